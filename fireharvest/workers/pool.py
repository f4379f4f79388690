"""Where parallel work runs: in this process, in local processes, or on a Dask cluster."""

import multiprocessing
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

from fireharvest.errors import FireharvestError, refuse
from fireharvest.workers.shared import Shared

Item = TypeVar("Item")
Done = TypeVar("Done")
CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 30
MOST_WINDOWS_JOBS = 61  # Windows can wait on no more processes at once
# Forked workers need not import everything again. Only on Linux is that safe.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
MOST_PIPES = 3
their_ends: list[Any] = []  # in a local worker


@dataclass(frozen=True)
class Workers:
    executor: Executor | None = None  # None works in this process
    check: Callable[[], None] = lambda: None  # raises if waiting longer is pointless
    folder: Path | None = None  # that local workers can read
    pipes: Sequence[tuple[Any, Any]] = ()  # to them: our end, and the one that is in `their_ends`

    def share(self, value: Item) -> Item:
        """What to put in tasks in place of a large value. It is of no other use."""
        return value if self.folder is None else cast(Item, Shared(value, self.folder))

    def map(
        self,
        task: Callable[[Item], Done],
        items: Sequence[Item],
        progress: Callable[[float], None] = lambda _share: None,
    ) -> list[Done]:
        """The results in order. `progress` gets the share that is done."""
        if self.executor is None:
            results = []
            for item in items:
                results.append(task(item))
                progress(len(results) / len(items))
            return results
        futures = [self.executor.submit(task, item) for item in items]
        waiting = set(futures)
        while waiting:
            done, waiting = wait(waiting, timeout=1, return_when=FIRST_COMPLETED)
            if not done or any(future.cancelled() for future in done):
                self.check()
            for future in done:
                future.result()  # so that a failure stops the rest at once
            progress(1 - len(waiting) / len(futures))
        return [future.result() for future in futures]


def batches(count: int, size: int) -> list[range]:
    return [range(first, min(first + size, count)) for first in range(0, count, size)]


def all_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def start_workers(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    if scheduler:
        with _cluster(scheduler) as workers:
            yield workers
    # A daemon, such as a worker in the caller's own pool, may start no processes.
    elif (jobs := jobs or all_cores()) == 1 or multiprocessing.current_process().daemon:
        yield Workers()
    else:
        with _local(jobs) as workers:
            yield workers


@contextmanager
def _local(jobs: int) -> Iterator[Workers]:
    if sys.platform == "win32":
        jobs = min(jobs, MOST_WINDOWS_JOBS)
    context = multiprocessing.get_context(START_METHOD)
    others = set(multiprocessing.active_children())
    folder = Path(tempfile.mkdtemp(prefix="fireharvest-"))
    # Made now, since handing one over later takes a socket, whose path may be too long.
    pipes = [context.Pipe() for _ in range(min(jobs - 1, MOST_PIPES))]
    given = folder, [theirs for _, theirs in pipes]
    executor = _Pool(jobs, context, initializer=_follow_parent, initargs=given)
    try:
        executor.submit(int).result()  # fork now, before a progress bar starts its thread
        yield Workers(executor, folder=folder, pipes=pipes)
    except BrokenProcessPool:
        if sys.version_info < (3, 11, 5):  # whose pools wait for ever on a full pipe (gh-94777)
            cast(Any, executor)._call_queue._reader.close()
        message = "A worker process died, perhaps for lack of memory. Try fewer --jobs."
        raise FireharvestError(message) from None
    finally:
        for process in set(multiprocessing.active_children()) - others:
            process.kill()
            process.join()
        # An abrupt exit must not catch the pool's threads as they tidy up. They may also hang.
        (closing := threading.Thread(target=executor.shutdown, daemon=True)).start()
        closing.join(1)
        shutil.rmtree(folder, ignore_errors=True)


class _Pool(ProcessPoolExecutor):
    """A spawned worker first runs its parent's script, unless that is hidden as it starts. We
    need nothing from the script, and with no `__main__` guard it would start the work again."""

    def submit(self, task: Callable[..., Done], /, *args: Any, **kwargs: Any) -> "Future[Done]":
        script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            return super().submit(task, *args, **kwargs)
        finally:
            sys.modules["__main__"] = script


def _follow_parent(folder: Path, ends: list[Any]) -> None:
    """Leave Ctrl-C to the parent, never outlive it, and leave nothing if either is killed."""
    if sys.platform != "win32":
        # Importing Pyomo makes a lock. Under any other start method that is a named semaphore,
        # which a killed process leaks. A worker starts no processes, so nothing else changes.
        multiprocessing.set_start_method("fork", force=True)
    their_ends[:] = ends
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parent: Any = multiprocessing.parent_process()

    def exit_with_parent(seconds: float | None = None) -> None:
        parent.join(seconds)
        if not parent.is_alive():
            shutil.rmtree(folder, ignore_errors=True)
        os._exit(1)

    # `timeout` and batch systems end the parent and its workers together.
    signal.signal(signal.SIGTERM, lambda *_: exit_with_parent(1))
    threading.Thread(target=exit_with_parent, daemon=True).start()


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    try:
        import distributed
    except ImportError:
        message = "needs Dask; install it with: pip install 'fireharvest[cluster]'"
        raise refuse(message, "--scheduler") from None
    import logging
    from concurrent.futures import CancelledError

    from fireharvest.workers.same_code import SameCodeExecutor

    logging.disable(logging.ERROR)  # Dask logs as tracebacks what is reported below in words
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise refuse(f"{error}; write it as tcp://HOST:PORT", "--scheduler") from None
    except OSError:
        message = f"No Dask scheduler answers at {address}. Is `dask scheduler` running there?"
        raise FireharvestError(message) from None
    lost = FireharvestError(f"The Dask scheduler at {address} stopped answering.")
    last_seen = time.monotonic()

    def check() -> None:
        nonlocal last_seen
        if client.status != "running":
            raise lost
        if client.nthreads(callback_timeout=CONNECT_SECONDS):
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > NO_WORKER_SECONDS:
            message = f"The Dask scheduler at {address} has no workers. Start `dask worker`."
            raise FireharvestError(message)

    try:
        yield Workers(SameCodeExecutor(client.get_executor(pure=False)), check)
    except (OSError, CancelledError):
        raise lost from None
    except distributed.KilledWorker:
        message = "Dask workers keep dying on this work, perhaps for lack of memory."
        raise FireharvestError(message) from None
    except ModuleNotFoundError as error:
        message = f"A Dask worker failed ({error}). Install the same fireharvest on every machine."
        raise FireharvestError(message) from None
    finally:
        client.close(timeout=CONNECT_SECONDS)
