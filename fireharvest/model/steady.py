"""The steady cut: maximise level - penalties / N, with level <= H[t] in every period.

Among the plans that reach it, the one with the most `total_volume` is taken.
"""

from typing import Any

from pyomo.core import Constraint, Expression, NonNegativeReals, Var

from fireharvest.model.draft import Requirement, Row, TotalsDraft

LEVEL = Requirement("the steady cut", "steady", 0, "min", "m3", "objective")


def is_used(draft: TotalsDraft) -> bool:
    return draft.forest.objective == "steady_volume"


def add(block: Any, draft: TotalsDraft) -> None:
    forest, volume = draft.forest, draft.model.flow_volume
    block.level = Var(within=NonNegativeReals)
    block.at_least = Constraint(list(volume), rule=lambda _, t: volume[t] - block.level >= 0)
    draft.required += [Row(block.at_least[t], LEVEL, t - 1, forest.best_volume) for t in volume]

    penalties = sum(draft.penalties)
    block.total_volume = Expression(expr=sum(draft.payoffs) - penalties)
    draft.other_goals["volume"] = block.total_volume
    draft.payoffs, draft.penalties = [block.level], [penalties / forest.periods]
