import csv
import sys
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from pytest import approx

import fireharvest
from fireharvest import progress
from fireharvest.fire.law import Fires
from fireharvest.forest.build.forest import build_forest
from fireharvest.risk.replan import simulate as feedback
from fireharvest.risk.replan.by_lp import LpReplanner
from fireharvest.solver.solve import solve_forest
from tests.support.commands import ROOT, data, example, refused, run, sets, write
from tests.support.random_scenarios import (
    dead_wood_scenario,
    random_scenario,
    supply_scenario,
    with_a_plan,
)
from tests.support.reference import Reference
from tests.support.sweeps import seeds

CALM = "fire.variability.annual_cv=0"


def simulate(path, *overrides, futures, table=()):
    return data("simulate", path, *sets(*overrides), "--futures", futures, "-j", 1, *table)


@pytest.fixture(params=["lp", "prices"])
def method(request, monkeypatch):
    if request.param == "prices":
        by_prices(monkeypatch)


def by_prices(monkeypatch):
    monkeypatch.setattr(feedback, "MOST_STATES_FOR_LP", -1)


def test_with_no_variability_it_is_the_plan():
    result = simulate(example("everything"), CALM, futures=2)
    for key in ("planned_objective", "mean_objective", "hindsight_objective"):
        assert result[key] == approx(225_484_365.55, rel=1e-6)
    assert (result["shortfall_probability"], result["shortfalls"]) == (0, [])


@pytest.mark.usefixtures("method")
def test_late_replans_cut_what_the_plan_does():
    late = (CALM, "discount_rate=5%", "horizon.periods=35", "flow=null")
    periods = simulate(example("base"), *late, futures=1)["periods"]
    assert [periods[t - 1]["mean"] for t in (30, 35)] == approx([1_821_946, 1_825_150], abs=1)


@pytest.mark.sweep
def test_with_no_constraint_feedback_is_optimal():
    free = ("flow=null", "limits=null", "land_changes.0=null")
    result = simulate(example("everything"), *free, futures=150)
    error = result["standard_error"]
    assert 0 < error < 0.01 * result["planned_objective"]
    assert result["mean_objective"] == approx(result["planned_objective"], abs=4 * error)
    assert result["shortfall_probability"] == 0


@pytest.mark.parametrize("seed", seeds([None, 0, 1, 2, 3, 4, 6, 7, 8], 3))
def test_hindsight_is_at_least_feedback_in_every_future(seed):
    path = example("everything") if seed is None else write(random_scenario(seed))
    varied = "fire.variability={annual_cv: 2, region_correlation: 0.5}"
    outcomes = simulate(path, varied, futures=20, table=["--table", "outcomes"])["outcomes"]
    assert len(outcomes) == 20
    for row in outcomes:
        assert row["hindsight_objective"] >= row["objective"] - 1e-7 * abs(row["objective"])


def test_hindsight_counts_late_periods():
    scenario = random_scenario(1364) | {"discount_rate": 0.05}
    scenario["horizon"] |= {"periods": 25, "period_years": 20}
    result = simulate(write(scenario), "fire.variability={annual_cv: 0}", futures=1)
    assert result["hindsight_objective"] == approx(result["mean_objective"], rel=1e-8)


def with_fires(monkeypatch, *quantiles):
    """Make each future burn at these quantiles, by period."""
    fires = np.array(quantiles, float)[:, :, None]
    monkeypatch.setattr(Fires, "quantiles", lambda _self, batch, _stream: fires[batch])


def trajectories(path, *overrides, futures):
    table = ["--table", "trajectories"]
    return simulate(path, *overrides, futures=futures, table=table)["trajectories"]


def test_no_decision_sees_a_future_fire(monkeypatch):
    with_fires(monkeypatch, [0.3] * 15, [0.3] * 4 + [0.99] * 11)
    cuts = [row["harvest_volume"] for row in trajectories(example("base"), futures=2)]
    assert cuts[:5] == cuts[15:20]
    assert cuts[5] > cuts[20]


