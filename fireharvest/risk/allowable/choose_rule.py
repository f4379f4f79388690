"""Choose among cutting rules, by trying them in a few futures."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fireharvest.forest.arrays import Floats
from fireharvest.risk.allowable.constraints import Constraints
from fireharvest.risk.allowable.reference_plans import ReferencePlan
from fireharvest.risk.allowable.rule import Rule
from fireharvest.risk.allowable.search import Search
from fireharvest.risk.allowable.trials import try_cuts
from fireharvest.risk.loop import Sample

CONTEST_FUTURES = 150
CHALLENGES = np.array([1.003, 1.01, 1.03])  # multiples of the leader's cut
HEAD_STARTS = (1.25, 1.5)


def best_rule(
    constraints: Constraints,
    references: list[ReferencePlan],
    futures: Sample,
    confidence: float,
    level: float,
) -> Rule:
    """First the plan, and then the way in which it is followed. The last plan is the safest."""
    rules = [Rule.following(constraints, reference) for reference in references]
    contest = _Contest(rules[0], futures.first(CONTEST_FUTURES), confidence, level)
    reference, pace = references[0], rules[0].pace
    for head_start in _head_starts(constraints):
        if contest.challenge(replace(rules[-1], pace=head_start)):
            reference, pace = references[-1], head_start
    for other, rule in zip(references, rules, strict=True):
        if other is not reference and contest.challenge(replace(rule, pace=pace)):
            reference = other
    if len(constraints.rows) or len(constraints.forest.actions) > 1:
        contest.challenge(
            replace(Rule.following(constraints, reference, by_shares=False), pace=pace)
        )
    # Where the plan cuts above its level, that may be idle, or be what lets later periods hold.
    planned = constraints.forest.flow_volumes(reference.course.totals) / (reference.level or np.inf)
    if planned.max() > 1.001:
        contest.challenge(replace(contest.leader, pace=np.maximum(planned, pace)))
    return contest.leader


def _head_starts(constraints: Constraints) -> Iterator[Floats]:
    """A stock that may not fall must be rising, so it is drawn down before such a limit starts."""
    if constraints.is_stock_change.any() and (
        first := constraints.due[constraints.is_stock_change].min()
    ):
        for pace in HEAD_STARTS:
            yield np.where(np.arange(constraints.forest.periods) < first, pace, 1.0)


@dataclass
class _Contest:
    leader: Rule
    futures: Sample
    confidence: float
    level: float
    _lead: Search | None = None  # not made until there is a challenger

    def challenge(self, rule: Rule) -> bool:
        """Make it the leader if it does better."""
        self._lead = self._lead or self._search(self.leader)
        if best := self._lead.best:
            holds = try_cuts(rule, best.cut * CHALLENGES, self.futures).holds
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
