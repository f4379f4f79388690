"""Output files, which appear whole or not at all, and never in place of an input."""

import itertools
import os
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from fireharvest.errors import FireharvestError, refuse


def check_writable(paths: Sequence[Path], inputs: Collection[Path] = ()) -> None:
    """Refuse now what would fail after a long solve. It leaves nothing behind."""
    resolved = [Path(os.path.realpath(path)) for path in paths]
    for path, real in zip(paths, resolved, strict=True):
        try:
            _check_one(path, real, inputs)
        except OSError as error:
            raise refuse(f"cannot write {path}: {_reason(error)}") from None
        if resolved.count(real) > 1 or any(real in other.parents for other in resolved):
            raise refuse(f"two outputs would both be {path}; give each its own name")


def _check_one(path: Path, real: Path, inputs: Collection[Path]) -> None:
    import tempfile

    if real.exists():
        if any(source.exists() and real.samefile(source) for source in inputs):
            raise refuse(f"{path} is an input, and would be overwritten; choose another place")
        if not real.is_file() or not os.access(real, os.W_OK):
            raise refuse(f"cannot write {path}: it is read-only, or not a file")
        real.open("r+b").close()  # on Windows this fails while Excel has the file open
    folder = next(parent for parent in real.parents if parent.exists())
    tempfile.TemporaryFile(dir=folder).close()


@contextmanager
def whole_files() -> Iterator[Callable[[Path], Path]]:
    """Gives a stand-in for each path. They take their places only once all are written."""
    staged: dict[Path, Path] = {}

    def stand_in(path: Path) -> Path:
        real = Path(os.path.realpath(path))
        real.parent.mkdir(parents=True, exist_ok=True)
        name = f".fireharvest-{os.getpid()}-{len(staged)}{real.suffix.lower()}"
        staged[real] = real.with_name(name)
        return staged[real]

    try:
        yield stand_in
        _put_in_place(staged)
    finally:
        for temporary in staged.values():
            temporary.unlink(missing_ok=True)


def _put_in_place(staged: dict[Path, Path]) -> None:
    """One file that cannot be replaced does not cost the user the others."""
    written, failed = [], []
    for path, temporary in staged.items():
        try:
            temporary.replace(path)
            written.append(f"  {path}")
        except OSError as error:
            failed.append(f"  {path}: {_reason(error)}")
    if failed:
        lines = ["These files were not written, so what they hold is not from this run:", *failed]
        lines += ["These were written:", *written] if written else ["No file was written."]
        raise FireharvestError("\n".join(lines))


def keep_copy(path: Path, stand_in: Callable[[Path], Path]) -> Path | None:
    """Copy a file to a new name beside it, if it holds anything.

    Call this before asking for the file's own stand-in, so that the copy is in place first.
    """
    import shutil

    if not path.is_file() or not path.stat().st_size:
        return None
    names = (path.with_stem(f"{path.stem}-kept-{number}") for number in itertools.count(1))
    copy = next(name for name in names if not os.path.lexists(name))
    shutil.copy2(path, stand_in(copy))
    return copy


def _reason(error: OSError) -> str:
    advice = "; if it is open in another program, close it and run again"
    return f"{error.strerror}{advice if isinstance(error, PermissionError) else ''}"


def create_files(texts: dict[Path, str]) -> None:
    """Write new files, or none if any of them exists."""
    for path in texts:
        if os.path.lexists(path):
            raise refuse(f"{path} exists already, and is never overwritten; move it, or use --out")
    check_writable(list(texts))
    with whole_files() as stand_in:
        for path, text in texts.items():
            stand_in(path).write_text(text, encoding="utf-8", newline="\n")
