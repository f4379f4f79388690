"""The cutting rule and the hindsight bound on random scenarios, which use every key."""

from dataclasses import replace

import numpy as np

from fireharvest.errors import InfeasibleError
from fireharvest.forest.dynamics import Land, Policy, follow, planned_removals, taken_up
from fireharvest.risk.allowable.course import burning, follow_futures
from fireharvest.risk.allowable.hindsight import future_bounds
from fireharvest.risk.allowable.rule import Cutter
from tests.support.allowable import rule_and_futures, steady_scenario
from tests.support.commands import write
from tests.support.reference import Reference

HARD = ("penalty", "best_effort")


def feasible(seeds, futures, change=lambda scenario: scenario, **options):
    """Each scenario that has a plan, with its reference, rule and futures."""
    found = 0
    for seed in seeds:
        scenario = change(steady_scenario(seed, **options))
        try:
            yield scenario, *rule_and_futures(write(scenario), futures)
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

    def quantiles(self, futures, _stream):
        return self.times[futures]

    def burn(self, period, times):
        return np.minimum(self.forest.burn[period] * times[:, None, None], 1)


def test_each_futures_bound_is_that_of_a_separate_lp():
    for scenario, reference, rule, futures in feasible(
        range(16), 2, without_removals, without=HARD
    ):
        forest = rule.constraints.forest
        times = np.random.default_rng(1).choice([0, 0.6, 1, 2], (2, forest.periods))
        known = replace(futures, fires=Multiples(forest, times))
        bounds = future_bounds(rule, reference, known, np.arange(2))
        for bound, own in zip(bounds, times, strict=True):
            if (exact := KnownFires(scenario, own).best()) is not None:
                dust = 1e-7 * forest.total_area * forest.best_volume
                assert exact - dust <= bound <= exact * 1.002 + dust


def test_no_cut_holds_in_a_future_above_its_bound():
    held = 0
    for _, reference, rule, futures in feasible(range(20, 36), 4):
        cuts = reference.level * np.linspace(0.5, 1.2, 15)
        holds = futures.trial(rule, cuts).holds
        bounds = future_bounds(rule, reference, futures, np.arange(4))
        dust = 1e-7 * rule.constraints.forest.total_area * rule.constraints.forest.best_volume
        assert not (holds & (cuts[:, None] > bounds + dust)).any()
        held += holds[cuts > 0].sum()
    assert held > 100


def stopping(forest, mix, period, land, totals, acted):
    """The totals at average fire, if the period's cut is the last."""
    acts = np.zeros((forest.periods, *acted.shape))
    acts[period] = np.divide(acted, land.roaded, out=acts[period], where=land.roaded > 0)
    rest = taken_up(forest, period, land, totals)
    return follow(rest, Policy(acts, mix, planned_removals(forest))).totals


def cuts_in_deficit(rule, fires, cut):
    """Check each period's cut in one future, forwards by the plain dynamics. Returns how often
    something was cut while a soft limit was heading for a breach."""
    constraints, cutter, seen = rule.constraints, Cutter(rule), []
    forest, rows, on_land = (
        constraints.forest,
        constraints.rows,
        constraints.is_soft & ~constraints.is_harvest,
    )

    def choose(t, land, totals):
        acted = cutter.cut(t, land, totals, np.array([cut]), np.ones(1, bool))
        assert (acted >= 0).all()
        assert (acted.sum(1) <= land.roaded + 1e-9 * forest.total_area).all()
        assert not acted[0][~forest.allowed(t)].any()
        here = Land(land.roaded[0], land.unroaded[0])
        short, uncut = (
            rows.short(stopping(forest, rule.mix, t, here, totals[0], acted[0] * share))
            for share in (1, 0)
        )
        allowed = uncut + 1e-8 * forest.total_area * rows.per_hectare
        allowed[rule.watches[t].projection.rows] += rule.watches[t].repair
        assert (short <= allowed)[on_land].all()
        seen.append(acted.any() and uncut[on_land].any())
        return acted

    follow_futures(forest, 1, burning(fires, fires.quantiles(range(1), 1)), choose, rule.mix)
    return sum(seen)


def test_no_cut_leaves_a_soft_limit_further_from_being_met():
    seen = sum(
        cuts_in_deficit(rule, futures.fires, reference.level * pressure)
        for _, reference, rule, futures in feasible(range(40, 60), 1, without_removals)
        for pressure in (0.8, 1.5)
    )
    assert seen > 10
