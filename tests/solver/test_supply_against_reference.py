"""Zones, limits, the steady cut, treatments and succession, against the tests' own LP."""

from collections import defaultdict
from functools import cache

import pytest
from pytest import approx

from tests.support.commands import data, sets, write
from tests.support.random_scenarios import supply_scenario, with_a_plan
from tests.support.reference import Reference
from tests.support.reference_answers import supply
from tests.support.solving import METHODS, assert_both_methods_give, solve
from tests.support.sweeps import seeds

SEEDS = range(36)
SELECTORS = "region type zone from_age to_age"
KEYS = {
    "horizon": "inventory_ages",
    "inventory": "unit visual",
    "land_changes": "unit visual",
    "growth": "factor delay",
    "growth.rules": "factor delay region type zone",
    "fire.rules": "zone",
    "salvage.rules": "zone",
    "harvest.rules": "zone",
    "harvest.price": "volume sawlog",
    "harvest.rules.price": "sawlog",
    "regeneration.rules": "zone",
    "flow.relative_to": "first last",
    "objective": "volume value steady_volume",
    "limits": f"{SELECTORS} from_period to_period yield treatment min max per min_share max_share"
    " max_decrease max_increase penalty best_effort",
    "limits.zone": "unit visual",
    "limits.of": f"{SELECTORS} forest yield treatment",
    "limits.each": "region type unit visual",
    "limits.relative_to": "previous first last",
    "limits.treatment": "clear_cut thin",
    "treatments": f"{SELECTORS} from_period to_period becomes new_age removes cost min_volume",
    "treatments.removes": "difference",
    "succession": f"{SELECTORS} from_period to_period becomes new_age share",
}


def paths(value, path=""):
    """Every key and word in a scenario, as a dotted path."""
    if isinstance(value, list):
        return set().union(*(paths(item, path) for item in value))
    if isinstance(value, dict):
        return {path}.union(*(paths(item, f"{path}.{key}") for key, item in value.items()))
    return {path, f"{path}.{value}"}


@cache
def best_of(seed):
    return Reference(supply_scenario(seed)).best()


@pytest.mark.sweep
def test_the_seeds_that_have_a_plan_use_every_key():
    feasible = [supply_scenario(seed) for seed in SEEDS if best_of(seed) is not None]
    assert 0.6 < len(feasible) / len(SEEDS) < 0.9
    wanted = {f".{section}.{key}" for section, keys in KEYS.items() for key in keys.split()}
    assert wanted - paths(feasible) == set()


@pytest.mark.parametrize("seed", seeds(SEEDS, quick=6))
def test_both_methods_agree_with_the_reference(seed):
    scenario, best = supply_scenario(seed), best_of(seed)
    assert_both_methods_give(best, scenario)


def shortened(name):
    """One of the four analyses, over fewer periods."""
    scenario = supply(name)
    scenario["horizon"]["periods"] = 5
    if name == "steady":
        scenario["limits"][-1] |= {"from_period": 4, "max_decrease": 0.1}
    return scenario


@pytest.mark.parametrize("name", ["cover", "steady", "treatments"])
def test_among_steady_plans_it_takes_the_most_volume(name):
    scenario = shortened(name) | {"objective": "steady_volume"}
    scenario["limits"] = [limit for limit in scenario["limits"] if "penalty" not in limit]
    best = Reference(scenario).optimum()
    for method in METHODS:
        periods = solve(scenario, method).periods
        assert min(row["flow_volume"] for row in periods) == approx(best.objective, rel=1e-6)
        total = sum(row["harvest_volume"] + row["salvage_volume"] for row in periods)
        assert total == approx(best.volume, rel=1e-5)


def test_the_changes_offered_for_an_infeasible_scenario_give_a_plan():
    scenarios = (supply_scenario(seed, tiny=True) for seed in range(100))
    infeasible = (scenario for scenario in scenarios if Reference(scenario).best() is None)
    for method in METHODS * 3:
        arguments = ("solve", write(next(infeasible)), "--method", method)
        changes = data(*arguments, code=3)["changes"]
        assert (
            data(*arguments, *sets(*(change["set"] for change in changes)))["status"] == "optimal"
        )


@pytest.mark.parametrize("name", ["cover", "steady", "products", "treatments"])
def test_shadow_values_are_what_one_more_hectare_adds(name):
    scenario = shortened(name)
    reference = Reference(scenario)
    best, tables = reference.best(), [solve(scenario, method).shadow_values for method in METHODS]
    held = [rows for rows in zip(*tables, strict=True) if rows[0]["area"] > 1]
    empty = [rows for rows in zip(*tables, strict=True) if rows[0]["area"] == 0]
    for rows in held[:: len(held) // 3] + empty[:: len(empty) // 2]:
        gain = reference.best(extra={(rows[0]["period"], reference.state(rows[0])): 0.1}) - best
        assert [row["present_value"] for row in rows] == approx([gain / 0.1] * 2, 1e-3, 1e-3), rows


@pytest.mark.parametrize("seed", seeds(5, quick=1))
def test_shadow_values_lie_between_the_gain_and_the_loss_of_a_hectare(seed):
    """At a kink of the objective, any slope between the two is right."""
    scenario = with_a_plan(supply_scenario(seed, without=["best_effort"]))
    reference, rows = Reference(scenario), solve(scenario, METHODS[seed % 2]).shadow_values
    best, step = reference.best(), max(row["area"] for row in rows) / 1000
    held = [row for row in rows if row["area"] > 10 * step]
    for row in held[:: len(held) // 3]:
        place = row["period"], reference.state(row)
        more, less = (reference.best(extra={place: area}) for area in (step, -step))
        rounding = 1e-7 * abs(best) + 1e-7
        assert more - best - rounding <= row["present_value"] * step <= best - less + rounding


@pytest.mark.parametrize("seed", seeds(8, quick=2))
def test_area_is_conserved_in_every_region_and_zone(seed):
    scenario = with_a_plan(supply_scenario(seed))
    reference, result = Reference(scenario), solve(scenario, METHODS[seed % 2])
    held, entered = defaultdict(float), defaultdict(float)
    for row in result.schedule:
        region, _, _, *zones = reference.state(row)
        held[row["period"], region, *zones] += row["area"]
    for (when, (region, _, _, *zones)), area in reference.outside()[0].items():
        for t in range(when, reference.n + 2):
            entered[t, region, *zones] += area
    assert held == approx({place: area for place, area in entered.items() if area})
