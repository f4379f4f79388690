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
    from fireharvest.api import options as given
    from fireharvest.api import risk
    from fireharvest.cli.output import Output
    from fireharvest.report.risk.allowable import TABLES, AllowableReport

    share = given.share(confidence, "--confidence")
    output = Output(TABLES, output_format, table, out, page)
    found = risk.allowable_cut(
        output.load(path, overrides)[0],
        confidence=share,
        futures=futures,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
    )
    output.send(report := cast(AllowableReport, output.report_of(found)))
    if found.status == "infeasible":
        say(report.failure(), "error")
        raise Exit(InfeasibleError.exit_code)
