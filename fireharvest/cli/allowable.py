"""`allowable-cut`."""

from typing import Annotated, cast

from typer import Exit, Option

from fireharvest.cli import options
from fireharvest.cli.console import say
from fireharvest.cli.options import DEFAULT_SCENARIO, Format
from fireharvest.errors import InfeasibleError


def allowable_cut(
    path: options.ScenarioFile = DEFAULT_SCENARIO,
    overrides: options.Overrides = None,
    confidence: Annotated[
        str, Option("--confidence", metavar="SHARE", help="Share of futures in which it holds.")
    ] = "90%",
    start: Annotated[
        str | None,
        Option(
            "--start",
            metavar="M3_A_YEAR[,...]|max",
            help="Period 1's cut, from which later ones step down to a floor.",
        ),
    ] = None,
    max_decrease: Annotated[
        str | None,
        Option(
            "--max-decrease",
            metavar="SHARE",
            help="Each step down, per period. Default: 10% a decade.",
        ),
    ] = None,
    futures: options.Futures = 1000,
    time_limit: options.FuturesTimeLimit = None,
    seed: options.Seed = 1,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    output_format: options.FormatOption = Format.table,
    table: options.TableOption = None,
    out: options.Out = None,
    page: options.Page = None,
) -> None:
    """Find the highest steady cut that holds at a given confidence."""
    from fireharvest.api import options as given
    from fireharvest.api import risk
    from fireharvest.cli.output import Output
    from fireharvest.report.risk.allowable.report import AllowableReport

    share = given.share(confidence, "--confidence")
    starts = given.starts(start, "--start")
    decrease = given.decrease(max_decrease, starts, "--max-decrease", "--start")
    output = Output(AllowableReport.tables_for(len(starts)), output_format, table, out, page)
    found = risk.allowable_cut(
        output.load(path, overrides)[0],
        confidence=share,
        start=starts or None,
        max_decrease=decrease,
        futures=futures,
        time_limit=time_limit,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
    )
    output.send(report := cast(AllowableReport, output.report_of(found)))
    if found.status == "infeasible":
        say(report.failure(), "error")
        raise Exit(InfeasibleError.exit_code)
