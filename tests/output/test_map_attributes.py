"""The user's own attributes and ids come through a map as they were."""

import json
import re
import sqlite3
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import shapely
from pytest import approx

from fireharvest.scenario.load import load_scenario
from fireharvest.tables.gis import read
from tests.output.test_map import ADDED, STANDS, rows_of
from tests.support.commands import data, refused, run, variant, write
from tests.support.layers import DRIVERS, add_view, edit, save_geojson, save_layer, strips

LONG = 2**63 - 1


@pytest.fixture(autouse=True)
def in_several_batches(monkeypatch):
    monkeypatch.setattr("fireharvest.tables.gis.layer.FEATURES_AT_ONCE", 2)


def mapped(table):
    """The map's columns, and what was said."""
    said = run("solve", variant(f"inventory: {table}"), "--map", "plan.gpkg").err
    rows = rows_of()
    assert len(pyogrio.raw.read("plan.gpkg")[2]) == len(rows)  # a GIS can read it
    return {name: [row[name] for row in rows] for name in rows[0]}, said


def kinds():
    with closing(sqlite3.connect("plan.gpkg")) as database:
        return dict(database.execute("SELECT name, type FROM pragma_table_info('plan')"))


def patch(path, old, new):
    content = Path(path).read_bytes()
    assert old in content and len(old) == len(new)
    write(content.replace(old, new), path)


def test_attributes_keep_their_types_and_names():
    fields = STANDS | {
        "code": [2**53 + 1, None, 7],
        "count": [np.int32(1), None, np.int32(3)],
        "wet": [True, None, False],
        "name": ["=forêt", None, ""],
        "seen": [np.datetime64("2020-05-01"), None, np.datetime64("1999-12-31")],
        "at": [
            np.datetime64("2020-05-01T10:30:00.250"),
            None,
            np.datetime64("2020-05-01T00:00:00.500"),
        ],
        "Cut_Share": [0.5, None, 1.5],
        "STAND_ID": [40, 50, 60],
    }
    save_layer("s.gpkg", strips([10, 30, 5]), fields, layer="plan", FID="STAND_ID")
    ran = run("solve", variant("inventory: s.gpkg"), "--map", "plan.gpkg")
    assert "written as 'cut_share_2'" in ran.err
    for before, after in zip(rows_of("s.gpkg"), rows_of(), strict=True):
        assert {name: after[name] for name in fields} == {name: before[name] for name in fields}
    kinds = (pyogrio.read_info(name)["ogr_types"] for name in ("s.gpkg", "plan.gpkg"))
    assert next(kinds) == next(kinds)[1 : -len(ADDED)]


def test_fields_that_a_geopackage_cannot_hold_as_they_are():
    ring = [[-123, 54], [-122.99, 54], [-122.99, 54.01], [-123, 54]]
    properties = {"type": "spruce", "age": 150, "fid": 1.5, "geom": "x", "Name": "a", "name": "b"}
    properties |= {"tags": ["a", "é"], "more": {"a": 1}, "at": "2020-05-01T10:30:00-07:00"}
    shapes = [("Polygon", [ring]), ("MultiPolygon", [[ring]])]
    features = [
        {"type": "Feature", "properties": properties, "geometry": {"type": t, "coordinates": c}}
        for t, c in shapes
    ]
    write(json.dumps({"type": "FeatureCollection", "features": features}), "s.json")
    run("solve", variant("inventory: s.json"), "--map", "a!b/plan.gpkg")
    row = rows_of("a!b/plan.gpkg")[1]
    assert [row[name] for name in ("fid", "geom", "Name", "name_2")] == [1.5, "x", "a", "b"]
    assert (json.loads(row["tags"]), json.loads(row["more"])) == (["a", "é"], {"a": 1})
    assert row["at"] == "2020-05-01T10:30:00-07:00"


