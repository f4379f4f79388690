"""How long work says how far it has come. Whoever started it chooses how that is shown."""

import math
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar

Update = Callable[..., None]  # takes the share that is done, and perhaps a note
Show = Callable[[float, str, float | None], None]  # the same, and the seconds that seem to be left
LONG_SECONDS = 300
SETTLING_SECONDS = 3  # before which the pace says little


def quietly(_share: float, _note: str = "") -> None:
    """An Update that shows nothing."""


class Display:
    """For a Python caller, who is told only of a long run."""

    def task(self, name: str) -> AbstractContextManager[Show]:
        return nullcontext(lambda *_: None)

    def tell(self, message: str) -> None:
        pass

    def warn(self, message: str) -> None:
        warnings.warn(message, stacklevel=2)


display: ContextVar[Display] = ContextVar("display", default=Display())  # noqa: B039


@contextmanager
def task(
    name: str,
    shorter: str = "",
    deadline: float = math.inf,
    expected: float = 0.0,
    at_once: float = 0.0,
) -> Iterator[Update]:
    """A task that has a way to be `shorter` says so once, as soon as it looks like taking long.

    The `deadline` is a `time.time()` at which it will stop anyway. The share `at_once` is worked
    on side by side, so the pace says nothing until that much is done. Meanwhile it goes by the
    `expected` seconds, if there are any.
    """
    shown, started = display.get(), time.time()

    def update(share: float, note: str = "") -> None:
        nonlocal shorter
        spent, total = time.time() - started, expected
        if spent > SETTLING_SECONDS and (done := max(share, at_once)):
            total = spent / done if share >= at_once else max(spent / done, expected)
        left = max(min(total - spent, deadline - time.time()), 0) if total else None
        if shorter and left and spent + left > LONG_SECONDS:
            shown.warn(f"this will take about {duration(spent + left)}. {shorter}")
            shorter = ""
        show(share, note, left)

    with shown.task(name) as show:
        yield update


def tell(message: str) -> None:
    display.get().tell(message)


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} minutes" if seconds < 5400 else f"{seconds / 3600:.1f} hours"
