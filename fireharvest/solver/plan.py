"""A solver's answer, and the check that makes it a Plan."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fireharvest.errors import SolverError
from fireharvest.forest.arrays import NO_WOOD, Floats, Forest
from fireharvest.forest.dynamics import Course, Policy, as_shares, follow, planned_removals
from fireharvest.solver.goals import Goal
from fireharvest.solver.requirements import Requirements
from fireharvest.words import amount


@dataclass(frozen=True)
class Proof:
    """What a method claims of one goal."""

    goal: Goal
    value: float
    duals: Floats  # the gain in the goal from easing each of its rows by one unit
    # For a model with the user's own constraints, which the recursion knows nothing of:
    bound: float | None = None
    known_values: Floats | None = None  # (N+1, S, k) shadow values; NaN in empty classes
    known_dead: Floats | None = None  # (N+1, D, S, k) the same of dead hectares


@dataclass(frozen=True)
class Answer:
    method: str
    policy: Policy
    proofs: list[Proof]  # of each goal in turn
    timed_out: bool = False


@dataclass(frozen=True)
class Prices:
    """Dual prices, and what a hectare is worth under them."""

    weight: float  # in the shadow values, which are a sum over such prices
    duals: Floats  # (rows,) present value of easing each requirement by one unit
    values: Floats  # (N+1, S, k) each in its own period's money
    dead_values: Floats  # (N+1, D, S, k) the same of dead hectares
    count_payoffs: bool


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
    # Those that prove the bound. More land or an easier limit also changes the least breach of
    # best-effort limits, and with it the objective, so the prices of that breach follow.
    prices: list[Prices]

    @property
    def duals(self) -> Floats:
        return self.prices[0].duals

    @property
    def dual_values(self) -> Floats:
        return self.prices[0].values

    @cached_property
    def shadow_prices(self) -> Floats:
        """(rows,) present value of easing each requirement by one unit."""
        return self.duals + sum(part.weight * part.duals for part in self.prices[1:])

    @cached_property
    def values(self) -> Floats:
        """(N+1, S, k) shadow values, each in its own period's money."""
        return sum((part.weight * part.values for part in self.prices[1:]), self.dual_values)

    @cached_property
    def dead_values(self) -> Floats:
        """(N+1, D, S, k) the same of dead hectares."""
        return np.asarray(np.sum([part.weight * part.dead_values for part in self.prices], 0))

    @cached_property
    def area(self) -> Floats:
        """(N+1, S, k) roaded ha at the start of each period."""
        steps = self.course.steps
        return np.array([*(step.before.roaded for step in steps), steps[-1].after.roaded])

    @cached_property
    def dead_area(self) -> Floats:
        """(N+1, D, S, k) dead ha at the start of each period."""
        steps = self.course.steps
        return np.array([steps[0].before.dead, *(step.after.dead for step in steps)])


def policy_from_areas(
    forest: Forest, acted: Floats, area: Floats, planted: Floats, salvage: Floats = NO_WOOD
) -> Policy:
    """`salvage` is in shares already."""
    routes = forest.routes
    chosen = as_shares(planted, planted.sum(-1, keepdims=True), routes.shares)
    mix = np.where(routes.is_choice[:, None], chosen, routes.shares)
    whole = np.maximum(area, acted.sum(-3))[..., None, :, :]
    return Policy(as_shares(acted, whole), mix, planned_removals(forest), salvage)


def checked(
    forest: Forest, requirements: Requirements, answer: Answer, advice: str = "Try --method lp."
) -> Plan:
    """Replay the answer, test its constraints, and compare each goal with its dual bound."""
    course = follow(forest, answer.policy, keep_steps=True)
    faults = list(_broken_rules(forest, requirements, answer.policy, course))
    reached, prices = {}, {}
    for proof in answer.proofs:
        goal, duals = proof.goal, proof.goal.valid_duals(requirements, proof.duals)
        values = np.full((forest.periods + 1, *forest.volume.shape), np.nan)
        dead_values = np.full(forest.dead.share.shape, np.nan)
        if proof.known_values is not None:
            values[:], dead_values[:] = proof.known_values, proof.known_dead
        bound = goal.bound(forest, requirements, duals, values, dead_values)
        bound = bound if proof.bound is None else proof.bound
        value = goal.value(forest, requirements, course)
        faults += _unproved(proof, value, bound, answer.timed_out)
        reached[goal.name] = (value, bound, goal)
        prices[goal.name] = (duals, values, dead_values, goal.payoffs)
    if faults:
        raise SolverError(f"The plan failed its check: {'; '.join(faults)}. {advice}")

    objective, bound, goal = reached["objective"]
    rows = len(requirements)
    weights = {"objective": 1.0}
    for (earlier, _), dual in zip(goal.kept, prices["objective"][0][rows:], strict=True):
        weights[earlier.name] = -float(dual)
    return Plan(
        forest=forest,
        requirements=requirements,
        method=answer.method,
        status="time_limit" if answer.timed_out else "optimal",
        objective=objective,
        bound=max(bound, objective),
        gap=max(goal.gap(bound, objective), 0.0),
        policy=answer.policy,
        course=course,
        prices=[
            Prices(w, prices[name][0][:rows], *prices[name][1:]) for name, w in weights.items()
        ],
    )


def _broken_rules(
    forest: Forest, requirements: Requirements, policy: Policy, course: Course
) -> Iterator[str]:
    if any((policy.acts[t] * ~forest.allowed(t)).any() for t in range(forest.periods)):
        yield "it cuts or treats land that may not be cut or treated"
    if policy.acts.min() < 0 or policy.acts.sum(1).max() > 1 + 1e-12:
        yield "it uses more of a class than there is"
    if forest.dead.slots:
        if (policy.salvage * ~forest.dead.allowed).any():
            yield "it salvages wood that may not be salvaged"
        if policy.salvage.min() < 0 or policy.salvage.max() > 1 + 1e-12:
            yield "it salvages more dead wood than there is"
    breach = requirements.breach(course.totals) * requirements.is_hard
    for row in np.flatnonzero(breach)[:3]:
        setting = requirements.settings[requirements.setting[row]]
        size = f"{amount(breach[row])} {setting.unit}"
        yield f"it misses {setting.name} by {size} in period {requirements.period[row] + 1}"


def _unproved(proof: Proof, value: float, bound: float, timed_out: bool) -> Iterator[str]:
    goal = proof.goal
    # A later goal may happen to improve on one that ran out of time.
    has_improved = timed_out and not goal.payoffs and value > proof.value
    if not (has_improved or goal.is_rounding(proof.value - value, value)):
        yield f"its {goal.name} replays to {value:,.12g}, not {proof.value:,.12g}"
    if not ((timed_out and bound > value) or goal.is_rounding(bound - value, value)):
        yield f"its {goal.name} of {value:,.12g} does not meet the dual bound {bound:,.12g}"
