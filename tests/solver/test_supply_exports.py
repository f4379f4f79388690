"""Every other way to the objective agrees with the tests' own LP."""

from pathlib import Path

import highspy
import pytest
from pytest import approx

import fireharvest
from tests.support.commands import data, run, write
from tests.support.random_scenarios import supply_scenario, with_a_plan
from tests.support.reference import Reference
from tests.support.reference_answers import FOLDER, OBJECTIVES

CASES = [name for name, dropped, _ in OBJECTIVES if not dropped] + list(range(5))


@pytest.fixture(params=CASES)
def case(request):
    """A scenario file and its objective."""
    for name, dropped, objective in OBJECTIVES:
        if (name, dropped) == (request.param, None):
            return FOLDER / f"{name}.yaml", approx(objective, rel=1e-6)
    scenario = with_a_plan(supply_scenario(request.param))
    return write(scenario), approx(Reference(scenario).best(), rel=1e-6, abs=1e-6)


def test_highs_alone_solves_the_exported_model(case):
    path, objective = case
    run("solve", path, "--write-model", "model.mps", "--format", "csv")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel("model.mps")
    highs.run()
    assert highs.getObjectiveValue() == objective


def test_the_resolved_scenario_solves_to_the_same_objective(case):
    path, objective = case
    data("solve", path, "--out", "out")
    Path("out").rename("moved")
    assert data("solve", "moved/resolved-scenario.yaml")["objective"] == objective


def test_the_pyomo_model_solves_to_the_same_objective(case):
    path, objective = case
    assert fireharvest.solve(fireharvest.build_model(fireharvest.load(path))).objective == objective