def test_geojson_values_are_never_taken_for_what_they_look_like():
    same = {
        "block": ("TEXT", ["12-05-03", "14-02-11", None]),
        "no_date": ("TEXT", ["12-05-03", "14-02-30", "2020/13/01"]),
        "clock": ("TEXT", ["10:30", "07:15:00", "25:00"]),
        "code": ("TEXT", ["007", "1e5", ""]),
        "key": ("INTEGER", [LONG, None, -LONG]),
        "wet": ("BOOLEAN", [True, None, False]),
        "height": ("REAL", [1, 0.1 + 0.2, None]),
        "empty": ("TEXT", [None] * 3),
        'a "b"; c': ("TEXT", [" x ", "=1", "'"]),
    }
    as_text = {
        "huge": ([10**25 + 1, 1, None], ["10000000000000000000000001", "1", None]),
        "long": ([LONG, 0.5, None], [str(LONG), "0.5", None]),
        "mixed": ([0.1 + 0.2, "NA", True], ["0.30000000000000004", "NA", "true"]),
    }
    fields = {name: v for name, (_, v) in same.items()} | {n: v for n, (v, _) in as_text.items()}
    columns, said = mapped(save_geojson(STANDS | fields))
    assert "warning" not in said
    assert {name: (kinds()[name], columns[name]) for name in same} == same
    assert [columns[name] for name in as_text] == [texts for _, texts in as_text.values()]


@pytest.mark.parametrize("ids", [[205, 101, LONG], ["b", "a", None], [7, 7, -1]])
@pytest.mark.parametrize("name", ["id", "feature_id"])
def test_geojson_ids_come_through(ids, name):
    fields = STANDS | ({"id": [1, 2, 3]} if name == "feature_id" else {})
    columns, _ = mapped(save_geojson(fields, ids, strips([10, 30, 5])))
    assert (columns[name], columns["stand_area"]) == (ids, approx([10, 30, 5]))
    assert {name: columns[name] for name in fields} == fields


def test_a_type_that_looks_like_a_date_is_read_as_it_is():
    path = save_geojson({"type": ["12-05-03", "14-02-30"], "age": [70, 70]})
    variant(f"inventory: {path}\nvolume_curves: {{12-05-03: {{70: 1}}, 14-02-30: {{70: 2}}}}")
    assert {row["type"] for row in data("solve")["schedule"]} == {"12-05-03", "14-02-30"}


def test_a_shapefiles_impossible_dates_and_long_numbers():
    days = [np.datetime64("1998-07-04"), None, np.datetime64("2001-02-03")]
    fields = {"logged": days, "seen": [days[2], days[2], None], "key": [LONG, None, 7]}
    fields |= {"wet": [True, None, False], "height": [1.25, None, 77.5], "code": ["007", None, "x"]}
    save_layer("s.shp", strips([10, 30, 5]), STANDS | fields)
    patch("s.dbf", b"19980704", b"19980000")
    patch("s.dbf", b"77.5", b"77,5")
    columns, _ = mapped("s.shp")
    assert columns["logged"] == ["19980000", None, "2001-02-03"]
    assert columns["seen"] == ["2001-02-03", "2001-02-03", None]
    assert columns["height"][::2] == ["1.25", "77,500000000000000"]
    for name in ("key", "wet", "code"):
        assert columns[name] == fields[name]
    assert [kinds()[name] for name in fields][:4] == ["TEXT", "DATE", "INTEGER", "BOOLEAN"]


def test_a_geodatabases_fields():
    fields = {
        "key": [LONG, None, 7],
        "small": [np.int16(1), None, np.int16(3)],
        "height": [np.float32(0.1), None, np.float32(2)],
        "name": ["forêt", None, ""],
    }
    seen = {"seen": [np.datetime64("1899-12-30T10:30:00"), None, None]}
    recent = {"TARGET_ARCGIS_VERSION": "ARCGIS_PRO_3_2_OR_LATER"}
    save_layer("s.gdb", strips([10, 30, 5]), STANDS | fields | seen, **recent)
    columns, _ = mapped("s.gdb")
    assert {name: columns[name] for name in fields} == fields
    assert (columns["seen"][0][:19], columns["OBJECTID"]) == ("1899-12-30T10:30:00", [1, 2, 3])
    assert [kinds()[name] for name in fields] == ["INTEGER", "SMALLINT", "FLOAT", "TEXT"]


