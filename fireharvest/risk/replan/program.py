"""Solve again from an observed forest, by changing numbers in a solver that is already warm.

The LP keeps its shape. Past periods are emptied of land, their totals are pinned to what
happened, and the observed land enters in the present period.
"""

from dataclasses import dataclass, replace

import numpy as np

from fireharvest.errors import SolverError
from fireharvest.forest.arrays import Floats, Ints
from fireharvest.forest.dynamics import Land, Policy, taken_up
from fireharvest.forest.reach import background
from fireharvest.solver.goals import Goal, goals_of
from fireharvest.solver.highs import Basis, Highs, Units
from fireharvest.solver.lp.program import COST_IN_SOLVER, Program, with_row
from fireharvest.solver.lp.solve import cold_start
from fireharvest.solver.matrix import Matrix
from fireharvest.solver.requirements import DUST, Requirements

BREACH_COST = 1e4 * COST_IN_SOLVER  # for each hectare's worth by which a constraint is broken
RESCALE_AT = 1000  # times the discounting since costs were last scaled
DEVEX = 1
LEEWAYS = (1, 30, 1e3, 3e4)  # times what a goal that is kept usually gives away


@dataclass(frozen=True)
class ElasticProgram:
    """The LP with a column for breaking each hard requirement, and its optimal basis."""

    program: Program
    requirements: Requirements
    matrix: Matrix
    breach_columns: Ints
    column_period: Ints
    basis: Basis
    goals: list[Goal]
    costs: list[Floats]  # of each goal, scaled like the objective's, and with breaches dear
    goal_columns: Ints  # which equal the values of all goals but the last

    @classmethod
    def of(cls, program: Program, requirements: Requirements) -> "ElasticProgram":
        goals = goals_of(program.forest, requirements)
        plain, goal_columns = _with_goal_columns(program, goals[:-1])
        upper = np.where(requirements.is_hard & ~requirements.is_firm, np.inf, 0)
        matrix = plain.with_columns(program.required_rows, requirements.sign, upper)
        breach_columns = np.arange(len(plain.cost), len(matrix.cost))
        costs = [np.zeros(len(matrix.cost)) for _ in goals]
        for cost, goal in zip(costs, goals, strict=True):
            own = program.costs[goal.name][0]
            cost[: len(own)] = own * (program.units.cost / program.units_at(goal.scale).cost)
            cost[breach_columns] = -BREACH_COST * program.units.cost * requirements.breach_cost
        matrix = replace(matrix, cost=costs[0])

        last = program.forest.periods
        row_period = np.full(len(matrix.row_lower), last)
        row_period[program.balance_rows] = np.nonzero(program.states)[0]
        row_period[program.required_rows] = requirements.period
        column_period = np.full(len(matrix.cost), last)
        np.minimum.at(column_period, matrix.columns, row_period[matrix.rows])
        offered = program.salvaged >= 0
        column_period[program.salvaged[offered]] = np.nonzero(offered)[0]
        basis = cold_start(matrix, program.units, is_feasible=True).basis()
        return cls(
            program,
            requirements,
            matrix,
            breach_columns,
            column_period,
            basis,
            goals,
            costs,
            goal_columns,
        )


def _with_goal_columns(program: Program, goals: list[Goal]) -> tuple[Matrix, Ints]:
    matrix, count = program.matrix, len(goals)
    for goal in goals:
        matrix = with_row(matrix, program.costs[goal.name][0], 0, 0)
    rows = len(program.matrix.row_lower) + np.arange(count)
    columns = len(matrix.cost) + np.arange(count)
    matrix = matrix.with_columns(rows, -np.ones(count), np.full(count, np.inf))
    matrix.lower[columns] = -np.inf
    return matrix.with_slacks(), columns


