"""The user's own stands, written back as a GeoPackage with the plan's columns added."""

import json
import shutil
import sqlite3
import tempfile
from collections.abc import Iterable
from contextlib import closing, suppress
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
from numpy.typing import NDArray

from fireharvest.errors import FireharvestError, Problem, ScenarioError
from fireharvest.output.earlier_map import LAYER, seal
from fireharvest.report.stand_map import BY_CLASS, StandMap
from fireharvest.tables.gis import gdal
from fireharvest.tables.gis.layer import Layer

Column = NDArray[Any]  # masked where it is null


def write_geopackage(stands: StandMap, path: Path) -> list[Problem]:
    """Returns what the user should know of the columns."""
    layer, done = stands.features.layer, 0
    own = [*filter(None, [_own_id(layer)]), *layer.fields]
    wanted = [*own, *stands.columns]
    *names, new_id, shape_name = _distinct(
        [*wanted, "map_fid" if _own_id(layer) else "fid", "geom"]
    )
    notes = [
        Problem(f"the name '{old}' is taken, so that column is written as '{new}'", "--map")
        for old, new in zip(wanted, names, strict=True)
        if old != new
    ]
    options = {"FID": new_id, "GEOMETRY_NAME": shape_name}
    beside = path.parent if gdal.is_plain(path) else None
    with tempfile.TemporaryDirectory(prefix=".fireharvest-", dir=beside) as folder:
        draft = Path(folder, "map.gpkg")
        for batch in gdal.batches(stands.features):
            meta, ids, shapes, values = gdal.read(layer, notes, **batch)
            columns = [ids] if _own_id(layer) else []
            columns += _as_stored(layer, meta, ids, values, notes)
            columns += [added[done : done + len(ids)] for added in stands.columns.values()]
            named = dict(zip(names, columns, strict=True))
            _append(draft, shapes, named, _geometry_type(meta), layer.crs, options)
            done += len(ids)
        with closing(sqlite3.connect(draft)) as database, database:
            seal(database, BY_CLASS)
        shutil.move(draft, path)
    return list(dict.fromkeys(notes))


def _own_id(layer: Layer) -> str:
    """The field that numbers the features, which users join on, and which becomes an attribute."""
    return "" if layer.id_field in layer.fields else layer.id_field


def _distinct(names: Iterable[str]) -> list[str]:
    """A GeoPackage's columns must differ by more than case. The first keeps its name."""
    taken: dict[str, str] = {}
    for name in names:
        new, number = name, 1
        while new.lower() in taken:
            number += 1
            new = f"{name}_{number}"
        taken[new.lower()] = new
    return list(taken.values())


def _geometry_type(meta: dict[str, Any]) -> str:
    """A shapefile says Polygon of stands in several parts too, which a GeoPackage may not."""
    kind: str = meta["geometry_type"]
    return f"Multi{kind}" if kind.startswith(("Polygon", "LineString")) else kind


def _as_stored(
    layer: Layer, meta: dict[str, Any], ids: Column, values: list[Column], notes: list[Problem]
) -> list[Column]:
    """The attributes in their own types. pyogrio gives whole numbers with nulls as floats, and
    dates as text."""
    columns: list[Column] = []
    for name, kind, column in zip(meta["fields"], meta["dtypes"], values, strict=True):
        if kind.startswith(("int", "bool")) and column.dtype.kind == "f":
            is_null = np.isnan(column)
            whole = np.zeros(len(column), kind)
            if np.abs(column[~is_null]).max(initial=0) < 2**53:
                whole[~is_null] = column[~is_null]
            else:  # rounded, but exact when read with no null among them
                only = {"columns": [name], "read_geometry": False, "fids": ids[~is_null]}
                whole[~is_null] = gdal.read(layer, notes, **only)[3][0]
            columns.append(np.ma.array(whole, mask=is_null))
        elif kind.startswith("datetime"):
            columns.append(_times(column, kind))
        elif column.dtype.kind == "O":
            columns.append(np.array([_text(cell) for cell in column], object))
        else:
            columns.append(column)
    return columns


def _times(texts: Column, kind: str) -> Column:
    """Each time on its own clock, and GDAL's code for its zone."""
    times = np.zeros(len(texts), [("time", kind), ("zone", int)])
    times["time"] = np.datetime64("NaT")
    for row, text in enumerate(texts):
        with suppress(ValueError):  # a null, or the 0000-00-00 that some programs write for one
            moment = datetime.fromisoformat(text or "")
            offset = moment.utcoffset()
            zone = 0 if offset is None else 100 + offset // timedelta(minutes=15)
            times[row] = moment.replace(tzinfo=None), zone
    return times


def _text(cell: Any) -> Any:
    """A GeoPackage has no lists, and pyogrio writes no bytes."""
    if isinstance(cell, np.ndarray):
        return json.dumps(cell.tolist(), ensure_ascii=False)
    return cell.hex() if isinstance(cell, bytes) else cell


def _append(
    path: Path,
    shapes: Column,
    columns: dict[str, Column],
    kind: str,
    crs: str | None,
    options: dict[str, str],
) -> None:
    zones = {name: column["zone"] for name, column in columns.items() if column.dtype.names}
    columns = columns | {name: columns[name]["time"] for name in zones}
    try:
        with gdal.translated("", []):
            pyogrio.raw.write(
                str(path),
                shapes,
                [np.ma.getdata(column) for column in columns.values()],
                list(columns),
                [np.ma.getmaskarray(column) for column in columns.values()],
                gdal_tz_offsets=zones,
                layer=LAYER,
                driver="GPKG",
                geometry_type=kind,
                crs=crs,
                promote_to_multi=kind.startswith("Multi"),
                append=path.exists(),
                # Older programs warn of version 1.4, which has nothing that we need.
                dataset_options={"VERSION": "1.3"},
                layer_options=options,
            )
    except ScenarioError as error:
        raise FireharvestError(f"The map could not be written: {error.__context__}") from None
