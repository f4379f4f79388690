"""One of the lanes in which training's futures are followed side by side.

A lane has LPs of its own, and only reads the planes. So what it finds does not depend on which
process runs it, nor on what else runs there.
"""

from dataclasses import dataclass

import numpy as np

from fireharvest.forest.arrays import Floats, Ints
from fireharvest.risk.hedge.backward import new_planes
from fireharvest.risk.hedge.exploring import Route, Trailing
from fireharvest.risk.hedge.forward import Committed, opening
from fireharvest.risk.hedge.planes import Plane, Planes
from fireharvest.risk.hedge.stage_lp import StageLp
from fireharvest.risk.ledger import Ledger
from fireharvest.risk.loop import follow


@dataclass(frozen=True)
class Lessons:
    """What a lane's futures teach one stage."""

    planes: list[Plane]
    overrated: Floats  # (futures, L) by the planes so far, where each new one was made
    used: Ints  # the planes that have bound since the last lessons


class Lane:
    def __init__(self, planes: list[Planes]) -> None:
        self.lps, self.trail = [StageLp(of_stage) for of_stage in planes], list[Committed]()

    def forward(self, route: Route) -> tuple[Ledger, Floats]:
        """Also what the policy chose."""
        first = self.lps[0].solve(opening(self.lps[0].planes.stage.forest))
        policy = Trailing(self.lps, first, route.usual)
        ledger, self.trail = follow(policy, route.fires, in_detail=False), policy.trail
        return ledger, np.array(policy.chosen)

    def backward(self, period: int) -> Lessons:
        lp = self.lps[period]
        new = new_planes(lp.planes, self.lps[period + 1], self.trail[period])
        states = np.array([plane.state for plane in new])
        overrated = (lp.planes.slope @ states.T).min(0).T - [p.slope @ p.state for p in new]
        used, lp.used = np.flatnonzero(lp.used), np.zeros_like(lp.used)
        return Lessons(new, overrated, used)
