"""Green cut and salvage are told apart, in words, tables and maps."""

import pytest
from pytest import approx

from tests.output.test_map import rows_of, total
from tests.support.commands import data, example, run, sets
from tests.support.layers import save_layer, strips
from tests.support.reports import figure_after, said

IN_FLOW = (example("salvage-75-in-flow"), *sets("horizon.periods=6"))


def test_the_headline_cut_is_green_and_salvage_is_beside_it():
    first, shown = data("solve", *IN_FLOW)["periods"][0], said("solve", *IN_FLOW)
    assert figure_after("Cut", shown) == round(first["harvest_volume"])
    assert figure_after("Salvage from its fires adds", shown) == round(first["salvage_volume"])


def test_compare_keeps_its_keys_and_adds_the_green_cut():
    command = ("compare", *IN_FLOW, "--vary", "salvage.rules.0.fraction=75%,0", "--jobs", 1)
    first, row = data("solve", *IN_FLOW)["periods"][0], data(*command)["runs"][0]
    green, salvage = first["harvest_volume"] / 20, first["salvage_volume"] / 20
    assert row["first_cut_per_year"] == approx(green + salvage)
    assert (row["first_green_cut_per_year"], row["first_salvage_per_year"]) == approx(
        (green, salvage)
    )
    headline = said(*command).partition("The long-run")[0]
    assert f"{green:,.0f}" in headline and f"Salvage adds from 0 to {salvage:,.0f}." in headline


@pytest.mark.parametrize("ages", ["class", "split"])
def test_the_map_adds_up_to_the_plan_after_a_fire(ages):
    fields = {
        "type": ["pine"] * 7,
        "age": [133, 128, 94, 33, 20, 130, 95],
        "severity": [None, "high", "moderate", "high", None, "high", "high"],
        "access": [None] * 5 + ["far", None],
    }
    layer = save_layer("s.gpkg", strips([50, 10, 30, 20, 60, 15, 5]), fields)
    plant = "treatments=[{name: plant, type: sparse, to_age: 10, becomes: pine}]"
    given = sets(f"inventory={layer}", "roading={far: 2}", f"horizon.inventory_ages={ages}", plant)
    given += sets("limits=[{quantity: harvest_volume, treatment: salvage, max: 2500}]")
    command = (example("after-fire"), *given, "--map", "plan.gpkg")
    result = data("solve", *command)
    rows, first = rows_of(), result["periods"][0]
    assert [row["burnt_share"] for row in rows] == approx([0, 1, 0.5, 1, 0, 1, 1])
    assert total(rows, "salvage_volume") == approx(first["salvage_volume"]) != 0
    assert total(rows, "cut_volume") == approx(first["harvest_volume"]) != 0
    planted = sum(row["area"] for row in result["treatments"] if row["period"] == 1)
    assert sum(r["share_plant"] * r["stand_area"] for r in rows) == approx(planted) != 0
    assert all(row["salvage_share"] <= 0.7 * row["burnt_share"] + 1e-9 for row in rows)
    assert [row["salvage_value"] is None for row in rows] == [1, 0, 0, 0, 1, 1, 0]

    dead = [row for row in data("shadow-values", *command)["dead_values"] if row["period"] == 1]
    on_map = sum(
        0.7 * row["burnt_share"] * row["stand_area"] * (row["salvage_value"] or 0)
        for row in rows_of()
    )
    assert on_map == approx(sum(row["area"] * row["value"] for row in dead)) != 0
    run("solve", *command, "--report", "plan.html")
