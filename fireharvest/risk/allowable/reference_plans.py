"""Plans for the highest steady cut at average fire. A cutting rule follows one of them."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from fireharvest.errors import InfeasibleError, SolverError
from fireharvest.fire.law import Fire, Fires
from fireharvest.forest.arrays import Bools, Floats, Forest
from fireharvest.forest.dynamics import Course, Policy, as_shares, follow, planned_removals
from fireharvest.forest.recursion import step_back
from fireharvest.progress import Update, quietly
from fireharvest.risk import loop
from fireharvest.risk.allowable.constraints import Constraints
from fireharvest.solver.plan import Plan
from fireharvest.solver.requirements import DUST
from fireharvest.solver.solve import solve_forest
from fireharvest.workers.pool import Workers

MARGINS = (0.75, 1.5, 3.0)  # in standard deviations of a row under random fire
MOST_MARGIN = 0.8  # of the room that a row has with no cutting
SPREAD_FUTURES = 40
HEEDED = 0.6  # of what soft limits do to the values. From 0.4 to 0.75 does about as well


@dataclass(frozen=True)
class ReferencePlan:
    level: float  # m3 in every period, at least
    policy: Policy
    course: Course  # of its policy at average fire
    values: Floats  # (N+1, S, k) what a hectare adds to the level
    dead_values: Floats  # (N+1, D, S, k) the same of a dead one
    duals: Floats  # of the planning rows, and then of any steps
    margins: Floats  # by which it was to overshoot each row of the constraints


class Plans(NamedTuple):
    """Each is None if no plan meets the limits under that fire."""

    mean_fire: ReferencePlan | None
    no_fire: ReferencePlan | None


def plain_plans(
    constraints: Constraints, steps: Floats, workers: Workers, progress: Update = quietly
) -> Plans:
    forest = constraints.forest
    unburnt = replace(forest, burn=np.broadcast_to(0.0, forest.burn.shape))
    return Plans(*workers.map(partial(_if_any, constraints, steps), [forest, unburnt], progress))


def plan_without(constraints: Constraints, rows: Bools, steps: Floats) -> ReferencePlan | None:
    """For average fire, with some rows eased by more than the whole forest could add to them."""
    own = constraints.rows
    far = np.abs(own.floor) + np.abs(own.coefficients).sum(1) * own.area * own.per_hectare
    return _if_any(constraints, steps, constraints.forest, -far * rows)


def _if_any(
    constraints: Constraints, steps: Floats, forest: Forest, margins: Floats | None = None
) -> ReferencePlan | None:
    margins = np.zeros(len(constraints.rows)) if margins is None else margins
    with suppress(InfeasibleError):
        return reference_plan(constraints, forest, steps, margins)
    return None


def reference_plan(
    constraints: Constraints, forest: Forest, steps: Floats, margins: Floats
) -> ReferencePlan:
    """`forest` is that of the constraints, or the same under other fire. A soft limit must end
    no worse than it would with no cutting, unless it is pursued."""
    rows, is_pursued = constraints.rows, constraints.is_pursued
    forgiven = rows.short(uncut_totals(forest)) * (constraints.is_soft & ~is_pursued)
    edits = {
        "floor": rows.floor - forgiven + margins * ~constraints.is_removal,
        "penalty": np.where(is_pursued, 0, np.inf),
        "effort": is_pursued / rows.per_hectare,
    }
    planning = {name: getattr(constraints.planning, name).copy() for name in edits}
    for name, column in planning.items():
        column[constraints.is_row] = edits[name]
    required = constraints.with_steps(replace(constraints.planning, **planning), steps)
    plan = solve_forest(forest, requirements=required, break_ties=False)
    level = float(forest.flow_volumes(plan.course.totals).min())
    level *= level > constraints.no_volume
    policy = replace(plan.policy, mix=_complete_mix(plan))
    course, prices = follow(constraints.forest, policy, keep_steps=True), plan.prices[0]
    return ReferencePlan(
        level, policy, course, prices.values, prices.dead_values, plan.duals, margins
    )


def tempered(constraints: Constraints, plain: ReferencePlan, steps: Floats) -> list[ReferencePlan]:
    """The plain plan, if a soft limit on the land binds it, with values that heed that less.

    Its own values cut young stands to spare those that the limit counts. But a bad fire locks up
    what was spared, and only the young stands may be cut then.
    """
    is_soft = constraints.is_soft & ~constraints.is_harvest
    binds = plain.duals[: len(constraints.planning)][constraints.is_row][is_soft].any()
    if not binds or (free := plan_without(constraints, is_soft, steps)) is None:
        return []
    values = HEEDED * plain.values + (1 - HEEDED) * free.values
    dead_values = HEEDED * plain.dead_values + (1 - HEEDED) * free.dead_values
    return [replace(plain, values=values, dead_values=dead_values)]


def safer_plans(
    constraints: Constraints, plain: ReferencePlan, steps: Floats, fires: Fires, stream: int
) -> Iterator[ReferencePlan]:
    """The plain plan runs a strict limit down to its bound, where any bad fire breaks it. Plans
    that overshoot the rows that fire can break give safer rules."""
    forest, rows, shares = constraints.forest, constraints.rows, plain.policy
    is_exposed = constraints.is_strict & (~constraints.is_harvest | constraints.of_key("min"))
    if not is_exposed.any():
        return
    future = fires.draw(range(SPREAD_FUTURES), stream)
    planned = loop.FixedShares(forest, shares.mix, shares.acts, salvage=shares.salvage)
    totals = loop.follow(planned, future, in_detail=False).expected
    spread = rows.surplus(totals).std(0) * is_exposed
    room = rows.surplus(uncut_totals(forest))
    most = np.where((room < 0) | constraints.is_removal, np.inf, MOST_MARGIN * room)
    spread[constraints.is_removal] = _removal_spread(forest, future)
    with suppress(InfeasibleError, SolverError):  # the plain plan will do
        for deviations in MARGINS if spread.max() > DUST * forest.total_area else ():
            yield reference_plan(constraints, forest, steps, np.minimum(deviations * spread, most))


def _removal_spread(forest: Forest, future: list[Fire]) -> Floats:
    """(removals,) ha: how much fire makes the land that is kept for each one vary."""
    spread, left = np.zeros(len(forest.removals)), 1.0
    for t in range(forest.periods if forest.removals else 0):
        left = left * (1 - future[t].burn.max(-1))
        varies = as_shares(left.std(0), left.mean(0))
        for index, removal in enumerate(forest.removals):
            if removal.period == t:
                spread[index] = removal.area * varies[removal.stratum]
    return spread


def uncut_totals(forest: Forest) -> Floats:
    acts = np.zeros((forest.periods, len(forest.actions), 1, 1))
    mix = np.broadcast_to(forest.routes.shares, (forest.periods, *forest.routes.shares.shape))
    return follow(forest, Policy(acts, mix, planned_removals(forest), acts[:, :1])).totals


def _complete_mix(plan: Plan) -> Floats:
    """Routes that the plan never uses may be used under other fires, so they take the best."""
    mix = plan.policy.mix.copy()
    for t, step in enumerate(plan.course.steps):
        unused = step.planted.sum(1) == 0
        best = step_back(plan.forest, t, plan.dual_values[t + 1], count_payoffs=False).mix
        mix[t, unused] = best[unused]
    return mix
