"""Solve again from an observed forest, by changing numbers in a solver that is already warm.

The LP keeps its shape. Past periods are emptied of land, their totals are pinned to what
happened, and the observed land enters in the present period.
"""

from dataclasses import dataclass

import numpy as np

from fireharvest.forest.arrays import Floats, Ints
from fireharvest.forest.dynamics import Land, Policy, taken_up
from fireharvest.forest.reach import background
from fireharvest.solver.highs import Basis, Highs, Units
from fireharvest.solver.lp import cold_start
from fireharvest.solver.matrix import Matrix
from fireharvest.solver.program import COST_IN_SOLVER, Program
from fireharvest.solver.requirements import DUST, Requirements

BREACH_COST = 1e4 * COST_IN_SOLVER  # for each hectare's worth by which a constraint is broken
RESCALE_AT = 1000  # times the discounting since costs were last scaled
DEVEX = 1


@dataclass(frozen=True)
class ElasticProgram:
    """The LP with a column for breaking each hard requirement, and its optimal basis."""

    program: Program
    requirements: Requirements
    matrix: Matrix
    breach_columns: Ints
    column_period: Ints
    basis: Basis

    @classmethod
    def of(cls, program: Program, requirements: Requirements) -> "ElasticProgram":
        plain = program.matrix.with_slacks()
        upper = np.where(requirements.is_hard & ~requirements.is_firm, np.inf, 0)
        matrix = plain.with_columns(program.required_rows, requirements.sign, upper)
        breach_columns = np.arange(len(plain.cost), len(matrix.cost))
        matrix.cost[breach_columns] = -BREACH_COST * program.units.cost * requirements.breach_cost

        last = program.forest.periods
        row_period = np.full(len(matrix.row_lower), last)
        row_period[program.balance_rows] = np.nonzero(program.states)[0]
        row_period[program.required_rows] = requirements.period
        column_period = np.full(len(matrix.cost), last)
        np.minimum.at(column_period, matrix.columns, row_period[matrix.rows])
        basis = cold_start(matrix, program.units, is_feasible=True).basis()
        return cls(program, requirements, matrix, breach_columns, column_period, basis)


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
        reach = (np.abs(requirements.coefficients).sum(1) + 1) * requirements.per_hectare
        reach *= requirements.area * ~requirements.of_kind("removal")
        self.past_sides = -requirements.sign * reach
        self.breach_only = np.zeros(len(elastic.matrix.cost))
        self.breach_only[elastic.breach_columns] = -requirements.breach_cost

    def begin(self) -> None:
        """Forget the last future, so that ties fall the same way whichever worker runs this."""
        matrix = self.elastic.matrix
        self.highs.units = self.program.units
        self.highs.load(matrix)
        self.highs.start_from(self.elastic.basis)
        self.sides, self.cost, self.scaled_at = matrix.row_lower, matrix.cost, 0

    def decide(self, period: int, land: Land, history: Floats) -> Policy:
        """The period's own decisions. `history` holds the totals so far, and 0 for the rest."""
        self._observe(period, land, history)
        self._rescale(period)
        self.highs.run_to_optimum()
        amounts = self.highs.amounts()
        if self._breach(amounts) > DUST * self.elastic.requirements.area:
            amounts = self._least_breach(amounts)
        return self.program.policy(amounts, period)

    def _observe(self, period: int, land: Land, history: Floats) -> None:
        program = self.program
        outside = background(taken_up(program.forest, period, land, history), program.states)
        sides = self.sides.copy()
        sides[program.balance_rows] = outside.entering[program.states]
        sides[program.total_rows] = outside.totals[program.defined_totals]
        is_past = self.elastic.requirements.period < period
        sides[program.required_rows[is_past]] = self.past_sides[is_past]
        changed = np.flatnonzero(sides != self.sides)
        self.highs.set_equations(changed, sides[changed])
        self.sides = sides
        # Fixed columns cannot enter the basis, so the solver spends no pivots on the past.
        over = np.append(program.harvest[period - 1], program.uncut[period - 1])
        self.highs.set_bounds(over[over >= 0], np.zeros((over >= 0).sum()))

    def _rescale(self, period: int) -> None:
        """Keep the present period's payoffs well above the solver's tolerance."""
        weights, units, elastic = self.program.forest.weights, self.program.units, self.elastic
        if weights[self.scaled_at] > RESCALE_AT * weights[period]:
            shrink = float(weights[period] / weights[0])
            self.cost = elastic.matrix.cost.copy()
            self.cost[elastic.breach_columns] *= shrink
            self.cost[elastic.column_period < self.scaled_at] = 0  # long past, and now huge
            self.highs.units, self.scaled_at = Units(units.amount, units.cost * shrink), period
            self.highs.set_costs(self.cost)

    def _breach(self, amounts: Floats) -> float:
        columns = self.elastic.breach_columns
        return -float((self.breach_only[columns] * amounts[columns]).sum())

    def _least_breach(self, amounts: Floats) -> Floats:
        """A breach is dear, but may still have been bought with payoff. If so, forbid that."""
        highs, columns = self.highs, self.elastic.breach_columns
        dust = DUST * self.elastic.requirements.area
        highs.set_costs(self.breach_only * highs.units.cost)
        highs.run_to_optimum()
        least = highs.amounts()
        highs.set_costs(self.cost)
        if self._breach(least) < self._breach(amounts) - dust:
            rounding = 1e-2 * dust * self.elastic.requirements.per_hectare
            upper = self.elastic.matrix.upper[columns]
            highs.set_bounds(columns, np.minimum(np.maximum(least[columns], 0) + rounding, upper))
            highs.run_to_optimum()
            amounts = highs.amounts()
            highs.set_bounds(columns, upper)
        return amounts
