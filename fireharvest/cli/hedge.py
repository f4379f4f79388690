"""`hedge`."""

import math
import time
from typing import Annotated

from typer import Option

from fireharvest.cli import options
from fireharvest.cli.console import progress_bar, say
from fireharvest.cli.options import DEFAULT_SCENARIO, Format
from fireharvest.cli.plan import solved
from fireharvest.errors import refuse
from fireharvest.words import quoted

# Below 1, it would pay to break constraints even at average fire. Far above this, HiGHS would
# lose the payoffs beside the prices.
MOST_CAUTION = 10_000
LEAST_GAP = 1e-7

CautionOption = Annotated[
    str,
    Option(
        "--caution",
        metavar="N[,N...]",
        help="Price of missing the flow rule or a harvest limit, in multiples of its shadow price.",
    ),
]
CoverCaution = Annotated[
    str, Option("--cover-caution", metavar="N", help="The same for limits on the standing forest.")
]
Gap = Annotated[
    str, Option("--gap", metavar="SHARE", help="Stop once proved this near the best policy.")
]
Futures = Annotated[
    int | None,
    Option(
        "--futures",
        min=2,
        max=1_000_000,
        metavar="N",
        help="Futures to judge the policy on. Default: 1,000, or more if the gap needs them.",
    ),
]


def hedge(
    path: options.ScenarioFile = DEFAULT_SCENARIO,
    overrides: options.Overrides = None,
    caution: CautionOption = "10",
    cover_caution: CoverCaution = "3",
    gap: Gap = "1%",
    time_limit: options.TimeLimit = 600,
    futures: Futures = None,
    seed: options.Seed = 1,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    output_format: options.FormatOption = Format.table,
    table: options.TableOption = None,
    out: options.Out = None,
    page: options.Page = None,
    map_file: options.Map = None,
) -> None:
    """Find the best cut to make now when fire is random."""
    from fireharvest.cli.output import Output
    from fireharvest.fire.law import Fires
    from fireharvest.report.risk.hedge import HedgeReport
    from fireharvest.risk.hedge import policy
    from fireharvest.risk.hedge.prices import Caution
    from fireharvest.risk.hedge.stopping import Goal
    from fireharvest.workers.pool import all_cores, start_workers

    deadline = time.monotonic() + (time_limit or math.inf)
    cover, wanted_gap = _multiple(cover_caution, "--cover-caution"), _share(gap)
    cautions = [Caution(harvest, cover) for harvest in _multiples(caution)]
    tables = HedgeReport.tables_for(len(cautions))
    output = Output(tables + HedgeReport.FILE_TABLES, output_format, table, out, page, map=map_file)
    scenario, forest = output.load(path, overrides)
    policy.refuse_foresight(scenario)
    fires, hedges = Fires.of(scenario, forest, seed), []
    with start_workers(jobs, scheduler) as workers:
        plan = solved(forest)
        for done, each in enumerate(cautions):
            seconds = max(deadline - time.monotonic(), 0) / (len(cautions) - done)
            goal = Goal(wanted_gap, seconds, futures, jobs or all_cores())
            with progress_bar(f"Hedging at caution {each.harvest:g}") as update:
                update(0)
                hedges.append(policy.hedge(plan, fires, each, goal, workers, update))
    report = HedgeReport(scenario, hedges)
    for warning in report.unfinished():
        say(warning, "warning")
    output.send(report, report.first_period)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        return math.nan


def _multiple(text: str, flag: str) -> float:
    if not 1 <= (multiple := _number(text)) <= MOST_CAUTION:
        message = f"give a number from 1 to {MOST_CAUTION}, such as 3 or 10"
        raise refuse(f"found {quoted(text)}; {message}", flag)
    return multiple


def _multiples(text: str) -> list[float]:
    return list(dict.fromkeys(_multiple(part, "--caution") for part in text.split(",")))


def _share(text: str) -> float:
    share = _number(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if not LEAST_GAP <= share < 1:
        message = f"found {quoted(text)}; give a share from {LEAST_GAP:g} to below 1, as 0.01 or 1%"
        raise refuse(message, "--gap")
    return share
