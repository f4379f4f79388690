"""Try promises in random futures."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fireharvest.fire.law import Fire
from fireharvest.forest.arrays import Bools, Floats, Ints
from fireharvest.risk.allowable.constraints import Constraints
from fireharvest.risk.allowable.limit_needs import Needs
from fireharvest.risk.allowable.pace import Pace
from fireharvest.risk.allowable.rule import Cutter, Rule
from fireharvest.risk.ledger import Ledger
from fireharvest.risk.loop import CELLS_AT_ONCE, FixedShares, Sample, follow
from fireharvest.solver.requirements import DUST

CAPPED_CELLS_AT_ONCE = 600_000  # caps go a wave at a time, which costs less over many futures
MOST_PER_BATCH = 1000


@dataclass(frozen=True)
class Trial:
    """One promise, in each of some futures."""

    holds: Bools  # the volume was there, and every strict limit and removal held
    supply: Floats  # m3 of the promise that was there, over all periods
    final_stock: Floats  # m3
    averaged: Floats  # (futures, rows) the surplus of each row that is to hold on average


class Trials:
    """Of one rule."""

    def __init__(self, rule: Rule, sample: Sample, pace: Pace) -> None:
        self.rule, self.sample, self.pace = rule, sample, pace
        self.sent = sample.workers.share(rule)
        room = CAPPED_CELLS_AT_ONCE if len(rule.constraints.rows) else CELLS_AT_ONCE
        self._at_once = min(max(room // rule.constraints.forest.volume.size, 1), MOST_PER_BATCH)

    def run(self, promised: Floats, futures: Ints) -> list[Trial]:
        """Each of the (promises, N) m3, in each of these futures."""
        pairs = np.indices((len(promised), len(futures))).reshape(2, -1)
        # A future that has failed still counts in the means, so a cut that may be the answer is
        # followed in it as it will be in the fresh futures.
        gives_up = len(promised) > 1 or not self.rule.constraints.is_average.any()
        task, fires = partial(_try, self.sent, gives_up), self.sample.drawn
        parts = np.array_split(pairs, self._batches(pairs.shape[1]), 1)
        items = [(promised[which], [f.only(futures[at]) for f in fires]) for which, at in parts]
        done = zip(
            *self.sample.workers.map(task, items, self.pace.of_next(pairs.shape[1])), strict=True
        )
        whole = [np.split(np.concatenate(parts), len(promised)) for parts in done]
        return [Trial(*own) for own in zip(*whole, strict=True)]

    def in_detail(self, promised: Floats, is_stepped: bool) -> Ledger:
        """In fresh futures. Its notes say whether the promise `holds` in each and, for a cut that
        steps down, what was `available` in each period."""
        fresh = replace(self.sample, stream=0)
        size = math.ceil(fresh.count / self._batches(fresh.count))
        policy = partial(_Measuring if is_stepped else _Judged, self.sent, promised[None])
        return fresh.follow(policy, size, size, self.pace.of_next(fresh.count))

    def _batches(self, runs: int) -> int:
        """An even number, to suit two cores. It never depends on the workers."""
        return min(2 * math.ceil(runs / self._at_once / 2), runs) if runs > 8 else 1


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
        broke = (constraints.rows.breach(ledger.expected) > lacking) & constraints.is_strict
        supplied = constraints.supplied(forest.flow_volumes(ledger.expected), self.promised)
        ledger.notes["holds"] = supplied & ~broke.any(1)


class _Measuring(_Judged):
    def note(
        self, period: int, held: Floats, needs: Needs, salvage: Floats, ledger: Ledger
    ) -> None:
        """The most that the period could give, in the rule's order and within the limits."""
        queue = self.rule.queues[period]
        everything = np.einsum("o,of->f", np.maximum(queue.offers.gain, 0), held)
        room = np.where(queue.best_rate[:, None] > 0, -np.inf, needs.expected)
        most = salvage + queue.added(queue.within_caps(held, everything, room))[0]
        shape = (len(ledger), self.forest.periods)
        ledger.notes.setdefault("available", np.zeros(shape))[:, period] = most


def _try(
    rule: Rule, gives_up: bool, runs: tuple[Floats, list[Fire]]
) -> tuple[Bools, Floats, Floats, Floats]:
    (promised, future), constraints = runs, rule.constraints
    cutter = _Judged(rule, promised, gives_up)
    ledger = follow(cutter, future, in_detail=False)
    supply = np.minimum(cutter.forest.flow_volumes(ledger.expected), promised).sum(1)
    averaged = constraints.rows.only(constraints.is_average).surplus(ledger.expected)
    return ledger.notes["holds"], supply, ledger.final_stock, averaged
