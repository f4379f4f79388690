"""Harvest flow (equations 11 and 28).

    (1 - max_decrease) ref[t] <= H[t] <= (1 + max_increase) ref[t]

ref[t] is H[t-1], or H[1] with `relative_to: first`, and `previous_harvest` in period 1. With a
penalty, volume outside the band is paid for instead of forbidden.
"""

from typing import Any

from pyomo.core import Constraint, NonNegativeReals, Var

from fireharvest.model.draft import Requirement, TotalsDraft

FLOOR = Requirement("flow.max_decrease", "flow", 0, "min", "m3")
CEILING = Requirement("flow.max_increase", "flow", 0, "max", "m3")


def is_used(draft: TotalsDraft) -> bool:
    flow = draft.forest.flow
    return flow.max_decrease is not None or flow.max_increase is not None


def add(block: Any, draft: TotalsDraft) -> None:
    forest, flow, volume = draft.forest, draft.forest.flow, draft.model.flow_volume
    periods = range(2 if flow.previous_harvest is None else 1, forest.periods + 1)
    block.floor, block.ceiling = Constraint(periods), Constraint(periods)
    block.outside = Var(periods, ["below", "above"], within=NonNegativeReals, dense=False)

    def outside(period: int, side: str) -> Any:
        if flow.penalty is None:
            return 0
        cost = float(flow.penalty * forest.weights[period - 1])
        draft.payoffs.append(-cost * block.outside[period, side])
        return block.outside[period, side]

    for t in periods:
        earlier = 1 if flow.relative_to == "first" else t - 1
        ref: Any = flow.previous_harvest if t == 1 else volume[earlier]
        if flow.max_decrease is not None:
            block.floor[t] = volume[t] + outside(t, "below") - (1 - flow.max_decrease) * ref >= 0
            draft.required.append((block.floor[t], FLOOR, t - 1))
        if flow.max_increase is not None:
            block.ceiling[t] = volume[t] - outside(t, "above") - (1 + flow.max_increase) * ref <= 0
            draft.required.append((block.ceiling[t], CEILING, t - 1))
