import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
import pyogrio
import pytest
import shapely
from pytest import approx

from tests.support.commands import data, example, refused, run, sets, shared, variant
from tests.support.layers import DRIVERS, save_layer, strips

ADDED = ["stand_area", "cut_share", "cut_area", "cut_volume", "shadow_value", "fire_loss"]
STANDS = {"type": ["spruce"] * 3, "age": [150, 150, 30]}


def rows_of(path="plan.gpkg"):
    """Read as the SQLite database that it is, and not through the library that wrote it."""
    with closing(sqlite3.connect(path)) as database:
        database.row_factory = sqlite3.Row
        return [dict(row) for row in database.execute("SELECT * FROM plan")]


def total(rows, column):
    return sum(row[column] for row in rows)


def on_strips(name="s.gpkg", more=""):
    return variant(f"inventory: {save_layer(name, strips([10, 30, 5]), STANDS)}\n{more}")


@pytest.mark.parametrize("suffix", DRIVERS)
def test_the_stands_come_back_with_their_class_figures(suffix, monkeypatch):
    monkeypatch.setattr("fireharvest.tables.gis.layer.FEATURES_AT_ONCE", 2)
    ran = run("solve", on_strips(f"s.{suffix}"), "--map", "plan.gpkg", "--format", "json")
    assert "nothing of adjacency" in ran.err
    own_id = {"gpkg": ["fid"], "gdb": ["OBJECTID"]}.get(suffix, [])
    meta, _, shapes, _ = pyogrio.raw.read("plan.gpkg")
    assert (meta["crs"], list(meta["fields"])) == ("EPSG:3005", [*own_id, *STANDS, *ADDED])
    assert shapely.equals(shapely.from_wkb(shapes), strips([10, 30, 5])).all()
    rows, cut = rows_of(), ran.json["periods"][0]["harvest_area"]
    assert 0 < cut < 40
    assert [row["cut_area"] for row in rows] == approx([cut / 4, cut * 3 / 4, 0])
    classes = data("shadow-values", "--type", "spruce", "--map", "plan.gpkg")["shadow_values"]
    worth = {(row["period"], row["age"]): row["value"] for row in classes}
    for row in rows_of():
        assert row["shadow_value"] == approx(worth[1, row["age"]])
        # With no salvage, fire only turns the next class into the first, 20 years on.
        lost = worth[2, min(row["age"] + 20, 150)] - worth[2, 10]
        assert row["fire_loss"] == approx(lost / 1.03**20)


@pytest.mark.parametrize("ages", ["class", "split"])
@pytest.mark.parametrize("method", ["lp", "decompose"])
def test_the_stands_add_up_to_the_plan(ages, method):
    draw, count = np.random.default_rng(3), 60
    fields = {
        "type": ["spruce"] * count,
        "age": draw.integers(1, 200, count).tolist(),
        "area": [0.0, *draw.uniform(1, 50, count - 1).tolist()],
        "access": [["", "", "soon", "park"][n % 4] for n in range(count)],
        "unit": [["east", "west", ""][n % 3] for n in range(count)],
    }
    save_layer("s.gpkg", strips(fields["area"]), fields)
    variant(f"""inventory: s.gpkg
horizon: {{inventory_ages: {ages}}}
zones: [unit]
roading: {{soon: 2, park: never}}
harvest: {{rules: [{{zone: {{unit: west}}, min_age: 500}}]}}
treatments:
- {{name: thin, from_age: 110, zone: {{unit: west}}, new_age: 70, removes: difference}}""")
    plan = data("solve", "--method", method, "--map", "plan.gpkg")
    rows, now = rows_of(), plan["periods"][0]
    assert now["harvest_area"] > 0 and total(rows, "treated_volume") > 0
    assert total(rows, "cut_area") == approx(now["harvest_area"])
    assert total(rows, "cut_volume") + total(rows, "treated_volume") == approx(
        now["harvest_volume"]
    )
    assert all(bool(row["share_thin"]) == bool(row["treated_volume"]) for row in rows)
    assert (rows[0]["cut_share"], rows[0]["shadow_value"]) == (None, None)
    assert not any(row["cut_share"] or row["share_thin"] for row in rows if row["access"])
    assert not any(row["cut_share"] for row in rows if row["unit"] == "west")
    assert {row["shadow_value"] for row in rows if row["access"] == "park"} == {0}


def test_an_unroaded_stand_is_worth_what_one_more_hectare_of_it_adds():
    def solved(far, *more):
        fields = STANDS | {"area": [1000.0, far, 500], "access": ["", "far", ""]}
        save_layer("s.gpkg", strips(fields["area"]), fields)
        variant("inventory: s.gpkg\nroading: {far: 3}\ndiscount_timing: start")
        return data("solve", *more)["objective"]

    before = solved(300.0, "--map", "plan.gpkg")
    assert rows_of()[1]["shadow_value"] == approx((solved(300.1) - before) / 0.1, rel=1e-4)


def test_no_part_of_a_shapefile_may_be_overwritten():
    on_strips("s.shp")
    Path("page.html").symlink_to("s.prj")
    assert "is an input" in refused("solve", "--report", "page.html")


def test_a_map_needs_shapes_and_its_suffix():
    assert "has no shapes" in refused("solve", example("base"), "--map", "plan.gpkg")
    assert "end the name in .gpkg" in refused("shadow-values", on_strips(), "--map", "plan.shp")


def test_a_layer_that_is_edited_during_the_run_gets_no_map(monkeypatch):
    from fireharvest.cli import plan

    def solved(*arguments, solve=plan.solved):
        save_layer("s.gpkg", strips([5, 10, 30]), STANDS)
        return solve(*arguments)

    monkeypatch.setattr(plan, "solved", solved)
    ran = run("solve", on_strips(), "--map", "plan.gpkg", "--out", "out", code=1)
    assert "s.gpkg changed during the run" in ran.err
    assert Path("out/result.json").exists() and not Path("plan.gpkg").exists()


@pytest.mark.parametrize("ages", ["class", "split"])
def test_a_real_stand_map(ages):
    overrides = sets(f"horizon.inventory_ages={ages}")
    now = data("solve", shared("gis/scenario.yaml"), *overrides, "--map", "plan.gpkg")["periods"][0]
    rows = rows_of()
    assert len(rows) == 190
    assert total(rows, "cut_area") == approx(now["harvest_area"])
    assert total(rows, "cut_volume") == approx(now["harvest_volume"])
    assert not any(row["cut_share"] for row in rows if row["theme1"] == 0)


def test_the_hedged_cut_adds_up_too():
    scenario = on_strips(more="horizon: {periods: 4, inventory_ages: split}")
    hedged = data("hedge", scenario, "--map", "plan.gpkg")
    now = [row for row in hedged["schedule"] if row.get("period", 1) == 1]
    assert 0 < total(rows_of(), "cut_area") == approx(total(now, "harvest_area"))


@pytest.mark.parametrize("suffix", DRIVERS)
def test_a_map_holds_just_the_stands_that_where_keeps(suffix):
    fields = STANDS | {"cover": ["forest", "lake", "forest"]}
    layer = save_layer(f"s.{suffix}", strips([10, 30, 5]), fields)
    run(
        "solve",
        variant(f"inventory: {{file: {layer}, where: {{cover: forest}}}}"),
        "--map",
        "plan.gpkg",
    )
    assert [(row["age"], row["stand_area"]) for row in rows_of()] == [
        (150, approx(10)),
        (30, approx(5)),
    ]
