"""`solve` and the three risk commands on random scenarios, which use every key."""

import re

import pytest
from pytest import approx

from tests.support.commands import data, run, write
from tests.support.random_fires import LOOKING_AHEAD
from tests.support.random_scenarios import dead_wood_scenario, supply_scenario, with_a_plan
from tests.support.sweeps import seeds

QUICK = ("--futures", 30, "-j", 1)
FIGURE = re.compile(r"(?<![\d.,])\d{1,3}(?:,\d{3})+(?![\d.,]\d)")


def scenario_of(seed, **variability):
    draw = dead_wood_scenario if seed % 2 else supply_scenario
    scenario = draw(seed, True, LOOKING_AHEAD)
    if data("solve", write(scenario), code=None)["status"] == "infeasible":
        scenario = with_a_plan(scenario)
    for limit in scenario["limits"][: seed % 3]:
        if not (limit.get("best_effort") or "penalty" in limit):
            limit["on_average"] = True
    scenario.setdefault("fire", {})["variability"] = variability
    return scenario


def column(result, name):
    return [row[name] for row in result["periods"]]


@pytest.mark.parametrize("seed", seeds(40, 3))
def test_with_steady_fire_they_agree(seed):
    path = write(scenario_of(seed, annual_cv=0))
    plan = data("solve", path)
    simulated, hedged = (data(c, path, "--futures", 2, "-j", 1) for c in ("simulate", "hedge"))
    near = approx(plan["objective"], rel=1e-5, abs=1e-3)
    assert [simulated["mean_objective"], simulated["hindsight_objective"]] == [near] * 2
    assert [hedged["objective"], hedged["gross_objective"]] == [near] * 2
    green = approx(plan["periods"][0]["harvest_volume"], abs=1e-3)
    assert [simulated["first_green_cut"], hedged["first_green_cut"]] == [green] * 2
    assert simulated["shortfall_probability"] == hedged["shortfall_probability"] == 0
    for name in ("harvest_volume", "salvage_volume", "burnt_area", "growing_stock"):
        assert column(hedged, name) == approx(column(plan, name), rel=1e-6, abs=1e-3)


@pytest.mark.parametrize("seed", seeds(40, 3))
def test_with_steady_fire_and_hard_limits_the_allowable_cut_is_the_steady_cut(seed):
    scenario = scenario_of(seed, annual_cv=0) | {"objective": "steady_volume"}
    scenario["limits"] = [
        x for x in scenario["limits"] if not (x.get("best_effort") or "penalty" in x)
    ]
    path = write({key: value for key, value in scenario.items() if key not in ("flow", "terminal")})
    plan, cut = data("solve", path, code=None), data("allowable-cut", path, *QUICK, code=None)
    if plan["status"] == "infeasible":
        assert cut["status"] == "infeasible"
        return
    steady = plan["objective"] / scenario["horizon"]["period_years"]
    assert cut["cut_per_year_mean_fire"] == approx(steady, rel=1e-6, abs=1e-2)
    assert cut["cut_per_year"] == approx(steady, rel=2e-3, abs=1e-2)


def numbers_in(value):
    if isinstance(value, dict | list):
        parts = value.values() if isinstance(value, dict) else value
        return [number for part in parts for number in numbers_in(part)]
    return [abs(value)] if isinstance(value, int | float) else []


@pytest.mark.parametrize("command", ["simulate", "hedge", "allowable-cut"])
@pytest.mark.parametrize("seed", seeds(20, 2))
def test_each_figure_of_a_headline_is_in_the_tables(command, seed):
    scenario = scenario_of(seed, annual_cv=1.2, level_cv=0.4 * (seed % 4 > 0))
    options = (command, write(scenario), *QUICK, *["--gap", "20%"] * (command == "hedge"))
    result, years = data(*options, code=None), scenario["horizon"]["period_years"]
    if "periods" not in result:  # soft limits may forbid what the hard ones call for
        assert (command, result["status"]) == ("allowable-cut", "infeasible")
        return
    figures = numbers_in(result) + [abs(x["mean"] - x["bound"]) for x in result["averages"]]
    known = {f"{round(number / per):,}" for number in figures for per in (1, years)}
    known |= set(FIGURE.findall(" ".join(row["name"] for row in result["limits"])))
    headline = run(*options, code=None).out.partition("\n\n")[0]
    assert set(FIGURE.findall(headline)) <= known
