"""Choose a cutting rule, search for its highest safe cut, bound it, and test it afresh."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betaincinv

from fireharvest.errors import InfeasibleError, SolverError
from fireharvest.fire.law import Fires
from fireharvest.forest.arrays import Bools, Floats, Forest
from fireharvest.progress import Update
from fireharvest.risk.allowable.choose_rule import best_rule
from fireharvest.risk.allowable.constraints import Constraints
from fireharvest.risk.allowable.hindsight import Hindsight, hindsight
from fireharvest.risk.allowable.no_cut import why_no_plan
from fireharvest.risk.allowable.reference_plans import ReferencePlan, reference_plan, safer_plans
from fireharvest.risk.allowable.search import CurvePoint, Search
from fireharvest.risk.allowable.trials import in_detail
from fireharvest.risk.ledger import Outcome
from fireharvest.risk.loop import Sample
from fireharvest.workers.pool import Workers

SEARCH, SPREAD = 1, 3  # streams of futures


@dataclass(frozen=True)
class AllowableCut:
    """Cuts are in m3 a period."""

    constraints: Constraints
    confidence: float
    best: CurvePoint | None  # None if no cut holds often enough
    nearest: CurvePoint  # the best, or else the cut that holds most often
    curve: list[CurvePoint]
    hindsight: Hindsight
    mean_fire: float | None  # None if no plan meets the limits under that fire
    no_fire: float | None
    fresh: Outcome  # of the nearest cut, in futures that the search did not see

    @property
    def holds(self) -> Bools:
        return np.asarray(self.fresh.ledger.notes["holds"])

    @property
    def interval(self) -> tuple[float, float]:
        """Clopper and Pearson's exact 95% interval for the confidence, from the fresh futures."""
        failed = len(self.holds) - (held := int(self.holds.sum()))
        low = float(betaincinv(held, failed + 1, 0.025)) if held else 0.0
        return low, float(betaincinv(held + 1, failed, 0.975)) if failed else 1.0

    def share_supplied(self, flows: Floats) -> float:
        return float(self.constraints.supplied(flows, np.array([self.nearest.cut])).mean())


def allowable_cut(
    fires: Fires, confidence: float, count: int, workers: Workers, progress: Update
) -> AllowableCut:
    constraints = Constraints.of(fires.forest)
    unburnt = replace(constraints.forest, burn=np.broadcast_to(0.0, constraints.forest.burn.shape))
    mean_fire, no_fire = _guide(constraints, constraints.forest), _guide(constraints, unburnt)
    # Most futures may have less fire than the average, so a cut may hold where no plan does.
    if (plain := mean_fire or no_fire) is None:
        raise why_no_plan(constraints)
    level = plain.level or (no_fire or plain).level

    futures = Sample(fires, count, workers, SEARCH)
    references = [plain, *safer_plans(constraints, plain, fires, SPREAD)]
    rule = best_rule(constraints, references, futures, confidence, level)
    progress(0.1)
    # Above the level of the plan, a cut is bought by missing a pursued limit more than it must be.
    most = level if mean_fire and constraints.is_pursued.any() else np.inf
    search = Search(rule, futures, confidence, most)
    search.sweep(level, progress=lambda share: progress(0.1 + 0.45 * share))
    search.refine()
    if mean_fire is None and search.best is None:
        raise why_no_plan(constraints)
    progress(0.7)
    bound = hindsight(search, plain)
    search.reach(bound.cut or 0.0)
    _check(constraints, search.best, bound)
    progress(0.95)

    fresh, forest = replace(futures, stream=0), constraints.forest
    ledgers = in_detail(rule, search.nearest.cut, fresh), fresh.without_cutting(forest, rule.mix)
    planned = mean_fire.course if mean_fire else None
    return AllowableCut(
        constraints=constraints,
        confidence=confidence,
        best=search.best,
        nearest=search.nearest,
        curve=search.curve,
        hindsight=bound,
        mean_fire=mean_fire.level if mean_fire else None,
        no_fire=no_fire.level if no_fire else None,
        fresh=Outcome(forest, constraints.rows, fires, planned, *ledgers, at_average=True),
    )


def _check(constraints: Constraints, best: CurvePoint | None, bound: Hindsight) -> None:
    """The rule runs forwards and the bound backwards, so a fault in either would part them."""
    if best and (bound.cut is None or best.cut > bound.cut * (1 + 1e-5) + constraints.no_volume):
        raise SolverError("The cut failed its check: it is above what hindsight allows.")


def _guide(constraints: Constraints, forest: Forest) -> ReferencePlan | None:
    with suppress(InfeasibleError):
        return reference_plan(constraints, forest)
    return None
