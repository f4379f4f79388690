"""`hedge`."""

from typing import Annotated, cast

from typer import Option

from fireharvest.cli import options
from fireharvest.cli.options import DEFAULT_SCENARIO, Format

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
    from fireharvest.api import options as given
    from fireharvest.api import risk
    from fireharvest.cli.output import Output
    from fireharvest.report.risk.hedge.report import HedgeReport

    cover, cautions = (
        given.multiple(cover_caution, "--cover-caution"),
        given.multiples(caution, "--caution"),
    )
    wanted_gap, tables = given.gap(gap, "--gap"), HedgeReport.tables_for(len(cautions))
    output = Output(tables + HedgeReport.FILE_TABLES, output_format, table, out, page, map=map_file)
    found = risk.hedge(
        output.load(path, overrides)[0],
        caution=cautions,
        cover_caution=cover,
        gap=wanted_gap,
        time_limit=time_limit,
        futures=futures,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
    )
    report = cast(HedgeReport, output.report_of(found))
    output.send(report, report.first_period)