@pytest.mark.usefixtures("method")
def test_a_replan_is_the_best_plan_from_the_forest_that_is_left(monkeypatch):
    scenario = {
        "horizon": {"periods": 2, "period_years": 20, "age_classes": 3},
        "discount_rate": 0.03,
        "volume_curves": {"fir": {10: 0, 30: 100, 50: 200}},
        "inventory": [{"type": "fir", "age": 50, "area": 1000}],
        "fire": {"period_rate": 0.2, "variability": {"annual_cv": 1.5}},
        "flow": {"max_decrease": 0.1, "max_increase": 0.1},
        "terminal": "none",
    }
    with_fires(monkeypatch, [0.01, 0.5], [0.99, 0.5])
    rows = trajectories(write(scenario), futures=2)
    # All that survives is cut in period 2, at 90% of period 1: 0.8 (1000 - h) = 0.9 h.
    first = 800 / 1.7
    assert Reference(scenario).best() == approx(200 * first * (1.03**-20 + 0.9 * 1.03**-40))
    for before, after, is_short in ((*rows[:2], False), (*rows[2:], True)):
        assert before["harvest_area"] == approx(first)
        standing = 1000 - first - before["burnt_area"]
        assert after["harvest_area"] == approx(min(standing, 1.1 * first))
        assert (after["forced_shortfall"], after["salvage_shortfall"]) == (is_short, False)
    [shortfall] = simulate("scenario.yaml", futures=2)["shortfalls"]
    assert shortfall["largest_amount"] == approx(200 * (0.9 * first - standing))


def test_salvage_that_leaves_the_band_is_told_apart(monkeypatch):
    with_fires(monkeypatch, [0.01] * 15)
    tied = "flow.previous_harvest=5.5e6"
    rows = trajectories(example("salvage-75-in-flow"), tied, futures=1)
    missed = [t for t in range(1, 15) if rows[t]["salvage_shortfall"]]
    assert missed
    for t in missed:
        assert not rows[t]["forced_shortfall"]
        assert abs(rows[t]["flow_volume"] / rows[t - 1]["flow_volume"] - 1) > 0.1


def test_out_holds_every_trajectory_and_the_percentiles_are_theirs():
    result = data("simulate", example("base"), "--futures", 21, "-j", 1, "--out", "out")
    with open("out/trajectories.csv") as file:
        last = sorted(float(r["flow_volume"]) for r in csv.DictReader(file) if r["period"] == "15")
    assert len(last) == 21
    figures = [result["periods"][-1][key] for key in ("p5", "p50", "p95", "mean")]
    assert figures == approx([last[1], last[10], last[19], sum(last) / 21])


def test_an_infeasible_scenario_is_explained():
    ran = run("simulate", example("base"), "--set", "flow.previous_harvest=9e6", "-j", 1, code=3)
    assert "flow.max_decrease" in ran.err


@pytest.mark.parametrize(
    ("override", "key"),
    [
        ("flow.relative_to=last", "flow.relative_to"),
        (
            "limits=[{quantity: growing_stock, max_decrease: 5%, relative_to: last}]",
            "limits.0.relative_to",
        ),
    ],
)
def test_a_rule_tied_to_the_last_period_is_refused(override, key):
    assert key in refused("simulate", example("base"), "--set", override, "-j", 1)


def salvage_fixture(name):
    return ROOT / f"tests/fixtures/salvage/{name}.yaml"


@pytest.mark.parametrize(
    ("name", "best"),
    [("shelf-life", 100_775_341.3), ("after-fire", 462_313.0), ("random", 2_509_157.4)],
)
def test_with_no_variability_it_salvages_as_the_plan_does(name, best):
    path = salvage_fixture(name)
    result = simulate(path, "fire.variability=null", CALM, futures=1)
    for key in ("planned_objective", "mean_objective", "hindsight_objective"):
        assert result[key] == approx(best, rel=1e-6)
    salvaged = [row["salvage_volume"] for row in result["periods"]]
    assert max(salvaged) > 0
    if name != "after-fire":  # where nothing is discounted, and so plans tie
        planned = [row["salvage_volume"] for row in data("solve", path)["periods"]]
        assert salvaged == approx(planned, rel=1e-4, abs=1)


