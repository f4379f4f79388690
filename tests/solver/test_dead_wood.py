"""Salvage as a decision, against the answers of an independent LP."""

import highspy
import numpy as np
import pyomo.environ as pyo
import pytest
from pytest import approx

import fireharvest
from fireharvest.forest.build.forest import build_forest
from fireharvest.forest.dynamics import Land, step_forward
from fireharvest.forest.recursion import step_back
from tests.support.commands import ROOT, data, run, sets
from tests.support.random_scenarios import dead_wood_scenario, with_a_plan
from tests.support.reference import Reference, numbers
from tests.support.solving import METHODS, assert_both_methods_give, solve
from tests.support.sweeps import seeds

FOLDER = ROOT / "tests/fixtures/salvage"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("name", "overrides", "best"),
    [
        ("shelf-life", {}, 100_775_341.3),
        ("shelf-life", {"limits": None}, 101_078_191.4),
        ("shelf-life", {"limits": None, "flow": None}, 172_750_510.6),
        ("after-fire", {}, 462_313.0),
        ("after-fire", {"burns": None}, 498_491.9),
        ("after-fire", {"salvage.fraction": 0}, 325_450.4),
        ("random", {}, 2_509_157.4),
    ],
)
def test_known_answers(name, overrides, best, method):
    result = fireharvest.solve(fireharvest.load(FOLDER / f"{name}.yaml", overrides), method=method)
    assert (result.objective, result.method) == (approx(best, rel=1e-6), method)


def test_the_reference_has_the_known_answers():
    scenario = numbers(FOLDER / "after-fire.yaml")
    assert Reference(scenario).best() == approx(462_313.0, rel=1e-6)
    scenario = numbers(ROOT / "tests/fixtures/drift/trend.yaml")
    assert Reference(scenario).best() == approx(2_292_770.3, rel=1e-6)


@pytest.mark.parametrize("seed", seeds(80, quick=6))
def test_both_methods_agree_with_the_reference(seed):
    scenario = dead_wood_scenario(seed)
    scenario = with_a_plan(scenario) if seed % 2 else scenario
    assert_both_methods_give(Reference(scenario).best(), scenario)


@pytest.mark.parametrize("seed", seeds(30, quick=3))
def test_dead_wood_adds_up(seed):
    scenario = with_a_plan(dead_wood_scenario(seed))
    reference, result = Reference(scenario), solve(scenario, METHODS[seed % 2])
    coming = sum(
        area * reference.volume(x) * reference.wood_left(0, 1, x)
        for x, area in reference.opening_dead.items()
        if any(reference.allowed(t + 1, x) for t in range(reference.n))
    )
    for period in result.periods:
        rows = [row for row in result.dead_wood if row["period"] == period["period"]]
        assert sum(row["offered_volume"] for row in rows) == approx(coming, abs=1e-5)
        assert sum(r["salvage_volume"] for r in rows) == approx(period["salvage_volume"], abs=1e-5)
        for row in rows:
            left = row["offered_volume"] - row["salvage_volume"] - row["lost_volume"]
            assert row["left_volume"] == approx(left, abs=1e-6) and row["lost_volume"] > -1e-6
        coming = sum(row["left_volume"] + row["added_volume"] for row in rows)


@pytest.mark.parametrize("seed", seeds(20, quick=2))
def test_values_lie_between_the_gain_and_the_loss_of_a_hectare(seed):
    scenario = with_a_plan(dead_wood_scenario(seed, without=["best_effort"]))
    reference, result = Reference(scenario), solve(scenario, METHODS[seed % 2])
    best = reference.best()
    for table, key, when in (
        (result.dead_values, "extra_dead", "burnt_in"),
        (result.shadow_values, "extra", "period"),
    ):
        # What a later period holds of an earlier fire is not the user's to add to.
        rows = [row for row in table if row["period"] == row.get("burnt_in", row["period"] - 1) + 1]
        for row in sorted(rows, key=lambda row: -row["area"])[:2]:
            place, step = (row[when], reference.state(row)), row["area"] / 100
            more, less = (reference.best(**{key: {place: area}}) for area in (step, -step))
            rounding = 1e-7 * abs(best) + 1e-7
            assert more - best - rounding <= row["present_value"] * step <= best - less + rounding


