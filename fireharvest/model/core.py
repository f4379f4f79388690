"""The clear-cut, fire and ageing, the area balances, the totals and the objective.

Equation 8, with x = h + u so that h <= x (9) needs no row:

    x[1]        = inventory
    x[t+1, i+1] = (1 - p[t, i]) u[t, i]        and the oldest class keeps its own survivors
    x[t+1, 1]   = sum over i of h[t, i] + p[t, i] u[t, i]
"""

from typing import Any

import numpy as np
from pyomo.core import Constraint, Objective, maximize
from pyomo.core.expr import SumExpression

from fireharvest.model.areas import Area
from fireharvest.model.draft import Draft, TotalsDraft, declare, placed


def cut_or_leave(draft: Draft) -> None:
    forest, model = draft.forest, draft.model
    cuttable = draft.states[:-1] & forest.cuttable
    model.harvest_area = declare(draft.labels(cuttable))
    harvest = draft.offer(0, placed(list(model.harvest_area.values()), cuttable))
    draft.payoffs.append(draft.present_value(harvest, forest.revenue))

    model.uncut_area = declare(draft.labels(draft.states))
    draft.uncut = placed(list(model.uncut_area.values()), draft.states)
    uncut = Area.of(draft.uncut)
    draft.standing += uncut
    draft.exposed += uncut.only(uncut.period < forest.periods)


def burn_and_age(draft: Draft) -> None:
    forest, classes = draft.forest, len(draft.forest.ages)
    burn = draft.per_term(draft.exposed, forest.burn)
    draft.burnt = burnt = draft.exposed.times(burn)
    draft.cleared += burnt.at(draft.per_term(burnt, forest.routes.after_fire))
    survivors = draft.exposed.times(1 - burn)
    draft.grown += survivors.at(survivors.place + (survivors.place % classes < classes - 1))


def restart(draft: Draft) -> None:
    """Whatever is still bare restarts as its own type."""
    forest = draft.forest
    draft.grown += draft.cleared.at(forest.routes.source[draft.cleared.place] * len(forest.ages))


def add_balances(draft: Draft) -> None:
    """All the uses of a class add up to what grew into it, less what left, with what entered."""
    inventory = draft.forest.inventory.ravel().tolist()
    outside = {(0, state): area for state, area in enumerate(inventory)} | draft.entering
    net = (draft.standing + (draft.leaving + -draft.grown).next_period()).totals()
    labels, states = draft.labels(draft.states), draft.states.reshape(len(draft.states), -1)
    keys = ((t, state) for t, state in np.argwhere(states).tolist())
    key_of = dict(zip(labels, keys, strict=True))

    def balance(_: Any, *label: Any) -> tuple[Any, Any]:
        return net[key_of[label]], outside.get(key_of[label], 0.0)

    draft.model.balance = Constraint(labels, rule=balance)


def define_totals(draft: Draft) -> None:
    """Each total that a block constrains is its measure of the land, such as H[t] = v'h[t]."""
    forest = draft.forest
    for measure in forest.measures:
        if measure.is_standing:
            draft.count(draft.standing, measure, measure.per_hectare)
    counted = draft.counted.totals()

    def definition(_: Any, tally: int, period: int) -> tuple[Any, float]:
        index = forest.tally_total(tally, period - 1)
        body = SumExpression([draft.totals[index], -counted[period - 1, tally]])
        return body, float(draft.background.totals[index])

    tallied = [index for index in draft.totals if index < forest.removal_total(0)]
    pairs = [divmod(index, forest.periods + 1) for index in tallied]
    draft.model.total = Constraint([(tally, t + 1) for tally, t in pairs], rule=definition)


def pay_for_the_rest(draft: Draft) -> None:
    """Land that no decision touches has no variables, but its salvage and worth still count."""
    draft.payoffs.append(float((draft.forest.weights * draft.background.payoffs).sum()))


def add_objective(draft: TotalsDraft) -> None:
    """Equation 13: the discounted revenue of the harvests, with each block's terms."""
    terms = [0, *draft.payoffs, *(-penalty for penalty in draft.penalties)]
    draft.model.objective = Objective(expr=SumExpression(terms), sense=maximize)
