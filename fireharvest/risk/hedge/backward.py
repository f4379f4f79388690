"""The backward pass: a new plane for each stage, at the state that the forward pass reached.

A plane is what every hectare could earn alone if the stage's rows and planes were paid for at
their duals. That is an upper bound at any duals, so no rounding in HiGHS can spoil the proof,
and it is right for classes that hold no land.
"""

import numpy as np

from fireharvest.forest.arrays import Floats, add_up
from fireharvest.forest.dynamics import act
from fireharvest.forest.recursion import standing_value
from fireharvest.risk.hedge.bands import Bands
from fireharvest.risk.hedge.forward import Committed, Decider
from fireharvest.risk.hedge.planes import Plane, Planes
from fireharvest.risk.hedge.stage import Stage
from fireharvest.risk.hedge.stage_lp import Solution
from fireharvest.risk.hedge.worth import Outlook, Slopes, Worth, as_state, before_fire


def worth(planes: Planes, solution: Solution) -> Worth:
    """An upper bound on a stage's optimum from any state, which is exact at each node's own."""
    stage, forest = planes.stage, planes.stage.forest
    used = np.flatnonzero(solution.weights.any(0))
    vectors = solution.weights[:, used] @ planes.slope[used]
    later = Slopes.of(stage, vectors + planes.cover.earned(solution.cover_duals))
    prices = later.prices + stage.prices(solution.duals)
    roaded = stage.values(prices, later.hold, later.restart, count_payoffs=True).max(1)
    for at in stage.removal:
        state = (slice(None), forest.removals[at].stratum, forest.removals[at].age_class)
        roaded[state] = np.maximum(roaded[state], prices[:, forest.removal_total(at)])
    unroaded = later.unroaded
    if unroaded.size:
        standing = standing_value(forest, forest.by_tally(prices)[..., stage.period])
        unroaded = unroaded + standing[:, None]
    return Worth(roaded, unroaded, prices, later.constant - solution.duals @ stage.rows.floor)


def outlook(
    stage: Stage, following: Decider, bands: Bands, committed: Committed
) -> tuple[Outlook, Solution]:
    """For each band, from the next stage's solution after that fire."""
    burn = bands.burn
    arrival = committed.only(np.zeros(len(burn), np.intp)).arrival(stage.forest, burn)
    solution = following.solve(arrival)
    return before_fire(stage, worth(following.planes, solution), burn), solution


def new_plane(
    planes: Planes, following: Decider, bands: Bands, committed: Committed
) -> tuple[Plane, Floats]:
    """The mean outlook, and the state at which it was made."""
    stage, cover, land = planes.stage, planes.cover, committed.land
    seen, solution = outlook(stage, following, bands, committed)
    paid_here = cover.earned(cover.weight * solution.duals[None, cover.band, cover.row])
    slope = bands.probability @ seen.slope - paid_here[0]

    exposed, cleared = act(stage.forest, stage.period, land.roaded, committed.acted)
    state = as_state(exposed, cleared, land.unroaded, committed.totals[:, stage.carried])[0]
    heights = seen.slope @ state
    lost = (seen.loss * np.concatenate([exposed, land.unroaded[0]])).sum(1)
    loss = add_up(bands.rates.group, lost, len(bands.rates.mean))
    return Plane(slope, heights - bands.probability @ heights, loss), state
