"""Choose a cutting rule, search for its highest safe cut, bound it, and test it afresh."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from fireharvest.errors import InfeasibleError, SolverError
from fireharvest.fire.law import Fires
from fireharvest.forest.arrays import Forest
from fireharvest.risk.allowable.choose_rule import best_rule
from fireharvest.risk.allowable.constraints import Constraints
from fireharvest.risk.allowable.hindsight import Hindsight, hindsight
from fireharvest.risk.allowable.no_cut import why_no_plan
from fireharvest.risk.allowable.reference_plans import ReferencePlan, reference_plan, safer_plans
from fireharvest.risk.allowable.search import CurvePoint, Search
from fireharvest.risk.allowable.trials import Futures, Outcomes
from fireharvest.workers.pool import Workers

SEARCH, FRESH, SPREAD = 1, 2, 3  # streams of futures


@dataclass(frozen=True)
class AllowableCut:
    """Cuts are in m3 a period."""

    constraints: Constraints
    confidence: float
    futures: int
    seed: int
    best: CurvePoint | None  # None if no cut holds often enough
    nearest: CurvePoint  # the best, or else the cut that holds most often
    curve: list[CurvePoint]
    hindsight: Hindsight
    mean_fire: float | None  # None if no plan meets the limits under that fire
    no_fire: float | None
    fresh: Outcomes  # of the nearest cut, in futures that the search did not see
    uncut: Outcomes  # of no cutting, in the same futures


def allowable_cut(
    fires: Fires,
    confidence: float,
    count: int,
    workers: Workers,
    progress: Callable[[float], None],
) -> AllowableCut:
    constraints = Constraints.of(fires.forest)
    unburnt = replace(constraints.forest, burn=np.broadcast_to(0.0, constraints.forest.burn.shape))
    mean_fire, no_fire = _guide(constraints, constraints.forest), _guide(constraints, unburnt)
    # Most futures may have less fire than the average, so a cut may hold where no plan does.
    if (plain := mean_fire or no_fire) is None:
        raise why_no_plan(constraints)
    level = plain.level or (no_fire or plain).level

    futures = Futures(fires, SEARCH, count, workers)
    references = [plain, *safer_plans(constraints, plain, fires, SPREAD)]
    rule = best_rule(constraints, references, futures, confidence, level)
    progress(0.1)
    search = Search(rule, futures, confidence)
    search.sweep(level, progress=lambda share: progress(0.1 + 0.45 * share))
    search.refine()
    if mean_fire is None and search.best is None:
        raise why_no_plan(constraints)
    progress(0.7)
    bound = hindsight(search, plain)
    search.reach(bound.cut or 0.0)
    _check(constraints, search.best, bound)
    progress(0.95)

    fresh = replace(futures, stream=FRESH)
    return AllowableCut(
        constraints=constraints,
        confidence=confidence,
        futures=count,
        seed=fires.seed,
        best=search.best,
        nearest=search.nearest,
        curve=search.curve,
        hindsight=bound,
        mean_fire=mean_fire.level if mean_fire else None,
        no_fire=no_fire.level if no_fire else None,
        fresh=fresh.outcomes(rule, search.nearest.cut),
        uncut=fresh.outcomes(rule, None),
    )


def _check(constraints: Constraints, best: CurvePoint | None, bound: Hindsight) -> None:
    """The rule runs forwards and the bound backwards, so a fault in either would part them."""
    if best and (bound.cut is None or best.cut > bound.cut * (1 + 1e-5) + constraints.no_volume):
        raise SolverError("The cut failed its check: it is above what hindsight allows.")


def _guide(constraints: Constraints, forest: Forest) -> ReferencePlan | None:
    with suppress(InfeasibleError):
        return reference_plan(constraints, forest)
    return None
