"""Try steady cuts in random futures."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import betaincinv

from fireharvest.fire.law import Fires
from fireharvest.forest.arrays import Bools, Floats
from fireharvest.forest.dynamics import Land
from fireharvest.risk.allowable.constraints import Constraints
from fireharvest.risk.allowable.course import Courses, burning, follow_futures, no_cutting
from fireharvest.risk.allowable.rule import Cutter, Rule
from fireharvest.solver.requirements import DUST, ROUNDING
from fireharvest.workers.pool import Workers, batches

CELLS_PER_BATCH = 100_000  # so that the land stays in the processor's cache
LEAST_CAPPED_BATCH = 150  # caps are worked an offer at a time, which costs less over many futures
MOST_PER_BATCH = 250
TASKS = 16  # a task carries the whole rule with it, so there are few

Progress = Callable[[float], None]  # called with the share that is done


def quietly(_share: float) -> None:
    """Progress that shows nothing."""


@dataclass(frozen=True)
class Trial:
    """Each of some cuts, tried in each of some futures."""

    supplied: Bools  # (cuts, futures) the volume was there in every period
    kept: Bools  # (cuts, futures) every hard limit and removal held
    supply: Floats  # (cuts, futures) m3 of the cut that was there, over all periods
    final_stock: Floats  # (cuts, futures) m3

    @property
    def holds(self) -> Bools:
        return self.supplied & self.kept

    @property
    def interval(self) -> tuple[float, float]:
        """Clopper and Pearson's exact 95% interval for the confidence of a trial's one cut."""
        held, failed = int(self.holds.sum()), int((~self.holds).sum())
        low = float(betaincinv(held, failed + 1, 0.025)) if held else 0.0
        return low, float(betaincinv(held + 1, failed, 0.975)) if failed else 1.0


@dataclass(frozen=True)
class Outcomes:
    """One cut, or none, in detail."""

    trial: Trial
    breach: Floats  # (futures, rows)
    flows: Floats  # (futures, N) m3, with salvage at its average
    delivered: Floats  # the same, with the salvage that really came
    is_delivered: Bools  # (futures,) that reached the cut in every period


@dataclass(frozen=True)
class Futures:
    """The first so many futures of one stream."""

    fires: Fires
    stream: int
    count: int
    workers: Workers

    def first(self, most: int) -> "Futures":
        return replace(self, count=min(self.count, most))

    def trial(self, rule: Rule, cuts: Floats, progress: Progress = quietly) -> Trial:
        task = partial(_try_cuts, rule, self.fires, self.stream, cuts)
        return _joined(self.workers.map(task, self._tasks(), progress))

    def outcomes(self, rule: Rule, cut: float | None) -> Outcomes:
        task = partial(_detail, rule, self.fires, self.stream, cut)
        parts = [
            vars(part).values() for done in self.workers.map(task, self._tasks()) for part in done
        ]
        trials, *by_future = zip(*parts, strict=True)
        return Outcomes(_joined(trials), *map(np.concatenate, by_future))

    def _tasks(self) -> list[range]:
        one_batch = min(CELLS_PER_BATCH // self.fires.forest.volume.size, MOST_PER_BATCH)
        return batches(self.count, max(math.ceil(self.count / TASKS), one_batch))


def excused(constraints: Constraints, fires: Fires, quantiles: Floats, mix: Floats) -> Floats:
    """(futures, rows) what each removal would lack even with no cutting. A cut must not take land
    that is to be removed, but fire may."""
    forest = constraints.forest
    if not forest.removals:
        return np.zeros((len(quantiles), len(constraints.rows)))
    burn = burning(fires, quantiles)
    uncut = follow_futures(forest, len(quantiles), burn, no_cutting(forest), mix)
    return constraints.rows.short(uncut.totals) * constraints.is_removal


def _try_cuts(rule: Rule, fires: Fires, stream: int, cuts: Floats, futures: range) -> Trial:
    cutter, parts = Cutter(rule), []
    for quantiles in _in_batches(rule, fires.quantiles(futures, stream), len(cuts)):
        courses = _cut_steadily(cutter, fires, quantiles, cuts, to_the_end=False)
        parts.append(_judged(rule, fires, quantiles, cuts, courses)[0])
    return _joined(parts)


def _detail(
    rule: Rule, fires: Fires, stream: int, cut: float | None, futures: range
) -> list[Outcomes]:
    forest, cutter, cuts = rule.constraints.forest, Cutter(rule), np.array([cut or 0.0])
    parts = []
    for quantiles in _in_batches(rule, fires.quantiles(futures, stream), 1):
        if cut is None:
            burn = burning(fires, quantiles)
            courses = follow_futures(forest, len(quantiles), burn, no_cutting(forest), rule.mix)
        else:
            courses = _cut_steadily(cutter, fires, quantiles, cuts, to_the_end=True)
        trial, breach = _judged(rule, fires, quantiles, cuts, courses)
        flows, delivered = forest.flow_volumes(courses.totals), courses.delivered
        parts.append(
            Outcomes(
                trial, breach[0], flows, delivered, _supplied(rule.constraints, delivered, cuts)
            )
        )
    return parts


def _in_batches(rule: Rule, quantiles: Floats, cuts: int) -> list[Floats]:
    together = CELLS_PER_BATCH // rule.constraints.forest.volume.size
    if any(queue.uses.nnz for queue in rule.queues):
        together = max(together, LEAST_CAPPED_BATCH)
    count = math.ceil(len(quantiles) * cuts / max(together, 1))
    return np.array_split(quantiles, min(count, len(quantiles)))


def _cut_steadily(
    cutter: Cutter, fires: Fires, quantiles: Floats, cuts: Floats, to_the_end: bool
) -> Courses:
    """Every cut in every future, side by side. A future that has failed is cut the quick way from
    then on, unless its limits are to be followed `to_the_end`."""
    constraints = cutter.rule.constraints
    forest, asked = constraints.forest, np.repeat(cuts, len(quantiles))
    hard = ~constraints.is_soft & ~constraints.is_removal

    def choose(period: int, land: Land, totals: Floats) -> Floats:
        matters = np.ones(len(asked), bool)
        if not to_the_end:
            matters = _supplied(constraints, forest.flow_volumes(totals)[:, :period], asked)
            settled = constraints.rows.only(hard & (constraints.total_periods.max(1) < period))
            matters &= ~settled.breach(totals).any(1)
        return cutter.cut(period, land, totals, asked, matters)

    burn = burning(fires, quantiles, len(cuts))
    return follow_futures(forest, len(asked), burn, choose, cutter.rule.mix)


def _supplied(constraints: Constraints, flows: Floats, asked: Floats) -> Bools:
    """(futures,) whether each of the (futures, periods) flows reaches the cut."""
    forest = constraints.forest
    least = asked * (1 - ROUNDING) - DUST * forest.total_area * forest.best_volume
    return np.asarray((flows >= least[:, None]).all(1))


def _judged(
    rule: Rule, fires: Fires, quantiles: Floats, cuts: Floats, courses: Courses
) -> tuple[Trial, Floats]:
    """The trial, and the (cuts, futures, rows) breaches."""
    constraints, shape = rule.constraints, (len(cuts), len(quantiles))
    forest, asked = constraints.forest, np.repeat(cuts, len(quantiles))
    flows = forest.flow_volumes(courses.totals)
    breach = constraints.rows.breach(courses.totals).reshape(*shape, len(constraints.rows))
    lacking = (
        excused(constraints, fires, quantiles, rule.mix)
        + DUST * forest.total_area * constraints.is_removal
    )
    trial = Trial(
        supplied=_supplied(constraints, flows, asked).reshape(shape),
        kept=np.asarray(((breach <= lacking) | constraints.is_soft).all(-1)),
        supply=np.minimum(flows, asked[:, None]).sum(1).reshape(shape),
        final_stock=courses.final_stock.reshape(shape),
    )
    return trial, breach


def _joined(parts: Sequence[Trial]) -> Trial:
    by_field = zip(*(vars(part).values() for part in parts), strict=True)
    return Trial(*(np.concatenate(arrays, 1) for arrays in by_field))
