"""Choose among cutting rules, by trying them in a few futures."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fireharvest.forest.arrays import Floats
from fireharvest.risk.allowable.pace import Pace
from fireharvest.risk.allowable.reference_plans import ReferencePlan
from fireharvest.risk.allowable.rule import Rule, Rules, Style
from fireharvest.risk.allowable.search import Point, Search, Target
from fireharvest.risk.allowable.trials import Trials
from fireharvest.risk.loop import Sample

MOST_FUTURES = 150
CHALLENGES = np.array([1.003, 1.01, 1.03])  # multiples of the leader's cut
CHALLENGE_WHEN_LARGE = np.array([1.01])  # its few futures cannot show a smaller gain
HEAD_STARTS = (1.25, 1.5)


@dataclass
class Contest:
    rules: Rules
    sample: Sample  # of futures that the search will not use, so that its assurance is fair
    target: Target
    promise: Callable[[Floats], Floats]
    level: float
    pace: Pace
    _lead: Search | None = None  # not made until there is a challenger

    def winner(self, plans: list[ReferencePlan], first: Rule | None) -> Rule:
        """First the plan, and then the way in which it is followed. The last plan is the safest.
        `first` is the first plan's rule, if that has been made."""
        constraints, forest = self.rules.constraints, self.rules.constraints.forest
        self._style = Style(plans[0], np.ones(forest.periods))
        self._rule = first or self.rules.of(self._style)
        in_each_future = constraints.is_stock_change & ~constraints.is_average
        if constraints.first_change and in_each_future.any():
            for pace in HEAD_STARTS:
                self._challenge(plan=plans[-1], pace=constraints.head_start(pace))
        for plan in [plan for plan in plans if plan is not self._style.plan]:
            self._challenge(plan=plan)
        if len(constraints.rows) or len(forest.actions) > 1 or forest.dead.slots:
            self._challenge(by_shares=False)
        # Where the plan cuts above its level, that may be idle, or be what lets later periods hold.
        plan = self._style.plan
        planned = forest.flow_volumes(plan.course.totals)
        above = planned > 1.001 * self.promise(np.array([plan.level]))[0]
        if plan.level and above.any():
            self._challenge(pace=np.maximum(above * planned / plan.level, self._style.pace))
        return self._rule

    def _challenge(self, **changes: Any) -> None:
        """The leader with these changes takes the lead if it does better."""
        if time.time() > self.sample.deadline:
            return
        lead = self._lead = self._lead or self._search(Trials(self._rule, self.sample, self.pace))
        style = replace(self._style, **changes)
        trials = Trials(rule := self.rules.of(style), self.sample, self.pace)
        if lead.best and lead.best.cut > self.level / 2:  # or else a narrow window may be higher
            is_large = self.pace.few < self.sample.count
            cuts = lead.best.cut * (CHALLENGE_WHEN_LARGE if is_large else CHALLENGES)
            tried = trials.run(self.promise(cuts), np.arange(self.sample.count))
            if not any(lead.passes(Point(0, trial, False)) for trial in tried):
                return
        if (search := self._search(trials)).standing() > lead.standing():
            self._style, self._rule, self._lead = style, rule, search

    def _search(self, trials: Trials) -> Search:
        search = Search(trials, self.target, self.promise, self.pace.few // 3, precision=2e-3)
        return search.run(self.level, every=2)
