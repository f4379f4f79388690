"""Put the core and the blocks together."""

from pyomo.core import Block, Objective, maximize

from fireharvest.forest.arrays import Bools, Forest
from fireharvest.model import core, costs, flow, land, limits, regeneration, salvage, terminal
from fireharvest.model.draft import Draft, TotalsDraft

BLOCKS = {
    "regeneration": regeneration,
    "salvage": salvage,
    "land": land,
    "costs": costs,
    "flow": flow,
    "limits": limits,
    "terminal": terminal,
}
# The parts that constrain forest-wide totals, in the order of BLOCKS.
FOREST_WIDE = {"land": land.require, "flow": flow.add, "limits": limits.add}


def build_model(forest: Forest, states: Bools) -> Draft:
    """The whole LP, over the given (N+1, S, k) states."""
    draft = Draft(forest, states)
    for name, extension in BLOCKS.items():
        if extension.is_used(draft):
            draft.model.add_component(name, block := Block(concrete=True))
            extension.add(block, draft)
    core.add_balances(draft)
    core.define_totals(draft)
    core.add_objective(draft)
    return draft


def build_totals_model(forest: Forest) -> TotalsDraft:
    """The same forest-wide constraints, with no land behind their totals."""
    draft = TotalsDraft(forest)
    for name, add in FOREST_WIDE.items():
        draft.model.add_component(name, block := Block(concrete=True))
        add(block, draft)
    draft.model.objective = Objective(expr=sum(draft.payoffs), sense=maximize)
    return draft
