"""The cut that would hold in as many futures with every fire known. No policy can beat it."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import bdtr

from fireharvest.fire.law import Fires
from fireharvest.forest.arrays import Bools, Floats, Ints
from fireharvest.risk.allowable.constraints import Constraints
from fireharvest.risk.allowable.deficits import least_surpluses
from fireharvest.risk.allowable.foresight import Foresight, Futures
from fireharvest.risk.allowable.reference_plans import ReferencePlan, plan_without
from fireharvest.risk.allowable.rule import Rule
from fireharvest.risk.allowable.search import Search
from fireharvest.risk.allowable.trials import Trials, excused
from fireharvest.risk.loop import CELLS_AT_ONCE
from fireharvest.solver.requirements import DUST

SPARE = 0.1  # more futures are bounded than the ranks need, as hindsight orders them differently
MOST_PER_TASK = 40
MOST_ROUNDS, DOWNHILL_ROUNDS = 100, 25


@dataclass(frozen=True)
class Hindsight:
    """In m3 a period. None is where no cut can hold, or beyond what so few futures can show."""

    cut: float | None
    low: float | None
    high: float | None
    left_out: list[str]  # limits that the bound does not use, which makes it higher


def hindsight(search: Search, plan: ReferencePlan, steps: Floats) -> Hindsight:
    """The bound of the future that the search's cut must not fail in, counting from the worst.

    Only the worst futures bear on it, and they get the most work. A wrong guess at which they are
    can only raise the result. `steps` are the (N,) m3 that a floor lies below.
    """
    constraints, count, rank = search.trials.rule.constraints, search.count, search.target.failures
    # The futures whose cuts make a 95% interval for that one's, whatever their distribution.
    below = bdtr(np.arange(count + 1), count, (rank + 1) / (count + 1))
    low, high = int(np.searchsorted(below, 0.025)) - 1, int(np.searchsorted(below, 0.975))
    trials, wanted = search.trials, min(int((high + 1) * (1 + SPARE)) + 1, count)
    foresight = foresight_of(constraints, plan, steps, trials.sample.deadline)
    bounds = np.full(count, np.inf)
    if len(constraints.rows):  # which can fail the rule in futures that foresight would not
        bounds = future_bounds(trials, foresight, np.arange(count), rounds=1)
    if foresight.mixes:
        worst = search.worst_first(wanted)
        if len(constraints.rows):
            worst = np.union1d(worst[: rank + 1], np.argsort(bounds, kind="stable")[:wanted])
        # Hindsight does no worse than the rule, so a future with a lower bound is below every rank.
        held = [p.cut for p in search.curve if round((1 - p.confidence) * count) <= max(low, 0)]
        low_enough = min(max(held, default=0), search.nearest.cut)
        bounds[worst] = future_bounds(trials, foresight, worst, low_enough)
    else:  # a future whose first bound is below every rank stays there
        near = np.argsort(bounds, kind="stable")[max(low, 0) : wanted]
        bounds[near] = future_bounds(trials, foresight, near, rounds=DOWNHILL_ROUNDS)
    ordered = np.sort(bounds)

    def at(position: int) -> float | None:
        if not 0 <= position < count or ordered[position] < -constraints.no_volume:
            return None
        return float(ordered[position]) if ordered[position] > constraints.no_volume else 0.0

    unused = constraints.rows.setting[~_is_used(constraints)]
    left_out = [*dict.fromkeys(constraints.rows.settings[setting].name for setting in unused)]
    return Hindsight(at(rank), at(low), at(high), left_out)


def future_bounds(
    trials: Trials,
    foresight: Foresight,
    futures: Ints,
    low_enough: float = 0,
    rounds: int = MOST_ROUNDS,
) -> Floats:
    """m3 a period that no policy can beat in each of some futures. Below 0, no cut holds there."""
    sample, cells = trials.sample, foresight.forest.volume.size
    task = partial(_bounds, trials.sent, foresight, sample.fires, sample.stream, low_enough, rounds)
    size = sample.at_once if rounds == 1 else max(min(CELLS_AT_ONCE // cells, MOST_PER_TASK), 1)
    tasks = min(2 * math.ceil(len(futures) / size / 2), len(futures))
    # Dealt out in turn, since the worst futures take the least work.
    hands = [np.arange(first, len(futures), tasks) for first in range(tasks)]
    progress = trials.pace.of_next(len(futures) * math.sqrt(rounds))
    found = sample.workers.map(task, [futures[hand] for hand in hands], progress)
    return np.concatenate(found)[np.argsort(np.concatenate(hands))]


def _is_used(constraints: Constraints) -> Bools:
    """The rows that every policy must meet in every future, once fire's share is excused."""
    forest = constraints.forest
    met_by_no_cut = constraints.of_key("max", "max_share", "min_share") & ~constraints.is_pursued
    # With these, what no more cutting would leave is itself up to the policy.
    is_foreseeable = not (forest.removals or forest.routes.is_choice.any())
    if_soft = np.where(constraints.is_harvest, met_by_no_cut, is_foreseeable)
    return np.asarray(constraints.is_strict | (constraints.is_soft & if_soft))


def foresight_of(
    constraints: Constraints, plan: ReferencePlan, steps: Floats, deadline: float
) -> Foresight:
    """Removals get their other side, since the recursion would take any area."""
    planning, used = constraints.planning, _is_used(constraints)
    rows = constraints.rows.only(used).followed_by(planning.only(planning.is_firm))
    if plan.duals[: len(planning)][constraints.is_row][~used].any():
        plan = (
            plan_without(constraints, ~used, steps) or plan
        )  # whose prices suit the rows that count
    own, of_steps = np.split(plan.duals, [len(planning)])
    duals = [own[planning.of_kind("steady")], own[constraints.is_row][used], own[planning.is_firm]]
    duals.append(np.resize(of_steps, np.count_nonzero(steps)))  # zeros, if the plan had no steps
    if not duals[0].sum():
        duals = [np.ones(len(steps)), *(0 * part for part in duals[1:])]
    first = np.concatenate(duals) / duals[0].sum()
    return Foresight(constraints.forest, constraints.with_steps(rows, steps), first, deadline)


def _bounds(
    rule: Rule,
    foresight: Foresight,
    fires: Fires,
    stream: int,
    low_enough: float,
    rounds: int,
    futures: Ints,
) -> Floats:
    constraints, future = rule.constraints, fires.draw(futures.tolist(), stream)
    used, lacking = _is_used(constraints), excused(constraints, future, rule.mix)
    tolls = None
    if (on_land := used & constraints.is_soft & ~constraints.is_harvest).any():
        least, tolls = least_surpluses(rule, future)
        # The rule forgives each period's cut a speck of harm, and so must the tolls.
        least -= (
            2 * DUST * constraints.rows.area * constraints.rows.per_hectare * tolls.rates.sum(0)
        )
        lacking[:, on_land], tolls = -least[:, on_land], tolls.of_rows(used)
    lacking = np.pad(lacking[:, used], [(0, 0), (0, len(foresight.rows) - used.sum())])
    lacking += DUST * foresight.rows.area * foresight.rows.per_hectare  # as a trial forgives
    return foresight.bounds(
        Futures(future, lacking, tolls), low_enough - constraints.no_volume, rounds
    )
