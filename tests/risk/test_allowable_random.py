"""The cutting rule and the hindsight bound on random scenarios, which use every key."""

from dataclasses import replace

import numpy as np

from fireharvest.errors import InfeasibleError
from fireharvest.fire.law import Fire
from fireharvest.forest.dynamics import Policy, follow, planned_removals, taken_up
from fireharvest.risk import loop
from fireharvest.risk.allowable.hindsight import future_bounds
from fireharvest.risk.allowable.rule import Cutter
from fireharvest.risk.allowable.trials import try_cuts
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

    def draw(self, futures, _stream):
        each_class = np.arange(self.forest.volume.size).reshape(self.forest.volume.shape)
        return [
            Fire(
                0 * times, times[:, None], np.minimum(times[:, None] * burn.ravel(), 1), each_class
            )
            for times, burn in zip(self.times[futures].T, self.forest.burn, strict=True)
        ]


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
        holds = try_cuts(rule, cuts, futures).holds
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
    constraints, cutter, seen = rule.constraints, Cutter(rule, np.array([cut])), []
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
        short, uncut = (
            rows.short(stopping(forest, rule.mix, t, land[0], totals[0], acted[0] * share))
            for share in (1, 0)
        )
        allowed = uncut + 1e-8 * forest.total_area * rows.per_hectare
        allowed[rule.watches[t].projection.rows] += rule.watches[t].repair
        assert (short <= allowed)[on_land].all()
        seen.append(acted.any() and uncut[on_land].any())
        return acts

    cutter.act = checked
    loop.follow(cutter, fires.draw([0], 1))
    return sum(seen)


def test_no_cut_leaves_a_soft_limit_further_from_being_met():
    seen = sum(
        cuts_in_deficit(rule, futures.fires, reference.level * pressure)
        for _, reference, rule, futures in feasible(range(40, 60), 1, without_removals)
        for pressure in (0.8, 1.5)
    )
    assert seen > 10