@pytest.mark.filterwarnings("ignore:Non-conformant content")
def test_a_geopackages_odd_columns_and_long_ids():
    ids = [5, 2**40, 2**62]
    save_layer("s.gpkg", strips([10, 30, 5]), STANDS | {"fid": ids}, SPATIAL_INDEX="NO")
    added = {
        "photo BLOB": ("x'00ff'", b"\0\xff"),
        "logged DATE": ("'1998-00-00'", "1998-00-00"),
        "seen DATETIME": ("'2020-05-01 10:30'", "2020-05-01 10:30"),
        "burnt DATETIME": ("'never'", "never"),
        "sown DATETIME": ("'2020-05-01T10:30:00+02:00'", "2020-05-01T10:30:00+02:00"),
        "height MEDIUMINT": ("'NA'", "NA"),
        "cost NUMERIC(9, 2)": ("1.5", 1.5),
        "label TEXT(8)": ("'a'", "a"),
    }
    for column, (literal, _) in added.items():
        edit("s.gpkg", f"ALTER TABLE s ADD {column}; UPDATE s SET {column.split()[0]} = {literal}")
    # With this, SQLite would give the types and ages in another order than the shapes.
    edit("s.gpkg", "CREATE INDEX by_age ON s (age, type)")
    columns, said = mapped("s.gpkg")
    assert "warning" not in said
    assert (columns["fid"], columns["stand_area"]) == (ids, approx([10, 30, 5]))
    assert [columns[column.split()[0]][1] for column in added] == [v for _, v in added.values()]
    assert [kinds()[name] for name in ("photo", "label")] == ["BLOB", "TEXT(8)"]


@pytest.mark.parametrize("suffix", ["shp", "gpkg", "geojson"])
def test_text_that_cannot_be_decoded_matters_only_where_it_is_used(suffix):
    path = save_layer(f"s.{suffix}", strips([10, 30, 5]), STANDS | {"note": ["é", "forXt", None]})
    patch(path.replace("shp", "dbf"), b"forXt", b"for\xeat")
    assert data("check", variant(f"inventory: {path}"))["warnings"] == []
    columns, said = mapped(path)
    assert columns["note"] == ["é", r"for\xeat", None]
    assert "some of 'note'" in said
    variant(f"inventory: {{file: {path}, columns: {{region: note}}}}")
    assert r"'for\xeat' in 'note' is not UTF-8 text" in refused("check")


@pytest.mark.parametrize("size", ["ST_Area(geom) / 1e4", "size"])
@pytest.mark.parametrize("visits", ["(3, 70), (1, 150), (2, 30), (1, 90)", "(3, 70), (1, 150)"])
def test_each_row_of_a_view_keeps_its_own_attributes(size, visits):
    sizes = {1: 10, 2: 30, 3: 5}
    save_layer("s.gpkg", strips(sizes.values()), {"size": [10.0, 30.0, 5.0]})
    edit("s.gpkg", "CREATE TABLE visits (stand INTEGER, age INTEGER)")
    edit("s.gpkg", f"INSERT INTO visits VALUES {visits}")
    query = f"fid, geom, 'spruce' AS type, age, {size} AS size FROM visits JOIN s ON stand = fid"
    add_view("s.gpkg", "joined", query)
    columns, _ = mapped("{file: s.gpkg, layer: joined}")
    pairs = [(int(stand), int(age)) for stand, age in re.findall(r"(\d+), (\d+)", visits)]
    assert sorted(zip(columns["fid"], columns["age"], strict=True)) == sorted(pairs)
    drawn = shapely.area(shapely.from_wkb(pyogrio.raw.read("plan.gpkg")[2])) / 1e4
    expected = approx([sizes[stand] for stand in columns["fid"]])
    assert [columns["size"], columns["stand_area"], drawn.tolist()] == [expected] * 3
    shares = dict(zip(columns["age"], columns["cut_share"], strict=True))
    assert shares[150] > 0 == shares.get(30, 0)


@pytest.mark.parametrize("suffix", DRIVERS)
def test_some_of_a_layers_features_can_be_read_alone(suffix):
    fields = {"type": ["spruce"] * 5, "age": [10, 30, 50, 70, 90]}
    path = save_layer(f"s.{suffix}", strips([1, 2, 3, 4, 5]), fields)
    every = load_scenario(variant(f"inventory: {path}")).inventory.features
    some = replace(every, ids=every.ids[[1, 4]])
    assert [age for _, (_, ages) in read.records(some, []) for age in ages] == [30, 90]
    shapes = np.concatenate([wkb for _, wkb in read.outlines(some, [])])
    assert shapely.area(shapely.from_wkb(shapes)) == approx([2e4, 5e4])
