"""Recovery costs (equations 34-35): each hectare cut in region j costs c[j]."""

from typing import Any

from pyomo.core import Expression

from fireharvest.model.draft import Draft, linear


def is_used(draft: Draft) -> bool:
    return bool(draft.forest.harvest_cost.any())


def add(block: Any, draft: Draft) -> None:
    forest = draft.forest
    cost = forest.weights[:-1, None, None] * forest.harvest_cost[:, None]
    block.harvest_cost = Expression(expr=linear(cost, draft.harvest))
    draft.payoffs.append(-block.harvest_cost)
