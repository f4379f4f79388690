"""`solve`, `shadow-values` and `stand`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from fireharvest.cli import options
from fireharvest.cli.console import say
from fireharvest.cli.options import DEFAULT_SCENARIO, Format, Method
from fireharvest.errors import refuse

if TYPE_CHECKING:
    from fireharvest.forest.arrays import Forest
    from fireharvest.report.stand_map import FirstPeriod
    from fireharvest.solver.plan import Plan


def solve(
    path: options.ScenarioFile = DEFAULT_SCENARIO,
    overrides: options.Overrides = None,
    ages: Annotated[bool, Option("--ages", help="Add the age structure by period.")] = False,
    by: Annotated[
        list[str] | None,
        Option("--by", metavar="type|region|ZONE", help="Add harvests by type, region or a zone."),
    ] = None,
    method: options.MethodOption = Method.auto,
    time_limit: options.TimeLimit = None,
    output_format: options.FormatOption = Format.table,
    table: options.TableOption = None,
    out: options.Out = None,
    page: options.Page = None,
    map_file: options.Map = None,
    model: Annotated[
        Path | None, Option("--write-model", metavar="FILE.mps|.lp", help="Export the LP.")
    ] = None,
) -> None:
    """Find the best plan: what to cut now, and in each later period."""
    from fireharvest.cli import filters
    from fireharvest.cli.output import Output
    from fireharvest.report.plan.report import PlanReport

    tables = PlanReport.tables_for(bool(by), ages)
    output = Output(tables, output_format, table, out, page, model, map_file)
    scenario, forest = output.load(path, overrides)
    grouping = filters.grouping(forest, by)
    if model:  # before solving, since an infeasible model is the one most worth looking at
        from fireharvest.files import whole_files
        from fireharvest.solver.export import write_model

        with whole_files() as stand_in:
            write_model(forest, stand_in(model))
        say(f"Wrote {model}")
    plan = solved(forest, method, time_limit)
    output.send(PlanReport(scenario, plan, grouping, ages), partial(first_period, plan))


def shadow_values(
    path: options.ScenarioFile = DEFAULT_SCENARIO,
    overrides: options.Overrides = None,
    periods: Annotated[
        list[int] | None, Option("--period", metavar="N", help="Only this period. Repeatable.")
    ] = None,
    types: options.Types = None,
    regions: options.Regions = None,
    zones: options.Zones = None,
    method: options.MethodOption = Method.auto,
    time_limit: options.TimeLimit = None,
    output_format: options.FormatOption = Format.table,
    table: options.TableOption = None,
    out: options.Out = None,
    page: options.Page = None,
    map_file: options.Map = None,
) -> None:
    """Show what a hectare is worth, and what each constraint costs."""
    from fireharvest.cli import filters
    from fireharvest.cli.output import Output
    from fireharvest.report.shadow.report import TABLES, ShadowReport

    output = Output(TABLES, output_format, table, out, page, map=map_file)
    scenario, forest = output.load(path, overrides)
    strata = filters.chosen_strata(forest, regions, types, zones)
    chosen = [_period_index(period, forest.periods + 1) for period in periods or ()]
    plan = solved(forest, method, time_limit)
    output.send(ShadowReport(scenario, plan, strata, chosen), partial(first_period, plan))


def stand(
    path: options.ScenarioFile = DEFAULT_SCENARIO,
    overrides: options.Overrides = None,
    period: Annotated[
        int | None,
        Option("--period", metavar="N", help="Use this period's settings. Default: the last."),
    ] = None,
    types: options.Types = None,
    regions: options.Regions = None,
    zones: options.Zones = None,
    output_format: options.FormatOption = Format.table,
    table: options.TableOption = None,
    out: options.Out = None,
    page: options.Page = None,
) -> None:
    """Show best rotations, values and yields of stands managed alone."""
    from fireharvest.cli import filters
    from fireharvest.cli.output import Output
    from fireharvest.report.stand.report import TABLES, StandReport

    output = Output(TABLES, output_format, table, out, page)
    scenario, forest = output.load(path, overrides)
    index = _period_index(forest.periods if period is None else period, forest.periods)
    strata = filters.chosen_strata(forest, regions, types, zones)
    output.send(StandReport(scenario, forest, strata, index))


def solved(forest: "Forest", method: Method = Method.auto, seconds: float | None = None) -> "Plan":
    from fireharvest.solver.solve import solve_with_progress

    plan = solve_with_progress(forest, method.value, seconds)
    if plan.status != "optimal":
        say(f"stopped at the time limit, with a proven gap of {plan.gap:.2g}", "warning")
    return plan


def first_period(plan: "Plan") -> "FirstPeriod":
    from fireharvest.report.stand_map import FirstPeriod
    from fireharvest.solver.losses import hectare_values

    worth = hectare_values(plan)
    dead = (plan.policy.salvage[0], plan.dead_values[0])
    return FirstPeriod(plan.forest, plan.policy.acts[0], worth.value[0], worth.fire_loss[0], *dead)


def _period_index(period: int, last: int) -> int:
    if not 1 <= period <= last:
        raise refuse(f"found {period}; give a period from 1 to {last}", "--period")
    return period - 1
