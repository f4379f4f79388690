"""Replan a small forest by changing the sides of one LP, in a solver that is already warm.

The LP keeps its shape. Past periods are emptied of land, their totals are pinned to what
happened, and the observed land and dead wood enter in the present period.
"""

from dataclasses import replace

import numpy as np
from highspy import HighsStatus

from fireharvest.forest.arrays import Floats, Forest, Ints
from fireharvest.forest.dynamics import Course, Land, Policy, taken_up
from fireharvest.forest.reach import background
from fireharvest.risk.replan.condensed import Condensed, entries_of, substitutions
from fireharvest.risk.replan.hindsight_lp import HindsightLp
from fireharvest.risk.replan.problems import is_ahead, may_give_way
from fireharvest.solver.goals import goals_of
from fireharvest.solver.highs import DUAL_SIMPLEX, PRIMAL_SIMPLEX, Units
from fireharvest.solver.lp.program import AREA_IN_SOLVER, COST_IN_SOLVER, Program
from fireharvest.solver.plan import Plan

# Of each goal in the first guess. They bear on the speed, and not on the answer.
WEIGHTS = {"shortfall": 1e2, "breach": 10.0, "objective": 1.0, "volume": 1e-4}
RESCALE_AT = 1000  # times the discounting since costs were last scaled
ROUNDING = 5e-11 * AREA_IN_SOLVER * COST_IN_SOLVER  # in a goal's value
LEAST_GAIN, LEAST_LOSS = 1e-7, 1e-9  # reduced costs that count; the first is HiGHS's tolerance


class LpStart:
    """The LP with a column for breaking each hard row, and its optimal basis."""

    def __init__(self, plan: Plan, program: Program) -> None:
        self.program, self.rows = program, plan.requirements
        forest, rows, gives = plan.forest, self.rows, may_give_way(self.rows)
        self.units = Units(program.units.amount)  # the costs are scaled here
        plain, upper = program.matrix.with_slacks(), np.full(gives.sum(), np.inf)
        full = plain.with_columns(program.required_rows[gives], rows.sign[gives], upper)
        self.sides, goals = full.row_lower, goals_of(forest, rows)
        self.weights = np.array([WEIGHTS[n] for n in ("shortfall", *(g.name for g in goals))])
        self.costs = np.zeros((len(self.weights), len(full.cost)))  # of each goal in turn
        self.costs[0, len(plain.cost) :] = -COST_IN_SOLVER * rows.breach_cost[gives]
        for cost, goal in zip(self.costs[1:], goals, strict=True):
            own = program.costs[goal.name][0]
            cost[: len(own)] = own / program.units_at(goal.scale).cost

        full = replace(full, cost=self.weighted(self.costs), offset=0.0)
        self.lp = Condensed.of(full, entries_of(full), *substitutions(program))
        self.basis, self.size = self.lp.best_basis(self.units), len(self.sides)
        self.by_column = entries_of(self.lp.matrix).T.tocsr()
        self.hindsight_lp = HindsightLp(plan, program)

        # The period in which each column is decided or pays, where there is only one.
        self.decided_in = np.full(len(full.cost), forest.periods)
        for columns in (program.acted, program.uncut, program.salvaged):
            self.decided_in[columns[columns >= 0]] = np.nonzero(columns >= 0)[0]
        row_period = np.full(len(self.sides), forest.periods)
        row_period[program.balance_rows] = np.nonzero(program.states)[0]
        row_period[program.required_rows] = rows.period
        self.paid_in = self.decided_in.copy()
        np.minimum.at(self.paid_in, full.columns, row_period[full.rows])
        # A side that a past row can never reach. A past removal, instead, is held to 0.
        most = max(1, forest.best_volume, *(float(y.max()) for y in forest.yields.values()))
        reach = (np.abs(rows.coefficients).sum(1) + 1) * most * rows.area
        self.past_sides = -rows.sign * reach * ~rows.of_kind("removal")

    def weighted(self, costs: Floats) -> Floats:
        return np.asarray(np.einsum("g,gc->c", self.weights, costs))

    def replanner(self) -> "LpReplanner":
        return LpReplanner(self)

    def hindsight(self, forest: Forest, done: Policy, course: Course) -> float:
        return self.hindsight_lp.best(forest, course)


