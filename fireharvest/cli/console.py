"""Messages and progress, on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from fireharvest.words import printable


def say(message: str, label: str = "") -> None:
    """Lines are not wrapped, so that scripts and editors can match them."""
    prefix = f"{label}: " if label else ""
    print(prefix + printable(message), file=sys.stderr, flush=True)


@contextmanager
def progress_bar(task: str) -> Iterator[Callable[..., None]]:
    """Gives `update(share, note)`. The bar shows only in a terminal, from the first update."""
    if not sys.stderr.isatty():
        yield lambda *_: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeElapsedColumn

    columns = (task, BarColumn(), "{task.description}", TimeElapsedColumn())
    bar = Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=False)
    line = bar.add_task("", total=1)

    def update(share: float, note: str = "") -> None:
        bar.update(line, completed=share, description=note or f"{share:.0%}")
        bar.start()

    try:
        yield update
    finally:
        if bar.live.is_started:
            bar.stop()
