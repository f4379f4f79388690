"""No policy can guarantee a constraint against fire, so each gets a price for missing it."""

from dataclasses import dataclass, replace

import numpy as np

from fireharvest.forest.arrays import Bools, Floats, Forest
from fireharvest.solver.plan import Plan
from fireharvest.solver.requirements import Requirements

COVER_SHARE = 0.1  # of a unit's best payoff: the least that `cover` multiplies


@dataclass(frozen=True)
class Caution:
    """Multiples of a constraint's shadow price under average fire."""

    harvest: float  # for the flow rule, limits on harvests, and removals
    cover: float  # for limits on the standing forest


def priced(plan: Plan, caution: Caution) -> Requirements:
    """The plan's rows, with a penalty on all that can be missed."""
    forest, rows = plan.forest, plan.requirements
    unit_payoff = best_payoffs(forest)[rows.period] * forest.weights[rows.period] / rows.per_hectare
    price = np.where(
        is_cover(forest, rows),
        caution.cover * np.maximum(plan.duals, COVER_SHARE * unit_payoff),
        caution.harvest * np.maximum(plan.duals, unit_payoff),
    )
    forgiven = rows.short(plan.course.totals) * (rows.effort > 0)
    penalty = np.where(needs_price(rows), price, rows.penalty)
    return replace(rows, penalty=penalty, floor=rows.floor - forgiven)


def needs_price(rows: Requirements) -> Bools:
    """Of the scenario's own rows: those that fire can defeat, and that have no `penalty`."""
    return np.asarray((rows.is_hard | (rows.effort > 0)) & ~rows.is_firm)


def is_cover(forest: Forest, rows: Requirements) -> Bools:
    standing = [s.kind == "limit" and not forest.limits[s.index].is_harvest for s in rows.settings]
    return np.array(standing, bool)[rows.setting]


def best_payoffs(forest: Forest) -> Floats:
    """(N+1,) the most that a hectare pays in each period, or else in any."""
    best = np.array(
        [
            max(np.max(a.payoff[t], where=a.allowed[t], initial=0) for a in forest.actions)
            for t in range(forest.periods)
        ]
    )
    others = (forest.payoff[0], forest.terminal, forest.planting_cost)
    otherwise = best.max() or max(float(np.abs(payoff).max()) for payoff in others) or 1.0
    return np.where(best > 0, best, otherwise)[[*range(forest.periods), -1]]
