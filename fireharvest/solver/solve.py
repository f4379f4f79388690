"""Choose a method, solve, and check the plan."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from fireharvest import progress
from fireharvest.errors import SolverError, refuse, unexplained
from fireharvest.forest.arrays import Forest
from fireharvest.forest.reach import decided_states
from fireharvest.forest.size import MOST_LP_STATES, choose_method
from fireharvest.model.build import build_model
from fireharvest.model.draft import Draft
from fireharvest.solver.decompose.columns import Pool
from fireharvest.solver.decompose.master import is_disproved, is_feasible, least_breach
from fireharvest.solver.decompose.solve import Progress, solve_decomposed
from fireharvest.solver.goals import MOST_GAP, Goal, goals_of
from fireharvest.solver.lp.custom import Custom
from fireharvest.solver.lp.program import Program
from fireharvest.solver.lp.solve import NoOptimum, solve_lp
from fireharvest.solver.plan import Plan, checked
from fireharvest.solver.requirements import Requirements, requirements_of

LP_SHARE_OF_TIME = 0.75  # an unfinished LP has no plan, so decomposition gets the rest
MOST_STATES_FOR_SECOND_OPINION = 200_000


def solve_forest(
    forest: Forest,
    method: str = "auto",
    time_limit: float | None = None,
    on_gap: Progress = lambda _gap: None,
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
    lp = _OneTry(forest, rows, goals, is_spent=requirements is not None)
    is_lp = not lp.is_spent and (choose_method(forest) if method == "auto" else method) == "lp"
    if is_lp and (plan := lp.solve(started + LP_SHARE_OF_TIME * seconds)):
        return plan

    deadline = started + seconds
    nearest = least_breach(Pool(forest), rows, precision=1)
    if is_feasible(nearest):
        try:
            plan = checked(forest, rows, solve_decomposed(nearest, goals, deadline, on_gap))
        except SolverError:
            if plan := lp.second_opinion(deadline):
                return plan
            raise
        is_rough = plan.status == "optimal" and plan.gap > MOST_GAP
        return (lp.second_opinion(deadline) or plan) if is_rough else plan
    if not is_disproved(nearest) and (plan := lp.second_opinion(deadline)):
        return plan
    if requirements is not None:
        raise unexplained("No plan meets the constraints.")
    if not (is_disproved(nearest) or lp.found_no_plan):
        raise SolverError(
            "No plan was found, nor a proof that there is none: the constraints leave no more "
            "room than rounding. Ease them slightly."
        )
    from fireharvest.solver.infeasible.explain import explain

    on_infeasible()
    raise explain(nearest.pool, rows, deadline)


def solve_with_progress(forest: Forest, method: str = "auto", seconds: float | None = None) -> Plan:
    with progress.task("Solving") as update:

        def show(gap: float) -> None:
            # The gap falls about geometrically, from 1 to 1e-8.
            update(min(max(-math.log10(max(gap, 1e-8)) / 8, 0), 1), f"gap {gap:.1e}")

        explaining = partial(progress.tell, "The scenario is infeasible. Finding out why...")
        return solve_forest(forest, method, seconds, show, explaining)


@dataclass
class _OneTry:
    """The whole LP, which is worth solving once at most."""

    forest: Forest
    requirements: Requirements
    goals: list[Goal]
    is_spent: bool
    found_no_plan: bool = False

    def solve(self, deadline: float) -> Plan | None:
        self.is_spent, program = True, Program.of(lp_draft(self.forest))
        try:
            answer = solve_lp(program, self.requirements, self.goals, deadline)
            return checked(self.forest, self.requirements, answer)
        except NoOptimum as failure:
            self.found_no_plan = not failure.timed_out
        except SolverError:
            pass  # decomposition has tolerances of its own
        return None

    def second_opinion(self, deadline: float) -> Plan | None:
        """The master's rounding can hide what happens on a millionth of the forest."""
        if self.is_spent or decided_states(self.forest).sum() > MOST_STATES_FOR_SECOND_OPINION:
            return None
        return self.solve(deadline)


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
        raise unexplained(message) from None
    advice = "Constrain only areas and volumes, with numbers that are near in size."
    return checked(forest, requirements, answer, advice)


def lp_draft(forest: Forest) -> Draft:
    states = decided_states(forest)
    if (count := int(states.sum())) > MOST_LP_STATES:
        raise refuse(
            f"one LP would have {count:,} rows, over the limit of {MOST_LP_STATES:,}; "
            "use --method decompose, or fewer types and periods"
        )
    return build_model(forest, states)
