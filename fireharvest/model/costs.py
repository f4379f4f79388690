"""Recovery costs (equations 34-35): each hectare cut in region j costs c[j]."""

from typing import Any

import numpy as np
from pyomo.core import Expression

from fireharvest.model.areas import Area
from fireharvest.model.draft import Draft


def is_used(draft: Draft) -> bool:
    return bool(draft.forest.harvest_cost.any())


def add(block: Any, draft: Draft) -> None:
    forest, harvest = draft.forest, Area.of(draft.acted[0])
    cost = np.broadcast_to(forest.harvest_cost[:, None], forest.cuttable.shape)
    block.harvest_cost = Expression(expr=draft.present_value(harvest, cost))
    draft.payoffs.append(-block.harvest_cost)
