"""`allowable-cut`."""

from typing import Annotated

from typer import Exit, Option

from fireharvest.cli import options
from fireharvest.cli.console import progress_bar, say
from fireharvest.cli.options import DEFAULT_SCENARIO, Format
from fireharvest.errors import InfeasibleError, refuse


def allowable_cut(
    path: options.ScenarioFile = DEFAULT_SCENARIO,
    overrides: options.Overrides = None,
    confidence: Annotated[
        str, Option("--confidence", metavar="SHARE", help="Share of futures in which it holds.")
    ] = "90%",
    futures: options.Futures = 1000,
    seed: options.Seed = 1,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    output_format: options.FormatOption = Format.table,
    table: options.TableOption = None,
    out: options.Out = None,
    page: options.Page = None,
) -> None:
    """Find the highest steady cut that holds at a given confidence."""
    from fireharvest.cli.output import Output
    from fireharvest.fire.law import Fires
    from fireharvest.report.risk.allowable import TABLES, AllowableReport
    from fireharvest.risk.allowable import find
    from fireharvest.workers.pool import start_workers

    share = _confidence(confidence, futures)
    output = Output(TABLES, output_format, table, out, page)
    scenario, forest = output.load(path, overrides)
    fires = Fires.of(scenario, forest, seed)
    with start_workers(jobs, scheduler) as workers, progress_bar("Searching") as update:
        update(0)
        found = find.allowable_cut(fires, share, futures, workers, update)
    output.send(report := AllowableReport(scenario, found))
    if found.best is None:
        say(report.account.failure(), "error")
        raise Exit(InfeasibleError.exit_code)


def _confidence(text: str, futures: int) -> float:
    from fireharvest.scenario.values import share

    try:
        confidence = share(text)
    except ValueError as error:
        raise refuse(str(error), "--confidence") from None
    if not 0 < confidence < 1:
        raise refuse(f"found {text}; give a share above 0 and below 100%", "--confidence")
    if futures * (1 - confidence) < 1 - 1e-9:
        say(f"{futures:,} futures are too few to show a confidence of {text}", "warning")
    return confidence
