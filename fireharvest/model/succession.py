"""Succession: of the land g[t] that has just grown into a selected class, a share q moves on.

x[t+1] = (1 - q[t]) g[t] + what q[t] g[t] of other classes becomes
"""

from typing import Any

from pyomo.core import Any as AnyIndex
from pyomo.core import Expression

from fireharvest.model.draft import Draft


def is_used(draft: Draft) -> bool:
    return any(draft.forest.succession)


def add(block: Any, draft: Draft) -> None:
    arrived, untouched = draft.grown.moved(draft.forest.succession)
    draft.grown = arrived + untouched

    # For users' own constraints: the selected land, by the class in which it ends up.
    block.resulting_area = Expression(AnyIndex)
    forest, ages = draft.forest, draft.ages
    for (t, state), area in arrived.totals().items():
        s, i = divmod(state, len(ages))
        block.resulting_area[t + 1, *forest.strata[s].label, ages[i]] = area
