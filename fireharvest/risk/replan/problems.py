"""What a replan and hindsight each ask for, whichever method solves them."""

from dataclasses import replace
from typing import Protocol

import numpy as np

from fireharvest.forest.arrays import Bools, Floats, Forest
from fireharvest.forest.dynamics import Course, Land, Policy
from fireharvest.solver.goals import Goal, goals_of
from fireharvest.solver.requirements import Requirements


class Replanner(Protocol):
    """Of one future. Its periods are decided in order, from the second."""

    def decide(self, period: int, land: Land, history: Floats) -> Policy:
        """That period's shares alone. `history` holds the totals so far, and 0 for the rest."""


class Start(Protocol):
    """All that is worked out once. No future learns from another, so workers cannot matter."""

    size: int  # about in proportion to a future's work

    def replanner(self) -> Replanner: ...

    def hindsight(self, forest: Forest, done: Policy, course: Course) -> float:
        """The best objective of the forest as it really burnt, with the course's shortfalls."""


def may_give_way(rows: Requirements) -> Bools:
    """The hard rows that fire can defeat."""
    return rows.is_hard & ~rows.is_firm & ~rows.of_kind("steady")


def is_ahead(rows: Requirements, period: int) -> Bools:
    """The rows that a replan must heed.

    A planner seeks the highest level from now on. But a penalty is only worth paying to raise the
    lowest period of all, so with penalties the past counts.
    """
    lasts = rows.of_kind("steady") & rows.penalty[~rows.is_hard].any()
    return np.asarray((rows.period >= period) | lasts)


def in_hindsight(forest: Forest, rows: Requirements, course: Course) -> tuple[Floats, Goal]:
    """How far each row is eased, and the goal, so as to allow the shortfalls that there were."""
    *earlier, goal = goals_of(forest, rows, break_ties=False)
    goal = replace(goal, kept=tuple((g, g.value(forest, rows, course)) for g in earlier))
    return rows.short(course.totals) * (rows.is_hard & ~rows.of_kind("steady")), goal
