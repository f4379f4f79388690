"""A GeoPackage's tables and views. Attributes are read with SQLite, and shapes with GDAL."""

import re
import sqlite3
from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from fireharvest.errors import Problem, ScenarioError, refuse
from fireharvest.tables.gis import gdal
from fireharvest.tables.gis.layer import Ids, Layer, Outlines, Records, chosen_layers, in_batches
from fireharvest.tables.spec import Source

# The standard's types. A view's own columns have none, and some programs make up others.
_KINDS = re.compile(
    r"BOOLEAN|(TINY|SMALL|MEDIUM)?INT|INTEGER|FLOAT|DOUBLE|REAL|DATE(TIME)?|(TEXT|BLOB)(\(\d+\))?"
)


def layers(source: Source, notes: list[Problem]) -> Iterator[Layer]:
    places = chosen_layers(source, gdal.layer_names(source.path, notes))
    for name, place in places.items():
        try:
            yield _layer(Layer(source.path.absolute(), name, place, [], []), notes)
        except ScenarioError as error:  # such as a view of a table that has since been deleted
            if len(places) == 1:
                raise
            notes += error.problems


def records(layer: Layer, fields: Sequence[int], notes: list[Problem]) -> Records:
    columns = [_id(layer), *(sql_name(layer.fields[at]) for at in fields)]
    ((count,),) = _select(layer, ["count(*)"], sql_name(layer.name))
    with closing(_select(layer, columns, _in_order(layer))) as rows:
        for batch in in_batches(count):
            ids, *values = zip(*islice(rows, batch.stop - batch.start), strict=True)
            numbers = ids if layer.id_field else range(batch.start + 1, batch.stop + 1)
            yield np.array(numbers, np.int64), list(map(list, values))


def shapes(layer: Layer, notes: list[Problem]) -> Outlines:
    if not layer.id_field:  # with no way to ask for some of them
        query = f"SELECT {sql_name(layer.shape_field)} FROM {_in_order(layer)}"
        ids = _all_ids(layer)
        wkb = gdal.read(layer, notes, sql=query, columns=[])[2]
        yield ids, np.full(len(ids), None) if wkb is None else wkb
        return
    all_ids = _all_ids(layer)
    for batch in in_batches(len(all_ids)):
        where = f"{_id(layer)} BETWEEN {all_ids[batch][0]} AND {all_ids[batch][-1]}"
        _, ids, wkb, _ = gdal.read(layer, notes, where=where, columns=[], encoding=gdal.ANY_BYTES)
        order = np.argsort(ids)
        yield ids[order], wkb[order]


def sql_name(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _layer(layer: Layer, notes: list[Problem]) -> Layer:
    info = gdal.describe(layer.path, layer.place, notes, layer=layer.name)
    name, id_field, shape_field = layer.name, info["fid_column"], info["geometry_name"]
    listed = "pragma_table_xinfo('{}')".format(name.replace("'", "''"))
    columns = list(_select(layer, ["name", "upper(type)", "pk"], listed))
    is_key = [column for column, _, key in columns if key] == [id_field]
    if id_field and not is_key:  # a join can give a stand's id to several rows of a view
        ids = f"CASE typeof({sql_name(id_field)}) WHEN 'integer' THEN {sql_name(id_field)} END"
        ((is_key,),) = _select(layer, [f"count(DISTINCT {ids}) = count(*)"], sql_name(name))
    id_field = id_field if is_key else ""
    special = {id_field.lower(), shape_field.lower()} - {""}
    kinds = {column: kind for column, kind, _ in columns if column.lower() not in special}
    return replace(
        layer,
        fields=list(kinds),
        kinds=[kind if _KINDS.fullmatch(kind) else "" for kind in kinds.values()],
        id_field=id_field,
        crs=info["crs"],
        shape_kind=info["geometry_type"],
        shape_field=shape_field,
    )


def _id(layer: Layer) -> str:
    return sql_name(layer.id_field) if layer.id_field else "0"


def _all_ids(layer: Layer) -> Ids:
    return np.concatenate([np.empty(0, np.int64), *(ids for ids, _ in records(layer, [], []))])


def _in_order(layer: Layer) -> str:
    """SQLite's own order depends on the columns that are asked for. In this, only twins tie."""
    if layer.id_field:
        return f"{sql_name(layer.name)} ORDER BY {_id(layer)}"
    keys = [f"{sql_name(field)} COLLATE BINARY" for field in layer.fields]
    if layer.shape_field:  # GDAL tells a column of shapes by its first row
        shape = sql_name(layer.shape_field)
        keys = [f"{shape} IS NULL", *keys, shape]
    return f"{sql_name(layer.name)} ORDER BY {', '.join(keys)}"


def _select(layer: Layer, columns: list[str], source: str) -> Generator[Sequence[Any], None, None]:
    # Unless a GIS has edits waiting in a log, `immutable` keeps SQLite from leaving one behind.
    path = layer.path.resolve()
    mode = "mode=ro" if path.with_name(f"{path.name}-wal").exists() else "immutable=1"
    try:
        with closing(sqlite3.connect(f"{path.as_uri()}?{mode}", uri=True)) as database:
            database.text_factory = lambda text: text.decode(errors="surrogateescape")
            yield from database.execute(f"SELECT {', '.join(columns)} FROM {source}")
    except sqlite3.Error as error:
        if not str(error).startswith(("no such function", "unknown function")):
            raise refuse(f"cannot be read ({error}); export it again", where=layer.place) from None
        # A view may call GDAL's functions, such as ST_Area. Literals pass through it unchanged.
        literals = (f"quote({column}) AS literal_{at}" for at, column in enumerate(columns))
        texts = gdal.read(layer, [], sql=f"SELECT {', '.join(literals)} FROM {source}")[3]
        yield from zip(*(map(_from_literal, column) for column in texts), strict=True)


def _from_literal(text: str) -> Any:
    if text == "NULL":
        return None
    if text.endswith("'"):
        return bytes.fromhex(text[2:-1]) if text[0] == "X" else text[1:-1].replace("''", "'")
    return int(text) if text.lstrip("-").isdigit() else float(text)
