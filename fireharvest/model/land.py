"""Roading and a changing land base (equations 29-32).

    x[t+1] = R x[t] - S h[t] + entering_area[t+1] - removed_area[t]

No decision touches land before it enters, so its ageing and fire are worked out beforehand.
"""

from typing import Any

import numpy as np
from pyomo.core import Constraint, NonNegativeReals, Param, Var

from fireharvest.model.draft import Draft, Requirement, TotalsDraft
from fireharvest.words import amount


def is_used(draft: Draft) -> bool:
    return bool(draft.forest.removals or draft.background.entering[1:].any())


def add(block: Any, draft: Draft) -> None:
    enters = draft.background.entering > 0
    enters[0] = False  # the inventory
    areas = dict(zip(draft.labels(enters), draft.background.entering[enters].tolist(), strict=True))
    block.entering_area = Param(list(areas), initialize=areas)
    for (t, s, i), label in zip(np.argwhere(enters).tolist(), areas, strict=True):
        draft.entering[t, s, i] = block.entering_area[label]

    require(block, draft)
    for removal in draft.forest.removals:
        state = (removal.period + 1, removal.stratum, removal.age_class)
        draft.leaving[state].append(block.removed_area[removal.row])


def require(block: Any, draft: TotalsDraft) -> None:
    """removed_area = the area asked for, as two inequalities so that either can be relaxed."""
    forest = draft.forest
    rows = [removal.row for removal in forest.removals]
    block.removed_area = Var(rows, within=NonNegativeReals)
    block.at_least, block.at_most = Constraint(rows), Constraint(rows)
    for index, removal in enumerate(forest.removals):
        row = removal.row
        removed = draft.totals[forest.removal_total(index)] = block.removed_area[row]
        block.at_least[row] = removed >= removal.area
        block.at_most[row] = removed <= removal.area

        region, timber = forest.strata[removal.stratum]
        age = forest.ages[removal.age_class]
        name = f"{amount(removal.area)} ha of '{timber}' aged {age:g} from region '{region}'"
        draft.required += [
            (block.at_least[row], Requirement(name, "removal", index, "min", "ha"), removal.period),
            (block.at_most[row], Requirement(name, "removal", index, "max", "ha"), removal.period),
        ]
