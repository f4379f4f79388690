"""Choose a method, solve, and check the plan."""

import math
import time
from collections.abc import Callable

from fireharvest.errors import InfeasibleError, SolverError, refuse
from fireharvest.forest.arrays import Forest
from fireharvest.forest.reach import decided_states
from fireharvest.forest.size import MOST_LP_STATES, choose_method
from fireharvest.model.build import build_model
from fireharvest.model.draft import Draft
from fireharvest.solver.columns import Pool
from fireharvest.solver.custom import Custom
from fireharvest.solver.decompose import Progress, solve_decomposed
from fireharvest.solver.goals import MOST_GAP, Goal, goals_of
from fireharvest.solver.lp import NoOptimum, solve_lp
from fireharvest.solver.master import is_disproved, is_feasible, least_breach
from fireharvest.solver.plan import Plan, checked
from fireharvest.solver.program import Program
from fireharvest.solver.requirements import Requirements, requirements_of

LP_SHARE_OF_TIME = 0.75  # an unfinished LP has no plan, so decomposition gets the rest
MOST_STATES_FOR_SECOND_OPINION = 200_000


def solve_forest(
    forest: Forest,
    method: str = "auto",
    time_limit: float | None = None,
    progress: Progress = lambda _gap: None,
    on_infeasible: Callable[[], None] = lambda: None,
    *,
    requirements: Requirements | None = None,
    break_ties: bool = True,
) -> Plan:
    """Where one method fails, the other is tried. `Plan.method` says which gave the plan.

    `on_infeasible` is called before the search for the reason, which can take long. Only
    decomposition can take `requirements` other than the forest's own, and gives no reason then.
    """
    started, seconds = time.monotonic(), math.inf if time_limit is None else time_limit
    rows = requirements_of(forest) if requirements is None else requirements
    goals = goals_of(forest, rows, break_ties)
    may_try_lp = requirements is None
    if may_try_lp and (choose_method(forest) if method == "auto" else method) == "lp":
        if plan := _by_lp(forest, rows, goals, started + LP_SHARE_OF_TIME * seconds):
            return plan
        may_try_lp = False

    def second_opinion() -> Plan | None:
        """The master's rounding can hide what happens on a millionth of the forest."""
        if may_try_lp and decided_states(forest).sum() <= MOST_STATES_FOR_SECOND_OPINION:
            return _by_lp(forest, rows, goals, started + seconds)
        return None

    nearest = least_breach(Pool(forest), rows, precision=1)
    if is_feasible(nearest):
        try:
            plan = checked(
                forest, rows, solve_decomposed(nearest, goals, started + seconds, progress)
            )
        except SolverError:
            if plan := second_opinion():
                return plan
            raise
        is_rough = plan.status == "optimal" and plan.gap > MOST_GAP
        return (second_opinion() or plan) if is_rough else plan
    if not is_disproved(nearest) and (plan := second_opinion()):
        return plan
    if requirements is not None:
        raise _unexplained("No plan meets the constraints.")
    from fireharvest.solver.infeasible import explain

    on_infeasible()
    raise explain(nearest.pool, rows, started + seconds)


def solve_custom(custom: Custom, time_limit: float | None = None) -> Plan:
    """Solve a model to which the user may have added constraints."""
    forest, requirements = custom.program.forest, requirements_of(custom.program.forest)
    deadline = math.inf if time_limit is None else time.monotonic() + time_limit
    try:
        goals = goals_of(forest, requirements)
        answer = solve_lp(custom.program, requirements, goals, deadline, custom.check)
    except NoOptimum as failure:
        if failure.timed_out:
            raise SolverError("The time limit passed before the LP gave a plan.") from None
        solve_forest(forest)  # raises, with its explanation, if the scenario itself is at fault
        message = "The scenario has a plan, but none meets the constraints added to the model."
        raise _unexplained(message) from None
    try:
        return checked(forest, requirements, answer)
    except SolverError as failure:  # its advice is another method, and this model has none
        advice = "Constrain only areas and volumes, with numbers that are near in size."
        raise SolverError(f"{str(failure).partition(' Try --method')[0]} {advice}") from None


def lp_draft(forest: Forest) -> Draft:
    states = decided_states(forest)
    if (count := int(states.sum())) > MOST_LP_STATES:
        raise refuse(
            f"one LP would have {count:,} rows, over the limit of {MOST_LP_STATES:,}; "
            "use --method decompose, or fewer types and periods"
        )
    return build_model(forest, states)


def _by_lp(
    forest: Forest, requirements: Requirements, goals: list[Goal], deadline: float
) -> Plan | None:
    program = Program.of(lp_draft(forest))
    try:
        return checked(forest, requirements, solve_lp(program, requirements, goals, deadline))
    except (NoOptimum, SolverError):
        return None


def _unexplained(message: str) -> InfeasibleError:
    return InfeasibleError(message, {"shortfalls": [], "conflicts": [], "changes": []})
