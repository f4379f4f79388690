"""Linear worths, and how one is carried back through a fire.

The state after a stage's decision and before its fire is one vector: the land that faces the fire,
the land cleared onto each route, dead hectares, unroaded land, the totals that later rows refer to,
and a 1. A slope is a vector of the same shape. Every array here has a first axis of several such,
one for each node or band.
"""

from dataclasses import dataclass

import numpy as np

from fireharvest.forest.arrays import Floats, Forest, Ints, weighted_sum
from fireharvest.forest.recursion import look_ahead, unroaded_ahead
from fireharvest.risk.hedge.stage import Held, Stage


def state_size(stage: Stage) -> int:
    return sum(_land_sizes(stage.forest)) + len(stage.carried) + 1


def _land_sizes(forest: Forest) -> list[int]:
    routes = len(forest.routes.source)
    return [forest.volume.size, routes, forest.dead.opening.size, forest.unroaded.size]


def as_state(
    exposed: Floats,
    cleared: Floats,
    dead: Floats,
    unroaded: Floats,
    carried: Floats,
    constant: Floats | float = 1.0,
) -> Floats:
    parts = (exposed, cleared, dead, unroaded, carried, np.full(len(cleared), constant))
    return np.concatenate([part.reshape(len(cleared), -1) for part in parts], 1)


@dataclass(frozen=True)
class Slopes(Held):
    """Slopes, in their parts."""

    unroaded: Floats  # (nodes, lots, S, k)
    prices: Floats  # (nodes, totals)
    constant: Floats  # (nodes,)

    @classmethod
    def of(cls, stage: Stage, vectors: Floats) -> "Slopes":
        forest, nodes = stage.forest, len(vectors)
        hold, restart, keep, unroaded, rest = np.hsplit(vectors, np.cumsum(_land_sizes(forest)))
        prices = np.zeros((nodes, forest.total_count))
        prices[:, stage.carried] = rest[:, :-1]
        hold, keep, unroaded = (
            part.reshape(nodes, *like.shape)
            for part, like in (
                (hold, forest.volume),
                (keep, forest.dead.opening),
                (unroaded, forest.unroaded),
            )
        )
        return cls(hold, restart, keep, unroaded, prices, rest[:, -1])

    def on_columns(self, stage: Stage, level: Ints | int) -> Floats:
        return stage.coefficients(self.prices, level, self)


@dataclass(frozen=True)
class Worth:
    """Of all that follows the start of a period, in that period's money."""

    roaded: Floats  # (nodes, S, k) per hectare
    dead: Floats  # (nodes, D, S, k)
    unroaded: Floats  # (nodes, lots, S, k)
    prices: Floats  # (nodes, totals) of which those of earlier periods count
    constant: Floats  # (nodes,)

    def of_opening(self, forest: Forest) -> float:
        land = (self.roaded * forest.inventory).sum() + (self.unroaded * forest.unroaded).sum()
        land += (self.dead * forest.dead.opening).sum()
        return float(forest.weights[0] * (land + self.constant.item()))


@dataclass(frozen=True)
class Outlook:
    """A Worth, seen from before the fire that leads to it."""

    slope: Floats  # (nodes, size)
    loss: Floats  # (nodes, 1 + lots, S, k) of a hectare if it burns: roaded, and then in each lot


def before_fire(stage: Stage, later: Worth, burn: Floats, count_payoffs: bool = True) -> Outlook:
    forest, t = stage.forest, stage.period
    ahead = look_ahead(forest, t, later.roaded, None, count_payoffs, later.dead)
    survives, lost = _unroaded_ahead(forest, t, later)
    slope = as_state(
        ahead.hold(burn),
        ahead.restart,
        ahead.keep,
        survives - burn[:, None] * lost,
        forest.alpha * later.prices[:, stage.carried],
        forest.alpha * (later.constant + weighted_sum(later.roaded, forest.additions[t])),
    )
    return Outlook(slope, np.concatenate([(ahead.survives - ahead.burnt)[:, None], lost], 1))


def _unroaded_ahead(forest: Forest, period: int, later: Worth) -> tuple[Floats, Floats]:
    if not forest.unroaded.size:
        return later.unroaded, later.unroaded
    is_opened = (forest.roaded_in == period)[:, None, None]
    arrived = np.where(is_opened, later.roaded[:, None], later.unroaded)
    return unroaded_ahead(forest, period, arrived)
