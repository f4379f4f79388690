"""Arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Option

DEFAULT_SCENARIO = Path("scenario.yaml")


class Format(StrEnum):
    table = "table"
    json = "json"
    csv = "csv"


class Method(StrEnum):
    auto = "auto"
    lp = "lp"
    decompose = "decompose"


def _above_zero(seconds: float | None) -> float | None:
    if seconds is not None and not seconds > 0:
        raise BadParameter("give a number of seconds above 0")
    return seconds


ScenarioFile = Annotated[Path, Argument(metavar="SCENARIO", help="The scenario's YAML file.")]
Overrides = Annotated[
    list[str] | None,
    Option(
        "--set", metavar="KEY=VALUE", help="Override a key, as fire.annual_rate=2%. Repeatable."
    ),
]
FormatOption = Annotated[Format, Option("--format", help="What standard output holds.")]
TableOption = Annotated[
    str | None, Option("--table", metavar="NAME", help="The one table to print as CSV or JSON.")
]
Out = Annotated[
    Path | None,
    Option("--out", metavar="DIR|FILE.xlsx", help="Write every table, and a record of the run."),
]
Page = Annotated[
    Path | None, Option("--report", metavar="FILE.html", help="Write a page with charts.")
]
Map = Annotated[
    Path | None,
    Option("--map", metavar="FILE.gpkg", help="Write the inventory's stands with period 1's plan."),
]
MethodOption = Annotated[
    Method, Option("--method", help="One LP, or decomposition. auto goes by size.")
]
TimeLimit = Annotated[
    float | None,
    Option(
        "--time-limit",
        metavar="SECONDS",
        callback=_above_zero,
        help="Stop with the best plan so far, and its gap.",
    ),
]
FuturesTimeLimit = Annotated[
    float | None,
    Option(
        "--time-limit",
        metavar="SECONDS",
        callback=_above_zero,
        help="Stop with the futures so far.",
    ),
]
Types = Annotated[
    list[str] | None, Option("--type", metavar="NAME", help="Only this type. Repeatable.")
]
Regions = Annotated[
    list[str] | None, Option("--region", metavar="NAME", help="Only this region. Repeatable.")
]
Zones = Annotated[
    list[str] | None,
    Option("--zone", metavar="ZONE=VALUE", help="Only land in this zone. Repeatable."),
]
Futures = Annotated[
    int, Option("--futures", min=1, max=1_000_000, metavar="N", help="Random futures to draw.")
]
Seed = Annotated[int, Option("--seed", min=0, metavar="N", help="Seed of the random fires.")]
Jobs = Annotated[
    int | None,
    Option("--jobs", "-j", min=1, max=1024, metavar="N", help="Processes. Default: one per core."),
]
Scheduler = Annotated[
    str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
]
