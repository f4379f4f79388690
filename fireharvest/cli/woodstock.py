"""`import-woodstock`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fireharvest.cli.console import say
from fireharvest.cli.options import DEFAULT_SCENARIO
from fireharvest.errors import refuse
from fireharvest.words import printable


def import_woodstock(
    model: Annotated[Path, Argument(metavar="MODEL", help="A .pri file, or the model's folder.")],
    out: Annotated[Path, Option("--out", metavar="DIR", help="Folder for the scenario.")],
    period_years: Annotated[
        float,
        Option("--period-years", metavar="YEARS", help="Years in one of the model's periods."),
    ],
    scenario: Annotated[
        str | None,
        Option("--scenario", metavar="NAME", help="Take the sections in Scenarios/NAME."),
    ] = None,
    periods: Annotated[
        int | None, Option("--periods", metavar="N", help="The horizon, in place of *LENGTH.")
    ] = None,
    volume: Annotated[
        str | None, Option("--volume", metavar="NAME", help="The yield that is timber volume.")
    ] = None,
    action: Annotated[
        str | None, Option("--action", metavar="NAME", help="The clear-cut action.")
    ] = None,
    years: Annotated[
        str,
        Option(
            "--years",
            metavar="SECTIONS",
            help="Which of areas, yields and actions count ages in years, as areas,actions.",
        ),
    ] = "",
    region_theme: Annotated[
        int | None, Option("--region-theme", metavar="N", help="Make regions of this theme.")
    ] = None,
    keep_ages: Annotated[
        bool, Option("--keep-ages", help="Accept ages that do not look credible.")
    ] = False,
    round_ages_up: Annotated[
        bool,
        Option(
            "--round-ages-up",
            help="Put a stand whose age is in years wholly in the class above.",
        ),
    ] = False,
) -> None:
    """Turn a Woodstock model into a scenario with CSV tables."""
    from fireharvest.files import create_files
    from fireharvest.scenario.schema import MOST_PERIODS
    from fireharvest.woodstock.importer import Choices, convert

    if not 0.01 <= period_years <= 1000:
        raise refuse(f"found {period_years:g}; give the years in a period", "--period-years")
    if periods is not None and not 1 <= periods <= MOST_PERIODS:
        raise refuse(f"found {periods}; give a number from 1 to {MOST_PERIODS}", "--periods")
    choices = Choices(
        period_years,
        scenario,
        periods,
        volume,
        action,
        years,
        region_theme,
        keep_ages,
        round_ages_up,
    )
    imported = convert(model, choices)
    create_files({out / name: text for name, text in imported.files.items()})
    for note in imported.notes:
        say(str(note), "warning")
    print(printable("\n".join([f"Wrote {out / DEFAULT_SCENARIO}", *imported.summary])))
