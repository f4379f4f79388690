"""Timber types and regeneration options (equations 15-17).

Cleared land restarts as a fixed type, in fixed shares, or as the optimiser chooses:

    sum over types of planted_area[t, route, type] = sum over i of h[t, i]   or of p[t, i] u[t, i]

Each hectare that restarts as a type pays that type's planting cost.
"""

from typing import Any

import numpy as np
from pyomo.core import Any as AnyIndex
from pyomo.core import Constraint, NonNegativeReals, Var

from fireharvest.forest.arrays import CAUSES
from fireharvest.model.areas import Area
from fireharvest.model.draft import Draft


def is_used(draft: Draft) -> bool:
    return draft.forest.routes.change_type or bool(draft.forest.planting_cost.any())


def add(block: Any, draft: Draft) -> None:
    forest, routes = draft.forest, draft.forest.routes
    is_choice = routes.is_choice[draft.cleared.place]
    chosen, fixed = (
        _choose(block, draft, draft.cleared.only(is_choice)),
        draft.cleared.only(~is_choice),
    )
    by_stratum = chosen.at(routes.targets.ravel()[chosen.place])
    for targets, shares in zip(routes.targets.T, routes.shares.T, strict=True):
        by_stratum += fixed.at(targets[fixed.place]).times(shares[fixed.place])

    cost = forest.weights[by_stratum.period] * forest.planting_cost[by_stratum.place]
    draft.payoffs.append(by_stratum.times(-cost).total())
    draft.cleared = Area.none()
    draft.grown += by_stratum.at(by_stratum.place * len(forest.ages))


def _choose(block: Any, draft: Draft, cleared: Area) -> Area:
    """The area given to each of the (M, W) options."""
    forest, routes = draft.forest, draft.forest.routes
    block.planted_area = Var(AnyIndex, within=NonNegativeReals, dense=False)
    block.all_replanted = Constraint(AnyIndex)
    for (t, route), area in cleared.totals().items():
        source = forest.strata[routes.source[route]]
        label = (t + 1, *source.label, CAUSES[routes.cause[route]], route)
        options = np.flatnonzero(routes.shares[route]).tolist()
        for option in options:
            timber = forest.strata[routes.targets[route, option]].type
            draft.planted[t, route, option] = block.planted_area[*label, timber]
        block.all_replanted[label] = sum(draft.planted[t, route, options]) - area == 0
    return Area.of(draft.planted)
