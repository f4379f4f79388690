"""`simulate`, `hedge` and `allowable-cut`. Each imports only its own policy, to start sooner."""

import os
import time
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path

from fireharvest.api import options
from fireharvest.api.options import MOST_FUTURES, Number
from fireharvest.api.result import Findings
from fireharvest.fire.law import Fires
from fireharvest.forest.build.forest import build_forest
from fireharvest.forest.build.warnings import warnings_about
from fireharvest.report.risk.outcome import RiskReport
from fireharvest.risk.loop import Sample
from fireharvest.scenario.load import Scenario, load_scenario
from fireharvest.solver.solve import solve_with_progress
from fireharvest.workers.pool import Workers, all_cores, start_workers

Given = Scenario | str | os.PathLike[str]


def simulate(
    scenario: Given,
    *,
    futures: int = 1000,
    time_limit: float | None = None,
    seed: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Findings:
    """Replan period by period through random fires."""
    from fireharvest.report.risk.simulate import SimulationReport
    from fireharvest.risk.replan import simulate as feedback

    futures = options.whole(futures, "futures", 1, MOST_FUTURES)
    deadline = time.time() + options.seconds(time_limit, "time_limit")
    feedback.refuse_looking_ahead(scenario := _loaded(scenario))
    fires = _fires(scenario, seed)
    with _workers(jobs, scheduler) as workers:
        plan = solve_with_progress(fires.forest)
        sample = Sample(fires, futures, workers, deadline=deadline)
        simulation = feedback.simulate(plan, sample, None if scheduler else jobs or all_cores())
    return _findings(SimulationReport(scenario, simulation, futures), fires)


def hedge(
    scenario: Given,
    *,
    caution: Number | Sequence[Number] = 10,
    cover_caution: Number = 3,
    gap: Number = "1%",
    time_limit: float | None = 600,
    futures: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Findings:
    """Find the best cut to make now when fire is random."""
    from fireharvest.report.risk.hedge.report import HedgeReport
    from fireharvest.risk.hedge import policy
    from fireharvest.risk.hedge.prices import Caution
    from fireharvest.risk.hedge.stopping import Goal

    deadline = time.monotonic() + options.seconds(time_limit, "time_limit")
    cover, gap = options.multiple(cover_caution, "cover_caution"), options.gap(gap, "gap")
    cautions = [Caution(harvest, cover) for harvest in options.multiples(caution, "caution")]
    futures = None if futures is None else options.whole(futures, "futures", 2, MOST_FUTURES)
    policy.refuse_foresight(scenario := _loaded(scenario))
    fires, hedges = _fires(scenario, seed), []
    with _workers(jobs, scheduler) as workers:
        plan = solve_with_progress(fires.forest)
        for done, each in enumerate(cautions):
            seconds = max(deadline - time.monotonic(), 0) / (len(cautions) - done)
            goal = Goal(gap, seconds, futures)
            hedges.append(policy.hedge(plan, fires, each, goal, workers))
    return _findings(HedgeReport(scenario, hedges), fires)


def allowable_cut(
    scenario: Given,
    *,
    confidence: Number = "90%",
    start: Number | Sequence[Number] | None = None,
    max_decrease: Number | None = None,
    futures: int = 1000,
    time_limit: float | None = None,
    seed: int = 1,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Findings:
    """Find the highest steady cut that holds at a given confidence."""
    from fireharvest.report.risk.allowable.report import AllowableReport
    from fireharvest.risk.allowable import find
    from fireharvest.risk.allowable.schedule import Steps, usual_decrease

    deadline = time.time() + options.seconds(time_limit, "time_limit")
    confidence, starts = options.share(confidence, "confidence"), options.starts(start, "start")
    decrease = options.decrease(max_decrease, starts, "max_decrease", "start")
    futures = options.whole(futures, "futures", 1, MOST_FUTURES)
    fires = _fires(scenario := _loaded(scenario), seed)
    years = fires.forest.period_years
    steps = Steps(fires.forest.periods, usual_decrease(years) if decrease is None else decrease)
    with _workers(jobs, scheduler) as workers:
        sample = Sample(fires, futures, workers, deadline=deadline)
        found = find.allowable_cut(sample, confidence, steps, [m3 * years for m3 in starts])
    return _findings(AllowableReport(scenario, found, len(starts), futures), fires)


def _loaded(scenario: Given) -> Scenario:
    return scenario if isinstance(scenario, Scenario) else load_scenario(Path(scenario), ())


def _fires(scenario: Scenario, seed: int) -> Fires:
    return Fires.of(scenario, build_forest(scenario), options.whole(seed, "seed", 0))


def _workers(jobs: int | None, scheduler: str | None) -> AbstractContextManager[Workers]:
    return start_workers(None if jobs is None else options.whole(jobs, "jobs", 1, 1024), scheduler)


def _findings(report: RiskReport, fires: Fires) -> Findings:
    return Findings(report, [*warnings_about(report.scenario, fires.forest), *report.warnings()])
