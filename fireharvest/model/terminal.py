"""The terminal payoff (equation 13): land left at the end earns alpha^(N+1) r'x[N+1]."""

from typing import Any

from pyomo.core import Expression

from fireharvest.model.draft import Draft, linear


def is_used(draft: Draft) -> bool:
    return bool(draft.forest.terminal.any())


def add(block: Any, draft: Draft) -> None:
    forest = draft.forest
    block.payoff = Expression(expr=linear(forest.weights[-1] * forest.terminal, draft.uncut[-1]))
    draft.payoffs.append(block.payoff)
