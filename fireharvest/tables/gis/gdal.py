"""One GIS layer, read through GDAL: its attributes as columns, and its shapes a batch at a time."""

import codecs
import json
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import pyogrio
from numpy.typing import NDArray
from pyogrio.errors import DataLayerError, DataSourceError

from fireharvest.errors import Problem, refuse
from fireharvest.tables.gis.layer import Features, Layer, files_of
from fireharvest.tables.names import name_key
from fireharvest.tables.sheets import Cell
from fireharvest.tables.source import Reading
from fireharvest.tables.spec import Source
from fireharvest.words import suggestion

FEATURES_AT_ONCE = 20_000
# GDAL's notes on things that do not touch what we read.
HARMLESS = (
    "Measured (M) geometry",
    "Several features with id",
    "organizePolygons",
    "winding order",
)


def read(layer: Layer, notes: list[Problem], **options: Any) -> Any:
    """What `pyogrio.raw.read` gives: a description, the ids, the shapes and the fields."""
    with translated(layer.place, notes):
        return pyogrio.raw.read(
            _address(layer.path),
            layer=layer.name,
            encoding=layer.encoding,
            return_fids=True,
            datetime_as_string=True,
            **options,
        )


def read_cells(
    layer: Layer, fields: Sequence[str], notes: list[Problem]
) -> tuple[Features, dict[str, list[Cell]]]:
    meta, ids, _, values = read(layer, notes, columns=fields, read_geometry=False)
    if _is_json(layer.path) and (listed := _features_listed(layer)) > len(ids):
        message = (
            f"only {len(ids):,} of its {listed:,} features can be read; "
            'each needs "type": "Feature", spelt just so'
        )
        raise refuse(message, where=layer.place)
    return Features(layer, ids), dict(zip(meta["fields"], map(_cells, values), strict=True))


def batches(features: Features) -> Iterator[dict[str, Any]]:
    """Options for `read` that give the features in turn, so that few shapes are held at once."""
    if _is_json(features.layer.path):  # which is parsed whole each time that it is opened
        yield {}
    else:
        for first in range(0, len(features.ids), FEATURES_AT_ONCE):
            yield {"fids": features.ids[first : first + FEATURES_AT_ONCE]}


def open_layers(source: Source, reading: Reading) -> list[Layer]:
    path, layers = source.path.absolute(), []
    with translated(str(source.path), reading.warnings):
        names = pyogrio.list_layers(_address(path))[:, 0].tolist()
        wanted = source.layer
        chosen = [name for name in names if not wanted or name_key(name) == name_key(wanted)]
        if wanted and not chosen:
            message = f"has no layer '{wanted}'; {suggestion(wanted, names)}"
            raise refuse(message, where=str(source.path))
        for name in chosen:
            info = pyogrio.read_info(_address(path), layer=name, encoding=_encoding(source))
            place = f"{source.path}, layer {name}" if len(names) > 1 else str(source.path)
            fields, has_shapes = info["fields"].tolist(), info["geometry_type"] is not None
            layer = Layer(
                path,
                name,
                place,
                fields,
                info["fid_column"],
                info["crs"],
                has_shapes,
                _encoding(source),
            )
            is_unmarked = not source.encoding and info["encoding"] != "UTF-8"
            layers.append(_with_likely_encoding(layer, reading) if is_unmarked else layer)
    return layers


def _encoding(source: Source) -> str | None:
    if not source.encoding:
        return None
    try:
        return codecs.lookup(source.encoding).name.upper()
    except LookupError:
        raise source.fault(f"'{source.encoding}' is no encoding; give one such as cp1252") from None


def _with_likely_encoding(layer: Layer, reading: Reading) -> Layer:
    """For a .dbf file that does not state its own, as for text: UTF-8, or else Windows-1252."""
    is_ascii, is_utf8 = True, True
    decoder = codecs.getincrementaldecoder("utf-8")()
    table = next(
        (file for file in files_of(layer.path) if file.suffix.lower() == ".dbf"), layer.path
    )
    with table.open("rb") as file:
        file.seek(int.from_bytes(file.read(10)[8:], "little"))  # past the header, which is binary
        while is_utf8 and (chunk := file.read(1 << 22)):
            is_ascii &= chunk.isascii()
            try:
                decoder.decode(chunk)
            except UnicodeDecodeError:
                is_utf8 = False
    if not is_utf8:
        message = (
            "states no encoding and is not UTF-8, so read as Windows-1252; "
            "if names look wrong, give the table's `encoding`"
        )
        reading.warnings.append(Problem(message, where=layer.place))
    if is_ascii:
        return layer
    encoding = "UTF-8" if is_utf8 else "CP1252"
    fields = pyogrio.read_info(_address(layer.path), encoding=encoding)["fields"].tolist()
    return replace(layer, encoding=encoding, fields=fields)


def _features_listed(layer: Layer) -> int:
    """GDAL passes over a malformed feature of a GeoJSON file in silence."""

    def count(entry: dict[str, Any]) -> int:  # in place of each object, so that no shape is kept
        return len(listed) if isinstance(listed := entry.get("features"), list) else 0

    try:
        return int(json.loads(layer.path.read_bytes(), object_hook=count, strict=False))
    except json.JSONDecodeError as error:
        where = f"{layer.place}, line {error.lineno}"
        raise refuse(f"is not valid JSON ({error.msg}); export it again", where=where) from None


def _is_json(path: Path) -> bool:
    return path.suffix.lower().endswith("json")


def is_plain(path: Path) -> bool:
    """pyogrio reads a path as a URL, and cuts it at these marks, unless it has a GDAL prefix."""
    return not set("!;").intersection(str(path))


def _address(path: Path) -> str:
    if _is_json(path):
        return f"GeoJSON:{path}"
    return str(path) if is_plain(path) else f"/vsicached?file={quote(path.as_posix())}"


@contextmanager
def translated(place: str, notes: list[Problem]) -> Iterator[None]:
    """GDAL's errors and warnings, as ours."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield
        except (DataSourceError, DataLayerError) as error:
            raise refuse(f"cannot be read ({error}); export it again", where=place) from None
        except UnicodeError:
            message = "its text is not in the encoding that it states; export it again as UTF-8"
            raise refuse(message, where=place) from None
    for text in dict.fromkeys(str(warning.message) for warning in caught):
        if not any(words in text for words in HARMLESS):
            notes.append(Problem(f"GDAL says: {text}", where=place))


def _cells(values: NDArray[Any]) -> list[Cell]:
    """A null is a blank."""
    if values.dtype.kind in "iu" and len(values) and np.abs(values).max() > 2**53:
        return list(map(str, values.tolist()))  # a code that a float would round
    if values.dtype.kind in "biuf":
        if values.dtype == np.float32:  # so that 0.1 is not 0.10000000149
            values = values.astype(str)
        return [cell if cell == cell else "" for cell in values.astype(float).tolist()]
    return ["" if cell is None else str(cell) for cell in values.tolist()]
