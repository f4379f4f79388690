"""A rule for cutting a set volume within the limits. It sees the land, and no fire to come."""

from dataclasses import dataclass, field

import numpy as np

from fireharvest.forest.arrays import Bools, Floats, weighted_sum
from fireharvest.forest.dynamics import Land
from fireharvest.risk.allowable.guides import Guide
from fireharvest.risk.allowable.in_order import Queue
from fireharvest.risk.allowable.needs import Needs, Watch
from fireharvest.risk.allowable.offers import Offers
from fireharvest.risk.allowable.outlook import outlooks
from fireharvest.risk.allowable.stage import StageProblem
from fireharvest.risk.allowable.terms import Terms
from fireharvest.solver.requirements import DUST


@dataclass(frozen=True)
class Rule:
    terms: Terms
    mix: Floats  # (N, M, W)
    pace: Floats  # (N,) the multiple of the steady cut that each period aims at
    watches: list[Watch]
    queues: list[Queue]

    @classmethod
    def following(cls, terms: Terms, guide: Guide, by_shares: bool = True) -> "Rule":
        forest, watches, queues = terms.forest, [], []
        for t, outlook in enumerate(outlooks(terms, guide.policy.mix)):
            offers = Offers.of(forest, t, guide, outlook, by_shares)
            watches.append(watch := Watch.of(terms, guide, t, outlook))
            queues.append(Queue.of(offers, wants_some=watch.helps.sum(1) > 0))
        return cls(terms, guide.policy.mix, np.ones(forest.periods), watches, queues)


@dataclass
class Cutter:
    """A rule at work. It keeps each period's LP warm from one future to the next."""

    rule: Rule
    _problems: dict[int, StageProblem] = field(default_factory=dict)

    def cut(self, period: int, land: Land, totals: Floats, cuts: Floats, matters: Bools) -> Floats:
        """(futures, A, S, k) ha, for each future's steady cut.

        The offers are taken in order. Where that breaks a row they are capped, and where that
        fails too the LP decides, unless the future no longer `matters`.
        """
        forest, queue = self.rule.terms.forest, self.rule.queues[period]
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
        offers, area = self.rule.queues[period].offers, self.rule.terms.forest.total_area
        added = np.vstack([np.einsum("o,of->f", offers.gain, taken), offers.effects @ taken])
        return np.asarray(added < needs - DUST / 2 * area * self._units(period)[:, None])

    def _problem(self, period: int) -> StageProblem:
        if period not in self._problems:
            offers, area = self.rule.queues[period].offers, self.rule.terms.forest.total_area
            self._problems[period] = StageProblem(offers, self._units(period), area)
        return self._problems[period]

    def _units(self, period: int) -> Floats:
        """What a hectare may be, in the flow and then in each row."""
        rows = self.rule.watches[period].rows
        return np.append(self.rule.terms.forest.best_volume, rows.per_hectare)
