"""What a hectare is worth to a plan, roaded or not, and what is lost if it burns."""

from dataclasses import dataclass

import numpy as np

from fireharvest.forest.arrays import Floats
from fireharvest.forest.recursion import (
    look_ahead,
    standing_value,
    unroaded_ahead,
)
from fireharvest.solver.plan import Plan, Prices


@dataclass(frozen=True)
class HectareValues:
    """The second axis is roaded land, and then each lot. Values are in their own period's money."""

    value: Floats  # (N+1, 1 + lots, S, k) of one more hectare as the period starts
    fire_loss: Floats  # (N, 1 + lots, S, k) if one more uncut hectare burns, net of salvage
    burnt: Floats  # (N, 1 + lots, S, k) ha that the plan expects to burn


def hectare_values(plan: Plan) -> HectareValues:
    parts = [(prices.weight, *_under(plan, prices)) for prices in plan.prices]
    exposed = [[step.exposed, *step.before.unroaded] for step in plan.course.steps]
    return HectareValues(
        value=np.sum([weight * value for weight, value, _ in parts], 0),
        fire_loss=np.sum([weight * loss for weight, _, loss in parts], 0),
        burnt=np.array(exposed) * plan.forest.burn[:, None],
    )


def _under(plan: Plan, prices: Prices) -> tuple[Floats, Floats]:
    """Unroaded land has no terminal payoff."""
    forest, last = plan.forest, plan.forest.periods
    earnings = forest.by_tally(plan.requirements.prices(prices.duals, forest.total_count))
    earnings = earnings / forest.weights
    value = np.empty((last + 1, 1 + len(forest.roaded_in), *forest.volume.shape))
    loss = np.empty(value[:-1].shape)
    value[:, 0] = prices.values
    value[last, 1:] = standing_value(forest, earnings[:, last])
    for t in range(last, -1, -1):
        if t < last:
            now, dead = earnings[:, t], prices.dead_values[t + 1]
            ahead = look_ahead(forest, t, value[t + 1, 0], now, prices.count_payoffs, dead)
            loss[t, 0] = ahead.survives - ahead.burnt
            survives, loss[t, 1:] = unroaded_ahead(forest, t, value[t + 1, 1:])
            value[t, 1:] = survives - forest.burn[t] * loss[t, 1:]
            value[t, 1:] += standing_value(forest, earnings[:, t])
        value[t, 1:][forest.roaded_in < t] = value[t, 0]
    return value, loss
