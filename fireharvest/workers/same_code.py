"""Cluster work runs only on workers that have this very code: other code gives other numbers."""

import functools
import hashlib
import pickle
from collections.abc import Callable
from concurrent.futures import Executor, Future
from pathlib import Path
from typing import Any

import fireharvest


@functools.cache  # a worker goes on running the code that it first imported
def code_version() -> str:
    """The version, and a digest of the source, since two commits can share a version."""
    package, digest = Path(fireharvest.__file__).parent, hashlib.sha256()
    sources = {path.relative_to(package).as_posix(): path for path in package.rglob("[!.]*.py")}
    for name, path in sorted(sources.items()):
        digest.update(name.encode() + path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{fireharvest.__version__} (code {digest.hexdigest()[:10]})"


class SameCodeExecutor(Executor):
    """Every task checks its worker, so one that joins late is checked too."""

    def __init__(self, cluster: Executor) -> None:
        self.cluster = cluster

    def submit(self, task: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future[Any]:
        # Dask sends a nested function as its code, so this runs on any release. The work stays
        # packed until the check has passed, since other code may not even unpack it.
        def run_if_same(ours: str, work: bytes) -> Any:
            from distributed import get_worker

            from fireharvest import FireharvestError, __version__

            try:
                from fireharvest.workers.same_code import code_version

                theirs = code_version()
            except ImportError:
                theirs = f"{__version__} (older code)"
            if theirs != ours:
                raise FireharvestError(
                    f"The Dask worker at {get_worker().address} has fireharvest {theirs}, and this "
                    f"is {ours}. Install the same one on every machine, and restart the workers."
                )
            return pickle.loads(work)()

        work = pickle.dumps(functools.partial(task, *arguments, **options))
        return self.cluster.submit(run_if_same, code_version(), work)