def test_fire_losses_are_net_of_the_salvage_that_the_plan_makes():
    def solved(factor):
        rate = (1 - 0.99**5) * factor
        rules = [{"from_period": 3, "to_period": 3, "period_rate": rate}]
        return fireharvest.solve(
            fireharvest.load(FOLDER / "shelf-life.yaml", {"fire.rules": rules})
        )

    loss = sum(row["present_value"] for row in solved(1).fire_losses if row["period"] == 3)
    assert loss == approx((solved(0.999).objective - solved(1.001).objective) / 0.002, rel=1e-3)


def test_salvage_capacity_is_worth_what_more_of_it_gains():
    def solved(most):
        return fireharvest.solve(
            fireharvest.load(FOLDER / "shelf-life.yaml", {"limits.0.max": most})
        )

    rows = [row for row in solved(15_000).constraints if row["name"] == "burnt wood"]
    gain = (solved(15_001).objective - solved(14_999).objective) / 2
    assert 5 * sum(row["present_value"] for row in rows) == approx(gain, rel=1e-3) != 0
    best = max(rows, key=lambda row: row["value"])
    shown = " ".join(run("shadow-values", FOLDER / "shelf-life.yaml").out.split())
    assert f"would add most in period {best['period']}: {best['value']:.3g}." in shown


def test_with_no_constraint_shadow_values_are_stand_values():
    free = sets("limits=null", "flow=null")
    rows = data("shadow-values", FOLDER / "shelf-life.yaml", *free)["shadow_values"]
    alone = data("stand", FOLDER / "shelf-life.yaml")["stand_values"]
    assert [row["value"] for row in rows] == approx([row["value"] for row in alone] * 17)


@pytest.mark.parametrize("suffix", ["mps", "lp"])
def test_the_exported_model_has_the_same_optimum(suffix):
    run("solve", FOLDER / "after-fire.yaml", "--write-model", f"model.{suffix}")
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.readModel(f"model.{suffix}")
    solver.run()
    assert solver.getInfo().objective_function_value == approx(462_313.0, rel=1e-6)
    assert "salvage.salvage_area(2,0,all,high,pine,130)" in solver.getLp().col_names_


def test_a_users_constraint_on_salvage_does_what_the_limit_does():
    path = FOLDER / "shelf-life.yaml"
    model = fireharvest.build_model(fireharvest.load(path, {"limits": None}))
    taken = model.salvage.salvage_area
    model.crews = pyo.Constraint(
        range(2, 17), rule=lambda _, t: sum(taken[key] for key in taken if key[0] == t) <= 150
    )
    limit = {"quantity": "harvest_area", "treatment": "salvage", "max": 150}
    own, usual = map(fireharvest.solve, (model, fireharvest.load(path, {"limits": [limit]})))
    assert own.objective == approx(usual.objective, rel=1e-8) and usual.objective < 101_000_000
    worth = [{tuple(r.values())[:5]: r["value"] for r in got.dead_values} for got in (own, usual)]
    assert worth[0] == approx(worth[1], rel=1e-5, abs=1e-3)


def test_more_salvage_than_there_is_gets_the_most_that_can_be_had():
    limit = "limits=[{quantity: harvest_volume, treatment: salvage, min: 9e5, to_period: 1}]"
    [change] = data("solve", FOLDER / "after-fire.yaml", *sets(limit), code=3)["changes"]
    assert change["to"] == approx(0.7 * 0.8 * 1_505_000, rel=1e-3)


def test_the_steps_take_many_futures_at_once():
    forest = build_forest(fireharvest.load(FOLDER / "shelf-life.yaml"))
    draw, shape = np.random.default_rng(0), forest.volume.shape
    roaded, burn = draw.random((2, 3, *shape))
    dead, later_dead = draw.random((2, 3, *forest.dead.opening.shape))
    prices, unroaded = draw.random((3, forest.tallies)), np.array([forest.unroaded] * 3)
    assert forest.dead.slots > 1

    def both_steps(at):
        totals = np.zeros((3, forest.total_count))[at]
        land = Land(roaded[at], unroaded[at], dead[at])
        acted = land.roaded[..., None, :, :] * forest.allowed(1) / 9
        decided = (acted, forest.routes.shares, np.zeros(len(forest.removals)))
        step = step_forward(forest, 1, land, *decided, totals, burn[at], dead[at] / 2)
        back = step_back(forest, 1, roaded[at], prices[at], later_dead=later_dead[at])
        return [totals, step.after.dead, *step.wood(forest, 1), back.best, back.best_dead]

    for together, alone in zip(both_steps(slice(None)), both_steps(2), strict=True):
        assert together[2] == approx(alone)
