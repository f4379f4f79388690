"""Legal scenarios that are hard on a solver."""

from pathlib import Path

import pytest
from pytest import approx

from tests.support.commands import data
from tests.support.random_scenarios import awkward_scenario
from tests.support.reference import Reference, numbers
from tests.support.solving import METHODS, assert_both_methods_give
from tests.support.sweeps import seeds

FOLDER = Path(__file__).parents[1] / "fixtures" / "solver"


@pytest.mark.parametrize("seed", seeds(range(1, 13), quick=3))
def test_a_checked_plan_or_a_true_infeasible(seed):
    scenario = awkward_scenario(seed)
    best = Reference(scenario).best()
    assert_both_methods_give(best, scenario)


@pytest.mark.parametrize("method", METHODS)
def test_a_flow_rule_that_holds_the_cut_at_zero_is_warned_of(method):
    result = data("solve", FOLDER / "locked-at-zero.yaml", "--method", method)
    assert [row["harvest_volume"] for row in result["periods"]] == approx([0] * 10, abs=1e-6)
    assert any("max_increase" in text and "periods 1-4" in text for text in result["warnings"])


@pytest.mark.parametrize("method", METHODS)
def test_a_tiny_objective_in_a_costly_forest(method):
    scenario = numbers(FOLDER / "check-fails.yaml")
    scenario["horizon"]["age_classes"] = 11
    result = data("solve", FOLDER / "check-fails.yaml", "--method", method)
    assert result["objective"] == approx(Reference(scenario).best(), rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_almost_no_fire_with_salvage_in_the_flow(method):
    result = data("solve", FOLDER / "wrongly-infeasible.yaml", "--method", method)
    assert result["objective"] == approx(4_690_372_735.9, rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
def test_areas_ten_orders_apart_give_the_optimum_or_an_honest_gap(method):
    result = data("solve", FOLDER / "methods-differ.yaml", "--method", method)
    best, rounding = -18.59545, 1e-5
    assert result["objective"] - rounding <= best <= result["bound"] + rounding
    assert result["gap"] >= (best - rounding - result["objective"]) / abs(result["objective"])


@pytest.mark.parametrize("method", METHODS)
def test_an_explanation_stops_at_the_time_limit(method):
    arguments = (FOLDER / "slow-to-explain.yaml", "--method", method, "--time-limit", 1)
    assert data("solve", *arguments, code=3)["status"] == "infeasible"
