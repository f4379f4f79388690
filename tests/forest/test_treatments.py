"""What must hold of any treatment, and figures worked by hand."""

import pytest
from pytest import approx

from tests.support.random_scenarios import supply_scenario, with_a_plan
from tests.support.solving import METHODS, solve
from tests.support.sweeps import seeds

PLAIN = {
    "horizon": {"periods": 2, "period_years": 10, "age_classes": 4, "class_age": "end"},
    "discount_rate": 0,
    "terminal": "none",
    "volume_curves": {"pine": {40: 400}, "thinned": {40: 200}},
    "inventory": [{"type": "pine", "age": 20, "area": 100}],
    "fire": {"period_rate": 0.1, "rules": [{"type": "thinned", "period_rate": 0.3}]},
}


def unlimited(seed, *without):
    """A scenario that has a plan, and no limit that counts treatments or comes before the rest."""
    scenario = with_a_plan(supply_scenario(seed, without=["best_effort", *without]))
    scenario["limits"] = [limit for limit in scenario["limits"] if "treatment" not in str(limit)]
    return scenario


def test_offering_a_treatment_never_lowers_the_objective():
    gains = []
    for seed in range(16):
        scenario = unlimited(seed, "each")  # a new type would be a new place for `each`
        if "treatments" in scenario:
            plain = {key: value for key, value in scenario.items() if key != "treatments"}
            before, after = (solve(s, METHODS[seed % 2]).objective for s in (plain, scenario))
            gains.append((after - before) / max(abs(before), 1))
    assert min(gains) >= -1e-7
    assert sum(gain > 1e-3 for gain in gains) >= 3


@pytest.mark.parametrize("seed", seeds(6, quick=2))
def test_a_treatment_that_mimics_the_clear_cut_changes_nothing(seed):
    scenario = unlimited(seed, "treatments")
    scenario["limits"] = [x for x in scenario["limits"] if x["quantity"] != "harvest_area"]
    scenario["harvest"] = {"price": scenario["harvest"]["price"], "min_volume": 1}
    costs = scenario.get("regeneration", {}).get("planting_cost", {})
    scenario["regeneration"] = {"planting_cost": costs}
    mimic = {"treatments": [{"name": "fell", "removes": "100%", "new_age": 0, "min_volume": 1}]}
    no_clear_cut = {"harvest": scenario["harvest"] | {"min_volume": 9999}}
    expected = approx(solve(scenario).objective, rel=1e-6)
    assert solve(scenario | mimic, METHODS[seed % 2]).objective == expected
    assert solve(scenario | mimic | no_clear_cut, METHODS[seed % 2]).objective == expected


@pytest.mark.parametrize("method", METHODS)
def test_thinned_land_burns_and_grows_as_its_new_type_in_the_same_period(method):
    thin = {"name": "thin", "type": "pine", "becomes": "thinned", "removes": "difference"}
    harvest = {"min_age": 30, "rules": [{"type": "pine", "min_age": 99}]}
    scenario = PLAIN | {"harvest": harvest, "treatments": [thin | {"to_period": 1}]}
    # 200 m3/ha is thinned to 100. Then 70% survives, and is cut at 150.
    assert solve(scenario, method).objective == approx(100 * (100 + 0.7 * 150))


@pytest.mark.parametrize("method", METHODS)
def test_succession_takes_the_class_just_reached_in_the_period_that_is_ending(method):
    row = {"type": "pine", "from_age": 30, "to_period": 1, "share": "25%", "becomes": "thinned"}
    scenario = PLAIN | {"harvest": {"min_age": 30}, "succession": [row]}
    assert solve(scenario, method).objective == approx(90 * (0.75 * 300 + 0.25 * 150))
