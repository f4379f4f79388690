"""`simulate`."""

from fireharvest.cli import options
from fireharvest.cli.console import progress_bar
from fireharvest.cli.options import DEFAULT_SCENARIO, Format
from fireharvest.cli.plan import solved


def simulate(
    path: options.ScenarioFile = DEFAULT_SCENARIO,
    overrides: options.Overrides = None,
    futures: options.Futures = 1000,
    seed: options.Seed = 1,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    output_format: options.FormatOption = Format.table,
    table: options.TableOption = None,
    out: options.Out = None,
    page: options.Page = None,
) -> None:
    """Replan period by period through random fires."""
    from fireharvest.cli.output import Output
    from fireharvest.fire.law import Fires
    from fireharvest.report.risk.simulate import FILE_TABLES, TABLES, SimulationReport
    from fireharvest.risk.replan import simulate as feedback
    from fireharvest.workers.pool import start_workers

    output = Output(TABLES + FILE_TABLES, output_format, table, out, page)
    scenario, forest = output.load(path, overrides)
    feedback.refuse_looking_ahead(scenario)
    fires = Fires.of(scenario, forest, seed)
    with start_workers(jobs, scheduler) as workers:
        plan = solved(forest)
        with progress_bar("Simulating") as update:
            update(0)
            simulation = feedback.simulate(plan, fires, futures, workers, update)
    output.send(SimulationReport(scenario, simulation))
