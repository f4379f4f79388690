"""The LP of a model that a user has added to, in numbers that the solver can be trusted with."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fireharvest.errors import Problem, ScenarioError, unexplained
from fireharvest.forest.arrays import Bools, Floats, Ints, add_up
from fireharvest.forest.dynamics import Policy, follow
from fireharvest.model.draft import Draft
from fireharvest.solver.lp.additions import Original, check_additions
from fireharvest.solver.lp.program import Program
from fireharvest.solver.matrix import Matrix, constraints_of, variables_of

OUT_OF_REACH = 1e6  # times the forest's area: no sum of its hectares or volumes is so large
ROUNDING = 1e-6  # of the terms of a row
DUST = 1e-8  # of the forest's area


@dataclass(frozen=True)
class Custom:
    draft: Draft
    program: Program  # what the solver gets
    asked: Matrix  # in the same units, with every bound as the user gave it
    variables: list[Any]  # of each column
    constraints: list[Any]  # of each row
    is_added: Bools  # (rows,)

    @classmethod
    def of(cls, draft: Draft, original: Original) -> "Custom":
        check_additions(draft.model, original)
        own, variables = original.ids(), variables_of(draft.model)
        fixed = [(at, v) for at, v in enumerate(variables) if v.fixed]
        # As a constant, a fixed area would leave its rows with nothing to scale them by.
        with _freed([variable for _, variable in fixed if id(variable) in own]):
            program, constraints = Program.of(draft), constraints_of(draft.model)
        lower, upper = program.matrix.lower.copy(), program.matrix.upper.copy()
        for at, variable in fixed:
            lower[at], upper[at] = max(lower[at], variable.value), min(upper[at], variable.value)
        _refuse_crossed(variables, lower, upper)
        constants = [at for at, variable in fixed if id(variable) not in own]  # in no row
        lower[constants] = upper[constants] = 0
        matrix = replace(program.matrix, lower=lower, upper=upper)
        _refuse_crossed(constraints, matrix.row_lower, matrix.row_upper)

        is_added = np.array([id(constraint) not in own for constraint in constraints])
        asked = _scaled(matrix, is_added, np.array([id(v) in own for v in variables]))
        given = _within_reach(asked, is_added, OUT_OF_REACH * draft.forest.total_area)
        return cls(draft, replace(program, matrix=given), asked, variables, constraints, is_added)

    def check(self, policy: Policy, solution: Floats) -> None:
        """The plan that the user gets must meet every added row and every bound."""
        matrix, amounts = self.asked, self._replayed(policy, solution)
        count, dust = len(self.constraints), DUST * self.draft.forest.total_area
        terms = matrix.values * amounts[matrix.columns]
        # Beside a huge coefficient the solver cannot see a small one, but the small one counts.
        smallest = np.ones(count)
        np.minimum.at(smallest, matrix.rows, np.abs(matrix.values))
        room = ROUNDING * add_up(matrix.rows, np.abs(terms), count) + dust * smallest
        rows = _outside(add_up(matrix.rows, terms, count), matrix.row_lower, matrix.row_upper, room)
        columns = _outside(amounts, matrix.lower, matrix.upper, ROUNDING * np.abs(amounts) + dust)
        missed = [self.constraints[at] for at in np.flatnonzero(rows & self.is_added)]
        missed += [self.variables[at] for at in np.flatnonzero(columns)]
        if missed:
            message = "the solver's plan does not meet it; write it with numbers nearer in size"
            raise ScenarioError([Problem(message, part.name) for part in missed])

    def _replayed(self, policy: Policy, solution: Floats) -> Floats:
        """The solution, with the areas and totals of the plan in place of the solver's."""
        program, course = self.program, follow(self.draft.forest, policy, keep_steps=True)
        acted = np.array([step.acted for step in course.steps])
        uncut = np.array([*(s.before.roaded for s in course.steps), course.steps[-1].after.roaded])
        uncut[:-1] -= acted.sum(1)
        planted = np.array([step.planted for step in course.steps])
        salvaged = np.array([step.salvage for step in course.steps])
        lands = [course.steps[0].before, *(step.after for step in course.steps)]
        unsalvaged = np.array([land.dead[:1].sum(0) for land in lands])
        for slot in range(program.forest.dead.slots):
            unsalvaged[: len(salvaged) - slot] -= salvaged[slot:, slot]
        amounts = solution.copy()
        for columns, areas in (
            (program.acted, acted),
            (program.uncut, uncut),
            (program.planted, planted),
            (program.salvaged, salvaged),
            (program.unsalvaged, unsalvaged),
        ):
            amounts[columns[columns >= 0]] = areas[columns >= 0]
        column_of = {id(variable): at for at, variable in enumerate(self.variables)}
        for total, variable in self.draft.totals.items():
            amounts[column_of[id(variable)]] = course.totals[total]
        return amounts


