"""Solve the Pyomo model as one LP."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fireharvest.forest.arrays import Floats
from fireharvest.forest.dynamics import Policy
from fireharvest.solver.goals import Goal
from fireharvest.solver.highs import PRIMAL_SIMPLEX, Highs, Status, Units
from fireharvest.solver.lp.program import Program
from fireharvest.solver.matrix import Matrix
from fireharvest.solver.plan import Answer, Proof
from fireharvest.solver.requirements import Requirements

MOST_ROWS_FOR_SIMPLEX = 3000  # beyond this, interior point with crossover is quicker
ZOOM = 1e3  # how much each round of refinement magnifies the costs
LARGEST_COST = 1e8


class NoOptimum(Exception):
    def __init__(self, timed_out: bool) -> None:
        self.timed_out = timed_out


def cold_start(
    matrix: Matrix, units: Units, deadline: float = np.inf, is_feasible: bool = False
) -> Highs:
    """Solve from nothing. The solver that comes back is ready for warm starts."""
    is_large = len(matrix.row_lower) > MOST_ROWS_FOR_SIMPLEX
    highs = Highs(matrix, units, solver="ipm" if is_large else "simplex", small_matrix_value=1e-12)
    highs.set_options(time_limit=max(deadline - time.monotonic(), 0.0))
    status = highs.run()
    no_plan = not is_feasible and status in (Status.kInfeasible, Status.kUnboundedOrInfeasible)
    if no_plan or status == Status.kTimeLimit:
        raise NoOptimum(timed_out=status == Status.kTimeLimit)
    highs.set_options(solver="simplex", time_limit=np.inf)
    if status != Status.kOptimal:
        highs.run_to_optimum()
    return highs


def solve_lp(
    program: Program,
    requirements: Requirements,
    goals: list[Goal],
    deadline: float,
    check_custom: Callable[[Policy, Floats], None] | None = None,
) -> Answer:
    """One LP for each goal in turn. `check_custom` comes with a model that a user has added to."""
    forest, proofs = program.forest, list[Proof]()
    for goal in goals:
        goal = goal.after(proofs[-1].goal, proofs[-1].value) if proofs else goal
        matrix = program.aiming_at(goal).with_slacks()
        highs = cold_start(matrix, program.units_at(goal.scale), deadline, is_feasible=bool(proofs))
        duals = refine(highs, matrix, forest.weights) if goal.payoffs else highs.duals()
        amounts = highs.amounts()
        of_rows = -requirements.sign * duals[program.required_rows]
        of_kept = -duals[len(program.matrix.row_lower) :]
        proof = Proof(goal, matrix.objective(amounts), np.append(of_rows, of_kept))
        if check_custom:
            bound, known = _dual_objective(matrix, duals, amounts), _values(program, duals, amounts)
            proof = replace(
                proof,
                bound=bound,
                known_values=known,
                known_dead=_dead_values(program, duals, amounts),
            )
        proofs.append(proof)
    policy = program.policy(amounts)
    if check_custom:
        check_custom(policy, amounts[: len(program.matrix.cost)])
    return Answer("lp", policy, proofs)


def _values(program: Program, duals: Floats, amounts: Floats) -> Floats:
    """(N+1, S, k) the duals of the classes that hold land, in their own period's money."""
    values = np.full(program.states.shape, np.nan)
    values[program.states] = duals[program.balance_rows]
    area = program.areas(amounts, program.uncut)
    area[:-1] += program.areas(amounts, program.acted).sum(1)
    return np.where(area > 0, values / program.forest.weights[:, None, None], np.nan)


def _dead_values(program: Program, duals: Floats, amounts: Floats) -> Floats:
    """(N+1, D, S, k) the same of dead hectares. Those of one fire keep their present value."""
    by_fire = np.full(program.unsalvaged.shape, np.nan)
    by_fire[program.unsalvaged >= 0] = duals[program.dead_rows]
    values = program.dead_areas(amounts)
    values[...] = np.where(values > 0, 1 / program.forest.weights[:, None, None, None], np.nan)
    for slot in range(program.forest.dead.slots):
        values[slot:, slot] *= by_fire[: len(by_fire) - slot]
    return values


def refine(highs: Highs, matrix: Matrix, weights: Floats) -> Floats:
    """Get late periods right, and return the duals.

    The solver cannot see costs below its tolerance. Reduced costs describe the same LP, and are
    0 on the plan so far, so they can be magnified until the last period is visible. Each round
    starts from the same feasible basis, so rounding never makes the tail look infeasible.
    """
    duals, units, zoom = highs.duals(), highs.units, 1.0
    highs.set_options(simplex_strategy=PRIMAL_SIMPLEX)
    while zoom * 10 < weights[0] / weights[-1]:
        zoom *= ZOOM
        reduced, size = matrix.reduced_costs(duals)
        reduced[np.abs(reduced) < 1e-12 * size] = 0  # what is left when large terms cancel
        limit = LARGEST_COST * units.cost
        highs.set_costs(np.clip(reduced * zoom, -limit, limit))
        highs.run_to_optimum()
        duals += highs.duals() / zoom
    return duals


def _dual_objective(matrix: Matrix, duals: Floats, amounts: Floats) -> float:
    reduced, _ = matrix.reduced_costs(duals)
    best = np.where(reduced > 0, matrix.upper, matrix.lower)
    at_bounds = reduced * np.where(np.isfinite(best), best, amounts)
    return float((duals * matrix.row_lower).sum() + at_bounds.sum()) + matrix.offset
