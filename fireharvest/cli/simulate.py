"""`simulate`."""

from fireharvest.cli import options
from fireharvest.cli.options import DEFAULT_SCENARIO, Format


def simulate(
    path: options.ScenarioFile = DEFAULT_SCENARIO,
    overrides: options.Overrides = None,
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
    """Replan period by period through random fires."""
    from fireharvest.api import risk
    from fireharvest.cli.output import Output
    from fireharvest.report.risk.simulate import FILE_TABLES, TABLES

    output = Output(TABLES + FILE_TABLES, output_format, table, out, page)
    scenario, _ = output.load(path, overrides)
    found = risk.simulate(
        scenario, futures=futures, time_limit=time_limit, seed=seed, jobs=jobs, scheduler=scheduler
    )
    output.send(output.report_of(found))
