"""Salvage (equations 26-28).

A share theta of what burns is recovered. That is theta[t, i] p[t, i] u[t, i] hectares' worth,
which earns the payoff of a harvest and, with `in_flow`, counts towards harvest volumes.
"""

from typing import Any

from pyomo.core import Expression

from fireharvest.model.draft import Draft, linear


def is_used(draft: Draft) -> bool:
    return bool(draft.forest.salvage_share.any())


def add(block: Any, draft: Draft) -> None:
    forest = draft.forest
    recovered = forest.salvage_share * forest.burn
    weighted = forest.weights[:-1, None, None] * forest.payoff
    block.payoff = Expression(expr=linear(weighted * recovered, draft.uncut[:-1]))
    draft.payoffs.append(block.payoff)

    for number, measure in enumerate(forest.measures):
        for t in range(forest.periods) if measure.with_salvage else ():
            volume = measure.per_hectare * recovered[t, measure.strata]
            salvaged = linear(volume, draft.uncut[t, measure.strata])
            draft.salvaged[forest.measure_total(number, t)] = salvaged
