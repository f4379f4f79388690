"""A layer of any format: its attributes and shapes a batch at a time, and its cells."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fireharvest.errors import Problem, refuse
from fireharvest.tables.gis import geodatabase, geojson, geopackage, shapefile
from fireharvest.tables.gis.layer import Features, Ids, Layer, Outlines, Records, Values
from fireharvest.tables.sheets import Cell
from fireharvest.tables.spec import Source

_FORMATS = {".gpkg": geopackage, ".gdb": geodatabase, ".shp": shapefile, ".dbf": shapefile}
_UNDECODED = re.compile("[\ud800-\udfff]")
_MOST_EXACT = 2**53  # a float would round a longer code


def open_layers(source: Source, notes: list[Problem]) -> list[Layer]:
    return list(_format(source.path).layers(source, notes))


def records(features: Features, notes: list[Problem]) -> Records:
    """Every field, as it is stored."""
    layer = features.layer
    batches = _format(layer.path).records(layer, range(len(layer.fields)), notes)
    for ids, kept, columns in _only(features, batches):
        yield ids, columns if kept.all() else [np.array(c, object)[kept].tolist() for c in columns]


def outlines(features: Features, notes: list[Problem]) -> Outlines:
    layer = features.layer
    for ids, kept, shapes in _only(features, _format(layer.path).shapes(layer, notes)):
        yield ids, shapes[kept]


def read_cells(
    layer: Layer, fields: Sequence[str], notes: list[Problem]
) -> tuple[Features, dict[str, list[Cell]]]:
    """Some fields of every feature, as a table has them. No other field is looked at."""
    cells: dict[str, list[Cell]] = {field: [] for field in fields}
    positions, all_ids = [layer.fields.index(field) for field in cells], [np.empty(0, np.int64)]
    for ids, columns in _format(layer.path).records(layer, positions, notes):
        all_ids.append(ids)
        for field, at, values in zip(cells, positions, columns, strict=True):
            if (row := first_undecoded(values)) is not None:
                message = f"'{spelt_out(values[row])}' in '{field}' {encoding_fault(layer)}"
                raise refuse(message, where=f"{layer.place}, feature {ids[row]}")
            distinct = {value: _cell(value, layer.kinds[at]) for value in set(values)}
            cells[field] += map(distinct.__getitem__, values)
    return Features(layer, np.concatenate(all_ids)), cells


def first_undecoded(values: Values) -> int | None:
    if not _UNDECODED.search("".join(value for value in set(values) if isinstance(value, str))):
        return None
    return next(at for at, v in enumerate(values) if isinstance(v, str) and _UNDECODED.search(v))


def spelt_out(text: str) -> str:
    r"""With each byte that could not be decoded as \xe9, which any file can hold."""
    return _UNDECODED.sub(lambda found: ascii(found[0])[1:-1].replace("udc", "x"), text)


def encoding_fault(layer: Layer) -> str:
    can_choose = _format(layer.path) is shapefile
    advice = "give the table's `encoding`, such as cp1251" if can_choose else "export it again"
    return f"is not {layer.encoding.upper()} text; {advice}"


def _format(path: Path) -> Any:
    return _FORMATS.get(path.suffix.lower(), geojson)


def _only(
    features: Features, batches: Iterator[tuple[Ids, Any]]
) -> Iterator[tuple[Ids, NDArray[np.bool_], Any]]:
    """Of each batch that has any of these features: their ids, which they are, and the batch."""
    wanted, done = np.sort(features.ids), 0
    for ids, batch in batches if len(wanted) else ():
        kept = wanted[np.searchsorted(wanted, ids).clip(max=len(wanted) - 1)] == ids
        if not np.array_equal(ids[kept], features.ids[done : done + kept.sum()]):
            break
        done += int(kept.sum())
        if kept.any():
            yield ids[kept], kept, batch
    if done != len(wanted):  # rather than put one stand's figures on another
        message = "gives other features each time that it is read; export it as a plain layer"
        raise refuse(message, where=features.layer.place)


def _cell(value: Any, kind: str) -> Cell:
    if value is None or value != value:
        return ""
    if isinstance(value, int):
        return float(value) if abs(value) <= _MOST_EXACT else str(value)
    if isinstance(value, float):  # in single precision, 0.1 is stored as 0.10000000149
        is_single = kind == "FLOAT" and abs(value) < 1e38 and float(np.float32(value)) == value
        return float(str(np.float32(value))) if is_single else value
    return value.hex() if isinstance(value, bytes) else str(value)
