"""The searches of one run: for the flat cut, for the floor below a start, and for a start.

They share their futures, so that their answers compare. Volumes are m3 a period.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fireharvest.forest.arrays import Floats
from fireharvest.risk.allowable import choose_rule
from fireharvest.risk.allowable.averages import tuned
from fireharvest.risk.allowable.no_cut import Uncut
from fireharvest.risk.allowable.pace import Pace
from fireharvest.risk.allowable.reference_plans import (
    Plans,
    ReferencePlan,
    plain_plans,
    safer_plans,
    tempered,
)
from fireharvest.risk.allowable.rule import Rule, Rules, Style
from fireharvest.risk.allowable.schedule import Steps
from fireharvest.risk.allowable.search import Search, Target, allowed_failures
from fireharvest.risk.allowable.trials import Trials
from fireharvest.risk.loop import Sample

SEARCH, CONTEST, SPREAD = 1, 2, 3  # streams of futures. The fresh ones are stream 0
HIGHEST = math.inf  # as a start: the highest that costs the floor little
FLOOR_KEPT = 0.99 + 1e-9  # of the flat cut, at that start


@dataclass(frozen=True)
class Floor:
    start: float  # 0 for the flat cut
    plans: Plans
    plan: ReferencePlan  # that the rule follows
    rule: Rule  # before it was tuned for the limits on average
    search: Search


@dataclass
class Floors:
    rules: Rules
    sample: Sample
    confidence: float
    steps: Steps
    uncut: Uncut
    pace: Pace
    level: float  # of the flat cut at average fire, as a scale

    def flat(self, plans: Plans, plan: ReferencePlan) -> Floor:
        """This comes first. Under a time limit, it settles how many futures there are."""
        first, promise = self._first_plans(plan, 0.0), self._promise(0)
        rule = self.rules.of(Style(first[0], np.ones(self.steps.periods)))
        if self.sample.deadline < math.inf:
            few = self.sample.first(64)
            Trials(rule, few, self.pace).run(promise(np.array([self.level])), np.arange(few.count))
            self.sample = self.sample.first(self.pace.futures_by(few.deadline, self.sample.count))
        if self.uncut.is_hopeless(rule):
            search = self._search(rule, promise).only_at(0.0)
            if not search.best:
                return Floor(0.0, plans, plan, rule, search)
        return self._floor(0.0, plans, first, rule)

    def below(self, start: float, flat: Floor) -> Floor:
        if start != HIGHEST:
            plans = self._plans(start)
            first = self._first_plans(plans.mean_fire or flat.plan, start)
            return self._floor(start, plans, first, None)
        # The flat cut's rule finds a start. That start's own rule may then find a higher one.
        least = FLOOR_KEPT * (flat.search.cut or 0.0)
        own = self.below(start := self.highest_start(flat, flat, least), flat)
        higher = self.highest_start(own, flat, least)
        start, by = (higher, own) if higher > start else (start, flat)
        search = self._search(by.search.trials.rule, self._promise(start)).only_at(least)
        plans = self._plans(start)
        return Floor(start, plans, plans.mean_fire or by.plan, by.rule, search.run(self.level))

    def highest_start(self, by: Floor, flat: Floor, floor: float) -> float:
        """That holds above this floor, under the rule that was found for another."""
        least = flat.search.cut or 0.0
        search = self._search(
            by.search.trials.rule, lambda rise: self.steps.promised(least + rise, floor)
        )
        return least + (search.run(self.level, every=4).cut or 0.0)

    def without_level(self, found: Floor) -> float | None:
        """The same rule in the same futures, but for their levels."""
        others = replace(self, sample=replace(self.sample, fires=self.sample.fires.without_level()))
        return others._quickly(found.rule, found.search.promise, found.search.target.most).cut

    def _first_plans(self, plain: ReferencePlan, start: float) -> list[ReferencePlan]:
        """The likeliest first. In a large forest, too few futures are tried to tell them apart."""
        bolder = tempered(self.rules.constraints, plain, self.steps.promised(start, 0.0))
        return [*bolder, plain][: 1 if self.pace.few < choose_rule.MOST_FUTURES else 2]

    def _floor(
        self, start: float, plans: Plans, first: list[ReferencePlan], rule: Rule | None
    ) -> Floor:
        constraints, promise, plan = self.rules.constraints, self._promise(start), first[-1]
        # Above the plan's level, a cut is bought by missing a pursued limit more than it must be.
        most = plan.level if plans.mean_fire and constraints.is_pursued.any() else math.inf
        others = replace(self.sample, stream=CONTEST).first(
            min(choose_rule.MOST_FUTURES, 2 * self.pace.few)
        )
        later = self.uncut.margins - np.inf  # the limits on average are seen to afterwards
        failures = int(others.count * (1 - self.confidence) + 1e-9)
        target = Target(self.confidence, failures, later, most)
        safer = safer_plans(constraints, plan, promise(np.zeros(1))[0], self.sample.fires, SPREAD)
        contest = choose_rule.Contest(self.rules, others, target, promise, self.level, self.pace)
        rule = contest.winner([*first, *safer], rule)

        self.pace.expect(self.pace.runs(self.sample.count))
        search = (
            self._quickly(rule, promise, most) if len(later) else self._search(rule, promise, most)
        )
        return Floor(start, plans, plan, rule, search.run(self.level))

    def _quickly(self, rule: Rule, promise: Callable[[Floats], Floats], most: float) -> Search:
        """With half the steps, each in fewer futures."""
        search_of = partial(self._search, promise=promise, most=most, few=self.pace.few // 4)
        if rule.constraints.is_average.any():
            return tuned(rule, search_of, self.level)
        return search_of(rule).run(self.level, every=2)

    def _search(
        self, rule: Rule, promise: Callable[[Floats], Floats], most: float = math.inf, few: int = 0
    ) -> Search:
        failures = max(allowed_failures(self.sample.count, self.confidence), 0)
        target = Target(self.confidence, failures, self.uncut.margins, most)
        return Search(Trials(rule, self.sample, self.pace), target, promise, few or self.pace.few)

    def _promise(self, start: float) -> Callable[[Floats], Floats]:
        return partial(self.steps.promised, start)

    def _plans(self, start: float) -> Plans:
        steps = self.steps.promised(start, 0.0)
        return plain_plans(self.rules.constraints, steps, self.sample.workers)
