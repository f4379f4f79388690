"""Limits: min <= amount[t] <= max in each selected period.

Harvests are limited in periods 1..N, and the standing forest at the start of periods 1..N+1.
"""

from typing import Any

from pyomo.core import Any as AnyIndex
from pyomo.core import Constraint, Var

from fireharvest.forest.rules import selected_periods
from fireharvest.model.draft import Requirement, TotalsDraft


def is_used(draft: TotalsDraft) -> bool:
    return bool(draft.forest.limits)


def add(block: Any, draft: TotalsDraft) -> None:
    forest = draft.forest
    block.amount = Var(AnyIndex, dense=False)
    block.minimum, block.maximum = Constraint(AnyIndex), Constraint(AnyIndex)
    for index, limit in enumerate(forest.limits):
        name = limit.name or f"limits.{index} ({limit.quantity})"
        years = forest.period_years if limit.per == "year" else 1
        for t in selected_periods(limit, forest.periods):
            label = (index, t + 1)
            amount = draft.totals[forest.measure_total(index + 1, t)] = block.amount[label]
            if limit.min is not None:
                block.minimum[label] = amount >= limit.min * years
                setting = Requirement(name, "limit", index, "min", limit.unit)
                draft.required.append((block.minimum[label], setting, t))
            if limit.max is not None:
                block.maximum[label] = amount <= limit.max * years
                setting = Requirement(name, "limit", index, "max", limit.unit)
                draft.required.append((block.maximum[label], setting, t))
