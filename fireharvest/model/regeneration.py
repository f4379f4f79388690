"""Timber types and regeneration options (equations 15-17).

Cut and burnt land restarts as a fixed type, in fixed shares, or as the optimiser chooses:

    sum over types of planted_area[t, route, type] = sum over i of h[t, i]   or of p[t, i] u[t, i]

Each hectare that restarts as a type pays that type's planting cost.
"""

from collections import defaultdict
from typing import Any

import numpy as np
from pyomo.core import Any as AnyIndex
from pyomo.core import Constraint, NonNegativeReals, Var

from fireharvest.model.draft import Draft, linear


def is_used(draft: Draft) -> bool:
    return draft.forest.routes.change_type or bool(draft.forest.planting_cost.any())


def add(block: Any, draft: Draft) -> None:
    forest, routes = draft.forest, draft.forest.routes
    block.planted_area = Var(AnyIndex, within=NonNegativeReals, dense=False)
    block.all_replanted = Constraint(AnyIndex)
    draft.restarting = defaultdict(list)
    has_land = np.asarray(draft.states[:-1].any(2))
    for t, route in np.argwhere(has_land[:, routes.source]).tolist():
        cleared = _cleared_area(draft, t, route)
        if not cleared.nargs():
            continue
        cause = "fire" if routes.is_fire[route] else "harvest"
        label = (t + 1, *forest.strata[routes.source[route]], cause, route)
        planted = []
        for option in np.flatnonzero(routes.shares[route]).tolist():
            target = int(routes.targets[route, option])
            if routes.is_choice[route]:
                area = block.planted_area[*label, forest.strata[target][1]]
                draft.planted[t, route, option] = area
                planted.append(area)
            else:
                area = float(routes.shares[route, option]) * cleared
            draft.restarting[t, target].append(area)
            if forest.planting_cost[target]:
                draft.payoffs.append(
                    float(-forest.weights[t] * forest.planting_cost[target]) * area
                )
        if planted:
            block.all_replanted[label] = sum(planted) - cleared == 0


def _cleared_area(draft: Draft, t: int, route: int) -> Any:
    routes = draft.forest.routes
    s = routes.source[route]
    if routes.is_fire[route]:
        burnt = draft.forest.burn[t, s] * (routes.after_fire[t, s] == route)
        return linear(burnt, draft.uncut[t, s])
    return linear(1.0 * (routes.after_harvest[t, s] == route), draft.harvest[t, s])
