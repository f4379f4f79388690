"""Follow many futures at once, each through its own fires."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fireharvest.fire.law import Fires
from fireharvest.forest.arrays import Bools, Floats, Forest, weighted_sum
from fireharvest.forest.dynamics import (
    Land,
    count_expected,
    finish,
    planned_removals,
    step_forward,
)

Choose = Callable[[int, Land, Floats], Floats]  # period, land and totals to (futures, A, S, k) ha
Burn = Callable[[int], Floats]  # period to the (futures, S, k) share that burns


@dataclass(frozen=True)
class Courses:
    totals: Floats  # (futures, totals) with salvage at its average, as the cut is set before fire
    delivered: Floats  # (futures, N) m3 of flow volume, with the salvage that really came
    final_stock: Floats  # (futures,) m3


def follow_futures(
    forest: Forest,
    futures: int,
    burn: Burn,
    choose: Choose,
    mix: Floats,
    removing: Floats | None = None,
) -> Courses:
    removing = planned_removals(forest) if removing is None else removing
    opening = (forest.inventory, forest.unroaded)
    land = Land(*(np.repeat(area[None], futures, 0) for area in opening))
    totals, delivered = np.zeros((futures, forest.total_count)), np.zeros((futures, forest.periods))
    for t in range(forest.periods):
        acted = choose(t, land, totals)
        step = step_forward(forest, t, land, acted, mix[t], removing, totals, burn(t))
        delivered[:, t] = forest.flow_volumes(totals)[:, t]
        if counts_salvage(forest):
            count_expected(forest, t, totals, land, acted, step.exposed)
        land = step.after
    finish(forest, land, totals)
    return Courses(totals, delivered, weighted_sum(land.standing, forest.volume))


def burning(fires: Fires, quantiles: Floats, copies: int = 1) -> Burn:
    return lambda period: np.tile(fires.burn(period, quantiles[:, period]), (copies, 1, 1))


def by_shares(acts: Floats | Bools) -> Choose:
    """Give each class's land the (N, ..., A, S, k) shares, whatever there is of it."""
    return lambda period, land, _totals: land.roaded[:, None] * acts[period]


def no_cutting(forest: Forest) -> Choose:
    return by_shares(np.zeros((forest.periods, len(forest.actions), 1, 1)))


def counts_salvage(forest: Forest) -> bool:
    return forest.measures[0].with_salvage and bool(forest.salvage_share.any())
