"""What is maximised, and in what order.

Most scenarios have one goal, the objective. Best-effort limits put the least breach before it,
and the steady cut puts the most volume after it. Each goal keeps what the earlier ones reached.
"""

from dataclasses import dataclass, replace

import numpy as np

from fireharvest.forest.arrays import Bools, Floats, Forest
from fireharvest.forest.dynamics import Course, follow
from fireharvest.forest.recursion import best_policy
from fireharvest.solver.requirements import Requirements

MOST_GAP = 1e-6


@dataclass(frozen=True)
class Goal:
    """Maximise the payoffs and the lowest flow volume, if they count, less the cost of shortfalls.

    Its duals are one for each row of the requirements, and then one for each goal that it keeps.
    """

    name: str  # "breach", "objective" or "volume"
    short_cost: Floats  # (rows,) of each unit short; inf where a row must hold
    scale: float  # the most that the whole forest could add to it in a period
    negligible: float  # a gap from a value nearer 0 than this is a share of this instead
    payoffs: bool = False
    level: bool = False
    kept: tuple[tuple["Goal", float], ...] = ()  # earlier goals, and the least that each may be

    @property
    def soft_cost(self) -> Floats:
        return np.where(np.isinf(self.short_cost), 0, self.short_cost)

    def value(self, forest: Forest, requirements: Requirements, course: Course) -> float:
        value = -float((requirements.short(course.totals) * self.soft_cost).sum())
        value += self.level and float(forest.flow_volumes(course.totals).min())
        return value + self.payoffs * course.present_value(forest)

    def gap(self, bound: float, value: float) -> float:
        return (bound - value) / max(abs(value), self.negligible)

    def is_rounding(self, difference: float, value: float) -> bool:
        """The solvers' tolerances follow the scale, however small the value."""
        return abs(difference) <= MOST_GAP * max(abs(value), self.negligible, 1e-6 * self.scale)

    def least_to_keep(self, value: float) -> float:
        """A little less, so that rounding cannot leave the next goal with no plan."""
        return value - 1e-9 * abs(value) - 5e-11 * self.scale

    def after(self, earlier: "Goal", value: float) -> "Goal":
        return replace(self, kept=(*earlier.kept, (earlier, earlier.least_to_keep(value))))

    def only(self, rows: Bools) -> "Goal":
        return replace(self, short_cost=self.short_cost[rows])

    def valid_duals(self, requirements: Requirements, duals: Floats) -> Floats:
        """Nearly the same duals, but sure to give a bound: no shortfall or level gains by them."""
        own, of_kept = np.split(np.maximum(duals, 0), [len(requirements)])
        dearest, level = self.short_cost, float(self.level)
        for (goal, _), dual in zip(self.kept, of_kept.tolist(), strict=True):
            dearest, level = dearest + dual * goal.soft_cost, level + dual * goal.level
        own = np.minimum(own, dearest)
        if level:
            steady = requirements.of_kind("steady")
            own[steady] += max(level - own[steady].sum(), 0) / steady.sum()
        return np.append(own, of_kept)

    def owed(self, duals: Floats) -> float:
        """What the goals that are kept take from a bound."""
        of_kept = duals[len(self.short_cost) :].tolist()
        return sum(dual * least for (_, least), dual in zip(self.kept, of_kept, strict=True))

    def bound(
        self,
        forest: Forest,
        requirements: Requirements,
        duals: Floats,
        values: Floats | None = None,
        dead_values: Floats | None = None,
    ) -> float:
        """No plan beats the best policy at these prices, with its surpluses paid for."""
        own = duals[: len(requirements)]
        prices = requirements.prices(own, forest.total_count)
        course = follow(forest, best_policy(forest, prices, self.payoffs, values, dead_values))
        earned = float((own * requirements.surplus(course.totals)).sum()) - self.owed(duals)
        return self.payoffs * course.present_value(forest) + earned


def goals_of(forest: Forest, requirements: Requirements, break_ties: bool = True) -> list[Goal]:
    goals = [objective_goal(forest, requirements)]
    if requirements.effort.any():
        cost = np.where(requirements.is_hard, np.inf, requirements.effort)
        goals.insert(0, Goal("breach", cost, requirements.area, 1e-2 * requirements.area))
    if goals[-1].level and break_ties:
        steady, cost = goals[-1], requirements.penalty
        goals.append(Goal("volume", cost, steady.scale, steady.negligible, payoffs=True))
    return goals


def objective_goal(forest: Forest, requirements: Requirements) -> Goal:
    scale = value_scale(forest)
    if forest.objective == "steady_volume":
        cost = requirements.penalty / forest.periods
        return Goal("objective", cost, scale, 1e-3 * scale, level=True)
    negligible = 1e-9 * value_scale(forest, gains_only=True)
    return Goal("objective", requirements.penalty, scale, negligible, payoffs=True)


def objective_of(forest: Forest, requirements: Requirements, course: Course) -> float:
    return objective_goal(forest, requirements).value(forest, requirements, course)


def value_scale(forest: Forest, gains_only: bool = False) -> float:
    """The worth of the whole forest at the best rate that any hectare pays in period `start`."""
    payoffs = [action.payoff[t] for action in forest.actions for t in (forest.start, -1)]
    payoffs += [forest.terminal, forest.planting_cost]
    best = max(float((p if gains_only else np.abs(p)).max()) for p in payoffs) or 1.0
    return best * (forest.total_area or 1.0) * float(forest.weights[forest.start])
