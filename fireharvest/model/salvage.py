"""Salvage: a fixed share at once (equations 26-28), or a decision about dead wood.

With no shelf life, a share theta of what burns is recovered. That is theta[t, i] p[t, i] u[t, i]
hectares' worth, which earns the payoff of a harvest and, with `in_flow`, counts towards harvest
volumes.

With one, the fire of period b leaves dead hectares, to be salvaged in later periods t or never:

    sum over t of salvage_area[t, b, i] + unsalvaged_area[b, i] = theta[b, i] p[b, i] u[b, i]

Those of `burns` have b = 0. Unsalvaged wood that outlasts the horizon earns its terminal payoff.
"""

from typing import Any

import numpy as np
from pyomo.core import Constraint, Expression

from fireharvest.forest.arrays import Bools
from fireharvest.model.areas import Area
from fireharvest.model.draft import Draft, declare, placed


def is_used(draft: Draft) -> bool:
    return bool(draft.forest.dead.slots or draft.forest.salvage_share.any())


def add(block: Any, draft: Draft) -> None:
    payoff = _decide(block, draft) if draft.forest.dead.slots else _recover(draft)
    block.payoff = Expression(expr=payoff)
    draft.payoffs.append(block.payoff)


def _recover(draft: Draft) -> Any:
    forest = draft.forest
    recovered = draft.times(draft.burnt, forest.salvage_share)
    for measure in forest.measures:
        if measure.with_salvage:
            draft.count(recovered, measure, measure.per_hectare)
    return draft.present_value(recovered, forest.payoff)


def _decide(block: Any, draft: Draft) -> Any:
    """Wood that burnt in period b lies in slot d as period b + d starts, counting that from 0."""
    forest, dead = draft.forest, draft.forest.dead
    killed = draft.times(draft.burnt, dead.leaves).next_period()
    has_wood = np.zeros(draft.states.shape, bool)  # (N+1, S, k) by b
    has_wood[0] = dead.opening[0] > 0
    has_wood.reshape(len(has_wood), -1)[killed.period, killed.place] = True

    offered = np.zeros(dead.allowed.shape, bool)
    for slot in range(min(dead.slots, forest.periods)):
        offered[slot:, slot] = has_wood[: forest.periods - slot] & dead.allowed[slot:, slot]
    strata, ages = [stratum.label for stratum in forest.strata], draft.ages
    block.salvage_area = declare(
        [(t + 1, t - slot, *strata[s], ages[i]) for t, slot, s, i in np.argwhere(offered).tolist()]
    )
    draft.salvaged = placed(list(block.salvage_area.values()), offered)
    block.unsalvaged_area = declare([(b - 1, *state) for b, *state in draft.labels(has_wood)])
    draft.unsalvaged = placed(list(block.unsalvaged_area.values()), has_wood)

    uses = unsalvaged = Area.of(draft.unsalvaged)
    payoffs = []
    for slot in range(dead.slots):
        taken = Area.of(draft.salvaged[:, slot])
        uses += taken.next_period(-slot)
        payoffs.append(draft.present_value(taken, dead.payoff[:, slot]))
        for measure in forest.measures:
            if measure.salvage is not None:
                draft.count(taken, measure, measure.salvage[:, slot])
        left = unsalvaged.only(unsalvaged.period == forest.periods - slot)
        worth = forest.weights[-1] * dead.terminal[slot].ravel()[left.place]
        payoffs.append(left.times(worth).total())
    _add_balances(block, draft, uses + -killed, has_wood)
    return sum(payoffs)


def _add_balances(block: Any, draft: Draft, net: Area, has_wood: Bools) -> None:
    sums, opening = net.totals(), draft.forest.dead.opening[0].ravel().tolist()
    keys = np.argwhere(has_wood.reshape(len(has_wood), -1)).tolist()
    key_of = dict(zip(block.unsalvaged_area, keys, strict=True))

    def balance(_: Any, *label: Any) -> tuple[Any, float]:
        burnt_in, state = key_of[label]
        return sums[burnt_in, state], 0.0 if burnt_in else opening[state]

    block.balance = Constraint(list(key_of), rule=balance)
    draft.dead_balances = list(block.balance.values())
