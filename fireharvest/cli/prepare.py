"""`init`, `check` and `schema`: getting a scenario ready."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fireharvest.cli import options
from fireharvest.cli.console import say
from fireharvest.cli.options import DEFAULT_SCENARIO, Format


def init(
    example: Annotated[str, Argument(metavar="EXAMPLE", help="A bundled example.")] = "base",
    out: Annotated[
        Path, Option("--out", metavar="FILE", help="Where to write.")
    ] = DEFAULT_SCENARIO,
    list_examples: Annotated[bool, Option("--list", help="List the examples.")] = False,
) -> None:
    """Write a commented scenario.yaml to start from, and any tables that it reads."""
    from fireharvest.files import create_files
    from fireharvest.scenario.examples import example_files, examples
    from fireharvest.tables.gis.files import is_layer, missing_extra
    from fireharvest.words import listing

    if list_examples:
        for name, description in examples().items():
            print(f"{name:24}{description}")
        return
    if out.suffix.lower() not in (".yaml", ".yml"):
        out /= DEFAULT_SCENARIO
    create_files(files := example_files(example, out))
    argument = "" if out == DEFAULT_SCENARIO else f" {out}"
    print(f"Wrote {listing(map(str, files))}. Next: fireharvest check{argument}, then solve")
    for layer in filter(is_layer, files):
        if advice := missing_extra(layer):
            say(advice, "warning")


def check(
    path: options.ScenarioFile = DEFAULT_SCENARIO,
    overrides: options.Overrides = None,
    output_format: options.FormatOption = Format.table,
    table: options.TableOption = None,
    out: options.Out = None,
) -> None:
    """Validate a scenario and show what was understood, without solving."""
    from fireharvest.cli.output import Output
    from fireharvest.report.check.report import TABLES, CheckReport

    output = Output(TABLES, output_format, table, out)
    output.send(CheckReport(*output.load(path, overrides)))


def schema() -> None:
    """Print the JSON Schema of the scenario file, for editors."""
    import json

    from fireharvest.scenario.write import json_schema

    print(json.dumps(json_schema(), indent=2))
