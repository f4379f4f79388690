"""The cutting rule and the hindsight bound on random scenarios, which use every key."""

from dataclasses import replace

import numpy as np
import pytest

from fireharvest.errors import InfeasibleError
from fireharvest.fire.law import Fire
from fireharvest.forest.dynamics import Policy, follow, planned_removals, taken_up
from fireharvest.risk import loop
from fireharvest.risk.allowable.deficits import least_surpluses
from fireharvest.risk.allowable.rule import Cutter
from tests.support.allowable import bounds_of, plan_and_trials, steady_scenario
from tests.support.commands import write
from tests.support.reference import Reference

pytestmark = pytest.mark.sweep
HARD = ("penalty", "best_effort")


def batches_of(first, size):
    batches = [range(first + n * 100, first + n * 100 + size) for n in range(4)]
    return pytest.mark.parametrize("seeds", batches)


def feasible(seeds, futures, change=lambda scenario: scenario, **options):
    """Each scenario that has a plan, with that plan and trials of its rule."""
    found = 0
    for seed in seeds:
        scenario = change(steady_scenario(seed, **options))
        try:
            yield scenario, *plan_and_trials(write(scenario), futures)
            found += 1
        except InfeasibleError:
            pass
    assert found >= len(seeds) / 4


def without_removals(scenario):
    return scenario | {"land_changes": [c for c in scenario["land_changes"] if c["area"] > 0]}


class KnownFires(Reference):
    """Each period's fire is a multiple of the average, and salvage counts at its average."""

    def __init__(self, scenario, times):
        super().__init__(scenario)
        self.times, self.average = times, Reference(scenario)

    def burn(self, t, x):
        return min(self.average.burn(t, x) * self.times[min(t, self.n) - 1], 1)

    def salvaged(self, t, x):
        return self.average.salvaged(t, x)


class Multiples:
    """In place of random fires: each future's multiple of the average, by period."""

    def __init__(self, forest, times):
        self.forest, self.times = forest, times

    def draw(self, futures, _stream):
        each_class = np.arange(self.forest.volume.size).reshape(self.forest.volume.shape)
        return [
            Fire(
                0 * times, times[:, None], np.minimum(times[:, None] * burn.ravel(), 1), each_class
            )
            for times, burn in zip(self.times[futures].T, self.forest.burn, strict=True)
        ]


@batches_of(0, 12)
def test_each_futures_bound_is_that_of_a_separate_lp(seeds):
    for scenario, plan, trials in feasible(seeds, 2, without_removals, without=HARD):
        forest = trials.rule.constraints.forest
        times = np.random.default_rng(1).choice([0, 0.6, 1, 2], (2, forest.periods))
        trials.sample = replace(trials.sample, fires=Multiples(forest, times))
        for bound, own in zip(bounds_of(trials, plan, 2), times, strict=True):
            known = KnownFires(scenario, own)
            if any("penalty" in limit for limit in scenario["limits"]):  # as some on salvage are
                continue
            if (exact := known.best()) is not None:
                dust = 1e-7 * forest.total_area * forest.best_volume
                # The bound stops within a share of the cut, which says nothing of a cut of 0.
                assert exact - dust <= bound <= (exact * 1.002 + dust if exact else 10 * dust)


@batches_of(20, 12)
def test_no_cut_holds_in_a_future_above_its_bound(seeds):
    held = 0
    for _, plan, trials in feasible(seeds, 4):
        forest, cuts = trials.rule.constraints.forest, plan.level * np.linspace(0.5, 1.2, 15)
        tried = trials.run(np.outer(cuts, np.ones(forest.periods)), np.arange(4))
        holds, dust = (
            np.array([t.holds for t in tried]),
            1e-7 * forest.total_area * forest.best_volume,
        )
        assert not (holds & (cuts[:, None] > bounds_of(trials, plan, 4) + dust)).any()
        held += holds[cuts > 0].sum()
    assert held > 50


def soft_on_land(scenario):
    for limit in scenario["limits"]:
        if not limit["quantity"].startswith("harvest") and "penalty" not in limit:
            limit["best_effort"] = True
    return without_removals(scenario)


