"""Roading and a changing land base (equations 29-32).

    x[t+1] = R x[t] - S h[t] + entering_area[t+1] - removed_area[t]

No decision touches land before it enters, so its ageing and fire are worked out beforehand.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from pyomo.core import Constraint, NonNegativeReals, Param, Var

from fireharvest.model.areas import Area
from fireharvest.model.draft import Draft, Requirement, Row, TotalsDraft
from fireharvest.words import amount


def is_used(draft: Draft) -> bool:
    return bool(draft.forest.removals or draft.background.entering[1:].any())


def add(block: Any, draft: Draft) -> None:
    enters = draft.background.entering > 0
    enters[0] = False  # the inventory
    areas = dict(zip(draft.labels(enters), draft.background.entering[enters].tolist(), strict=True))
    block.entering_area = Param(list(areas), initialize=areas)
    states = np.argwhere(enters.reshape(len(enters), -1)).tolist()
    for (t, state), label in zip(states, areas, strict=True):
        draft.entering[t, state] = block.entering_area[label]

    require(block, draft)
    removals, classes = draft.forest.removals, len(draft.forest.ages)
    draft.leaving += Area(
        period=np.array([removal.period for removal in removals], np.intp),
        place=np.array([r.stratum * classes + r.age_class for r in removals], np.intp),
        share=np.ones(len(removals)),
        variable=np.fromiter(block.removed_area.values(), object, len(removals)),
    )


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

        region, zones, timber = forest.strata[removal.stratum]
        age = forest.ages[removal.age_class]
        name = f"{amount(removal.area)} ha of '{timber}' aged {age:g} from region '{region}'"
        name += "".join(f", {z} '{v}'" for z, v in zip(forest.zones, zones, strict=True) if v)
        least = Requirement(name, "removal", index, "min", "ha", "area")
        draft.required += [
            Row(block.at_least[row], least, removal.period, 1.0),
            Row(block.at_most[row], replace(least, bound="max"), removal.period, 1.0),
        ]