class LpReplanner:
    def __init__(self, start: LpStart) -> None:
        self.start, self.program, self.lp = start, start.program, start.lp
        self.highs = start.lp.solver(start.units, start.basis)
        self.upper = start.lp.matrix.upper.copy()
        self.costs, self.scaled_at = start.costs @ start.lp.spread, 0

    def decide(self, period: int, land: Land, history: Floats) -> Policy:
        sides = self._sides(period, land, history)
        self.highs.set_equations(np.arange(len(self.lp.rows)), self.lp.sides(sides))
        # Fixed columns cannot enter the basis, so the solver spends no pivots on the past.
        self._close(np.flatnonzero(self.start.decided_in[self.lp.columns] == period - 1))
        self._rescale(period)
        guess = self._run()
        has_goals = len(self.costs) > 2 or self._value(0, guess) < -ROUNDING
        if has_goals and not self._is_proved():
            guess = self._goals_in_turn(guess)
        return self.program.policy(self.lp.amounts(guess, sides), period)

    def _sides(self, period: int, land: Land, history: Floats) -> Floats:
        program, sides = self.program, self.start.sides.copy()
        outside = background(taken_up(program.forest, period, land, history), program.states)
        sides[program.balance_rows] = outside.entering[program.states]
        sides[program.total_rows] = outside.totals[program.defined_totals]
        if len(land.dead):
            by_fire = np.zeros(program.unsalvaged.shape)
            by_fire[period::-1][: len(land.dead)] = land.dead[: period + 1]
            sides[program.dead_rows] = by_fire[program.unsalvaged >= 0]
        is_past = ~is_ahead(self.start.rows, period)
        sides[program.required_rows[is_past]] = self.start.past_sides[is_past]
        return sides

    def _close(self, columns: Ints) -> None:
        self.upper[columns] = 0
        self.highs.set_bounds(columns, self.upper[columns])

    def _rescale(self, period: int) -> None:
        """Keep the present period's payoffs well above the solver's tolerance."""
        start, weights = self.start, self.program.forest.weights
        if weights[self.scaled_at] > RESCALE_AT * weights[period]:
            cost = start.costs[-1] * (start.paid_in >= period) * (weights[0] / weights[period])
            self.costs[-1], self.scaled_at = cost @ self.lp.spread, period
            self.highs.set_costs(start.weighted(self.costs))

    def _run(self, goal: int | None = None) -> Floats:
        if goal is not None:
            self.highs.set_costs(self.costs[goal])
        self.highs.run_to_optimum()
        return self.highs.amounts()

    def _value(self, goal: int, amounts: Floats) -> float:
        return float((self.costs[goal] * amounts).sum()) / self.start.units.amount

    def _is_proved(self) -> bool:
        """Whether the basis shows that no column raises a goal without lowering an earlier one."""
        solver, is_open = self.highs.solver, self.upper > 0
        basic = solver.getBasicVariables()[1]
        for cost in self.costs[:-1]:
            of_basic = np.where(basic >= 0, cost[basic.clip(0)], 0)
            status, duals = solver.getBasisTransposeSolve(of_basic)
            reduced = cost - self.start.by_column @ duals
            if status != HighsStatus.kOk or (reduced[is_open] > LEAST_GAIN).any():
                return False
            is_open &= reduced >= -LEAST_LOSS
        return True

    def _goals_in_turn(self, guess: Floats) -> Floats:
        """The guess stands, unless it has bought a later goal with an earlier one.

        Once a goal is reached, each column that would lower it is closed, which keeps it exactly.
        The simplex starts where the guess ended, so it seldom has to move.
        """
        highs, upper, amounts = self.highs, self.upper.copy(), guess
        basis, every, stands = highs.solver.getBasis(), np.arange(len(upper)), True
        highs.set_options(simplex_strategy=PRIMAL_SIMPLEX)
        for goal, cost in enumerate(self.costs[:-1]):
            if cost.max() <= 0 and self._value(goal, amounts) >= -ROUNDING:  # nothing is missed
                np.minimum(upper, np.maximum(amounts, 0), out=upper, where=cost < 0)
            else:
                amounts = self._run(goal)
                stands &= self._value(goal, amounts - guess) <= ROUNDING
                upper[np.less(highs.solver.getSolution().col_dual, -LEAST_LOSS)] = 0
            highs.set_bounds(every, upper)
        amounts = guess if stands else self._run(-1)
        highs.set_options(simplex_strategy=DUAL_SIMPLEX)
        highs.set_bounds(every, self.upper)
        highs.set_costs(self.start.weighted(self.costs))
        highs.solver.setBasis(basis)
        return amounts
