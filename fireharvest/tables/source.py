"""Input files: their bytes, their encoding, and where each piece of text came from."""

import codecs
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from io import BufferedReader
from pathlib import Path
from typing import Any

from fireharvest.errors import Problem, refuse
from fireharvest.words import suggestion

MEGABYTE = 1_000_000
MOST_TABLE_BYTES = 500 * MEGABYTE
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # begins with UTF-16's mark, so it comes first
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


class Text(str):
    """A key or value as typed. Paths in it are relative to `folder`."""

    __slots__ = ("folder", "where")
    where: str
    folder: Path


def located(value: str, where: str, folder: Path = Path()) -> Text:
    text = Text(value)
    text.where = where
    text.folder = folder
    return text


def locate(tree: Any, path: Sequence[str | int]) -> str:
    """The file and line of the deepest part of `path` that the tree of Text holds."""
    where = ""
    for part in path:
        if isinstance(tree, dict) and part in tree:
            where = getattr(next(key for key in tree if key == part), "where", where)
        elif isinstance(tree, list) and isinstance(part, int) and part < len(tree):
            item = tree[part]
            first = next(iter(item), None) if isinstance(item, dict) else item
            where = getattr(first, "where", where)
        else:
            break
        tree = tree[part]
    return where


@dataclass
class Reading:
    """What one load has gathered so far."""

    problems: list[Problem] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    files: dict[Path, str] = field(default_factory=dict)  # SHA-256 of the bytes that were read

    def read(self, path: Path, most_bytes: int, key: str = "", where: str = "") -> bytes:
        """The bytes of a file. `key` and `where` say what named it."""
        import hashlib

        with _opened(path, key, where) as file:
            too_large = os.fstat(file.fileno()).st_size > most_bytes
            content = b"" if too_large else file.read(most_bytes + 1)
        if too_large or len(content) > most_bytes:
            limit = f"{most_bytes // MEGABYTE} MB"
            raise refuse(f"{path} is over the limit of {limit} for such a file", key, where)
        self.files[path.resolve()] = hashlib.sha256(content).hexdigest()
        return content

    def note(self, path: Path, key: str = "", where: str = "") -> None:
        """Record a file of any size that a library will read."""
        import hashlib

        with _opened(path, key, where) as file:
            self.files[path.resolve()] = hashlib.file_digest(file, "sha256").hexdigest()

    def decode(self, content: bytes, path: Path, encoding: str | None = None) -> str:
        """The text of a file, with every line ending in a plain newline."""
        marked = encoding or _marked_encoding(content)
        try:
            try:
                text = content.decode(marked or "utf-8")
            except UnicodeDecodeError as error:
                if marked:
                    raise
                text = content.decode("cp1252")
                sample = text[max(error.start - 10, 0) : error.start + 10].split()
                message = (
                    f"not UTF-8, so read as Windows-1252; if '{' '.join(sample)}' looks wrong, "
                    "save the file as UTF-8"
                )
                self.warnings.append(Problem(message, where=str(path)))
        except (UnicodeError, LookupError):
            tried = marked or "UTF-8, UTF-16 or Windows-1252"
            raise refuse(f"not {tried} text; save it as UTF-8", where=str(path)) from None
        if "\0" in text:
            raise refuse("not a text file; save it as UTF-8 text", where=str(path))
        # A final Ctrl-Z is the end-of-file mark of DOS programs.
        text = text.lstrip("\ufeff").rstrip("\x1a")
        return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def _opened(path: Path, key: str, where: str) -> Iterator[BufferedReader]:
    try:
        with path.open("rb") as file:
            yield file
    except FileNotFoundError:
        raise refuse(f"there is no file {path}{_similar_file(path)}", key, where) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise refuse(f"cannot read {path}: {reason}", key, where) from None


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # UTF-16 without its mark shows as a zero byte beside nearly every letter.
    start = content[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 4:
            return encoding
    return None


def _similar_file(path: Path) -> str:
    siblings = [file.name for file in path.parent.glob("*") if file.suffix == path.suffix]
    hint = suggestion(path.name, siblings)
    return f"; {hint}" if hint.endswith("?") else ""
