"""`fit-fire`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from fireharvest.cli import options
from fireharvest.cli.options import Format
from fireharvest.errors import Problem


class AreaUnit(StrEnum):
    ha = "ha"
    acres = "acres"
    km2 = "km2"
    m2 = "m2"


def _flag(name: str, metavar: str, about: str) -> Any:
    return Option(name, metavar=metavar, help=about)


def fit_fire(
    path: Annotated[
        Path, Argument(metavar="RECORD", help="A table of the area burnt, by year or by fire.")
    ],
    areas: Annotated[
        list[str],
        _flag("--area", "HA|NAME=HA", "The land that could burn. Repeat it for each region."),
    ],
    columns: Annotated[
        list[str] | None,
        _flag("--column", "NAME=HEADER", "The header of year, area or region. Repeatable."),
    ] = None,
    where: Annotated[
        list[str] | None, _flag("--where", "HEADER=VALUE", "Only these rows. Repeatable.")
    ] = None,
    years: Annotated[str | None, _flag("--years", "FROM-TO", "Only these years.")] = None,
    area_unit: Annotated[
        AreaUnit | None, Option("--area-unit", help="The unit of the record's areas.")
    ] = None,
    period_years: Annotated[
        float, _flag("--period-years", "YEARS", "The length of the scenario's periods.")
    ] = 10,
    sheet: Annotated[str | None, _flag("--sheet", "NAME", "The sheet of a workbook.")] = None,
    layer: Annotated[str | None, _flag("--layer", "NAME", "The layer of a GIS file.")] = None,
    decimal: Annotated[str | None, _flag("--decimal", ".|,", "The decimal mark.")] = None,
    encoding: Annotated[str | None, _flag("--encoding", "NAME", "The text's encoding.")] = None,
    seed: Annotated[
        int, Option("--seed", min=0, metavar="N", help="Seed of the random draws.")
    ] = 1,
    output_format: options.FormatOption = Format.table,
    table: options.TableOption = None,
    out: options.Out = None,
    page: options.Page = None,
) -> None:
    """Propose a scenario's fire settings from a record of area burnt."""
    from fireharvest.api.fit_fire import fit_fire
    from fireharvest.cli.output import Output
    from fireharvest.report.fire_record.report import TABLES, FireRecordReport

    output = Output(TABLES, output_format, table, out, page)
    found = fit_fire(
        path,
        area=areas,
        column=columns,
        where=where,
        years=years,
        area_unit=area_unit and area_unit.value,
        period_years=period_years,
        sheet=sheet,
        layer=layer,
        decimal=decimal,
        encoding=encoding,
        seed=seed,
    )
    report = found._report
    assert isinstance(report, FireRecordReport)
    output.files = report.files
    output.prepare([])
    output.warn(map(Problem, found.warnings))
    output.send(report)
