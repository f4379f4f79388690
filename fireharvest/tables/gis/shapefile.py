"""A shapefile, or a bare dBASE table. GDAL reads only the shapes.

A .dbf file has a header of 32 bytes, 32 more for each field, and then records of fixed width. Each
record begins with a byte that says whether it was deleted. Numbers and dates are written as text.
"""

import math
import struct
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fireharvest.errors import Problem, refuse
from fireharvest.tables.gis import gdal
from fireharvest.tables.gis.encodings import encoding_named, encoding_of_language, is_utf8
from fireharvest.tables.gis.layer import (
    Ids,
    Layer,
    Outlines,
    Records,
    chosen_layers,
    files_of,
    in_batches,
)
from fireharvest.tables.spec import Source
from fireharvest.words import count

ENOUGH_TEXTS = 1000  # to tell UTF-8 by
_TRUTHS = dict.fromkeys("TtYy1", True) | dict.fromkeys("FfNn0", False) | {"?": None}


@dataclass(frozen=True)
class _Field:
    name: bytes
    letter: str  # its type
    start: int
    width: int
    decimals: int

    @property
    def kind(self) -> str:
        if self.letter in "NF":
            return "REAL" if self.decimals else "INTEGER" if self.width > 9 else "MEDIUMINT"
        return {"C": "TEXT", "D": "DATE", "L": "BOOLEAN"}.get(self.letter, "")

    def cells(self, records: NDArray[np.uint8]) -> list[bytes]:
        block = records[:, self.start : self.start + self.width]
        return list(block.copy().view(f"V{self.width}").ravel().tolist())

    def value(self, cell: bytes, encoding: str) -> Any:
        """What cannot be read as its type stays text, such as the date 19980000."""
        if self.letter not in "CNFDLM":  # FoxPro's types, which are binary
            layout = {("I", 4): "<i", ("B", 8): "<d"}.get((self.letter, self.width))
            return struct.unpack(layout, cell)[0] if layout else cell
        text = cell.partition(b"\0")[0].rstrip(b" ").decode(encoding, "surrogateescape")
        if self.letter == "C":
            return text or None
        text = text.strip()
        if not text.strip("*0/" if self.letter == "D" else "*"):  # as programs write a null
            return None
        with suppress(ValueError):
            if self.letter in "NF":
                is_whole = not self.decimals and text.lstrip("+-").isdigit()
                return int(text) if is_whole else None if math.isnan(float(text)) else float(text)
            if self.letter == "D":
                return date.fromisoformat(text).isoformat()
        return _TRUTHS.get(text, text) if self.letter == "L" else text


class _Table:
    def __init__(self, path: Path, place: str) -> None:
        self.parts = {file.suffix.lower(): file for file in files_of(path)}
        self.path, self.fields, start = self.parts[".dbf"], list[_Field](), 1
        with self.path.open("rb") as file:
            header = file.read(2**16).ljust(32, b"\0")
        self.count, self.first, self.width = struct.unpack_from("<IHH", header, 4)
        self.language = header[29]
        for at in range(32, min(self.first, len(header)) - 31, 32):
            if header[at] == ord("\r"):
                break
            name, letter, width, decimals = struct.unpack_from("11sB4xBB", header, at)
            if width:
                name = name.partition(b"\0")[0].rstrip(b" ")
                self.fields.append(_Field(name, chr(letter), start, width, decimals))
            start += width
        if start > self.width or self.first + self.count * self.width > self.path.stat().st_size:
            raise refuse(f"{self.path.name} is cut short or damaged; export it again", where=place)

    def batches(self) -> Iterator[tuple[Ids, NDArray[np.uint8]]]:
        """The records that have not been deleted, each as a row of bytes."""
        with self.path.open("rb") as file:
            file.seek(self.first)
            for batch in in_batches(self.count):
                content = file.read((batch.stop - batch.start) * self.width)
                records = np.frombuffer(content, np.uint8).reshape(-1, self.width)
                if len(rows := np.flatnonzero(records[:, 0] != ord("*"))):
                    yield batch.start + rows, records[rows]

    def stated_encoding(self) -> str | None:
        page = self.parts[".cpg"].read_text("utf-8-sig", "replace") if ".cpg" in self.parts else ""
        return encoding_named(page[:100]) or encoding_of_language(self.language)

    def texts_beyond_ascii(self) -> set[bytes]:
        texts = {field.name for field in self.fields if not field.name.isascii()}
        for _, records in self.batches():
            records = records[records.max(1) > 127]
            for field in self.fields:
                if field.letter == "C":
                    cells = (cell.partition(b"\0")[0] for cell in set(field.cells(records)))
                    texts.update(cell for cell in cells if not cell.isascii())
            if len(texts) > ENOUGH_TEXTS:
                break
        return texts


def layers(source: Source, notes: list[Problem]) -> Iterator[Layer]:
    path, name = source.path.absolute(), source.path.stem
    place = chosen_layers(source, [name])[name]
    table, crs, shape_kind = _Table(path, place), None, None
    if {".shp", ".shx"} <= table.parts.keys():
        info = gdal.describe(path, place, notes, encoding=gdal.ANY_BYTES)
        crs, shape_kind = info["crs"], info["geometry_type"]
        # The index has a header of 100 bytes, and 8 for each shape.
        if (indexed := (table.parts[".shx"].stat().st_size - 100) // 8) != table.count:
            both = f"{count(indexed, 'shape')} but {count(table.count, 'record')}"
            raise refuse(f"has {both}; export it again", where=place)
    encoding = encoding_named(source.encoding) if source.encoding else table.stated_encoding()
    if source.encoding and not encoding:
        message = f"'{source.encoding}' is no encoding of a .dbf file; give one such as cp1252"
        raise source.fault(message)
    if not encoding and not is_utf8(texts := table.texts_beyond_ascii()):
        encoding, sample = "cp1252", min(texts).decode("cp1252", "replace").strip()[:30]
        message = (
            "states no encoding and is not UTF-8, so read as Windows-1252; "
            f"if '{sample}' looks wrong, give the table's `encoding`"
        )
        notes.append(Problem(message, where=place))
        # Garbled names cause errors, and those are shown without the warnings.
        place += " (read as Windows-1252, with no `encoding` given)"
    encoding = encoding or "utf-8"
    fields = [field.name.decode(encoding, "backslashreplace") for field in table.fields]
    kinds = [field.kind for field in table.fields]
    yield Layer(path, name, place, fields, kinds, "", crs, shape_kind, encoding=encoding)


def records(layer: Layer, fields: Sequence[int], _notes: list[Problem]) -> Records:
    table = _Table(layer.path, layer.place)
    for ids, rows in table.batches():
        columns = []
        for field in (table.fields[at] for at in fields):
            cells = field.cells(rows)
            distinct = {cell: field.value(cell, layer.encoding) for cell in set(cells)}
            columns.append(list(map(distinct.__getitem__, cells)))
        yield ids, columns


def shapes(layer: Layer, notes: list[Problem]) -> Outlines:
    for ids, _ in _Table(layer.path, layer.place).batches():
        yield ids, gdal.read(layer, notes, fids=ids, columns=[], encoding=gdal.ANY_BYTES)[2]
