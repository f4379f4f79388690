"""The highest steady cut that holds in a given share of futures."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import betaincinv

from fireharvest.errors import InfeasibleError
from fireharvest.forest.arrays import Bools, Floats, Forest, weighted_sum
from fireharvest.forest.dynamics import Land, finish, measure, planned_removals, step_forward
from fireharvest.forest.limits import with_limits
from fireharvest.risk.even_flow import CuttingRule, highest_even_flow, volume_per_period
from fireharvest.risk.fires import Fires
from fireharvest.risk.workers import Workers, batches
from fireharvest.solver.requirements import DUST, ROUNDING, Requirements

SEARCH, FRESH = 1, 2  # streams of futures
CURVE = np.linspace(0, 1.2, 25)  # shares of the highest even flow under average fire
REFINEMENTS, POINTS_PER_REFINEMENT = 3, 3  # from steps of 5% to steps of 0.08%
MARGINS = (0.25, 0.5, 1.0, 2.0)  # by which a plan may overshoot a minimum on the standing forest
CELLS_PER_BATCH = 100_000


@dataclass(frozen=True)
class Trial:
    """Each of some cuts, tried in each of some futures."""

    supplied: Bools  # (cuts, futures) the volume was there in every period
    kept: Bools  # (cuts, futures, settings) each limit held in every period
    final_stock: Floats  # (cuts, futures) m3

    @property
    def holds(self) -> Bools:
        return np.asarray(self.supplied & self.kept.all(-1))


@dataclass(frozen=True)
class CurvePoint:
    cut: float  # m3 per period
    confidence: float
    final_stock: float  # mean m3
    rule: CuttingRule


@dataclass(frozen=True)
class AllowableCut:
    forest: Forest
    confidence: float
    futures: int
    seed: int
    best: CurvePoint | None  # None if no cut holds often enough
    mean_fire: float  # m3 per period
    no_fire: float | None  # None if the limits or removals need fire
    curve: list[CurvePoint]
    fresh: Trial  # of the best cut, or else of no cut, on futures that the search did not see
    limits: dict[str, float]  # the share of futures in which each holds with no cutting

    @property
    def achieved(self) -> float:
        return float(self.fresh.holds.mean())

    @property
    def interval(self) -> tuple[float, float]:
        """Clopper and Pearson's exact 95% interval."""
        held = int(self.fresh.holds.sum())
        failed = self.futures - held
        low = float(betaincinv(held, failed + 1, 0.025)) if held else 0.0
        return low, float(betaincinv(held + 1, failed, 0.975)) if failed else 1.0


