"""`fit-fire`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from fireharvest.cli import options
from fireharvest.cli.options import Format
from fireharvest.errors import Problem, refuse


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
        float, _flag("--period-years", "YEARS", "The scenario's, for region_correlation.")
    ] = 10,
    sheet: Annotated[str | None, _flag("--sheet", "NAME", "The sheet of a workbook.")] = None,
    layer: Annotated[str | None, _flag("--layer", "NAME", "The layer of a GIS file.")] = None,
    decimal: Annotated[str | None, _flag("--decimal", ".|,", "The decimal mark.")] = None,
    encoding: Annotated[str | None, _flag("--encoding", "NAME", "The text's encoding.")] = None,
    seed: Annotated[int, Option("--seed", min=0, metavar="N", help="Seed of the bootstrap.")] = 1,
    output_format: options.FormatOption = Format.table,
    table: options.TableOption = None,
    out: options.Out = None,
    page: options.Page = None,
) -> None:
    """Work out the fire settings from a record of area burnt."""
    from fireharvest.cli.output import Output
    from fireharvest.fire.record import flags
    from fireharvest.fire.record.fit import fit_record
    from fireharvest.fire.record.read import read_record
    from fireharvest.fire.record.rows import Selection
    from fireharvest.report.fire_record import TABLES, FireRecordReport
    from fireharvest.tables.source import Reading

    output = Output(TABLES, output_format, table, out, page)
    if decimal not in (None, ".", ","):
        raise refuse(f"found '{decimal}'; give a point or a comma", "--decimal")
    if not 0.01 <= period_years <= 1000:
        raise refuse(f"found {period_years:g}; give from 0.01 to 1,000 years", "--period-years")
    headers = flags.column_headers(columns or [])
    land = flags.land_areas(areas, "region" in headers)
    selection = Selection(land, flags.filters(where or []), flags.year_span(years))
    source = flags.FlaggedSource(
        path,
        str(path),
        sheet=sheet,
        layer=layer,
        columns=headers,
        decimal=decimal,
        encoding=encoding,
        area_unit=area_unit and area_unit.value,
    )
    reading = Reading()
    record = read_record(source, selection, reading)
    if area_unit not in (None, AreaUnit.ha) and flags.names_no_unit(areas):
        message = (
            f"read as hectares, though the record is in {area_unit}; end it in ha or {area_unit}"
        )
        reading.warnings.append(Problem(message, "--area"))
    output.files = reading.files
    output.prepare([])
    fit = fit_record(record, period_years, seed)
    output.warn([*reading.warnings, *map(Problem, fit.warnings)])
    output.send(FireRecordReport(", ".join([path.name, *(where or [])]), fit))
