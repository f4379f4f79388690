"""The model, held against things that do not share its code."""

from itertools import product

import pytest
import yaml
from pytest import approx

import fireharvest
from tests.support.commands import example
from tests.support.random_scenarios import random_scenario
from tests.support.reference import Lp, Reference, scaled
from tests.support.solving import METHODS, assert_both_methods_give, solve
from tests.support.sweeps import seeds

VOLUMES = [0, 0, 16, 107, 217, 275, 298, 306]
AREAS = [241, 125, 1404, 2004, 9768, 16385, 2815, 61995]
SPRUCE = {
    "horizon": {"periods": 35, "period_years": 20, "age_classes": 8},
    "discount_rate": 0.05,
    "volume_curves": {"spruce": {10 + 20 * i: volume for i, volume in enumerate(VOLUMES)}},
    "inventory": [{"type": "spruce", "age": 10 + 20 * i, "area": a} for i, a in enumerate(AREAS)],
    "fire": {"annual_rate": 0.01},
    "flow": {"max_decrease": 0.1, "max_increase": 0.1},
}


def feasible_seeds(count, quick):
    """Seeds are filtered by a rule that ensures a plan, so that no test passes by skipping."""
    for seed in range(count):
        scenario = random_scenario(seed)
        scenario["limits"] = []
        scenario["land_changes"] = [c for c in scenario["land_changes"] if c["area"] > 0]
        scenario.get("flow", {}).setdefault("penalty", 25)
        yield pytest.param(scenario, id=str(seed), marks=[pytest.mark.sweep] * (seed >= quick))


def state_of(reference, row):
    return row["region"], row["type"], reference.ages.index(row["age"])


def test_model_two_at_zero_fire():
    """The report's appendix: y[i, j] is the area regenerated in period i and cut in period j."""
    periods, alpha, lp = 8, 1.03**-20, Lp()
    born = range(1 - len(AREAS), periods + 1)
    volume = {j: [] for j in range(1, periods + 1)}
    for i in born:
        cuts = [j for j in volume if j > i]
        for j in cuts:
            per_hectare = VOLUMES[min(j - i, len(VOLUMES)) - 1]
            lp.earn((i, j), alpha**j * per_hectare)
            volume[j].append(((i, j), per_hectare))
        fates = [*(((i, j), 1) for j in cuts), ((i, "left"), 1)]
        sources = [((earlier, i), -1) for earlier in born if earlier < i > 0]
        lp.add("eq", fates + sources, AREAS[-i] if i <= 0 else 0)
    for j in range(2, periods + 1):
        lp.add("ub", volume[j] + scaled(volume[j - 1], -1.1), 0)
        lp.add("ub", scaled(volume[j - 1], 0.9) + scaled(volume[j], -1), 0)

    scenario = fireharvest.load(
        example("no-fire"), {"horizon.periods": periods, "terminal": "none"}
    )
    assert fireharvest.solve(scenario).objective == approx(lp.maximise(), rel=1e-8)


@pytest.mark.parametrize("seed", seeds([415, *range(60)], quick=8))
def test_both_methods_agree_with_the_reference(seed):
    scenario = random_scenario(seed)
    best = Reference(scenario).best()
    assert_both_methods_give(best, scenario)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scenario", list(feasible_seeds(12, quick=3)))
def test_area_is_conserved_and_the_plan_replays(scenario, method):
    result, reference = solve(scenario, method), Reference(scenario)
    entering, _ = reference.outside()
    for t in range(1, reference.n + 2):
        held = sum(row["area"] for row in result.schedule if row["period"] == t)
        assert held == approx(sum(area for (when, _), area in entering.items() if when <= t))
    for t in range(1, reference.n + 1):
        now = [row for row in result.schedule if row["period"] == t]
        burnt = sum(
            (r["area"] - r["harvest_area"]) * reference.burn(t, state_of(reference, r)) for r in now
        )
        planted = sum(row["area"] for row in result.regeneration if row["period"] == t)
        assert planted == approx(burnt + sum(row["harvest_area"] for row in now), abs=1e-6)
    cut = {
        (row["period"], state_of(reference, row)): row["harvest_area"] for row in result.schedule
    }
    assert reference.best(cut=cut, slack=1e-8) == approx(result.objective, rel=1e-6, abs=1e-3)


