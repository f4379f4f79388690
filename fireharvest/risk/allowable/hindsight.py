"""The cut that would hold at the confidence with every fire known. No policy can beat it."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import bdtr

from fireharvest.fire.law import Fires
from fireharvest.forest.arrays import Bools, Floats, Ints
from fireharvest.risk.allowable.constraints import Constraints
from fireharvest.risk.allowable.fire_harm import FireHarm
from fireharvest.risk.allowable.foresight import Foresight
from fireharvest.risk.allowable.reference_plans import ReferencePlan, uncut_totals
from fireharvest.risk.allowable.rule import Rule
from fireharvest.risk.allowable.search import Search
from fireharvest.risk.allowable.trials import excused
from fireharvest.risk.ledger import counts_average_salvage
from fireharvest.risk.loop import CELLS_AT_ONCE, Sample
from fireharvest.solver.requirements import DUST

SPARE = 0.1  # more futures are bounded than the ranks need, as hindsight orders them differently
MOST_PER_TASK = 40


@dataclass(frozen=True)
class Hindsight:
    """In m3 a period. None is where no cut can hold, or beyond what so few futures can show."""

    cut: float | None
    low: float | None
    high: float | None
    left_out: list[str]  # soft limits that the bound does not use, which makes it higher


def hindsight(search: Search, reference: ReferencePlan) -> Hindsight:
    """The quantile of each future's bound. Only the worst futures bear on it. Any other counts as
    unbounded, so a wrong guess at which they are can only raise the result."""
    constraints, futures = search.rule.constraints, search.futures
    low, rank, high = _ranks(futures.count, search.confidence)
    worst = search.worst_first[: int((high + 1) * (1 + SPARE)) + 1]
    # Hindsight does no worse than the rule, so a future with a lower bound is below every rank.
    held = [p.cut for p in search.curve if round((1 - p.confidence) * futures.count) <= max(low, 0)]
    ordered = np.sort(future_bounds(search.rule, reference, futures, worst, max(held, default=0)))

    def at(position: int) -> float | None:
        if not 0 <= position < futures.count or ordered[position] < -constraints.no_volume:
            return None
        return float(ordered[position]) if ordered[position] > constraints.no_volume else 0.0

    unused = constraints.rows.setting[~_is_used(constraints)]
    left_out = [*dict.fromkeys(constraints.rows.settings[setting].name for setting in unused)]
    return Hindsight(at(rank), at(low), at(high), left_out)


def future_bounds(
    rule: Rule, reference: ReferencePlan, futures: Sample, which: Ints, low_enough: float = 0.0
) -> Floats:
    """m3 a period that no policy can beat in each of some futures. Below 0, no cut holds there."""
    constraints, foresight = rule.constraints, _foresight(rule, reference)
    task = partial(
        _bounds, constraints, foresight, rule.mix, futures.fires, futures.stream, low_enough
    )
    size = max(min(CELLS_AT_ONCE // constraints.forest.volume.size, MOST_PER_TASK), 1)
    return np.concatenate(futures.workers.map(task, np.split(which, range(size, len(which), size))))


def _ranks(futures: int, confidence: float) -> tuple[int, int, int]:
    """Counting from the worst future: the one that sets the cut, between the two whose cuts make a
    95% interval for it, whatever their distribution. Those may lie beyond the futures."""
    counts = np.arange(futures + 1)
    rank = int(np.count_nonzero((futures - counts[1:]) / futures >= confidence))
    below = bdtr(counts, futures, 1 - confidence)
    return int(np.searchsorted(below, 0.025)) - 1, rank, int(np.searchsorted(below, 0.975))


def _is_used(constraints: Constraints) -> Bools:
    """The rows that every policy must meet, at least once fire's share of a breach is excused."""
    forest = constraints.forest
    met_by_no_cut = constraints.of_key("max", "max_share", "min_share") & (
        not counts_average_salvage(forest)
    )
    # With these, what no more cutting would leave is itself up to the policy.
    is_foreseeable = not (forest.removals or forest.routes.is_choice.any())
    return np.asarray(
        ~constraints.is_soft | np.where(constraints.is_harvest, met_by_no_cut, is_foreseeable)
    )


def _foresight(rule: Rule, reference: ReferencePlan) -> Foresight:
    """A soft row on the land may lack what it would with no cutting, and what the rule credits to
    later cuts. Removals get their other side, since the recursion would take any area."""
    constraints, planning = rule.constraints, rule.constraints.planning
    forgiven = constraints.rows.short(uncut_totals(constraints.forest)) * (
        constraints.is_soft & ~constraints.is_harvest
    )
    for watch in rule.watches:
        forgiven[watch.projection.rows] += watch.repair * watch.restrains
    used = _is_used(constraints)
    rows = replace(constraints.rows, floor=constraints.rows.floor - forgiven).only(used)
    rows = rows.followed_by(planning.only(planning.is_firm))
    harms, due = [], np.append(constraints.due[used], np.full(planning.is_firm.sum(), -1))
    for t, watch in enumerate(rule.watches):
        at_risk = watch.projection.at_risk[used]
        at_risk.resize(len(rows), at_risk.shape[1])
        harms.append(FireHarm.of(at_risk, due == t))

    flows = reference.duals[planning.of_kind("steady")]
    duals = [flows, reference.duals[constraints.is_row][used], reference.duals[planning.is_firm]]
    if not flows.sum():
        duals = [np.ones(len(flows)), np.zeros(len(rows))]
    return Foresight(constraints.forest, rows, harms, np.concatenate(duals) / duals[0].sum())


def _bounds(
    constraints: Constraints,
    foresight: Foresight,
    mix: Floats,
    fires: Fires,
    stream: int,
    low_enough: float,
    futures: Ints,
) -> Floats:
    future = fires.draw(futures.tolist(), stream)
    lacking = excused(constraints, future, mix)[:, _is_used(constraints)]
    lacking = np.pad(lacking, [(0, 0), (0, len(foresight.rows) - lacking.shape[1])])
    lacking += (
        DUST * constraints.forest.total_area * foresight.rows.per_hectare
    )  # as a trial forgives
    return foresight.bounds(future, lacking, low_enough - constraints.no_volume)
