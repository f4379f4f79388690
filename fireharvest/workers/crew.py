"""Objects that work side by side, and stay in one process from each call to the next."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeVar

from fireharvest.workers.pool import Workers, their_ends

Member = TypeVar("Member")
Done = TypeVar("Done")


@dataclass(frozen=True)
class _Away:
    """A local worker that holds some of the members."""

    line: Any  # our end of a pipe to it
    serving: "Future[None]"

    def ask(self, call: object) -> None:
        with suppress(OSError):  # `answer` says why
            self.line.send(call)

    def answer(self) -> Any:
        with suppress(EOFError, OSError):
            while not self.serving.done():
                if self.line.poll(0.1):
                    return self.line.recv()
        return self.serving.result()  # which raises what stopped it


@dataclass(frozen=True)
class Crew(Generic[Member]):
    """The members are dealt out in turn, to this process and then to each worker."""

    here: Sequence[Member]
    away: list[_Away]

    def call(self, method: Callable[[Member, Any], Done], items: Sequence[Any]) -> list[Done]:
        """The first member with the first item, and so on. Any further members rest."""
        places, done = 1 + len(self.away), list[Any](items)
        for place, worker in enumerate(self.away, 1):
            worker.ask((method, items[place::places]))
        done[::places] = map(method, self.here, items[::places])
        for place, worker in enumerate(self.away, 1):
            done[place::places] = worker.answer()
        return done


@contextmanager
def crew(workers: Workers, members: Sequence[Member]) -> Iterator[Crew[Member]]:
    """A cluster is too far away for such short calls, so with one they all stay here."""
    pipes, away = workers.pipes[: len(members) - 1], []
    places = 1 + len(pipes)
    try:
        for number, (ours, theirs) in enumerate(pipes):
            assert workers.executor is not None
            serving = workers.executor.submit(_serve, number, members[number + 1 :: places])
            serving.add_done_callback(partial(_hang_up, theirs))
            away.append(_Away(ours, serving))
        for worker in away:
            worker.answer()  # it has its members, so what they share may now change
        yield Crew(members[::places], away)
    finally:
        for worker in away:
            worker.ask(None)
    for worker in away:
        worker.serving.result()  # which frees its pipe for the next crew


def _serve(pipe: int, members: Sequence[Any]) -> None:
    (line := their_ends[pipe]).send("ready")
    while call := line.recv():
        method, items = call
        line.send(list(map(method, members, items)))


def _hang_up(theirs: Any, serving: "Future[None]") -> None:
    """Or we could wait for ever to write to a worker that has died."""
    if serving.cancelled() or serving.exception():
        theirs.close()
