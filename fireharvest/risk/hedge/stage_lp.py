"""A stage as an LP.

    maximise  payoffs . v - penalty . short + future
    with      no more hectares taken from a class, or from a route, than it has
              surplus(v) + short >= 0     on each of the stage's rows, and of the next cover
              future <= plane(v)          on each plane

There is one for each level that the last fire may have had.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from fireharvest.forest.arrays import Floats, Ints
from fireharvest.risk.hedge.planes import Planes
from fireharvest.risk.hedge.scaled import ScaledLp
from fireharvest.risk.hedge.sifted_lp import SiftedLp
from fireharvest.risk.hedge.small_lp import SmallLp, is_small
from fireharvest.risk.hedge.stage import Arrival, Decision
from fireharvest.risk.hedge.worth import as_state


@dataclass(frozen=True)
class Solution:
    decide: Callable[[], Decision]  # which the backward pass has no need of
    level: Ints  # (nodes,) of the last fire
    duals: Floats  # (nodes, rows) in the stage's money, from 0 to each row's penalty
    cover_duals: Floats  # (nodes, pairs) the same for the next period's cover
    weights: Floats  # (nodes, planes) the planes' duals, which add up to 1

    @cached_property
    def decision(self) -> Decision:
        return self.decide()


class StageLp:
    def __init__(self, planes: Planes) -> None:
        self.planes = planes
        self.lps: dict[int, ScaledLp] = {}  # by level
        self.kind = SmallLp if is_small(planes) else SiftedLp
        self.known, self.used = planes.made.copy(), np.zeros(planes.most, bool)

    def solve(self, arrival: Arrival) -> Solution:
        planes, stage, land = self.planes, self.planes.stage, arrival.land
        nodes, totals = len(arrival.totals), stage.totals_if_left(arrival)
        sources = [part.reshape(nodes, -1) for part in (land.roaded, land.dead, arrival.cleared)]
        upper, shared = stage.supply.limits(np.hstack(sources))
        carried = totals[:, stage.carried]
        left = as_state(land.roaded, 0 * arrival.cleared, land.dead, land.unroaded, carried)
        sides = np.hstack([shared, stage.rows.surplus(totals), planes.cover.at(left)])

        self._forget_replaced()
        amounts, duals = np.zeros(upper.shape), np.zeros(sides.shape)
        weights = np.zeros((nodes, len(planes)))
        for level in np.unique(arrival.level).tolist():
            lp = self.lps[level] = self.lps.get(level) or self.kind(planes, level)
            at = arrival.level == level
            heights = left[at] @ planes.slope[:, level].T
            amounts[at], duals[at], weights[at] = lp.solve(upper[at], sides[at], heights)
        self.used[: len(planes)] |= weights.any(0)
        own, cover = np.hsplit(duals[:, shared.shape[1] :], [len(stage.rows)])
        decide = partial(stage.decision, arrival, amounts)
        return Solution(decide, arrival.level, own, cover, weights)

    def _forget_replaced(self) -> None:
        before, self.known = self.known, self.planes.made.copy()
        if len(replaced := np.flatnonzero(before != self.known[: len(before)])):
            for lp in self.lps.values():
                lp.forget(replaced)
