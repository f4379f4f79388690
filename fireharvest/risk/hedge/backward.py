"""The backward pass: a new plane for each stage, at the state that the forward pass reached.

A plane is what every hectare could earn alone if the stage's rows and planes were paid for at
their duals. That is an upper bound at any duals, so no rounding in HiGHS can spoil the proof,
and it is right for classes that hold no land.
"""

import numpy as np

from fireharvest.forest.arrays import add_up
from fireharvest.forest.dynamics import act
from fireharvest.forest.recursion import standing_value
from fireharvest.risk.hedge.forward import Committed, Decider
from fireharvest.risk.hedge.planes import Plane, Planes
from fireharvest.risk.hedge.stage import Stage
from fireharvest.risk.hedge.stage_lp import Solution
from fireharvest.risk.hedge.worth import Outlook, Slopes, Worth, as_state, before_fire


def worth(planes: Planes, solution: Solution) -> Worth:
    """An upper bound on a stage's optimum from any state, which is exact at each node's own."""
    stage, forest = planes.stage, planes.stage.forest
    vectors = planes.cover.earned(solution.cover_duals)
    for level in np.unique(solution.level).tolist():
        weights = solution.weights[at := solution.level == level]
        used = np.flatnonzero(weights.any(0))
        vectors[at] += weights[:, used] @ planes.slope[used, level]
    later = Slopes.of(stage, vectors)
    prices = later.prices + stage.prices(solution.duals)
    roaded, dead = (each.max(1) for each in stage.values(prices, solution.level, later, True))
    for n in stage.removal:
        state = (slice(None), forest.removals[n].stratum, forest.removals[n].age_class)
        roaded[state] = np.maximum(roaded[state], prices[:, forest.removal_total(n)])
    unroaded = later.unroaded
    if unroaded.size:
        standing = standing_value(forest, forest.by_tally(prices)[..., stage.period])
        unroaded = unroaded + standing[:, None]
    return Worth(roaded, dead, unroaded, prices, later.constant - solution.duals @ stage.rows.floor)


def outlook(stage: Stage, following: Decider, committed: Committed) -> tuple[Outlook, Solution]:
    """For each node and then each band, from the next stage's solution after that fire."""
    bands, nodes = stage.bands, len(committed.totals)
    node, band = np.divmod(np.arange(nodes * len(bands)), len(bands))
    burn = bands.burn[band]
    solution = following.solve(committed.only(node).arrival(stage.forest, burn, bands.level[band]))
    return before_fire(stage, worth(following.planes, solution), burn), solution


def new_planes(planes: Planes, following: Decider, committed: Committed) -> list[Plane]:
    """The mean outlook from each node. The same bands serve every level."""
    stage, cover, land, bands = planes.stage, planes.cover, committed.land, planes.stage.bands
    seen, solution = outlook(stage, following, committed)
    exposed, cleared = act(stage.forest, stage.period, land.roaded, committed.acted)
    dead, carried = land.dead - committed.salvage, committed.totals[:, stage.carried]
    found = []
    for node, state in enumerate(as_state(exposed, cleared, dead, land.unroaded, carried)):
        own = slice(node * len(bands), (node + 1) * len(bands))
        paid_here = cover.earned(cover.weight * solution.duals[own][cover.band, cover.row])
        slope = bands.probability @ seen.slope[own] - paid_here
        at_risk = np.concatenate([exposed[node, None], land.unroaded[node]])
        loss = add_up(bands.rates.group, (seen.loss[own] * at_risk).sum(1), len(bands.rates.mean))
        found.append(Plane(slope, state, seen.slope[own] @ state, loss))
    return found
