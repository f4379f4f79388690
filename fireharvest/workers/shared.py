"""A large object that many tasks need. Each local worker reads it once, and not with every task."""

import functools
import pickle
import uuid
from pathlib import Path
from typing import Any


class Shared:
    """Pickles as the name of a file, and unpickles as the object. That must not change."""

    def __init__(self, value: object, folder: Path) -> None:
        self._path = folder / uuid.uuid4().hex
        with self._path.open("wb") as file:
            pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)

    def __reduce__(self) -> tuple[Any, ...]:
        return _read, (self._path,)

    def __del__(self) -> None:
        self._path.unlink(missing_ok=True)


@functools.lru_cache(maxsize=1)
def _read(path: Path) -> object:
    with path.open("rb") as file:
        return pickle.load(file)