@pytest.mark.usefixtures("method")
def test_a_replan_salvages_the_wood_that_really_burnt(monkeypatch):
    scenario = {
        "horizon": {"periods": 4, "period_years": 10, "age_classes": 3},
        "discount_rate": 0.03,
        "volume_curves": {"fir": {24: 0, 25: 100}},
        "inventory": [{"type": "fir", "age": 50, "area": 1000}],
        "harvest": {"min_volume": 500},
        "fire": {"period_rate": 0.1, "variability": {"annual_cv": 1.5}},
        "salvage": {"shelf_life": 25},
        "limits": [{"quantity": "harvest_area", "treatment": "salvage", "max": 120}],
        "terminal": "none",
    }
    with_fires(monkeypatch, [0.99, 1e-9, 1e-9, 1e-9])
    rows = trajectories(write(scenario), futures=1)
    first, second, *_ = (row["burnt_area"] for row in rows)
    second *= 1 - first / 1000  # the rest of it was too young to hold wood
    assert 120 < first < 240 - second
    # The mill takes 120 ha at 80% of 100 m3, and the rest a period later at 40%.
    salvaged = [0, 120 * 80, (first - 120) * 40 + second * 80]
    assert [row["salvage_volume"] for row in rows[:3]] == approx(salvaged)
    assert not any(row["forced_shortfall"] or row["salvage_shortfall"] for row in rows)


@pytest.mark.parametrize("name", ["shelf-life", "after-fire", "random"])
def test_hindsight_is_at_least_feedback_with_dead_wood(name):
    varied = ("fire.variability=null", "fire.variability.annual_cv=2")
    table = ["--table", "outcomes"]
    for row in simulate(salvage_fixture(name), *varied, futures=3, table=table)["outcomes"]:
        assert row["hindsight_objective"] >= row["objective"] * (1 - 1e-7)


def test_a_limit_on_average_is_said_to_be_an_ordinary_one():
    limit = "limits=[{quantity: growing_stock, min: 1000, on_average: true}]"
    ran = run("simulate", example("base"), *sets(limit), "--futures", 1, "-j", 1)
    assert "takes an `on_average` limit as an ordinary one" in " ".join(ran.out.split())


def with_every_key(seed, *without):
    make = supply_scenario if seed % 3 == 2 else dead_wood_scenario
    return make(seed, without=["relative_to_last", *without])


def has_a_plan(seed):
    """With its hard constraints, if they can be met."""
    scenario = with_every_key(seed)
    return with_a_plan(scenario) if Reference(scenario).best() is None else scenario


def outcomes(path, *overrides, futures):
    rows = simulate(path, *overrides, futures=futures, table=["--table", "outcomes"])["outcomes"]
    return np.array([[row["objective"], row["hindsight_objective"]] for row in rows]).T


@pytest.mark.usefixtures("method")
@pytest.mark.parametrize("seed", seeds(60, 3))
def test_with_no_variability_any_scenario_is_its_plan(seed):
    scenario = has_a_plan(seed)
    result, best = simulate(write(scenario), CALM, futures=1), Reference(scenario).best()
    for key in ("planned_objective", "mean_objective", "hindsight_objective"):
        assert result[key] == approx(best, rel=1e-6, abs=1e-6)
    assert result["shortfall_probability"] == 0


@pytest.mark.usefixtures("method")
@pytest.mark.parametrize("seed", seeds(60, 3))
def test_hindsight_is_at_least_feedback_in_any_scenario(seed):
    varied = "fire.variability={annual_cv: 1.5, region_correlation: 0.5, level_cv: 0.3}"
    objective, hindsight = outcomes(write(has_a_plan(seed)), varied, futures=3)
    assert (hindsight >= objective - 1e-7 * np.abs(objective)).all()


@pytest.mark.parametrize("seed", seeds(60, 3))
def test_both_methods_make_the_best_of_one_surprise(seed, monkeypatch):
    """Equally good replans stay equally good, as long as the later fires are average."""
    path, draw = write(has_a_plan(seed)), Fires.draw

    def one_surprise(fires, futures, stream):
        calm = replace(fires, annual_cv=0)
        return draw(fires, futures, stream)[:1] + draw(calm, futures, stream)[1:]

    monkeypatch.setattr(Fires, "draw", one_surprise)
    by_lp = outcomes(path, "fire.variability.annual_cv=2", futures=2)
    by_prices(monkeypatch)
    assert outcomes(path, "fire.variability.annual_cv=2", futures=2) == approx(by_lp, 1e-5, 1e-5)