class Replanner:
    """Call `begin` for each future, and then `decide` for its periods in order."""

    def __init__(self, elastic: ElasticProgram) -> None:
        self.elastic, self.program = elastic, elastic.program
        # The units have scaled the LP, and HiGHS's own scaling makes more warm starts fail.
        self.highs = Highs(
            elastic.matrix,
            self.program.units,
            simplex_dual_edge_weight_strategy=DEVEX,
            simplex_scale_strategy=0,
        )
        requirements = elastic.requirements
        # A side that a past row can never reach. A past removal, instead, is held to 0.
        forest = self.program.forest
        most = max(1, forest.best_volume, *(float(y.max()) for y in forest.yields.values()))
        reach = (np.abs(requirements.coefficients).sum(1) + 1) * most
        reach *= requirements.area * ~requirements.of_kind("removal")
        self.past_sides = -requirements.sign * reach
        # A planner seeks the highest level from now on. But a penalty is only worth paying to
        # raise the lowest period of all, so with penalties the past counts.
        self.lasts = (
            requirements.of_kind("steady") & requirements.penalty[~requirements.is_hard].any()
        )
        self.breach_only = np.zeros(len(elastic.matrix.cost))
        self.breach_only[elastic.breach_columns] = -requirements.breach_cost

    def begin(self) -> None:
        """Forget the last future, so that ties fall the same way whichever worker runs this."""
        matrix = self.elastic.matrix
        self.highs.units = self.program.units
        self.highs.load(matrix)
        self.highs.start_from(self.elastic.basis)
        self.sides, self.costs, self.scaled_at = matrix.row_lower, self.elastic.costs, 0

    def decide(self, period: int, land: Land, history: Floats) -> Policy:
        """The period's own decisions. `history` holds the totals so far, and 0 for the rest."""
        self._observe(period, land, history)
        self._rescale(period)
        reached: list[float] = []
        for at, cost in enumerate(self.costs):
            if len(self.costs) > 1:
                self.highs.set_costs(cost)
            amounts = self._keeping(reached, cost)
            reached += amounts[self.elastic.goal_columns[at : at + 1]].tolist()
        self._keep([-np.inf] * len(reached))
        return self.program.policy(amounts, period)

    def _keeping(self, reached: list[float], cost: Floats) -> Floats:
        """The best that keeps what the earlier goals reached.

        One goal can be so dear in terms of another that the solver's tolerance on the first
        inflates the second beyond what can be kept. Then more is given away.
        """
        for leeway in LEEWAYS:
            pairs = zip(self.elastic.goals, reached, strict=False)
            self._keep([value - leeway * (value - g.least_to_keep(value)) for g, value in pairs])
            try:
                self.highs.run_to_optimum()
                amounts = self.highs.amounts()
                is_broken = self._breach(amounts) > DUST * self.elastic.requirements.area
                return self._least_breach(amounts, cost) if is_broken else amounts
            except SolverError:
                if not reached:
                    raise
        raise self.highs.failure()

    def _keep(self, floors: list[float]) -> None:
        for column, least in zip(self.elastic.goal_columns, floors, strict=False):
            self.highs.set_bounds(np.array([column]), np.array([np.inf]), least)

    def _observe(self, period: int, land: Land, history: Floats) -> None:
        program = self.program
        outside = background(taken_up(program.forest, period, land, history), program.states)
        sides = self.sides.copy()
        sides[program.balance_rows] = outside.entering[program.states]
        sides[program.total_rows] = outside.totals[program.defined_totals]
        by_fire = np.zeros(program.unsalvaged.shape)
        by_fire[period::-1][: len(land.dead)] = land.dead[: period + 1]
        sides[program.dead_rows] = by_fire[program.unsalvaged >= 0]
        is_past = (self.elastic.requirements.period < period) & ~self.lasts
        sides[program.required_rows[is_past]] = self.past_sides[is_past]
        changed = np.flatnonzero(sides != self.sides)
        self.highs.set_equations(changed, sides[changed])
        self.sides = sides
        # Fixed columns cannot enter the basis, so the solver spends no pivots on the past.
        decisions = (program.acted, program.uncut, program.salvaged)
        over = np.concatenate([columns[period - 1].ravel() for columns in decisions])
        self.highs.set_bounds(over[over >= 0], np.zeros((over >= 0).sum()))

    def _rescale(self, period: int) -> None:
        """Keep the present period's payoffs well above the solver's tolerance."""
        weights, units, elastic = self.program.forest.weights, self.program.units, self.elastic
        if weights[self.scaled_at] > RESCALE_AT * weights[period]:
            shrink = float(weights[period] / weights[0])
            cost = elastic.costs[-1].copy()
            cost[elastic.breach_columns] *= shrink
            cost[elastic.column_period < self.scaled_at] = 0  # long past, and now huge
            self.costs = [*(earlier * shrink for earlier in elastic.costs[:-1]), cost]
            self.highs.units, self.scaled_at = Units(units.amount, units.cost * shrink), period
            self.highs.set_costs(cost)

    def _breach(self, amounts: Floats) -> float:
        columns = self.elastic.breach_columns
        return -float((self.breach_only[columns] * amounts[columns]).sum())

    def _least_breach(self, amounts: Floats, cost: Floats) -> Floats:
        """A breach is dear, but may still have been bought with payoff. If so, forbid that."""
        highs, columns = self.highs, self.elastic.breach_columns
        dust = DUST * self.elastic.requirements.area
        upper = self.elastic.matrix.upper[columns]
        try:
            highs.set_costs(self.breach_only * highs.units.cost)
            highs.run_to_optimum()
        finally:
            least = highs.amounts()
            highs.set_costs(cost)
        if self._breach(least) < self._breach(amounts) - dust:
            rounding = 1e-2 * dust * self.elastic.requirements.per_hectare
            highs.set_bounds(columns, np.minimum(np.maximum(least[columns], 0) + rounding, upper))
            try:
                highs.run_to_optimum()
                amounts = highs.amounts()
            finally:
                highs.set_bounds(columns, upper)
        return amounts
