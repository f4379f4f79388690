"""A rule for cutting a set volume within the limits. It sees the land, and no fire to come."""

from dataclasses import dataclass

import numpy as np

from fireharvest.forest.arrays import Bools, Floats, weighted_sum
from fireharvest.forest.dynamics import Land
from fireharvest.risk.allowable.constraints import Constraints
from fireharvest.risk.allowable.harvest_queue import HarvestQueue
from fireharvest.risk.allowable.in_order import InOrder
from fireharvest.risk.allowable.limit_needs import LimitWatch, Needs
from fireharvest.risk.allowable.period_lp import PeriodLp
from fireharvest.risk.allowable.projection import projections
from fireharvest.risk.allowable.reference_plans import ReferencePlan
from fireharvest.risk.ledger import Ledger
from fireharvest.risk.loop import Acts, FixedShares
from fireharvest.solver.requirements import DUST


@dataclass(frozen=True)
class Rule:
    constraints: Constraints
    mix: Floats  # (N, M, W)
    pace: Floats  # (N,) the multiple of the steady cut that each period aims at
    watches: list[LimitWatch]
    queues: list[InOrder]

    @classmethod
    def following(
        cls, constraints: Constraints, reference: ReferencePlan, by_shares: bool = True
    ) -> "Rule":
        forest, watches, queues = constraints.forest, [], []
        for t, projection in enumerate(projections(constraints, reference.policy.mix)):
            offers = HarvestQueue.of(forest, t, reference, projection, by_shares)
            watches.append(watch := LimitWatch.of(constraints, reference, t, projection))
            queues.append(InOrder.of(offers, wants_some=watch.helps.sum(1) > 0))
        return cls(constraints, reference.policy.mix, np.ones(forest.periods), watches, queues)


class Cutter(FixedShares):
    """A rule at work, on each future's steady cut. It keeps each period's LP warm.

    If it `gives_up`, a future that has failed is cut the quick way from then on.
    """

    def __init__(self, rule: Rule, cuts: Floats, gives_up: bool = False) -> None:
        super().__init__(rule.constraints.forest, rule.mix)
        self.rule, self.cuts, self.gives_up = rule, cuts, gives_up
        self._problems: dict[int, PeriodLp] = {}

    def act(self, period: int, land: Land, ledger: Ledger) -> Acts:
        constraints, totals = self.rule.constraints, ledger.expected
        cuts, matters = np.broadcast_to(self.cuts, len(ledger)), np.ones(len(ledger), bool)
        if self.gives_up:
            matters = constraints.supplied(self.forest.flow_volumes(totals)[:, :period], cuts)
            is_over = constraints.total_periods.max(1) < period
            settled = constraints.rows.only(
                is_over & ~constraints.is_soft & ~constraints.is_removal
            )
            matters &= ~settled.breach(totals).any(1)
        return Acts(self._cut(period, land, totals, cuts, matters))

    def _cut(self, period: int, land: Land, totals: Floats, cuts: Floats, matters: Bools) -> Floats:
        """(futures, A, S, k) ha, for each future's steady cut.

        The offers are taken in order. Where that breaks a row they are capped, and where that
        fails too the LP decides, unless the future no longer `matters`.
        """
        forest, queue = self.rule.constraints.forest, self.rule.queues[period]
        offers, roaded = queue.offers, land.roaded.reshape(len(cuts), -1)
        held = np.maximum(roaded.T[offers.state], 0)
        salvage = weighted_sum(land.roaded, offers.salvage)
        volume, paced = cuts - salvage, cuts * self.rule.pace[period] - salvage
        of_rows = self.rule.watches[period].needs(land, totals, cuts)

        taken = queue.freely(held, paced, of_rows.safe)
        if not len(of_rows.safe) and len(forest.actions) == 1:
            return offers.acted(forest, taken)

        needs = of_rows.below(Needs(volume, volume, paced))
        broken = self._unmet(period, taken, needs.safe)[1:]
        if (at := broken.any(0)).any():
            taken[:, at] = queue.within_caps(held[:, at], paced[at], of_rows.safe[:, at])
        is_hard = self._unmet(period, taken, needs.safe).any(0) | broken[queue.is_traded].any(0)
        for future in np.flatnonzero(is_hard & matters).tolist():
            chosen = self._problem(period).take(np.maximum(roaded[future], 0), needs, future)
            if chosen is not None:
                taken[:, future] = chosen
        # A cut that stops short can upset a share. No cut at all can break no restraint.
        restrains = self.rule.watches[period].restrains
        if restrains.any():
            taken[:, self._unmet(period, taken, needs.firm)[1:][restrains].any(0)] = 0
        return offers.acted(forest, taken)

    def _unmet(self, period: int, taken: Floats, needs: Floats) -> Bools:
        """(1 + rows, futures), for the flow and then each row."""
        offers, area = self.rule.queues[period].offers, self.rule.constraints.forest.total_area
        added = np.vstack([np.einsum("o,of->f", offers.gain, taken), offers.effects @ taken])
        return np.asarray(added < needs - DUST / 2 * area * self._units(period)[:, None])

    def _problem(self, period: int) -> PeriodLp:
        if period not in self._problems:
            offers, area = self.rule.queues[period].offers, self.rule.constraints.forest.total_area
            self._problems[period] = PeriodLp(
                offers, self._units(period), area, self.rule.watches[period].is_pursued
            )
        return self._problems[period]

    def _units(self, period: int) -> Floats:
        """What a hectare may be, in the flow and then in each row."""
        rows = self.rule.watches[period].rows
        return np.append(self.rule.constraints.forest.best_volume, rows.per_hectare)
