"""Treatments: x[t] = h[t] + u[t] + the sum over treatments of w[t].

Treated land faces the period's fire in its new type and age, or with `new_age: 0` restarts as cut
land does. It earns the share that it removes of the revenue, less its costs.
"""

from itertools import islice
from typing import Any

from pyomo.core import Expression

from fireharvest.model.draft import Draft, declare, placed


def is_used(draft: Draft) -> bool:
    return len(draft.forest.actions) > 1


def add(block: Any, draft: Draft) -> None:
    treatments = draft.forest.actions[1:]
    offered = [draft.states[:-1] & action.allowed for action in treatments]
    block.treated_area = declare(
        [
            (period, action.name, *state)
            for action, where in zip(treatments, offered, strict=True)
            for period, *state in draft.labels(where)
        ]
    )
    variables, payoffs = iter(block.treated_area.values()), []
    for number, (action, where) in enumerate(zip(treatments, offered, strict=True), 1):
        treated = draft.offer(number, placed(list(islice(variables, where.sum())), where))
        payoffs.append(draft.present_value(treated, action.payoff))
    block.payoff = Expression(expr=sum(payoffs))
    draft.payoffs.append(block.payoff)