@pytest.mark.parametrize("scenario", list(feasible_seeds(12, quick=3)))
def test_a_constraint_never_raises_the_objective(scenario):
    free = solve({key: value for key, value in scenario.items() if key != "flow"})
    ruled = solve(scenario)
    cap = max(row["harvest_area"] for row in ruled.periods) / 2
    capped = solve(scenario | {"limits": [{"quantity": "harvest_area", "max": cap}]})
    rounding = 1e-9 * abs(free.objective)
    assert free.objective + 2 * rounding >= ruled.objective + rounding >= capped.objective


@pytest.mark.sweep
def test_shadow_values_against_adding_and_removing_a_hectare():
    def objective(row, area):
        place = {key: row[key] for key in ("region", "type", "age")} | {"area": area}
        key, extra = (
            ("inventory", {})
            if row["period"] == 1
            else ("land_changes", {"period": row["period"] - 1})
        )
        rows = yaml.safe_load(example("everything").read_text())[key] + [place | extra]
        return fireharvest.solve(fireharvest.load(example("everything"), {key: rows})).objective

    scenario = fireharvest.load(example("everything"))
    result, other = (fireharvest.solve(scenario, method=method) for method in METHODS)
    rows = result.shadow_values[::23]
    assert {row["area"] > 1 for row in rows} == {True, False}
    for row, same in zip(rows, other.shadow_values[::23], strict=True):
        values = [row["present_value"], same["present_value"]]
        gain = objective(row, 1) - result.objective
        assert values == approx([gain] * 2, rel=1e-3, abs=1e-3)
        if row["area"] > 1 and row["period"] > 1:
            loss = result.objective - objective(row, -1)
            assert values == approx([loss] * 2, rel=1e-3, abs=1e-3)


def test_a_constraint_costs_what_easing_it_gains():
    def solved(least):
        return fireharvest.solve(fireharvest.load(example("everything"), {"limits.1.min": least}))

    priced = [
        row["present_value"] for row in solved(5000).constraints if row["name"] == "old forest"
    ]
    assert sum(priced) == approx(solved(4999).objective - solved(5000).objective, rel=1e-4)
    assert priced


@pytest.mark.parametrize("method", METHODS)
def test_with_no_constraint_shadow_values_are_stand_values_to_the_end(method):
    scenario = {key: value for key, value in SPRUCE.items() if key != "flow"}
    alone = list(Reference(scenario).terminal().values())
    values = solve(scenario, method).shadow_values
    assert [row["value"] for row in values] == approx(alone * 36)
    assert [row["stand_value"] for row in values] == approx(alone * 36)


def long_horizon(seed):
    scenario = random_scenario(seed)
    scenario["horizon"] |= {"periods": 30, "period_years": 20}
    return scenario | {"discount_rate": 0.06}


@pytest.mark.parametrize(
    ("scenario", "method"),
    [
        pytest.param(
            scenario,
            method,
            id=f"{name}-{method}",
            marks=[pytest.mark.sweep] * (name not in ("spruce", 3)),
        )
        for (name, scenario), method in product(
            [("spruce", SPRUCE), *((seed, long_horizon(seed)) for seed in (3, 12, 31, 75))], METHODS
        )
    ],
)
@pytest.mark.sweep
def test_the_rest_of_the_plan_is_best_from_late_periods(scenario, method):
    result, reference = solve(scenario, method), Reference(scenario)
    end = reference.n + 1
    terminal = reference.terminal()
    left = sum(
        r["area"] * terminal[state_of(reference, r)] for r in result.schedule if r["period"] == end
    )
    for t in (20, 24, 27, 30):
        land = {state_of(reference, r): r["area"] for r in result.schedule if r["period"] == t}
        rest = sum(row["present_value"] for row in result.periods[t - 1 :])
        worth = (rest + left * reference.weight(end)) / reference.weight(t)
        best = reference.best(t, land, [row["flow_volume"] for row in result.periods[: t - 1]])
        assert worth == approx(best, rel=1e-4)
