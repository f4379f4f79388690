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
from fireharvest.solver.lp import NoOptimum, solve_lp
from fireharvest.solver.plan import Plan, checked
from fireharvest.solver.program import Program
from fireharvest.solver.requirements import requirements_of

LP_SHARE_OF_TIME = 0.75  # an unfinished LP has no plan, so decomposition gets the rest


def solve_forest(
    forest: Forest,
    method: str = "auto",
    time_limit: float | None = None,
    progress: Callable[[float], None] = lambda _gap: None,
) -> Plan:
    started, seconds = time.monotonic(), math.inf if time_limit is None else time_limit
    requirements = requirements_of(forest)
    if (choose_method(forest) if method == "auto" else method) == "lp":
        program = Program.of(lp_draft(forest))
        try:
            answer = solve_lp(program, requirements, started + LP_SHARE_OF_TIME * seconds)
            return checked(forest, requirements, answer)
        except NoOptimum:
            pass
    from fireharvest.solver.decompose import solve_decomposed

    if decomposed := solve_decomposed(forest, requirements, started + seconds, progress):
        return checked(forest, requirements, decomposed)
    from fireharvest.solver.infeasible import explain

    raise explain(forest, requirements)


def solve_custom(draft: Draft, time_limit: float | None = None) -> Plan:
    """Solve a model to which the user may have added constraints."""
    forest, requirements = draft.forest, requirements_of(draft.forest)
    deadline = math.inf if time_limit is None else time.monotonic() + time_limit
    try:
        answer = solve_lp(Program.of(draft), requirements, deadline, is_custom=True)
    except NoOptimum as failure:
        if failure.timed_out:
            raise SolverError("The time limit passed before the LP gave a plan.") from None
        solve_forest(forest)  # raises, with its explanation, if the scenario itself is at fault
        message = "The scenario has a plan, but none meets the constraints added to the model."
        raise InfeasibleError(message, {"shortfalls": [], "conflicts": [], "changes": []}) from None
    return checked(forest, requirements, answer)


def lp_draft(forest: Forest) -> Draft:
    states = decided_states(forest)
    if (count := int(states.sum())) > MOST_LP_STATES:
        raise refuse(
            f"one LP would have {count:,} rows, over the limit of {MOST_LP_STATES:,}; "
            "use --method decompose, or fewer types and periods"
        )
    return build_model(forest, states)
