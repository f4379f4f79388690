"""Objects that work side by side, and stay in one process from each call to the next."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from multiprocessing import Pipe
from typing import Any, Generic, TypeVar

from fireharvest.workers.pool import Workers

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
    places, away, their_ends = min(workers.local, len(members)), [], []
    with ExitStack() as stack:
        for place in range(1, places):
            assert workers.executor is not None
            ours, theirs = map(stack.enter_context, Pipe())
            away.append(
                _Away(ours, workers.executor.submit(_serve, theirs, members[place::places]))
            )
            their_ends.append(theirs)
            stack.callback(away[-1].ask, None)
        for worker, theirs in zip(away, their_ends, strict=True):
            worker.answer()
            theirs.close()  # or we could wait for ever to write to a worker that has died
        yield Crew(members[::places], away)


def _serve(line: Any, members: Sequence[Any]) -> None:
    with line:
        line.send("ready")
        while call := line.recv():
            method, items = call
            line.send(list(map(method, members, items)))
