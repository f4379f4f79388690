"""A Pyomo model as arrays, so that HiGHS can take it in one call."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from pyomo.core import Constraint, Var
from pyomo.repn.standard_repn import generate_standard_repn

from fireharvest.errors import refuse
from fireharvest.forest.arrays import Floats, Ints, add_up


@dataclass(frozen=True)
class Matrix:
    """Maximise cost . x + offset, with row_lower <= A x <= row_upper and lower <= x <= upper."""

    cost: Floats
    offset: float
    lower: Floats
    upper: Floats
    row_lower: Floats
    row_upper: Floats
    rows: Ints  # with columns and values, the entries of A
    columns: Ints
    values: Floats

    def objective(self, amounts: Floats) -> float:
        return float((self.cost * amounts).sum()) + self.offset

    def reduced_costs(self, duals: Floats) -> tuple[Floats, Floats]:
        """cost - A'y, and the size of the terms that were summed to give each."""
        terms = self.values * duals[self.rows]
        size = np.abs(self.cost) + add_up(self.columns, np.abs(terms), len(self.cost))
        return self.cost - add_up(self.columns, terms, len(self.cost)), size

    def with_columns(self, rows: Ints, values: Floats, upper: Floats) -> "Matrix":
        """Append columns at no cost, from 0 to `upper`, each with one entry."""
        zeros = np.zeros(len(rows))
        return replace(
            self,
            cost=np.append(self.cost, zeros),
            lower=np.append(self.lower, zeros),
            upper=np.append(self.upper, upper),
            rows=np.append(self.rows, rows),
            columns=np.append(self.columns, len(self.cost) + np.arange(len(rows))),
            values=np.append(self.values, values),
        )

    def with_slacks(self) -> "Matrix":
        """Every row as an equation, so that reduced costs alone describe the optimum."""
        loose = np.flatnonzero(self.row_lower < self.row_upper)
        # The side nearer 0, since rounding in the other could swallow it.
        has_floor = np.abs(self.row_lower) <= np.abs(self.row_upper)
        sides = np.where(has_floor, self.row_lower, self.row_upper)
        width = (self.row_upper - self.row_lower)[loose]
        slack = self.with_columns(loose, np.where(has_floor[loose], -1.0, 1.0), width)
        return replace(slack, row_lower=sides, row_upper=sides)


class Extracted:
    """A model's matrix, and the position in it of each variable and constraint."""

    def __init__(self, model: Any) -> None:
        self.model = model  # Pyomo's variables and constraints refer to it only weakly
        self.variables, self.constraints = variables_of(model), constraints_of(model)
        self._column = {id(variable): at for at, variable in enumerate(self.variables)}
        self._row = {id(constraint): at for at, constraint in enumerate(self.constraints)}
        self.matrix = self._matrix(model)

    def columns_of(self, variables: Any) -> Ints:
        """Positions in the same shape, with -1 for None."""
        flat = [self._column.get(id(variable), -1) for variable in variables.ravel().tolist()]
        return np.array(flat, np.intp).reshape(variables.shape)

    def column_of(self, variable: Any) -> int:
        return self._column[id(variable)]

    def rows_of(self, constraints: Any) -> Ints:
        return np.array([self._row[id(constraint)] for constraint in constraints], np.intp)

    def cost_of(self, expression: Any, owner: Any) -> tuple[Floats, float]:
        """An expression as a cost for each column and a constant."""
        terms, cost = _linear_terms(expression, owner), np.zeros(len(self.variables))
        cost[[self.column_of(variable) for variable in terms.linear_vars]] = terms.linear_coefs
        return cost, float(terms.constant)

    def _matrix(self, model: Any) -> Matrix:
        columns: list[int] = []
        counts, values, sides = [], [], []
        for constraint in self.constraints:
            lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
            terms = _linear_terms(body, constraint)
            counts.append(len(terms.linear_vars))
            columns += map(self._column.__getitem__, map(id, terms.linear_vars))
            values += terms.linear_coefs
            sides.append((lower, upper, terms.constant))
        cost, offset = self.cost_of(model.objective.expr, model.objective)

        # None, for no bound, becomes NaN and then an infinity.
        row_sides = np.array(sides, float).reshape(-1, 3)
        bounds = np.array([variable.bounds for variable in self.variables], float)
        return Matrix(
            cost=cost,
            offset=offset,
            lower=_or(bounds[:, 0], -np.inf),
            upper=_or(bounds[:, 1], np.inf),
            row_lower=_or(row_sides[:, 0] - row_sides[:, 2], -np.inf),
            row_upper=_or(row_sides[:, 1] - row_sides[:, 2], np.inf),
            rows=np.repeat(np.arange(len(counts)), counts),
            columns=np.array(columns, np.intp),
            values=np.array(values, float),
        )


def variables_of(model: Any) -> list[Any]:
    """In the order of the columns."""
    return list(model.component_data_objects(Var))


def constraints_of(model: Any) -> list[Any]:
    """In the order of the rows."""
    active = model.component_data_objects(Constraint, active=True)
    return [constraint for constraint in active if constraint.has_lb() or constraint.has_ub()]


def _linear_terms(expression: Any, owner: Any) -> Any:
    terms = generate_standard_repn(expression, quadratic=False)
    if not terms.is_linear():
        raise refuse("only linear expressions can be solved", owner.name)
    return terms


def _or(values: Floats, missing: float) -> Floats:
    return np.where(np.isnan(values), missing, values)
