"""Choose a cutting rule, search for its highest safe cut, bound it, and test it afresh."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import betaincinv

from fireharvest import progress
from fireharvest.errors import SolverError
from fireharvest.forest.arrays import Bools, Floats
from fireharvest.risk.allowable.constraints import Constraints
from fireharvest.risk.allowable.floors import SEARCH, Floors
from fireharvest.risk.allowable.hindsight import Hindsight, hindsight
from fireharvest.risk.allowable.no_cut import Uncut, why_no_plan
from fireharvest.risk.allowable.pace import Pace
from fireharvest.risk.allowable.reference_plans import plain_plans
from fireharvest.risk.allowable.rule import Rules
from fireharvest.risk.allowable.schedule import Steps
from fireharvest.risk.allowable.search import Point, few_futures
from fireharvest.risk.ledger import Outcome
from fireharvest.risk.loop import Sample

SHORTER = "Fewer --futures, or a --time-limit, shorten it."


@dataclass(frozen=True)
class AllowableCut:
    """Volumes are m3 a period. With several starts, all but `floors` is of the first."""

    constraints: Constraints
    confidence: float
    steps: Steps
    start: float  # 0 for a flat cut
    best: Point | None  # None if no cut holds often enough
    nearest: Point  # the best, or else the cut that comes nearest to holding
    curve: list[Point]
    hindsight: Hindsight
    mean_fire: float | None  # None if no plan meets the limits under that fire
    no_fire: float | None
    independent_years: float | None  # the cut if fire had no level
    floors: dict[float, float | None]  # for each start, and for 0
    highest_start: float | None  # that holds with a floor of 0, if the one asked for does not
    fresh: Outcome  # of the nearest cut, in futures that the search did not see

    @property
    def promised(self) -> Floats:
        return self.steps.promised(self.start, self.nearest.cut)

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
        return float(self.constraints.supplied(flows, self.promised).mean())


def allowable_cut(
    sample: Sample, confidence: float, steps: Steps, starts: list[float]
) -> AllowableCut:
    fires, constraints = sample.fires, Constraints.of(sample.fires.forest)
    sample, few = replace(sample, stream=SEARCH), few_futures(constraints)
    uncut = Uncut.of(constraints, sample.first(4 * few), confidence)
    for warning in uncut.warnings():
        progress.tell(f"warning: {warning}")
    with progress.task("Planning for average fire") as update:
        update(0)
        plans = plain_plans(constraints, np.zeros(steps.periods), sample.workers, update)
    # Most futures may have less fire than the average, so a cut may hold where no plan does.
    if (plan := plans.mean_fire or plans.no_fire) is None:
        raise why_no_plan(constraints)

    with progress.task("Searching", SHORTER, sample.deadline) as update:
        pace = Pace(update, few, 1 + len(starts) + fires.has_level)
        pace.expect(pace.runs(sample.count))
        level = plan.level or (plans.no_fire or plan).level
        floors = Floors(Rules(constraints), sample, confidence, steps, uncut, pace, level)
        flat = floors.flat(plans, plan)
        if plans.mean_fire is None and flat.search.best is None:
            raise why_no_plan(constraints)
        stepped = [floors.below(start, flat) for start in starts] if flat.search.best else []
        found = stepped[0] if stepped else flat
        search, (mean_fire, no_fire) = found.search, found.plans
        bound = hindsight(search, found.plan, steps.promised(found.start, 0.0))
        search.reach(bound.cut or 0.0)
        _check(constraints, search.best, bound)
        has_level = fires.has_level and search.best
        independent_years = floors.without_level(found) if has_level else None
        highest_start = floors.highest_start(flat, flat, 0) if stepped and not search.best else None

        trials, forest = search.trials, constraints.forest
        ledger = trials.in_detail(steps.promised(found.start, search.nearest.cut), found.start > 0)
        fresh = replace(sample, stream=0, count=len(ledger))
        ledgers = ledger, fresh.without_cutting(forest, trials.rule.mix)
    planned = mean_fire.course if mean_fire else None
    return AllowableCut(
        constraints=constraints,
        confidence=confidence,
        steps=steps,
        start=found.start,
        best=search.best,
        nearest=search.nearest,
        curve=search.curve,
        hindsight=bound,
        mean_fire=mean_fire.level if mean_fire else None,
        no_fire=no_fire.level if no_fire else None,
        independent_years=independent_years,
        floors={each.start: each.search.cut for each in (flat, *stepped)},
        highest_start=highest_start,
        fresh=Outcome(forest, constraints.rows, fires, planned, *ledgers, at_average=True),
    )


def _check(constraints: Constraints, best: Point | None, bound: Hindsight) -> None:
    """The rule runs forwards and the bound backwards, so a fault in either would part them."""
    if best and (bound.cut is None or best.cut > bound.cut * (1 + 1e-5) + constraints.no_volume):
        raise SolverError("The cut failed its check: it is above what hindsight allows.")
