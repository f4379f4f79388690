"""Put the core and the blocks together, in the order of a period."""

from types import ModuleType

from pyomo.core import Block

from fireharvest.forest.arrays import Bools, Forest
from fireharvest.model import (
    core,
    costs,
    flow,
    land,
    limits,
    regeneration,
    salvage,
    steady,
    succession,
    terminal,
    treatments,
)
from fireharvest.model.draft import Draft, TotalsDraft


def build_model(forest: Forest, states: Bools) -> Draft:
    """The whole LP, over the given (N+1, S, k) states."""
    draft = Draft(forest, states)
    core.cut_or_leave(draft)
    _add_blocks(draft, costs, treatments)
    core.burn_and_age(draft)
    _add_blocks(draft, salvage, regeneration)
    core.restart(draft)
    _add_blocks(draft, succession, land, terminal)
    core.add_balances(draft)
    core.pay_for_the_rest(draft)
    _add_blocks(draft, flow, limits, steady)
    core.define_totals(draft)
    core.add_objective(draft)
    return draft


def build_totals_model(forest: Forest) -> TotalsDraft:
    """The same forest-wide constraints in the same order, with no land behind their totals."""
    draft = TotalsDraft(forest)
    draft.model.land = Block(concrete=True)
    land.require(draft.model.land, draft)
    _add_blocks(draft, flow, limits, steady)
    core.add_objective(draft)
    return draft


def _add_blocks(draft: TotalsDraft, *extensions: ModuleType) -> None:
    """Each that the scenario uses, under the name of its file."""
    for extension in extensions:
        if extension.is_used(draft):
            name = extension.__name__.rpartition(".")[2]
            draft.model.add_component(name, block := Block(concrete=True))
            extension.add(block, draft)
