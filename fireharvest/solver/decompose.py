"""Solve a large forest by prices.

Only the totals tie strata together. Given a price on each, the backward recursion finds the
best policy for every hectare at once, and the master mixes such policies.
"""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from fireharvest.forest.arrays import Floats, Forest
from fireharvest.forest.dynamics import Course, Policy, follow, taken_up
from fireharvest.solver.master import Column, Master, is_feasible, least_breach
from fireharvest.solver.plan import (
    Answer,
    dual_bound,
    policy_from_areas,
    relative_gap,
    value_scale,
)
from fireharvest.solver.requirements import Requirements

TARGET_GAP = 1e-8
MOST_TAIL_GAP = 1e-5  # of what the rest of the plan is worth, from any period

Progress = Callable[[float], None]  # called with the gap


def solve_decomposed(
    forest: Forest, requirements: Requirements, deadline: float, progress: Progress
) -> Answer | None:
    """None if no plan meets the requirements. The deadline waits for a first feasible plan."""
    pool: list[Column] = []
    feasible = least_breach(forest, requirements, pool, precision=1)
    if not is_feasible(feasible):
        return None
    master, timed_out = _optimise(forest, requirements, feasible.totals(), pool, deadline, progress)
    answer = Answer("decompose", _policy(master), master.value, master.best_duals, timed_out)
    return answer if timed_out else _mend_tail(answer, master, requirements, deadline)


def _optimise(
    forest: Forest,
    requirements: Requirements,
    feasible_totals: Floats,
    pool: list[Column],
    deadline: float,
    progress: Progress = lambda _gap: None,
) -> tuple[Master, bool]:
    """The best mix that meets the hard rows, and whether time ran out."""
    # Forgive the rounding in a plan that is known to be feasible, so that the master is too.
    rounding = requirements.short(feasible_totals) * requirements.is_hard
    forgiving = replace(requirements, floor=requirements.floor - rounding)
    master = Master(forest, forgiving, requirements.penalty, pool, count_payoffs=True)
    for _ in master.rounds():
        progress(gap := relative_gap(master.bound, master.value, master.scale))
        if gap <= TARGET_GAP:
            break
        if time.monotonic() > deadline:
            return master, True
    return master, False


def _policy(master: Master) -> Policy:
    """The one policy that gives the same areas as the mix."""
    forest = master.forest
    harvest, area = np.zeros(forest.cuttable.shape), np.zeros(forest.cuttable.shape)
    planted = np.zeros((forest.periods, *forest.routes.shares.shape))
    for share, column in master.mixed():
        steps = follow(forest, column.policy(), keep_steps=True).steps
        for t, step in enumerate(steps, forest.start):
            harvest[t] += share * step.harvest
            area[t] += share * step.before.roaded
            planted[t] += share * step.planted
    return policy_from_areas(forest, harvest, area, planted)


def _mend_tail(
    answer: Answer, whole: Master, requirements: Requirements, deadline: float
) -> Answer:
    """Solve again from the first period whose worth the remaining gap could swamp."""
    forest, master = whole.forest, whole
    while True:
        course = follow(forest, answer.policy, keep_steps=True)
        start = _first_doubtful_period(forest, course, master)
        if start is None:
            return answer
        history = course.totals * (forest.total_periods() < start)
        tail = taken_up(forest, start, course.steps[start].before, history)
        rows = requirements.period >= start
        pool = [Column.following(tail, partial(replace, answer.policy))]
        master, timed_out = _optimise(tail, requirements.only(rows), course.totals, pool, deadline)
        if timed_out:
            return replace(answer, timed_out=True)
        if requirements.only(rows).breach(master.totals())[requirements.is_hard[rows]].any():
            continue  # a tail with no room to move stays as it is
        mended = _policy(master)
        mended.cut[:start], mended.mix[:start] = (
            answer.policy.cut[:start],
            answer.policy.mix[:start],
        )
        late_duals = np.zeros(len(requirements))
        late_duals[rows] = master.best_duals
        duals = _splice_duals(forest, requirements, answer.duals, late_duals, start)
        answer = replace(answer, policy=mended, duals=duals)


def _first_doubtful_period(forest: Forest, course: Course, master: Master) -> int | None:
    if not len(master.requirements):  # the recursion alone is exact in every period
        return None
    gap = max(abs(master.bound - master.value), 1e-10 * master.scale)
    worth = np.abs(course.payoffs * forest.weights)[::-1].cumsum()[::-1]
    least = 1e-6 * value_scale(forest) * forest.weights / forest.weights[0]
    doubtful = np.flatnonzero(gap > MOST_TAIL_GAP * np.maximum(worth, least))
    return next((int(t) for t in doubtful if master.forest.start < t < forest.periods), None)


def _splice_duals(
    forest: Forest, requirements: Requirements, early: Floats, late: Floats, start: int
) -> Floats:
    """Take the tail's sharper prices from the first period at which they spoil no bound.

    A late row may bind for the sake of early harvests. The tail cannot know that, so there the
    earlier price stays.
    """
    bound = dual_bound(forest, requirements, early)
    for period in range(start, forest.periods + 1):
        duals = np.where(requirements.period < period, early, late)
        spliced = dual_bound(forest, requirements, duals)
        if relative_gap(spliced, bound, value_scale(forest)) <= TARGET_GAP:
            return duals
    return early
