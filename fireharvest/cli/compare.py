"""`compare`."""

import itertools
import math
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from fireharvest.cli import options
from fireharvest.cli.console import progress_bar, say
from fireharvest.cli.options import DEFAULT_SCENARIO, Format, Method
from fireharvest.errors import FireharvestError, Problem, refuse

if TYPE_CHECKING:
    from fireharvest.report.comparison import Run
    from fireharvest.scenario.load import Scenario

MOST_RUNS = 10_000


def compare(
    paths: Annotated[
        list[Path] | None, Argument(metavar="SCENARIO", help="The scenarios' YAML files.")
    ] = None,
    vary: Annotated[
        list[str] | None,
        Option("--vary", metavar="KEY=A,B,...", help="Try each value. Repeat it for a grid."),
    ] = None,
    overrides: options.Overrides = None,
    method: options.MethodOption = Method.auto,
    time_limit: options.TimeLimit = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    output_format: options.FormatOption = Format.table,
    table: options.TableOption = None,
    out: options.Out = None,
    page: options.Page = None,
) -> None:
    """Solve several scenarios, or a grid of values, side by side."""
    from functools import partial

    import fireharvest.solver.solve  # noqa: F401  (once here, not once in each forked worker)
    from fireharvest.cli.output import Output
    from fireharvest.report.comparison import TABLES, ComparisonReport
    from fireharvest.workers.pool import all_cores, start_workers

    output = Output(TABLES, output_format, table, out, page)
    paths, inputs = paths or [DEFAULT_SCENARIO], set[Path]()
    runs = _load_runs(paths, _grid(vary or [], len(paths)), overrides or [], inputs)
    output.prepare([(run.name, run.scenario) for run in runs], list(inputs))
    loaded = {at: run.scenario for at, run in enumerate(runs) if run.scenario}
    if loaded:
        task = partial(_solve_run, method.value, time_limit)
        jobs = min(jobs or all_cores(), len(loaded))
        with start_workers(jobs, scheduler) as workers, progress_bar("Solving") as update:
            update(0)
            solved = workers.map(task, list(loaded.values()), update)
        for at, (outcome, _) in zip(loaded, solved, strict=True):
            runs[at] = replace(runs[at], **outcome)
        output.warn(warning for _, warnings in solved for warning in warnings)
    output.send(ComparisonReport(runs))
    failed = [(number, run.name, run.error) for number, run in enumerate(runs, 1) if run.error]
    for number, name, error in failed:
        say(f"run {number} ({name}): {error}", "error")
    if failed:
        raise Exit(failed[0][2].exit_code)


def _grid(vary: list[str], files: int) -> list[dict[str, str]]:
    axes: dict[str, list[str]] = {}
    for option in vary:
        key, _, text = (part.strip() for part in option.partition("="))
        values = _split_values(text)
        if not key or not all(values):
            raise refuse(f"found '{option}'; write it as fire.annual_rate=0,0.5%,1%", "--vary")
        if key in axes or len(set(values)) < len(values):
            raise refuse(f"'{key}', or one of its values, is given twice; keep one", "--vary")
        axes[key] = values
    if (runs := files * math.prod(map(len, axes.values()))) > MOST_RUNS:
        raise refuse(f"that is {runs:,} runs, over the limit of {MOST_RUNS:,}", "--vary")
    return [dict(zip(axes, point, strict=True)) for point in itertools.product(*axes.values())]


def _split_values(text: str) -> list[str]:
    """At each comma that is outside brackets and double quotes."""
    values, depth, is_quoted = [""], 0, False
    for character in text:
        is_quoted ^= character == '"'
        depth += (not is_quoted) * ((character in "[{") - (character in "]}"))
        if character == "," and not depth and not is_quoted:
            values.append("")
        else:
            values[-1] += character
    return [value.strip() for value in values]


def _load_runs(
    paths: list[Path], grid: list[dict[str, str]], overrides: list[str], inputs: set[Path]
) -> list["Run"]:
    """`inputs` gains every file that is read, even for a run that is then refused."""
    from fireharvest.report.comparison import Run
    from fireharvest.scenario.load import load_scenario
    from fireharvest.tables.source import Reading

    runs = []
    for path, point in itertools.product(paths, grid):
        settings = [f"{key}={value}" for key, value in point.items()]
        varied, reading = {key: _as_data(value) for key, value in point.items()}, Reading()
        try:
            run = Run("", varied, load_scenario(path, [*overrides, *settings], reading))
        except FireharvestError as error:
            run = Run("", varied, error=error)
        inputs.update(reading.files)
        own = [run.scenario.name if run.scenario else path.stem] * (len(paths) > 1 or not point)
        runs.append(replace(run, name=", ".join(own + settings)))
    named = Counter(run.name for run in runs)
    return [
        replace(run, name=f"{run.name} (run {number})") if named[run.name] > 1 else run
        for number, run in enumerate(runs, 1)
    ]


def _as_data(text: str) -> float | str:
    """A varied value for JSON: a number if it is one, with 1% as 0.01."""
    from fireharvest.scenario.values import number, ratio

    try:
        value = ratio(text) if text.endswith("%") else number(text)
    except ValueError:
        return text
    is_code = text[0] == "0" and text[1:2].isdigit()
    return text if is_code else int(value) if value.is_integer() else value


def _solve_run(
    method: str, time_limit: float | None, scenario: "Scenario"
) -> tuple[dict[str, Any], list[Problem]]:
    """The fields that a Run gains, and the scenario's warnings."""
    from fireharvest.forest.build.forest import build_forest
    from fireharvest.forest.build.warnings import warnings_about
    from fireharvest.report.plan.report import PlanReport
    from fireharvest.solver.solve import solve_forest

    warnings = scenario.warnings
    try:
        forest = build_forest(scenario)
        warnings = warnings_about(scenario, forest)
        report = PlanReport(scenario, solve_forest(forest, method, time_limit))
    except FireharvestError as error:
        return {"error": error}, warnings
    return {"summary": report.summary(), "periods": report.periods}, warnings
