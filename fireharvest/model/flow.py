"""Harvest flow (equations 11 and 28).

    (1 - max_decrease) ref[t] <= H[t] <= (1 + max_increase) ref[t]

ref[t] is H[t-1], H[1] or H[N], and `previous_harvest` in period 1. With a penalty, volume outside
the band is paid for instead of forbidden.
"""

from dataclasses import replace
from typing import Any

from fireharvest.model.bounds import Bounds, Side, declare_rows
from fireharvest.model.draft import Requirement, TotalsDraft


def is_used(draft: TotalsDraft) -> bool:
    return draft.forest.flow.has_band


def add(block: Any, draft: TotalsDraft) -> None:
    forest, flow = draft.forest, draft.forest.flow
    declare_rows(block, "max_decrease", "max_increase")
    volumes = dict(enumerate(draft.model.flow_volume.values()))
    bounds = Bounds(block, draft, flow, _setting, volumes, forest.best_volume)
    if flow.previous_harvest is not None:
        # Under `last`, period 1 has two references, so these rows need an index of their own.
        opening = replace(bounds, label=("opening",)) if flow.relative_to == "last" else bounds
        opening.hold_near(0, flow.previous_harvest)
    bounds.hold_changes()


def _setting(key: str, side: Side) -> Requirement:
    return Requirement(f"flow.{key}", "flow", 0, side, "m3", key)
