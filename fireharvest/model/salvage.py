"""Salvage (equations 26-28).

A share theta of what burns is recovered. That is theta[t, i] p[t, i] u[t, i] hectares' worth,
which earns the payoff of a harvest and, with `in_flow`, counts towards harvest volumes.
"""

from typing import Any

from pyomo.core import Expression

from fireharvest.model.draft import Draft


def is_used(draft: Draft) -> bool:
    return bool(draft.forest.salvage_share.any())


def add(block: Any, draft: Draft) -> None:
    forest = draft.forest
    recovered = draft.times(draft.burnt, forest.salvage_share)
    block.payoff = Expression(expr=draft.present_value(recovered, forest.payoff))
    draft.payoffs.append(block.payoff)
    for measure in forest.measures:
        if measure.with_salvage:
            draft.count(recovered, measure, measure.per_hectare)
