"""Small GIS layers of rectangles."""

import json
import sqlite3
import warnings
from contextlib import closing
from pathlib import Path

import numpy as np
import pyogrio
import shapely

DRIVERS = {"gpkg": "GPKG", "shp": "ESRI Shapefile", "gdb": "OpenFileGDB", "geojson": "GeoJSON"}
BC_ALBERS = "EPSG:3005"


def strips(hectares):
    """Side by side, each 1 km from south to north."""
    edges = 1_100_000 + 10 * np.cumsum([0, *hectares])
    return shapely.box(edges[:-1], 1_100_000, edges[1:], 1_101_000)


def save_layer(path, shapes, fields, crs=BC_ALBERS, **options):
    """A None among a field's values is a null."""
    columns, nulls = [], []
    for values in fields.values():
        filler = next(value for value in values if value is not None)
        column = np.array([filler if value is None else value for value in values])
        columns.append(column.astype(object) if column.dtype.kind == "U" else column)
        nulls.append(np.array([value is None for value in values]))
    wkb = None if shapes is None else shapely.to_wkb(np.array(shapes, object))
    options = {"driver": DRIVERS.get(path.rpartition(".")[2]), "crs": crs} | options
    options.setdefault("geometry_type", None if shapes is None else "Polygon")
    with warnings.catch_warnings(action="ignore"):
        pyogrio.raw.write(path, wkb, columns, list(fields), nulls, **options)
    return path


def edit(path, script):
    """Run SQL on a GeoPackage. Its spatial index is left as it is."""
    with closing(sqlite3.connect(path)) as database:
        for name in ("ST_IsEmpty", "ST_MinX", "ST_MaxX", "ST_MinY", "ST_MaxY"):
            database.create_function(name, 1, lambda _shape: 1)
        database.executescript(script)


def add_view(path, name, selected):
    """A view with shapes, registered as QGIS's DB Manager does it."""
    edit(
        path,
        f"""CREATE VIEW {name} AS SELECT {selected};
        INSERT INTO gpkg_contents (table_name, data_type, srs_id)
        VALUES ('{name}', 'features', 3005);
        INSERT INTO gpkg_geometry_columns VALUES ('{name}', 'geom', 'POLYGON', 3005, 0, 0)""",
    )


def save_geojson(fields, ids=None, shapes=None, crs=BC_ALBERS):
    """With each value just as it is given. A shape may be a GeoJSON geometry."""
    rows = [dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)]
    shapes = strips([10] * len(rows)) if shapes is None else shapes
    features = [
        {"type": "Feature", "properties": row, "geometry": getattr(s, "__geo_interface__", s)}
        | ({} if own is None else {"id": own})
        for row, s, own in zip(rows, shapes, ids or [None] * len(rows), strict=True)
    ]
    named = {"type": "name", "properties": {"name": crs}}
    document = {"type": "FeatureCollection", "crs": named, "features": features}
    Path("s.geojson").write_text(json.dumps(document))
    return "s.geojson"
