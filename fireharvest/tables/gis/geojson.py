"""A GeoJSON file, which is parsed whole each time that it is read."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS
from pyproj.exceptions import ProjError
from shapely.errors import ShapelyError

from fireharvest.errors import Problem, refuse
from fireharvest.tables.gis.layer import Ids, Layer, Outlines, Records, Values, chosen_layers
from fireharvest.tables.spec import Source

Feature = dict[str, Any]
DEGREES = "EPSG:4326"  # the standard's, for a file that names no other


def layers(source: Source, _notes: list[Problem]) -> Iterator[Layer]:
    path = source.path.absolute()
    document, features = _parsed(path, str(source.path), _kind_of)
    kinds = {feature["geometry"] for feature in features} - {None}
    kind = "Unknown"
    if kinds and all(kind.startswith(("Polygon", "MultiPolygon")) for kind in kinds):
        kind = "MultiPolygon" + " Z" * any(kind.endswith("Z") for kind in kinds)
    name = document["name"] if isinstance(document.get("name"), str) else path.stem
    fields = list(_columns(features))
    for place in chosen_layers(source, [name]).values():
        yield Layer(path, name, place, fields, [""] * len(fields), "", _crs(document), kind)


def records(layer: Layer, fields: Sequence[int], _notes: list[Problem]) -> Records:
    _, features = _parsed(layer.path, layer.place, lambda _geometry: None)
    columns = list(_columns(features).values())
    yield _ids(features), [_flat(columns[at]) for at in fields]


def shapes(layer: Layer, _notes: list[Problem]) -> Outlines:
    _, features = _parsed(layer.path, layer.place, _wkb)
    yield _ids(features), np.array([feature["geometry"] for feature in features], object)


def _parsed(path: Path, place: str, reduce: Callable[[Any], Any]) -> tuple[Any, list[Feature]]:
    """`reduce` replaces each geometry as it is met, since lists of numbers take much memory."""

    def reduced(entry: Feature) -> Feature:
        if entry.get("type") == "Feature":
            entry["geometry"] = reduce(entry.get("geometry"))
        return entry

    text = path.read_bytes().decode("utf-8-sig", "surrogateescape")
    try:
        document = json.loads(text, object_hook=reduced, strict=False)
    except (ValueError, RecursionError) as error:
        line = f", line {error.lineno}" if isinstance(error, json.JSONDecodeError) else ""
        message = f"is not valid JSON ({getattr(error, 'msg', error)}); export it again"
        raise refuse(message, where=place + line) from None
    listed = [document] if document.get("type") == "Feature" else document.get("features")
    if not isinstance(listed, list) or "spatialReference" in document:
        kind = "Esri JSON" if isinstance(listed, list) else "JSON with no list of features"
        raise refuse(f"is {kind}; export it as GeoJSON or a GeoPackage", where=place)
    features = [f for f in listed if isinstance(f, dict) and f.get("type") == "Feature"]
    if len(features) < len(listed):
        message = (
            f"only {len(features):,} of its {len(listed):,} features can be read; "
            'each needs "type": "Feature", spelt just so'
        )
        raise refuse(message, where=place)
    return document, features


def _properties(feature: Feature) -> dict[str, Any]:
    """A few programs put them beside the geometry."""
    if "properties" in feature:
        return feature["properties"] if isinstance(feature["properties"], dict) else {}
    return {key: v for key, v in feature.items() if key not in ("type", "geometry", "bbox")}


def _columns(features: list[Feature]) -> dict[str, Values]:
    """The features' own ids come first, as `id`, or as `feature_id` if a property has that name."""
    rows, ids = list(map(_properties, features)), [feature.get("id") for feature in features]
    names = dict.fromkeys(name for row in rows for name in row)
    columns = {name: [row.get(name) for row in rows] for name in names}
    if ids.count(None) == len(ids) or ids == columns.get("id"):
        return columns
    name = "id"
    while name in map(str.lower, columns):
        name = f"feature_{name}"
    return {name: ids} | columns


def _ids(features: list[Feature]) -> Ids:
    """As a GIS numbers them: by their ids if those are distinct whole numbers, or else from 0."""
    ids = [feature.get("id", _properties(feature).get("id")) for feature in features]
    if all(type(n) is int and abs(n) < 2**63 for n in ids) and len(set(ids)) == len(ids):
        return np.array(ids, np.int64)
    return np.arange(len(ids))


def _flat(values: Values) -> Values:
    """Lists and objects become JSON text, as do `true` and `false` among other values."""
    kinds = set(map(type, values)) - {type(None)}
    if kinds == {bool} or not kinds & {bool, list, dict}:
        return values
    return [
        json.dumps(v, ensure_ascii=False, default=bytes.hex)
        if isinstance(v, bool | list | dict)
        else v
        for v in values
    ]


def _crs(document: Any) -> str:
    with suppress(LookupError, TypeError, AttributeError, ProjError):
        named = document["crs"]["properties"]
        crs = CRS(named.get("name") or named.get("urn") or f"EPSG:{named['code']}")
        return DEGREES if crs.equals(DEGREES, ignore_axis_order=True) else crs.to_string()
    return DEGREES


def _kind_of(geometry: Any) -> str | None:
    if not isinstance(geometry, dict):
        return None
    corner = geometry.get("coordinates")
    while isinstance(corner, list) and corner and isinstance(corner[0], list):
        corner = corner[0]
    return str(geometry.get("type")) + " Z" * (isinstance(corner, list) and len(corner) > 2)


def _wkb(geometry: Any) -> bytes | None:
    """None for what is no geometry. Corners that have M values, or only some a Z, are made 2D."""
    for is_retry in (False, True):
        with suppress(ValueError, TypeError, LookupError, AttributeError, ShapelyError):
            shape = shapely.geometry.shape(_in_2d(geometry) if is_retry else geometry)
            return bytes(shapely.to_wkb(shape))
    return None


def _in_2d(part: Any) -> Any:
    if isinstance(part, dict):
        return {key: _in_2d(inner) for key, inner in part.items()}
    if not isinstance(part, list):
        return part
    return part[:2] if part and isinstance(part[0], int | float) else list(map(_in_2d, part))