def with_old_forest(scenario):
    """Under one fire rate and with no treatments, no action can help such a limit."""
    horizon, fire = scenario["horizon"], scenario["fire"]
    old = horizon["period_years"] * (horizon["age_classes"] - 1)
    limit = {"quantity": "standing_area", "from_age": old, "min_share": 0.1, "best_effort": True}
    fire = {"annual_rate": 0.005, "variability": fire["variability"]}
    return without_removals(scenario) | {"limits": [limit], "fire": fire}


class Greedy(Cutter):
    def __init__(self, rule, cut, tolls):
        super().__init__(rule, np.full((1, rule.constraints.forest.periods), cut))
        self.tolls, self.paid = tolls, 0

    def act(self, period, land, ledger):
        acts = super().act(period, land, ledger)
        self.paid += self.tolls.paid(period, acts.acted)
        return acts


@pytest.mark.parametrize("change", [soft_on_land, with_old_forest])
@batches_of(60, 16)
def test_no_soft_limit_ends_below_what_the_bound_allows_it(seeds, change):
    near = tolled = 0
    for _, plan, trials in feasible(seeds, 12, change):
        rule, constraints, future = trials.rule, trials.rule.constraints, trials.sample.drawn
        rows, on_land = constraints.rows, constraints.is_soft & ~constraints.is_harvest
        least, tolls = least_surpluses(rule, future)
        for times in (0.7, 1, 3):
            greedy = Greedy(rule, times * plan.level, tolls)
            surplus = rows.surplus(loop.follow(greedy, future).expected)
            room = ((surplus - greedy.paid - least) / rows.area / rows.per_hectare)[:, on_land]
            assert (room > -1e-8).all()
            tolled += (greedy.paid > 1e-6 * rows.area * rows.per_hectare).sum()
        near += ((room < 1e-8) & (np.abs(surplus[:, on_land]) > 1)).sum()
    assert near > 10  # so the bound is no looser than it must be
    assert tolled > 10 or change is soft_on_land


def stopping(forest, mix, period, land, totals, acted):
    """The totals at average fire, if the period's cut is the last."""
    acts = np.zeros((forest.periods, *acted.shape))
    acts[period] = np.divide(acted, land.roaded, out=acts[period], where=land.roaded > 0)
    rest = taken_up(forest, period, land, totals)
    return follow(rest, Policy(acts, mix, planned_removals(forest), 0 * acts[:, :1])).totals


def cuts_in_deficit(rule, fires, cut):
    """Check each period's cut in one future, forwards by the plain dynamics. Returns how often
    something was cut while a soft limit was heading for a breach."""
    constraints, cutter, seen = (
        rule.constraints,
        Cutter(rule, np.full((1, len(rule.pace)), cut)),
        [],
    )
    decide = cutter.act
    forest, rows, on_land = (
        constraints.forest,
        constraints.rows,
        constraints.is_soft & ~constraints.is_harvest,
    )

    def checked(t, land, ledger):
        acts, totals = decide(t, land, ledger), ledger.expected
        acted = acts.acted
        assert (acted >= 0).all()
        assert (acted.sum(1) <= land.roaded + 1e-9 * forest.total_area).all()
        assert not acted[0][~forest.allowed(t)].any()
        assert (acts.salvage <= land.dead * forest.dead.allowed[t] + 1e-9 * forest.total_area).all()
        short, uncut = (
            rows.short(stopping(forest, rule.mix, t, land[0], totals[0], acted[0] * share))
            for share in (1, 0)
        )
        allowed = uncut + 1e-8 * forest.total_area * rows.per_hectare
        allowed[rule.watches[t].at] += rule.watches[t].repair
        assert (short <= allowed)[on_land].all()
        seen.append(acted.any() and uncut[on_land].any())
        return acts

    cutter.act = checked
    loop.follow(cutter, fires.draw([0], 1))
    return sum(seen)


@batches_of(40, 20)
def test_no_cut_leaves_a_soft_limit_further_from_being_met(seeds):
    seen = sum(
        cuts_in_deficit(trials.rule, trials.sample.fires, plan.level * pressure)
        for _, plan, trials in feasible(seeds, 1, without_removals)
        for pressure in (0.8, 1.5)
    )
    assert seen > 10
