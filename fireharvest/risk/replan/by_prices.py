"""Replan a large forest by decomposition, starting from the last period's policies and prices."""

from dataclasses import dataclass, replace

import numpy as np

from fireharvest.errors import SolverError
from fireharvest.forest.arrays import Bools, Floats, Forest
from fireharvest.forest.dynamics import (
    Course,
    Land,
    Policy,
    as_shares,
    opening_totals,
    step_forward,
    taken_up,
)
from fireharvest.risk.replan.problems import in_hindsight, is_ahead, may_give_way
from fireharvest.solver.decompose.columns import Pool
from fireharvest.solver.decompose.master import Master
from fireharvest.solver.decompose.solve import TARGET_GAP, forgiving
from fireharvest.solver.goals import Goal, goals_of
from fireharvest.solver.plan import Plan, policy_from_areas
from fireharvest.solver.requirements import Requirements

SMOOTHING = (0.5, 0.0)  # less than from nothing, since the first columns are good already
LEEWAYS = (0, 30, 1e3, 3e4)  # times what a goal that is kept gives away in any case

Mix = list[tuple[Floats, Policy]]  # policies, each with its (groups,) shares
Duals = tuple[Floats, dict[str, float]]  # of every row, and of the goals that were kept


@dataclass
class PricesReplanner:
    forest: Forest
    rows: Requirements
    mix: Mix  # the latest plan's
    duals: dict[str, Duals]  # the latest of each goal

    def decide(self, period: int, land: Land, history: Floats) -> Policy:
        forest = taken_up(self.forest, period, land, history)
        pool, ahead = _pool_with(forest, self.mix), is_ahead(self.rows, period)
        rows = self.rows.only(ahead)
        cost = np.where(rows.is_firm, np.inf, rows.breach_cost)
        master = self._reach(pool, rows, Goal("shortfall", cost, rows.area, rows.area / 100), ahead)
        is_short = master.value < -1e-10 * rows.area
        rows = rows if is_short else forgiving(rows, master.totals())
        for at, goal in enumerate(goals_of(forest, rows)):
            if is_short:  # the sum of the shortfalls is kept, and not the place of each
                goal = replace(goal, short_cost=np.where(may_give_way(rows), 0, goal.short_cost))
            goal = goal.after(master.goal, master.value) if at or is_short else goal
            master = self._reach(pool, rows, goal, ahead)
        self.mix = list(pool.policies(master.mix))
        return _first_period(pool, self.mix)

    def best_in_hindsight(self, forest: Forest, done: Policy, course: Course) -> float:
        """What was really done is among the columns, so there is always a plan."""
        allowed, goal = in_hindsight(forest, self.rows, course)
        rows = replace(self.rows, floor=self.rows.floor - allowed)
        pool = _pool_with(forest, [(np.ones(1), done), *self.mix])
        return self._reach(pool, rows, goal, np.ones(len(rows), bool)).value

    def _reach(self, pool: Pool, rows: Requirements, goal: Goal, ahead: Bools) -> Master:
        of_rows, of_kept = self.duals.get(goal.name, (np.zeros(len(ahead)), {}))
        kept = [earlier.name for earlier, _ in goal.kept]
        near = np.append(of_rows[ahead], [of_kept.get(name, 0) for name in kept])
        master = _optimised(pool, rows, goal, near)
        of_rows = np.zeros(len(ahead))
        of_rows[ahead], rest = np.split(master.best_duals, [len(rows)])
        self.duals = self.duals | {goal.name: (of_rows, dict(zip(kept, rest, strict=True)))}
        return master


class PricesStart:
    """The plan once more, as the mix of policies that it does not keep."""

    def __init__(self, plan: Plan) -> None:
        forest, duals = plan.forest, {"objective": (plan.duals, dict[str, float]())}
        self.first = PricesReplanner(forest, plan.requirements, [(np.ones(1), plan.policy)], duals)
        self.first.decide(0, Land.opening(forest), opening_totals(forest))
        self.size = forest.cuttable.size

    def replanner(self) -> PricesReplanner:
        return replace(self.first)

    def hindsight(self, forest: Forest, done: Policy, course: Course) -> float:
        return self.replanner().best_in_hindsight(forest, done, course)


def _optimised(pool: Pool, rows: Requirements, goal: Goal, near: Floats) -> Master:
    """The solver's tolerance can overstate an earlier goal, so that no mix keeps it. Then a
    little more of it is given away."""
    at_best = np.inf if goal.payoffs or goal.level else 0.0
    for leeway in LEEWAYS:
        kept = tuple((g, at - leeway * (at - g.least_to_keep(at))) for g, at in goal.kept)
        master = Master(pool, rows, replace(goal, kept=kept), near)
        try:
            for _ in master.rounds(SMOOTHING):
                if goal.gap(min(master.bound, at_best), master.value) <= TARGET_GAP:
                    break
            break
        except SolverError:
            if not kept or leeway == LEEWAYS[-1]:
                raise
    return master


def _pool_with(forest: Forest, mix: Mix) -> Pool:
    pool = Pool(forest)
    for shares, policy in mix:
        groups = np.flatnonzero(np.broadcast_to(shares, pool.groups))
        pool.columns = np.concatenate([pool.columns, pool.take(pool.following(policy), groups)])
    return pool


def _first_period(pool: Pool, mix: Mix) -> Policy:
    """The one decision that gives the same areas as the mix."""
    forest, t, land = pool.forest, pool.forest.start, Land.opening(pool.forest)
    totals, parts = np.zeros(forest.total_count), []
    for shares, policy in mix:
        share, acted = shares[pool.group_of, None], land.roaded * policy.acts[t]
        step = step_forward(forest, t, land, acted, policy.mix[t], policy.removing, totals)
        planted = share[forest.routes.source] * step.planted
        parts.append((share * acted, planted, share * land.dead * policy.salvage[t]))
    acted, planted, salvage = (np.sum(part, 0) for part in zip(*parts, strict=True))
    return policy_from_areas(forest, acted, land.roaded, planted, as_shares(salvage, land.dead))