@contextmanager
def _freed(variables: list[Any]) -> Iterator[None]:
    for variable in variables:
        variable.fixed = False
    try:
        yield
    finally:
        for variable in variables:
            variable.fixed = True


def _refuse_crossed(parts: list[Any], lower: Floats, upper: Floats) -> None:
    for at in np.flatnonzero(lower > upper)[:1]:
        message = f"No plan meets {parts[at].name}: its bounds leave it no value."
        raise unexplained(message)


def _scaled(matrix: Matrix, is_added: Bools, is_own_column: Bools) -> Matrix:
    """Added rows and variables in units like the model's own, since tolerances are absolute.

    A row takes its unit from the variables that have one, and passes it on to the others.
    """
    row_unit, per_column = np.where(is_added, 0.0, 1.0), is_own_column.astype(float)
    added = is_added[matrix.rows]
    rows, columns, sizes = matrix.rows[added], matrix.columns[added], np.abs(matrix.values[added])
    while True:
        found = _largest(rows, sizes * _reciprocal(per_column)[columns], len(row_unit))
        if not found[row_unit == 0].any():
            break
        row_unit = np.where(row_unit > 0, row_unit, found)
        found = _largest(columns, sizes * _reciprocal(row_unit)[rows], len(per_column))
        per_column = np.where(per_column > 0, per_column, found)
    row_unit[row_unit == 0], per_column[per_column == 0] = 1, 1  # they never touch the forest
    return replace(
        matrix,
        lower=matrix.lower * per_column,
        upper=matrix.upper * per_column,
        row_lower=matrix.row_lower / row_unit,
        row_upper=matrix.row_upper / row_unit,
        values=matrix.values / row_unit[matrix.rows] / per_column[matrix.columns],
    )


def _largest(positions: Ints, sizes: Floats, count: int) -> Floats:
    largest = np.zeros(count)
    np.maximum.at(largest, positions, sizes)
    return largest


def _reciprocal(units: Floats) -> Floats:
    return np.asarray(np.divide(1, units, out=np.zeros(len(units)), where=units > 0))


def _within_reach(matrix: Matrix, is_added: Bools, reach: float) -> Matrix:
    """A huge bound would drown the others in rounding. The check still holds the plan to it."""

    def eased(lower: Floats) -> Floats:
        return np.where(lower < -reach, -np.inf, np.minimum(lower, reach))

    row_lower = np.where(is_added, eased(matrix.row_lower), matrix.row_lower)
    row_upper = np.where(is_added, -eased(-matrix.row_upper), matrix.row_upper)
    is_free = np.isinf(row_lower) & np.isinf(row_upper)  # it becomes 0 = 0
    kept = ~is_free[matrix.rows]
    return replace(
        matrix,
        lower=eased(matrix.lower),
        upper=-eased(-matrix.upper),
        row_lower=np.where(is_free, 0, row_lower),
        row_upper=np.where(is_free, 0, row_upper),
        rows=matrix.rows[kept],
        columns=matrix.columns[kept],
        values=matrix.values[kept],
    )


def _outside(amounts: Floats, lower: Floats, upper: Floats, room: Floats) -> Bools:
    return ~((amounts >= lower - room) & (amounts <= upper + room))
