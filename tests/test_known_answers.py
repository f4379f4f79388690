"""Published figures, and those of other programs."""

import subprocess
import sys
from itertools import product

import pytest
from pytest import approx

import fireharvest
from tests.support.commands import data, example, sets, shared, variant, write
from tests.support.reference_answers import BREACH, FOLDER, OBJECTIVES, STAND_VALUES, supply
from tests.support.solving import METHODS, solve


def test_stand_values_published_with_stocfor():
    result = data("stand", example("base"), *sets("discount_rate=0.5%", "fire.period_rate=0.06258"))
    published = [320.3417, 356.1874, 398.4370, 448.2349, 506.9294, 564.9294, 587.9294, 595.9294]
    assert [row["value"] for row in result["stand_values"]] == approx(published, rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_netlib_stocfor1(method):
    path = variant("""
horizon: {periods: 7, age_classes: 9}
discount_rate: 0.5%
discount_timing: start
fire: {period_rate: 0.06258}
terminal:
  spruce: {10: 0, 30: 341.726974, 50: 379.96565, 70: 425.035736, 90: 478.158029,
           110: 540.770839, 130: 602.642786, 150: 627.178213, 170: 635.712274}""")
    assert data("solve", path, "--method", method)["objective"] == approx(41_131_976, rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("name", "overrides", "objective"),
    [
        ("base", [], 5_418_295.72),
        ("no-fire", [], 8_035_334.42),
        ("salvage-25-in-flow", [], 5_808_956.16),
        ("salvage-25-extra", [], 6_251_186.11),
        ("salvage-75-in-flow", [], 6_624_983.33),
        ("salvage-75-extra", [], 7_917_018.61),
        ("two-types", [], 2_825_271.43),
        ("two-types", ["regeneration=null", "fire.rules=null"], 2_799_933.88),
        ("everything", [], 225_484_365.55),
    ],
)
def test_spruce_objectives(name, overrides, objective, method):
    result = data("solve", example(name), *sets(*overrides), "--method", method)
    assert (result["status"], result["method"], result["warnings"]) == ("optimal", method, [])
    assert result["objective"] == approx(objective, rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("file", "periods", "objective"),
    [
        ("no-fire", 10, 1_141_369_999.22),
        ("no-fire", 20, 1_951_213_987.78),
        ("no-fire", 30, 2_815_255_656.06),
        ("fire", 20, 328_234_272.8),
    ],
)
def test_prince_george_objectives(file, periods, objective, method):
    scenario = fireharvest.load(shared(f"tsa24/{file}.yaml"), {"horizon.periods": periods})
    assert fireharvest.solve(scenario, method=method).objective == approx(objective, rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_first_harvest_and_shadow_values(method):
    result = fireharvest.solve(fireharvest.load(example("base")), method=method)
    assert result.periods[0]["harvest_volume"] == approx(4_908_969, abs=1)
    first = [row["value"] for row in result.shadow_values if row["period"] == 1]
    assert first == approx([78.915, 94.873, 101.202] + [103.403] * 5, abs=5e-4)


@pytest.mark.parametrize("method", METHODS)
def test_late_harvests(method):
    late = sets("discount_rate=5%", "horizon.periods=35", "flow=null")
    periods = data("solve", example("base"), *late, "--method", method)["periods"]
    harvests = [periods[t - 1]["harvest_volume"] for t in (1, 30, 33, 35)]
    assert harvests == approx([26_649_299, 1_821_946, 1_841_140, 1_825_150], abs=1)


def test_figure_1_yields():
    rows = data("stand", example("two-types"))["yields"]
    found = {(row["type"], row["age"]): row["yield_per_year"] for row in rows}
    points = [("spruce", 70), ("resistant", 70), ("spruce", 90), ("resistant", 90)]
    assert [found[point] for point in points] == approx([1.048, 1.022, 1.475, 1.502], abs=5e-4)


def test_all_cut_land_becomes_type_two_only_without_a_flow_rule():
    def replanted(*overrides):
        rows = data("solve", example("two-types"), *sets(*overrides))["regeneration"]
        return {row["to_type"] for row in rows if row["cause"] == "harvest"}

    assert replanted("flow=null") == {"resistant"}
    assert replanted() == {"spruce", "resistant"}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("name", "dropped", "objective"), OBJECTIVES)
def test_timber_supply_objectives(name, dropped, objective, method):
    path = write(supply(name, dropped)) if dropped else FOLDER / f"{name}.yaml"
    result = fireharvest.solve(fireharvest.load(path), method=method)
    assert (result.status, result.method) == ("optimal", method)
    assert result.objective == approx(objective, rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_old_forest_is_short_by_the_least_that_it_can_be(method):
    result, short = solve(supply("cover"), method), 0
    for unit, period in product(("east", "west"), range(1, 17)):
        rows = [r for r in result.schedule if (r["unit"], r["period"]) == (unit, period)]
        old = sum(r["area"] for r in rows if r["age"] >= 140)
        short += max(0.15 * sum(r["area"] for r in rows) - old, 0)
    assert short == approx(BREACH, abs=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_stand_values_allow_for_treatments(method):
    rows = solve(supply("treatments"), method).shadow_values
    pine = [r for r in rows if (r["period"], r["region"], r["type"]) == (12, "front", "pine")]
    found = {row["age"]: row["stand_value"] for row in pine if row["age"] in STAND_VALUES}
    assert found == approx(STAND_VALUES, abs=5e-5)


def test_prince_george_in_ten_landscape_units():
    """As one LP it is slow, so only the smaller analyses try both methods."""
    subprocess.run([sys.executable, shared("tsa24/zones.py"), "10", "."], check=True)
    result = fireharvest.solve(fireharvest.load("scenario.yaml"), method="decompose")
    assert result.objective == approx(288_922_862.2, rel=1e-6)