def allowable_cut(
    fires: Fires,
    confidence: float,
    futures: int,
    workers: Workers,
    progress: Callable[[float], None],
) -> AllowableCut:
    forest = fires.forest
    even = highest_even_flow(forest)
    limits = even.requirements.only(even.requirements.of_kind("limit"))
    rules = [CuttingRule.following(even), *_guarded_rules(forest)]
    size = max(min(CELLS_PER_BATCH // forest.volume.size, 250), 1)

    def trial(rule: CuttingRule, cuts: Floats, stream: int) -> Trial:
        task = partial(_try_cuts, rule, limits, fires, cuts, stream)
        parts = workers.map(task, batches(futures, size))
        joined = (
            np.concatenate(p, 1) for p in zip(*(vars(t).values() for t in parts), strict=True)
        )
        return Trial(*joined)

    def points(cuts: Floats) -> list[CurvePoint]:
        """Each cut, by whichever rule makes it hold most often."""
        tried = [(rule, trial(rule, cuts, SEARCH)) for rule in rules]
        by_rule = [
            [
                CurvePoint(float(cut), float(holds.mean()), float(stock.mean()), rule)
                for cut, holds, stock in zip(cuts, result.holds, result.final_stock, strict=True)
            ]
            for rule, result in tried
        ]
        return [
            max(same, key=lambda point: point.confidence) for same in zip(*by_rule, strict=True)
        ]

    mean_fire, curve = volume_per_period(even), []
    grid = np.unique(CURVE * mean_fire)
    parts = np.array_split(grid, min(len(grid), 5))
    for number, cuts in enumerate(parts, 1):
        curve += points(cuts)
        progress(number / (len(parts) + REFINEMENTS))
    for number in range(len(parts) + 1, len(parts) + REFINEMENTS + 1):
        best = _highest(curve, confidence)
        if best and (above := [point.cut for point in curve if point.cut > best.cut]):
            curve += points(np.linspace(best.cut, min(above), POINTS_PER_REFINEMENT + 2)[1:-1])
        progress(number / (len(parts) + REFINEMENTS))

    best = _highest(curve, confidence)
    chosen, uncut = best or curve[0], trial(rules[0], np.zeros(1), SEARCH)
    names = np.array([setting.name for setting in limits.settings], object)
    return AllowableCut(
        forest=forest,
        confidence=confidence,
        futures=futures,
        seed=fires.seed,
        best=best,
        mean_fire=mean_fire,
        no_fire=_without_fire(forest),
        curve=sorted(curve, key=lambda point: point.cut),
        fresh=trial(chosen.rule, np.array([chosen.cut]), FRESH),
        limits={
            name: float(uncut.kept[0][:, names == name].all(1).mean())
            for name in dict.fromkeys(names[limits.setting])
        },
    )


def _highest(curve: list[CurvePoint], confidence: float) -> CurvePoint | None:
    safe = [point for point in curve if point.confidence >= confidence]
    return max(safe, key=lambda point: point.cut, default=None)


def _guarded_rules(forest: Forest) -> list[CuttingRule]:
    """The even-flow plan runs a standing minimum down to its bound, where any bad fire breaks
    it. Plans that overshoot such minimums give safer rules."""
    rules = []
    is_guard = [bool(limit.min) and not limit.is_harvest for limit in forest.limits]
    with suppress(InfeasibleError):
        for margin in MARGINS if any(is_guard) else ():
            limits = [
                limit.model_copy(
                    update={
                        "min": (limit.min or 0) * (1 + margin),
                        "from_period": max(limit.from_period or 1, 2),
                    }
                )
                for limit, guards in zip(forest.limits, is_guard, strict=True)
                if guards
            ]
            guarded = with_limits(forest, forest.limits + limits)
            rules.append(CuttingRule.following(highest_even_flow(guarded)))
    return rules


def _without_fire(forest: Forest) -> float | None:
    try:
        return volume_per_period(highest_even_flow(replace(forest, burn=forest.burn * 0)))
    except InfeasibleError:
        return None


def _try_cuts(
    rule: CuttingRule, limits: Requirements, fires: Fires, cuts: Floats, stream: int, batch: range
) -> Trial:
    forest, quantiles = fires.forest, fires.quantiles(batch, stream)
    burns = [fires.burn(t, quantiles[:, t]) for t in range(forest.periods)]
    # A cut must not take land that is to be removed. Fire may.
    first_removal, dust = forest.removal_total(0), DUST * forest.total_area
    removable = (
        _cut_steadily(forest, rule, 0, burns)[0][:, first_removal:] if forest.removals else 0
    )
    supplied, kept, stock = [], [], []
    for cut in cuts.tolist():
        totals, land = _cut_steadily(forest, rule, cut, burns)
        rounding = ROUNDING * cut + dust * forest.volume.max()
        enough = (forest.flow_volumes(totals) >= cut - rounding).all(1)
        supplied.append(enough & (totals[:, first_removal:] >= removable - dust).all(1))
        broken = limits.breach(totals) > 0
        by_setting = [~broken[:, limits.of_setting(s)].any(1) for s in limits.settings]
        kept.append(np.array(by_setting, bool).reshape(-1, len(batch)).T)
        stock.append(weighted_sum(land.standing, forest.volume))
    return Trial(np.array(supplied), np.array(kept), np.array(stock))


def _cut_steadily(
    forest: Forest, rule: CuttingRule, cut: float, burns: list[Floats]
) -> tuple[Floats, Land]:
    """The totals of each future, and the land at its end."""
    futures, removing = len(burns[0]), planned_removals(forest)
    land = Land(
        *(np.repeat(area[None], futures, 0) for area in (forest.inventory, forest.unroaded))
    )
    totals = np.zeros((futures, forest.total_count))
    for t, burn in enumerate(burns):
        acted = np.zeros((futures, len(forest.actions), *forest.volume.shape))
        acted[:, 0] = rule.harvest(t, land.roaded, cut)
        step = step_forward(forest, t, land, acted, rule.mix[t], removing, totals, burn)
        if forest.measures[0].with_salvage:
            # The cut is set before the fire, so it is judged with the salvage expected.
            salvaged = step.exposed * (forest.burn[t] * forest.salvage_share[t])
            measure(forest, t, totals, land.standing, acted, salvaged)
        land = step.after
    finish(forest, land, totals)
    return totals, land
