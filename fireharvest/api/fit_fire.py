"""`fireharvest.fit_fire`."""

from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from fireharvest.api.result import Findings
from fireharvest.errors import Problem, refuse
from fireharvest.fire.record import flags
from fireharvest.fire.record.back_test import back_test
from fireharvest.fire.record.fit import fit_record
from fireharvest.fire.record.proposal import propose
from fireharvest.fire.record.read import read_record
from fireharvest.fire.record.rows import Selection
from fireharvest.report.fire_record.report import FireRecordReport
from fireharvest.tables.source import Reading
from fireharvest.tables.spec import HECTARES_IN
from fireharvest.words import quoted, suggestion


def fit_fire(
    record: str | PathLike[str],
    *,
    area: float | str | Mapping[str, float | str] | list[str],
    column: Mapping[str, str] | list[str] | None = None,
    where: Mapping[str, Any] | list[str] | None = None,
    years: tuple[int, int] | range | str | None = None,
    area_unit: str | None = None,
    period_years: float = 10,
    sheet: str | None = None,
    layer: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    seed: int = 1,
) -> Findings:
    """Propose a scenario's `fire:` block from the file of a fire record, as `fit-fire` does.

    `area` is the hectares that could burn, or a dict of them by region. `column` gives the header
    of `year`, `area` or `region`. `where` gives a header's value, or a list of them, in the rows
    to keep. `years` is the first and the last. Each also takes the command's own text.
    """
    _check(record, area_unit, period_years, decimal, seed)
    _check_text(sheet=sheet, layer=layer, encoding=encoding)
    path, areas, conditions = Path(record), _as_flags(area, "--area"), _as_flags(where, "--where")
    if not areas:
        raise refuse("give the hectares that the record covers and that could burn", "--area")
    headers = flags.column_headers(_as_flags(column, "--column"))
    land = flags.land_areas(areas, "region" in headers)
    selection = Selection(land, flags.filters(conditions), flags.year_span(_as_span(years)))
    source = flags.FlaggedSource(
        path,
        str(path),
        sheet=sheet,
        layer=layer,
        columns=headers,
        decimal=decimal,
        encoding=encoding,
        area_unit=area_unit,
    )
    reading = Reading()
    burnt = read_record(source, selection, reading)
    if area_unit not in (None, "ha") and flags.names_no_unit(areas):
        message = (
            f"read as hectares, though the record is in {area_unit}; end it in ha or {area_unit}"
        )
        reading.warnings.append(Problem(message, "--area"))

    fit = fit_record(burnt, float(period_years), int(seed))
    proposal = propose(burnt, fit.block)
    trials = list(back_test(burnt, fit.block.period_years, fit.seed))
    name = ", ".join([path.name, *conditions])
    report = FireRecordReport(name, fit, proposal, trials, reading.files)
    return Findings(report, [*reading.warnings, *fit.warnings, *proposal.warnings])


def _check(record: Any, area_unit: Any, period_years: Any, decimal: Any, seed: Any) -> None:
    if not isinstance(record, str | PathLike):
        found = type(record).__name__
        raise refuse(f"found a {found}; save the table as a file, and give its path", "RECORD")
    if area_unit not in (None, *HECTARES_IN):
        advice = suggestion(str(area_unit), HECTARES_IN)
        raise refuse(f"found {quoted(area_unit)}; {advice}", "--area-unit")
    if decimal not in (None, ".", ","):
        raise refuse(f"found {quoted(decimal)}; give a point or a comma", "--decimal")
    if not isinstance(period_years, Real) or not 0.01 <= float(period_years) <= 1000:
        found = f"{period_years:g}" if isinstance(period_years, float) else repr(period_years)
        raise refuse(f"found {found}; give from 0.01 to 1,000 years", "--period-years")
    if not isinstance(seed, Integral) or seed < 0:
        raise refuse(f"found {seed!r}; give a whole number, 0 or more", "--seed")


def _check_text(**options: Any) -> None:
    for name, value in options.items():
        if not isinstance(value, str | None):
            raise refuse(f"found {value!r}; give its name, as text", f"--{name}")


def _as_flags(option: Any, flag: str) -> list[str]:
    """As the command line would have it, so that both are read and refused alike."""
    if option is None:
        return []
    if not hasattr(option, "items"):  # a dict or a pandas Series has them
        return _each(option)
    words = []
    for name, values in option.items():
        if not (texts := _each(values)):
            raise refuse(f"found nothing for {quoted(name)}; give it a value", flag)
        words += [f"{name}={text}" for text in texts]
    return words


def _each(values: Any) -> list[str]:
    is_many = isinstance(values, Iterable) and not isinstance(values, str)
    return [
        np.format_float_positional(value, trim="-") if isinstance(value, float) else str(value)
        for value in (values if is_many else [values])
    ]


def _as_span(years: Any) -> str | None:
    if isinstance(years, range) and years and years.step == 1:
        years = (years[0], years[-1])
    elif isinstance(years, range):
        return repr(years)
    return None if years is None else "-".join(_each(years))
