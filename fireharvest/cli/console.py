"""Messages and progress, on standard error."""

import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

from fireharvest.progress import Display, Show, Update, duration
from fireharvest.words import printable


def say(message: str, label: str = "") -> None:
    """Lines are not wrapped, so that scripts and editors can match them."""
    prefix = f"{label}: " if label else ""
    print(prefix + printable(message), file=sys.stderr, flush=True)


class Terminal(Display):
    def task(self, name: str) -> AbstractContextManager[Show]:
        return progress_bar(name)

    def tell(self, message: str) -> None:
        say(message)

    def warn(self, message: str) -> None:
        say(message, "warning")


@contextmanager
def progress_bar(task: str) -> Iterator[Update]:
    """Gives `update(share, note)`. The bar shows only in a terminal, from the first update."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeElapsedColumn

    columns = (task, BarColumn(), "{task.description}", TimeElapsedColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    line = bar.add_task("", total=1)

    def update(share: float, note: str = "", left: float | None = None) -> None:
        to_go = "" if left is None else f", about {duration(left)} left"
        bar.update(line, completed=share, description=(note or f"{share:.0%}") + to_go)
        bar.start()

    try:
        yield update
    finally:
        if bar.live.is_started:
            bar.stop()
