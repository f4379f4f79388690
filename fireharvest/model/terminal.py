"""The terminal payoff (equation 13): land left at the end earns alpha^(N+1) r'x[N+1]."""

from typing import Any

from pyomo.core import Expression

from fireharvest.model.areas import Area
from fireharvest.model.draft import Draft


def is_used(draft: Draft) -> bool:
    return bool(draft.forest.terminal.any())


def add(block: Any, draft: Draft) -> None:
    forest, left = draft.forest, Area.of(draft.uncut[-1:])
    worth = forest.weights[-1] * forest.terminal.ravel()[left.place]
    block.payoff = Expression(expr=left.times(worth).total())
    draft.payoffs.append(block.payoff)
