"""Solve a large forest by prices.

Only the totals tie strata together. Given a price on each, the backward recursion finds the
best policy for every hectare at once, and the master mixes such policies.
"""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fireharvest.forest.arrays import Floats, Forest
from fireharvest.forest.dynamics import Course, Policy, as_shares, follow, taken_up
from fireharvest.solver.decompose.columns import Pool
from fireharvest.solver.decompose.master import Master
from fireharvest.solver.goals import Goal, value_scale
from fireharvest.solver.plan import Answer, Proof, policy_from_areas
from fireharvest.solver.requirements import Requirements

TARGET_GAP = 1e-8
POLISHED_GAP, SPARE_ROUNDS, MOST_ROWS_TO_POLISH = 1e-12, 15, 200
MOST_TAIL_GAP = 1e-5  # of what the rest of the plan is worth, from any period

Progress = Callable[[float], None]  # called with the gap


def solve_decomposed(
    feasible: Master, goals: list[Goal], deadline: float, progress: Progress
) -> Answer:
    """Reach each goal in turn, starting from a mix that meets the hard rows."""
    pool, requirements = feasible.pool, forgiving(feasible.requirements, feasible.totals())
    proofs: list[Proof] = []
    timed_out = False
    for goal in goals:
        goal = goal.after(proofs[-1].goal, proofs[-1].value) if proofs else goal
        master = Master(pool, requirements, goal)
        timed_out |= not _optimise(master, deadline, progress)
        proofs.append(Proof(goal, master.value, master.best_duals))
    answer = Answer("decompose", _policy(master), proofs, timed_out)
    if timed_out or pool.forest.alpha == 1 or not goals[-1].payoffs:
        return answer
    return _mend_tails(answer, master, feasible.requirements, deadline)


def forgiving(requirements: Requirements, feasible_totals: Floats) -> Requirements:
    """Forgive the rounding in a plan that is known to be feasible, so that a master is too."""
    rounding = requirements.short(feasible_totals) * requirements.is_hard
    return replace(requirements, floor=requirements.floor - rounding)


def _optimise(master: Master, deadline: float, progress: Progress = lambda _gap: None) -> bool:
    """Whether it finished in time. A small master's last digits are cheap, so it gets them."""
    spare_rounds = SPARE_ROUNDS * (len(master.requirements) <= MOST_ROWS_TO_POLISH)
    for _ in master.rounds():
        progress(gap := master.goal.gap(master.bound, master.value))
        spare_rounds -= gap <= TARGET_GAP
        is_late = time.monotonic() > deadline
        if gap <= POLISHED_GAP or spare_rounds < 0 or is_late:
            return gap <= TARGET_GAP
    return True


def _policy(master: Master) -> Policy:
    """The one policy that gives the same areas as the mix."""
    forest, group_of = master.pool.forest, master.pool.group_of
    acted = np.zeros((forest.periods, len(forest.actions), *forest.volume.shape))
    area = np.zeros(forest.cuttable.shape)
    planted = np.zeros((forest.periods, *forest.routes.shares.shape))
    salvage, dead = np.zeros((2, *forest.dead.allowed.shape))
    for shares, policy in master.pool.policies(master.mix):
        share = shares[group_of][:, None]
        for t, step in enumerate(follow(forest, policy, keep_steps=True).steps, forest.start):
            acted[t] += share * step.acted
            area[t] += share * step.before.roaded
            planted[t] += share[forest.routes.source] * step.planted
            salvage[t] += share * step.salvage
            dead[t] += share * step.before.dead
    return policy_from_areas(forest, acted, area, planted, as_shares(salvage, dead))


def _tail(
    forest: Forest, requirements: Requirements, answer: Answer, course: Course, start: int
) -> Master:
    """The rest of a plan from some period on, as a problem of its own."""
    history = course.totals * (forest.total_periods() < start)
    pool = Pool(taken_up(forest, start, course.steps[start].before, history))
    so_far = pool.following(answer.policy)
    pool.columns = pool.take(so_far, np.arange(pool.groups))

    rows = requirements.last_period(forest) >= start
    own, whole, scale = requirements.only(rows), answer.proofs[-1].goal, value_scale(pool.forest)
    goal = replace(whole.only(rows), scale=scale, negligible=1e-9 * scale, kept=())
    for earlier in (earlier.only(rows) for earlier, _ in whole.kept):
        goal = goal.after(earlier, earlier.value(forest, own, course))
    return Master(pool, forgiving(own, course.totals), goal)


def _mend_tails(
    answer: Answer, master: Master, requirements: Requirements, deadline: float
) -> Answer:
    """Solve again from the first period whose worth the remaining gap could swamp, and so on."""
    forest = master.pool.forest
    while True:
        course = follow(forest, answer.policy, keep_steps=True)
        start = _first_doubtful_period(forest, course, master)
        if start is None:
            return answer
        master = _tail(forest, requirements, answer, course, start)
        if not _optimise(master, deadline):
            return replace(answer, timed_out=True)
        rows = requirements.last_period(forest) >= start
        # A tail with no room to move stays as it is.
        if not (requirements.breach(master.totals()) * requirements.is_hard)[rows].any():
            answer = _with_tail(forest, requirements, answer, master)


def _first_doubtful_period(forest: Forest, course: Course, master: Master) -> int | None:
    if not len(master.requirements):  # the recursion alone is exact in every period
        return None
    gap = max(abs(master.bound - master.value), 1e-10 * master.goal.scale)
    worth = np.abs(course.payoffs * forest.weights)[::-1].cumsum()[::-1]
    least = 1e-6 * value_scale(forest) * forest.weights / forest.weights[0]
    doubtful = np.flatnonzero(gap > MOST_TAIL_GAP * np.maximum(worth, least))
    return next((int(t) for t in doubtful if master.pool.forest.start < t < forest.periods), None)


def _with_tail(forest: Forest, requirements: Requirements, answer: Answer, tail: Master) -> Answer:
    start, mended, proof = tail.pool.forest.start, _policy(tail), answer.proofs[-1]
    mended.acts[:start], mended.mix[:start] = answer.policy.acts[:start], answer.policy.mix[:start]
    mended.salvage[:start] = answer.policy.salvage[:start]
    late = proof.duals.copy()
    rows = np.flatnonzero(requirements.last_period(forest) >= start)
    late[rows] = tail.best_duals[: len(rows)]
    duals = _splice_duals(forest, requirements, proof, late, start)
    return replace(answer, policy=mended, proofs=[*answer.proofs[:-1], replace(proof, duals=duals)])


def _splice_duals(
    forest: Forest, requirements: Requirements, proof: Proof, late: Floats, start: int
) -> Floats:
    """Take the tail's sharper prices from the first period at which they spoil no bound.

    A late row may bind for the sake of early harvests. The tail cannot know that, so there the
    earlier price stays.
    """
    goal, early = proof.goal, proof.duals
    bound = goal.bound(forest, requirements, early)
    periods = np.append(requirements.period, np.zeros(len(goal.kept)))
    for period in range(start, forest.periods + 1):
        duals = goal.valid_duals(requirements, np.where(periods < period, early, late))
        if goal.gap(goal.bound(forest, requirements, duals), bound) <= TARGET_GAP:
            return duals
    return early
