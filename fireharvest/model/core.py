"""Area balances, forest-wide totals and the objective."""

from typing import Any

import numpy as np
from pyomo.core import Constraint, Objective, maximize
from pyomo.core.expr import LinearExpression, MonomialTermExpression, SumExpression

from fireharvest.model.draft import Draft, linear


def add_balances(draft: Draft) -> None:
    """Equation 8, with x = h + u so that h <= x (9) needs no row.

    x[1]        = inventory
    x[t+1, i+1] = (1 - p[t, i]) u[t, i]        and the oldest class keeps its own survivors
    x[t+1, 1]   = sum over i of h[t, i] + p[t, i] u[t, i]
    """
    forest = draft.forest
    oldest = len(forest.ages) - 1
    # Lists, because they index several times faster than arrays.
    harvest, uncut, burn = draft.harvest.tolist(), draft.uncut.tolist(), forest.burn.tolist()
    inventory = forest.inventory.tolist()

    def balance(t: int, s: int, i: int) -> tuple[Any, float]:
        terms = [uncut[t][s][i], *draft.leaving.get((t, s, i), ())]
        if t < forest.periods and harvest[t][s][i] is not None:
            terms.append(harvest[t][s][i])
        if t == 0:
            return LinearExpression(terms), inventory[s][i]
        for younger in (i - 1, i) if i == oldest else (i - 1,):
            if younger >= 0 and (survivors := uncut[t - 1][s][younger]) is not None:
                terms.append(MonomialTermExpression((burn[t - 1][s][younger] - 1, survivors)))
        body = LinearExpression(terms)
        if i == 0:
            body = body - SumExpression(_restarting(draft, t - 1, s))
        return body, draft.entering.get((t, s, i), 0.0)

    labels = draft.labels(draft.states)
    state_of = dict(zip(labels, np.argwhere(draft.states).tolist(), strict=True))
    draft.model.balance = Constraint(labels, rule=lambda _, *label: balance(*state_of[label]))


def _restarting(draft: Draft, t: int, s: int) -> list[Any]:
    if draft.restarting is not None:
        return draft.restarting.get((t, s), [0])
    return [linear(1, draft.harvest[t, s]), linear(draft.forest.burn[t, s], draft.uncut[t, s])]


def define_totals(draft: Draft) -> None:
    """Each total that a block constrains is its measure of the land, such as H[t] = v'h[t]."""
    forest = draft.forest

    def definition(_: Any, number: int, period: int) -> Any:
        t, measure = period - 1, forest.measures[number]
        index = forest.measure_total(number, t)
        terms = [draft.salvaged.get(index, 0)]
        if t < forest.periods:
            terms.append(linear(measure.per_hectare, draft.harvest[t, measure.strata]))
        if measure.is_standing:
            terms.append(linear(measure.per_hectare, draft.uncut[t, measure.strata]))
        return draft.totals[index] - SumExpression(terms), float(draft.background.totals[index])

    measured = [index for index in draft.totals if index < forest.removal_total(0)]
    pairs = [divmod(index, forest.periods + 1) for index in measured]
    draft.model.total = Constraint([(number, t + 1) for number, t in pairs], rule=definition)


def add_objective(draft: Draft) -> None:
    """Equation 13: the discounted revenue of the harvests, with each block's terms."""
    forest = draft.forest
    revenue = linear(forest.weights[:-1, None, None] * forest.revenue, draft.harvest)
    constant = float((forest.weights * draft.background.payoffs).sum())
    terms = SumExpression([revenue, constant, *draft.payoffs])
    draft.model.objective = Objective(expr=terms, sense=maximize)
