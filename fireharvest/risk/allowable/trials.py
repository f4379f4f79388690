"""Try steady cuts in random futures."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from fireharvest.fire.law import Fire, Fires
from fireharvest.forest.arrays import Bools, Floats
from fireharvest.progress import Update, quietly
from fireharvest.risk.allowable.constraints import Constraints
from fireharvest.risk.allowable.rule import Cutter, Rule
from fireharvest.risk.ledger import Ledger
from fireharvest.risk.loop import CELLS_AT_ONCE, FixedShares, Sample, follow
from fireharvest.solver.requirements import DUST
from fireharvest.workers.pool import batches

LEAST_CAPPED_BATCH = 150  # caps are worked an offer at a time, which costs less over many futures
TASKS = 16  # a task carries the whole rule with it, so there are few


@dataclass(frozen=True)
class Trial:
    """Each of some cuts, tried in each of some futures."""

    holds: Bools  # (cuts, futures) the volume was there, and every hard limit and removal held
    supply: Floats  # (cuts, futures) m3 of the cut that was there, over all periods
    final_stock: Floats  # (cuts, futures) m3


def try_cuts(rule: Rule, cuts: Floats, sample: Sample, progress: Update = quietly) -> Trial:
    task = partial(_try_cuts, rule, sample.fires, sample.stream, cuts)
    tasks = batches(sample.count, _per_task(sample))
    parts = [vars(p).values() for done in sample.workers.map(task, tasks, progress) for p in done]
    return Trial(*(np.concatenate(arrays, 1) for arrays in zip(*parts, strict=True)))


def in_detail(rule: Rule, cut: float, sample: Sample) -> Ledger:
    """Its notes say whether the cut `holds` in each future."""
    return sample.follow(partial(_Judged, rule, np.array([cut])), _per_task(sample), _at_once(rule))


def excused(constraints: Constraints, future: list[Fire], mix: Floats) -> Floats:
    """(futures, rows) what each removal would lack even with no cutting. A cut must not take land
    that is to be removed, but fire may."""
    if not constraints.forest.removals:
        return np.zeros((len(future[0]), len(constraints.rows)))
    uncut = follow(FixedShares(constraints.forest, mix), future, in_detail=False)
    return constraints.rows.short(uncut.totals) * constraints.is_removal


class _Judged(Cutter):
    def look_back(self, future: list[Fire], ledger: Ledger) -> None:
        constraints, forest = self.rule.constraints, self.forest
        lacking = excused(constraints, future, self.rule.mix)
        lacking += DUST * forest.total_area * constraints.is_removal
        kept = ((constraints.rows.breach(ledger.expected) <= lacking) | constraints.is_soft).all(-1)
        supplied = constraints.supplied(forest.flow_volumes(ledger.expected), self.cuts)
        ledger.notes["holds"] = kept & supplied


def _per_task(sample: Sample) -> int:
    return max(math.ceil(sample.count / TASKS), sample.at_once)


def _at_once(rule: Rule) -> int:
    least = LEAST_CAPPED_BATCH if any(queue.uses.nnz for queue in rule.queues) else 1
    return max(CELLS_AT_ONCE // rule.constraints.forest.volume.size, least)


def _try_cuts(rule: Rule, fires: Fires, stream: int, cuts: Floats, futures: range) -> list[Trial]:
    """Every cut in every future, side by side."""
    cutter, trials = _Judged(rule, cuts, gives_up=True), []
    count = min(math.ceil(len(futures) * len(cuts) / _at_once(rule)), len(futures))
    for some in np.array_split(futures, count):
        cutter.cuts, copies = np.repeat(cuts, len(some)), np.tile(np.arange(len(some)), len(cuts))
        future = [fire.only(copies) for fire in fires.draw(some.tolist(), stream)]
        ledger = follow(cutter, future, in_detail=False)
        supply = np.minimum(cutter.forest.flow_volumes(ledger.expected), cutter.cuts[:, None])
        shape = (len(cuts), len(some))
        holds, stock = ledger.notes["holds"].reshape(shape), ledger.final_stock.reshape(shape)
        trials.append(Trial(holds, supply.sum(1).reshape(shape), stock))
    return trials
