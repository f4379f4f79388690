"""Limits, in each of their places and selected periods:

    min               <= amount[t] <= max
    min_share base[t] <= amount[t] <= max_share base[t]

and changes in amount[t] as for the flow. Harvests are limited in periods 1..N, and the standing
forest at the start of periods 1..N+1. `breach` is what the best-effort limits miss by, in
hectares' worth, and is made as small as it can be before the objective is looked at.
"""

from functools import partial
from typing import Any

import numpy as np
from pyomo.core import Any as AnyIndex
from pyomo.core import Expression, Var

from fireharvest.forest.build.limits import limit_name, per_hectare_of
from fireharvest.forest.rules import selected_periods
from fireharvest.model.bounds import Bounds, Side, declare_rows
from fireharvest.model.draft import Requirement, TotalsDraft
from fireharvest.scenario.limits import BOUNDS, Limit


def is_used(draft: TotalsDraft) -> bool:
    return bool(draft.forest.limits)


def add(block: Any, draft: TotalsDraft) -> None:
    forest = draft.forest
    block.amount, block.base = Var(AnyIndex, dense=False), Var(AnyIndex, dense=False)
    declare_rows(block, *BOUNDS)
    best = [float(np.max(per_hectare_of(forest, limit, limit))) or 1.0 for limit in forest.limits]

    def total(variable: Any, tally: int, label: tuple[Any, ...], t: int) -> Any:
        """Places may share a base, which then has the label of the first."""
        if (index := forest.tally_total(tally, t)) not in draft.totals:
            draft.totals[index] = variable[*label, t + 1]
        return draft.totals[index]

    for number, case in enumerate(forest.cases):
        limit, label = forest.limits[case.limit], (case.limit, *case.place.values())
        periods = selected_periods(limit, forest.periods)
        amounts = {t: total(block.amount, case.tally, label, t) for t in periods}
        setting = partial(_setting, limit, case.limit)
        bounds = Bounds(
            block,
            draft,
            limit,
            setting,
            amounts,
            best[case.limit],
            label,
            number,
            limit.best_effort,
        )
        years = forest.period_years if limit.per == "year" else 1
        for t in periods:
            base = None if case.base is None else total(block.base, case.base, label, t)
            for key, unit in zip(BOUNDS, (years, years, base, base), strict=False):
                if (bound := getattr(limit, key)) is not None:
                    bounds.hold(key, t, bound * unit)
        bounds.hold_changes()

    if breaches := [row.effort * row.outside for row in draft.required if row.effort]:
        block.breach = Expression(expr=sum(breaches))
        draft.other_goals["breach"] = -block.breach


def _setting(limit: Limit, index: int, key: str, side: Side) -> Requirement:
    return Requirement(limit_name(limit, index), "limit", index, side, limit.unit, key)
