"""Choose among cutting rules, by trying them in a few futures."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fireharvest.forest.arrays import Floats
from fireharvest.risk.allowable.guides import Guide
from fireharvest.risk.allowable.rule import Rule
from fireharvest.risk.allowable.search import Search
from fireharvest.risk.allowable.terms import Terms
from fireharvest.risk.allowable.trials import Futures

PILOT_FUTURES = 150
CHALLENGES = np.array([1.003, 1.01, 1.03])  # multiples of the leader's cut
HEAD_STARTS = (1.25, 1.5)


def best_rule(
    terms: Terms, guides: list[Guide], futures: Futures, confidence: float, level: float
) -> Rule:
    """First the guide, and then the way in which it is followed. The last guide is the safest."""
    rules = [Rule.following(terms, guide) for guide in guides]
    pilot = _Pilot(rules[0], futures.first(PILOT_FUTURES), confidence, level)
    guide, pace = guides[0], rules[0].pace
    for head_start in _head_starts(terms):
        if pilot.challenge(replace(rules[-1], pace=head_start)):
            guide, pace = guides[-1], head_start
    for other, rule in zip(guides, rules, strict=True):
        if other is not guide and pilot.challenge(replace(rule, pace=pace)):
            guide = other
    if len(terms.rows) or len(terms.forest.actions) > 1:
        pilot.challenge(replace(Rule.following(terms, guide, by_shares=False), pace=pace))
    # Where the plan cuts above its level, that may be idle, or be what lets later periods hold.
    planned = terms.forest.flow_volumes(guide.course.totals) / (guide.level or np.inf)
    if planned.max() > 1.001:
        pilot.challenge(replace(pilot.leader, pace=np.maximum(planned, pace)))
    return pilot.leader


def _head_starts(terms: Terms) -> Iterator[Floats]:
    """A stock that may not fall must be rising, so it is drawn down before such a limit starts."""
    if terms.is_stock_change.any() and (first := terms.due[terms.is_stock_change].min()):
        for pace in HEAD_STARTS:
            yield np.where(np.arange(terms.forest.periods) < first, pace, 1.0)


@dataclass
class _Pilot:
    leader: Rule
    futures: Futures
    confidence: float
    level: float
    _lead: Search | None = None  # not made until there is a challenger

    def challenge(self, rule: Rule) -> bool:
        """Make it the leader if it does better."""
        self._lead = self._lead or self._search(self.leader)
        if best := self._lead.best:
            holds = self.futures.trial(rule, best.cut * CHALLENGES).holds
            if not (holds.mean(1) >= self.confidence).any():
                return False
        if _merit(search := self._search(rule)) <= _merit(self._lead):
            return False
        self.leader, self._lead = rule, search
        return True

    def _search(self, rule: Rule) -> Search:
        search = Search(rule, self.futures, self.confidence)
        search.sweep(self.level, every=2)
        search.refine(precision=2e-3)
        return search


def _merit(search: Search) -> tuple[float, float]:
    return search.best.cut if search.best else -1, search.nearest.confidence
