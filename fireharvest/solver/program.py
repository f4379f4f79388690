"""The whole-forest LP as a matrix, with the position of each of the forest's states in it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fireharvest.forest.arrays import Bools, Floats, Forest, Ints
from fireharvest.forest.dynamics import Policy
from fireharvest.model.draft import Draft
from fireharvest.solver.highs import Units
from fireharvest.solver.matrix import Extracted, Matrix
from fireharvest.solver.plan import policy_from_areas, value_scale

AREA_IN_SOLVER = 1e4  # the whole forest, so that a tolerance of 1e-7 is 1e-11 of it
COST_IN_SOLVER = 100.0  # the best payoff of a hectare


@dataclass(frozen=True)
class Program:
    forest: Forest
    matrix: Matrix
    states: Bools  # (N+1, S, k)
    harvest: Ints  # columns in the shape of Draft's variables, with -1 where there is none
    uncut: Ints
    planted: Ints
    balance_rows: Ints  # of the true states, in order
    required_rows: Ints  # in the order of Requirements
    total_rows: Ints  # the rows that define...
    defined_totals: Ints  # ...these totals

    @classmethod
    def of(cls, draft: Draft) -> "Program":
        extracted, forest, model = Extracted(draft.model), draft.forest, draft.model
        defined = [forest.measure_total(number, period - 1) for number, period in model.total]
        return cls(
            forest=forest,
            matrix=extracted.matrix,
            states=draft.states,
            harvest=extracted.columns_of(draft.harvest),
            uncut=extracted.columns_of(draft.uncut),
            planted=extracted.columns_of(draft.planted),
            balance_rows=extracted.rows_of(model.balance.values()),
            required_rows=extracted.rows_of(constraint for constraint, _, _ in draft.required),
            total_rows=extracted.rows_of(model.total.values()),
            defined_totals=np.array(defined, np.intp),
        )

    @cached_property
    def units(self) -> Units:
        area = self.forest.total_area
        return Units(area / AREA_IN_SOLVER, value_scale(self.forest) / area / COST_IN_SOLVER)

    def areas(self, amounts: Floats, columns: Ints) -> Floats:
        """The solution at some columns, without the solver's dust."""
        areas = amounts[columns]
        return areas * ((columns >= 0) & (areas > 1e-15 * self.units.amount * AREA_IN_SOLVER))

    def policy(self, amounts: Floats, periods: int | slice = slice(None)) -> Policy:
        harvest, uncut, planted = (
            self.areas(amounts, columns[periods])
            for columns in (self.harvest, self.uncut[:-1], self.planted)
        )
        return policy_from_areas(self.forest, harvest, harvest + uncut, planted)
