"""An Esri file geodatabase, read through GDAL."""

from collections.abc import Iterator, Sequence
from datetime import date, time
from typing import Any

from numpy.typing import NDArray

from fireharvest.errors import Problem
from fireharvest.tables.gis import gdal
from fireharvest.tables.gis.geopackage import sql_name
from fireharvest.tables.gis.layer import (
    Ids,
    Layer,
    Outlines,
    Records,
    Values,
    chosen_layers,
    in_batches,
)
from fireharvest.tables.spec import Source

_KINDS = {
    "OFSTInt16": "SMALLINT",
    "OFSTFloat32": "FLOAT",
    "OFTInteger": "MEDIUMINT",
    "OFTInteger64": "INTEGER",
    "OFTReal": "REAL",
    "OFTDate": "DATE",
    "OFTDateTime": "DATETIME",
    "OFTBinary": "BLOB",
}


def layers(source: Source, notes: list[Problem]) -> Iterator[Layer]:
    path = source.path.absolute()
    for name, place in chosen_layers(source, gdal.layer_names(source.path, notes)).items():
        info = gdal.describe(path, place, notes, layer=name)
        types = zip(info["ogr_types"], info["ogr_subtypes"], strict=True)
        kinds = [_KINDS.get(subtype) or _KINDS.get(kind, "TEXT") for kind, subtype in types]
        fields = info["fields"].tolist()
        yield Layer(
            path, name, place, fields, kinds, info["fid_column"], info["crs"], info["geometry_type"]
        )


def records(layer: Layer, fields: Sequence[int], notes: list[Problem]) -> Records:
    names = [layer.fields[at] for at in fields]
    options = {"columns": names, "read_geometry": False, "datetime_as_string": True}
    exact: dict[int, dict[int, int]] = {}

    def values(at: int, ids: Ids, column: NDArray[Any]) -> Values:
        """pyogrio gives whole numbers as floats if there is a null among them."""
        if column.dtype.kind != "f":
            return list(map(_plain, column.tolist()))
        if layer.kinds[at] == "INTEGER":
            if at not in exact:
                exact[at] = _without_nulls(layer, layer.fields[at], notes)
            return list(map(exact[at].get, ids.tolist()))
        kind = int if layer.kinds[at].endswith("INT") else float
        return [kind(number) if number == number else None for number in column.tolist()]

    for meta, ids, _, columns in _batches(layer, notes, **options):
        by_name = dict(zip(meta["fields"], columns, strict=True))
        yield ids, [values(at, ids, by_name[layer.fields[at]]) for at in fields]


def shapes(layer: Layer, notes: list[Problem]) -> Outlines:
    for _, ids, wkb, _ in _batches(layer, notes, columns=[]):
        yield ids, wkb


def _batches(layer: Layer, notes: list[Problem], **options: Any) -> Iterator[Any]:
    count = gdal.describe(layer.path, layer.place, [], layer=layer.name)["features"]
    for batch in in_batches(count):
        some = {"skip_features": batch.start, "max_features": batch.stop - batch.start}
        yield gdal.read(layer, notes, **some, **options)


def _without_nulls(layer: Layer, field: str, notes: list[Problem]) -> dict[int, int]:
    only = {"columns": [field], "read_geometry": False, "where": f"{sql_name(field)} IS NOT NULL"}
    _, ids, _, (numbers,) = gdal.read(layer, notes, **only)
    return dict(zip(ids.tolist(), numbers.tolist(), strict=True))


def _plain(value: Any) -> Any:
    return value.isoformat() if isinstance(value, date | time) else value
