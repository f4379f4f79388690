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
        """(futures, A, S, k) ha. Where the quick way leaves a need unmet, the LP decides, unless
        that future no longer `matters`."""
        forest, watch = self.rule.terms.forest, self.rule.watches[period]
        queue = self.rule.queues[period]
        offers, roaded = queue.offers, land.roaded.reshape(len(cuts), -1)
        held, salvage = (
            np.maximum(roaded.T[offers.state], 0),
            weighted_sum(land.roaded, offers.salvage),
        )
        volume, paced = cuts - salvage, cuts * self.rule.pace[period] - salvage
        needs = watch.needs(land, totals, cuts)
        taken = queue.take(held, paced, needs.safe)

        if len(watch.rows) or len(forest.actions) > 1:
            needs = needs.below(Needs(volume, volume, paced))
            per_hectare = np.append(forest.best_volume, watch.rows.per_hectare)
            added = np.vstack([(offers.gain[:, None] * taken).sum(0), offers.effects @ taken])
            unmet = added < needs.safe - DUST / 2 * forest.total_area * per_hectare[:, None]
            for future in np.flatnonzero(unmet.any(0) & matters).tolist():
                if period not in self._problems:
                    self._problems[period] = StageProblem(offers, per_hectare, forest.total_area)
                chosen = self._problems[period].take(np.maximum(roaded[future], 0), needs, future)
                if chosen is not None:
                    taken[:, future] = chosen
        return offers.acted(forest, taken)
