"""Large things that many tasks need, and that are not sent to a local worker with every task."""

import functools
import os
import pickle
import uuid
import weakref
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np


class Shared:
    """Pickles as the name of a file, and unpickles as the object. That must not change."""

    def __init__(self, value: object, folder: Path) -> None:
        self._path = _file_of(self, folder)
        with self._path.open("wb") as file:
            pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)

    def __reduce__(self) -> tuple[Any, ...]:
        return _read, (self._path,)


class SharedArray:
    """Starts as zeros. Given a folder, local workers read this very array, and not a copy."""

    def __init__(self, shape: tuple[int, ...], folder: Path | None) -> None:
        self.array, self._path = np.zeros(shape), None
        if folder and (size := self.array.nbytes):
            self._path = _file_of(self, folder)
            with self._path.open("wb") as file:
                file.truncate(size)
                if hasattr(os, "posix_fallocate"):  # a disk that filled up later would kill us
                    os.posix_fallocate(file.fileno(), 0, size)
            self.array = np.asarray(np.memmap(self._path, float, "r+", shape=shape))

    def __getstate__(self) -> tuple[Path | None, Any]:
        return self._path, self.array.shape if self._path else self.array

    def __setstate__(self, state: tuple[Path | None, Any]) -> None:
        self._path, self.array = state
        if self._path:
            self.array = np.asarray(np.memmap(self._path, float, "r", shape=state[1]))


def _file_of(owner: object, folder: Path) -> Path:
    path = folder / uuid.uuid4().hex
    weakref.finalize(owner, _remove, path)
    return path


def _remove(path: Path) -> None:
    with suppress(OSError):  # Windows keeps a file that a worker has open
        path.unlink()


@functools.lru_cache(maxsize=1)
def _read(path: Path) -> object:
    with path.open("rb") as file:
        return pickle.load(file)
