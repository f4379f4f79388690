"""The best plan for a small forest whose fires are known, without building its model again.

Each entry of the LP is a straight line in the share of its column's land that burns. So one more
model, with half the fire, gives the LP of any future.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from fireharvest.forest.arrays import Bools, Floats, Forest
from fireharvest.forest.dynamics import Course, as_shares
from fireharvest.forest.reach import background
from fireharvest.risk.replan.condensed import Condensed, entries_of, program_of, substitutions
from fireharvest.risk.replan.problems import in_hindsight, may_give_way
from fireharvest.solver.lp.program import Program
from fireharvest.solver.lp.solve import refine
from fireharvest.solver.plan import Plan
from fireharvest.solver.requirements import DUST

LEAST_PIVOT = 0.05  # land of which less survives a fire keeps its row


class HindsightLp:
    def __init__(self, plan: Plan, program: Program) -> None:
        self.program, self.rows, forest = program, plan.requirements, plan.forest
        goal = in_hindsight(forest, self.rows, plan.course)[1]
        self.full = program.aiming_at(goal).with_slacks()
        self.entries, self.pairs = entries_of(self.full), substitutions(program)
        self.outside = background(forest, program.states)
        self.slopes: list[tuple[Bools, sparse.csr_array, Floats]] = []
        for strata in _apart(forest):
            halved = replace(forest, burn=forest.burn * (1 - strata / 2))
            half = (
                program_of(halved, program.states, plan.course.totals).aiming_at(goal).with_slacks()
            )
            slopes = 2 * (self.entries - entries_of(half)), 2 * (self.full.cost - half.cost)
            self.slopes.append((strata, *slopes))
        self.basis = self._lp(forest, plan.course)[0].best_basis(program.units)

    def best(self, forest: Forest, course: Course) -> float:
        lp, is_usual = self._lp(forest, course)
        highs = lp.solver(self.program.units, self.basis if is_usual else None)
        highs.run_to_optimum()
        highs.set_options(solver="simplex")
        refine(highs, lp.matrix, forest.weights)
        return lp.matrix.objective(highs.amounts())

    def _lp(self, forest: Forest, course: Course) -> tuple[Condensed, bool]:
        """With whether it has the usual rows and columns."""
        program, entries, cost = self.program, self.entries, self.full.cost
        more = as_shares(forest.burn, program.forest.burn, 1) - 1
        for strata, of_entries, of_cost in self.slopes:
            faced = self._by_column(more, strata)
            entries, cost = entries + of_entries * faced, cost + of_cost * faced

        allowed, goal = in_hindsight(forest, self.rows, course)
        allowed += 1e-3 * DUST * self.rows.area * self.rows.per_hectare * may_give_way(self.rows)
        outside, sides = background(forest, program.states), self.full.row_lower.copy()
        sides[program.balance_rows] = outside.entering[program.states]
        sides[program.total_rows] = outside.totals[program.defined_totals]
        sides[program.required_rows] -= self.rows.sign * allowed
        sides[len(program.matrix.row_lower) :] = [g.least_to_keep(at) for g, at in goal.kept]
        paid = float((forest.weights * (outside.payoffs - self.outside.payoffs)).sum())
        offset = self.full.offset + goal.payoffs * paid
        full = replace(self.full, cost=cost, offset=offset, row_lower=sides, row_upper=sides)
        defining, defined = np.array(self.pairs)  # SciPy refuses a cluster's read-only copies
        holds = np.abs(entries[defining, defined] if len(defined) else defined) >= LEAST_PIVOT
        return Condensed.of(full, entries, defining[holds], defined[holds]), bool(holds.all())

    def _by_column(self, more: Floats, strata: Bools) -> Floats:
        """Of (N, S, k) figures, the one for the class in which each column meets the fire."""
        program, figures = self.program, np.zeros(len(self.full.cost) + 1)  # the last is for -1
        figures[program.uncut[:-1]] = more
        for a, action in enumerate(program.forest.actions):
            for t, move in enumerate(action.stays):
                if move:
                    there = move.backward(np.ones(more[t].shape) * strata)
                    figures[program.acted[t, a]] = as_shares(move.backward(more[t] * strata), there)
        return figures[:-1]


def _apart(forest: Forest) -> Iterator[Bools]:
    """(S, 1) sets of strata such that no column meets the fire in two strata of one set.

    Only a treatment that turns land into several types calls for more than one.
    """
    types, split = np.array([stratum.type for stratum in forest.strata])[:, None], set()
    for move in (move for action in forest.actions for move in action.stays):
        split |= set(types[move.target[move.share < 1] // len(forest.ages), 0].tolist())
    yield ~np.isin(types, list(split))
    yield from (types == name for name in sorted(split))
