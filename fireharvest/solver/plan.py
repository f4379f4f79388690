"""A solver's answer, and the check that makes it a Plan."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fireharvest.errors import SolverError
from fireharvest.forest.arrays import Floats, Forest
from fireharvest.forest.dynamics import Course, Policy, as_shares, follow, planned_removals
from fireharvest.forest.recursion import best_policy
from fireharvest.solver.requirements import Requirements
from fireharvest.words import amount

MOST_GAP = 1e-6


@dataclass(frozen=True)
class Answer:
    """What a method claims."""

    method: str
    policy: Policy
    objective: float
    duals: Floats  # (rows,) present value of relaxing each requirement by one unit
    timed_out: bool = False
    # For a model with the user's own constraints, which the recursion knows nothing of:
    bound: float | None = None
    known_values: Floats | None = None  # (N+1, S, k) shadow values; NaN in empty classes


@dataclass(frozen=True)
class Plan:
    forest: Forest
    requirements: Requirements
    method: str
    status: str  # "optimal" or "time_limit"
    objective: float
    bound: float  # no plan is worth more
    gap: float
    policy: Policy
    course: Course
    duals: Floats
    values: Floats  # (N+1, S, k) shadow values, each in its own period's money

    @cached_property
    def area(self) -> Floats:
        """(N+1, S, k) roaded ha at the start of each period."""
        steps = self.course.steps
        return np.array([*(step.before.roaded for step in steps), steps[-1].after.roaded])


def policy_from_areas(forest: Forest, harvest: Floats, area: Floats, planted: Floats) -> Policy:
    routes = forest.routes
    chosen = as_shares(planted, planted.sum(-1, keepdims=True), routes.shares)
    mix = np.where(routes.is_choice[:, None], chosen, routes.shares)
    return Policy(np.minimum(as_shares(harvest, area), 1), mix, planned_removals(forest))


def objective_of(forest: Forest, requirements: Requirements, course: Course) -> float:
    return course.present_value(forest) - float(requirements.penalties(course.totals).sum())


def dual_bound(
    forest: Forest, requirements: Requirements, duals: Floats, values: Floats | None = None
) -> float:
    """No plan beats the best policy at these prices, with its surpluses paid for."""
    prices = requirements.prices(duals, forest.total_count)
    course = follow(forest, best_policy(forest, prices, values=values))
    return course.present_value(forest) + float((duals * requirements.surplus(course.totals)).sum())


def value_scale(forest: Forest) -> float:
    """The worth of the whole forest at the best rate that any hectare pays in period `start`."""
    payoffs = (
        forest.payoff[forest.start],
        forest.payoff[-1],
        forest.terminal,
        forest.planting_cost,
    )
    best = max(float(np.abs(payoff).max()) for payoff in payoffs) or 1.0
    return best * (forest.total_area or 1.0) * float(forest.weights[forest.start])


def relative_gap(bound: float, objective: float, scale: float) -> float:
    """An objective near 0 is compared with a millionth of the forest's scale instead."""
    return (bound - objective) / max(abs(objective), 1e-6 * scale)


def checked(forest: Forest, requirements: Requirements, answer: Answer) -> Plan:
    """Replay the answer, test its constraints, and compare its value with the dual bound."""
    course = follow(forest, answer.policy, keep_steps=True)
    objective, scale = objective_of(forest, requirements, course), value_scale(forest)
    duals = np.clip(answer.duals, 0, requirements.penalty)
    values = np.full((forest.periods + 1, *forest.volume.shape), np.nan)
    if answer.known_values is not None:
        values[:] = answer.known_values
    bound = dual_bound(forest, requirements, duals, values)
    bound = bound if answer.bound is None else answer.bound
    gap = relative_gap(bound, objective, scale)

    faults = []
    if (answer.policy.cut * ~forest.cuttable).any():
        faults.append("it cuts land that may not be cut")
    breach = requirements.breach(course.totals) * requirements.is_hard
    for row in np.flatnonzero(breach)[:3]:
        setting = requirements.settings[requirements.setting[row]]
        size = f"{amount(breach[row])} {setting.unit}"
        faults.append(
            f"it misses {setting.name} by {size} in period {requirements.period[row] + 1}"
        )
    if not abs(relative_gap(answer.objective, objective, scale)) <= MOST_GAP:
        faults.append(f"it replays to {objective:,.2f}, not {answer.objective:,.2f}")
    if not -MOST_GAP <= gap <= (np.inf if answer.timed_out else MOST_GAP):
        faults.append(f"its value {objective:,.2f} does not meet the dual bound {bound:,.2f}")
    if faults:
        other = "decompose" if answer.method == "lp" else "lp"
        raise SolverError(f"The plan failed its check: {'; '.join(faults)}. Try --method {other}.")
    return Plan(
        forest=forest,
        requirements=requirements,
        method=answer.method,
        status="time_limit" if answer.timed_out else "optimal",
        objective=objective,
        bound=max(bound, objective),
        gap=max(gap, 0.0),
        policy=answer.policy,
        course=course,
        duals=duals,
        values=values,
    )