@pytest.mark.usefixtures("method")
@pytest.mark.parametrize("seed", seeds(60, 4))
def test_hindsight_is_the_best_plan_for_the_fires_that_came(seed):
    scenario = with_a_plan(with_every_key(seed, "best_effort"))
    scenario |= {"fire": {"period_rate": 0.1}, "terminal": "none"}
    draw, periods = np.random.default_rng(seed), scenario["horizon"]["periods"]
    rates = [0, 0.02, 0.1, 0.2, 0.3, 0.97]
    rules = [
        {"type": name, "from_period": t, "to_period": t, "period_rate": float(draw.choice(rates))}
        for name in scenario["volume_curves"]
        for t in range(1, periods + 1)
    ]
    known = scenario | {"fire": {"period_rate": 0.1, "rules": rules}}
    plan, best = (solve_forest(build_forest(fireharvest.load(write(s)))) for s in (scenario, known))
    as_burnt = replace(plan.forest, burn=best.forest.burn)
    found = feedback.start_from(plan).hindsight(as_burnt, best.policy, best.course)
    assert found == approx(Reference(known).best(), rel=1e-6, abs=1e-6)


@pytest.mark.usefixtures("method")
def test_the_workers_do_not_change_the_results(monkeypatch):
    monkeypatch.setattr(feedback, "MOST_PER_TASK", 2)
    options = (ROOT / "tests/fixtures/risk/mixed.yaml", "--futures", 5, "--table", "trajectories")
    options += (*sets("fire.variability.annual_cv=1.5", "horizon.periods=4"),)
    assert data("simulate", *options, "-j", 2) == data("simulate", *options, "-j", 1)


def test_no_forest_is_too_large(monkeypatch):
    for module in ("forest.size", "solver.solve"):
        monkeypatch.setattr(f"fireharvest.{module}.MOST_LP_STATES", 10)
    by_prices(monkeypatch)
    options = (example("base"), *sets("horizon.periods=4"))
    assert "over the limit of 10" in refused("solve", *options, "--method", "lp")
    assert data("simulate", *options, "--futures", 1, "-j", 1)["futures"] == 1


@pytest.fixture
def slow(monkeypatch):
    """A clock by which only replans take time, 15 s each. It gives what was said before each."""
    decide, said = LpReplanner.decide, []

    def slowly(*arguments):
        said.append(sys.stderr.buffer.getvalue().decode())
        return decide(*arguments)

    clock = SimpleNamespace(time=lambda: 15.0 * len(said))
    for module in ("progress", "api.risk", "risk.loop", "risk.replan.simulate"):
        monkeypatch.setattr(f"fireharvest.{module}.time", clock)
    monkeypatch.setattr(LpReplanner, "decide", slowly)
    monkeypatch.setattr(feedback, "MOST_PER_TASK", 1)
    return said


A_MINUTE_EACH = (
    "simulate",
    example("base"),
    "-j",
    1,
    *sets("horizon.periods=5"),
    "--format",
    "json",
)


def test_a_long_run_says_so_before_its_first_future(slow):
    ran = run(*A_MINUTE_EACH, "--futures", 12)
    notice = "warning: this will take about 11 minutes. Fewer --futures, or a --time-limit,"
    assert notice in slow[1]
    assert (ran.err.count("will take"), ran.json["futures"]) == (1, 12)


def test_a_short_run_does_not(slow):
    assert run(*A_MINUTE_EACH, "--futures", 4).err == ""


@pytest.mark.parametrize(("limit", "futures", "seconds"), [(160, 2, 165), (1, 1, 75)])
def test_a_time_limit_stops_within_a_replan_and_keeps_the_first_futures(
    slow, limit, futures, seconds
):
    ran = run(*A_MINUTE_EACH, "--time-limit", limit)
    assert 15 * len(slow) == seconds
    assert f"with {futures} of the 1,000 futures" in ran.err
    assert "will take" not in ran.err
    assert ran.json | {"warnings": []} == run(*A_MINUTE_EACH, "--futures", futures).json


def test_the_pace_of_many_workers_is_not_taken_from_the_first_to_finish(monkeypatch):
    now = [0]
    monkeypatch.setattr(progress, "time", SimpleNamespace(time=lambda: now[0]))
    task = progress.task("", "Hurry.", expected=240, at_once=8 / 32)
    with pytest.warns(UserWarning) as warned, task as update:
        for now[0], done in ((0, 0), (60, 1), (61, 8), (120, 16), (300, 24)):
            update(done / 32)
    assert [str(w.message) for w in warned] == ["this will take about 7 minutes. Hurry."]
