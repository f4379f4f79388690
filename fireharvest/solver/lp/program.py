"""The whole-forest LP as a matrix, with the position of each of the forest's states in it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fireharvest.forest.arrays import Bools, Floats, Forest, Ints
from fireharvest.forest.dynamics import Policy, as_shares
from fireharvest.model.draft import Draft
from fireharvest.solver.goals import Goal, value_scale
from fireharvest.solver.highs import Units
from fireharvest.solver.matrix import Extracted, Matrix
from fireharvest.solver.plan import policy_from_areas

AREA_IN_SOLVER = 1e4  # the whole forest, so that a tolerance of 1e-7 is 1e-11 of it
COST_IN_SOLVER = 100.0  # the best payoff of a hectare


@dataclass(frozen=True)
class Program:
    forest: Forest
    matrix: Matrix
    costs: dict[str, tuple[Floats, float]]  # each goal's, with its constant
    states: Bools  # (N+1, S, k)
    acted: Ints  # (N, A, S, k) columns, with -1 where there is none
    uncut: Ints  # in the shape of Draft's variables
    planted: Ints
    salvaged: Ints
    unsalvaged: Ints
    balance_rows: Ints  # of the true states, in order
    dead_rows: Ints  # of the `unsalvaged` that have a column, in order
    required_rows: Ints  # in the order of Requirements
    total_rows: Ints  # the rows that define...
    defined_totals: Ints  # ...these totals

    @classmethod
    def of(cls, draft: Draft) -> "Program":
        extracted, forest, model = Extracted(draft.model), draft.forest, draft.model
        defined = [forest.tally_total(tally, period - 1) for tally, period in model.total]
        costs = {name: extracted.cost_of(goal, model) for name, goal in draft.other_goals.items()}
        return cls(
            forest=forest,
            matrix=extracted.matrix,
            costs=costs | {"objective": (extracted.matrix.cost, extracted.matrix.offset)},
            states=draft.states,
            acted=np.stack([extracted.columns_of(variables) for variables in draft.acted], 1),
            uncut=extracted.columns_of(draft.uncut),
            planted=extracted.columns_of(draft.planted),
            salvaged=extracted.columns_of(draft.salvaged),
            unsalvaged=extracted.columns_of(draft.unsalvaged),
            dead_rows=extracted.rows_of(draft.dead_balances),
            balance_rows=extracted.rows_of(model.balance.values()),
            required_rows=extracted.rows_of(row.constraint for row in draft.required),
            total_rows=extracted.rows_of(model.total.values()),
            defined_totals=np.array(defined, np.intp),
        )

    @cached_property
    def units(self) -> Units:
        """For the objective."""
        return self.units_at(value_scale(self.forest))

    def units_at(self, scale: float) -> Units:
        area = self.forest.total_area
        return Units(area / AREA_IN_SOLVER, scale / area / COST_IN_SOLVER)

    def aiming_at(self, goal: Goal) -> Matrix:
        """With the goal's costs, and a last row for each goal that it keeps."""
        cost, offset = self.costs[goal.name]
        matrix = replace(self.matrix, cost=cost, offset=offset)
        for earlier, least in goal.kept:
            cost, offset = self.costs[earlier.name]
            matrix = with_row(matrix, cost, least - offset)
        return matrix

    def areas(self, amounts: Floats, columns: Ints) -> Floats:
        """The solution at some columns, without the solver's dust."""
        areas = amounts[columns]
        return areas * ((columns >= 0) & (areas > 1e-15 * self.units.amount * AREA_IN_SOLVER))

    def policy(self, amounts: Floats, periods: int | slice = slice(None)) -> Policy:
        acted, uncut, planted = (
            self.areas(amounts, columns[periods])
            for columns in (self.acted, self.uncut[:-1], self.planted)
        )
        salvage = self.areas(amounts, self.salvaged[periods])
        shares = as_shares(salvage, self.dead_areas(amounts)[:-1][periods])
        return policy_from_areas(self.forest, acted, acted.sum(-3) + uncut, planted, shares)

    def dead_areas(self, amounts: Floats) -> Floats:
        """(N+1, D, S, k): the dead ha that are salvaged in that period, later or never."""
        periods, slots = self.forest.periods, self.forest.dead.slots
        dead = np.zeros((periods + 1, *self.salvaged.shape[1:]))
        if slots:
            dead[:-1] = self.areas(amounts, self.salvaged)
            to_come = self.areas(amounts, self.unsalvaged)
            for slot in reversed(range(slots)):
                to_come[: periods + 1 - slot] += dead[slot:, slot]
                dead[slot:, slot] = to_come[: periods + 1 - slot]
        return dead


def with_row(matrix: Matrix, entries: Floats, least: float, most: float = np.inf) -> Matrix:
    columns = np.flatnonzero(entries)
    return replace(
        matrix,
        row_lower=np.append(matrix.row_lower, least),
        row_upper=np.append(matrix.row_upper, most),
        rows=np.append(matrix.rows, np.full(len(columns), len(matrix.row_lower))),
        columns=np.append(matrix.columns, columns),
        values=np.append(matrix.values, entries[columns]),
    )
