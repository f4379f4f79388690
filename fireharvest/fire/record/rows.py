"""The rows of a fire record's table that the user asked for, each with its year and area."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from fireharvest.errors import Problem, ScenarioError, refuse
from fireharvest.fire.record.years import EARLIEST_YEAR, counted_date, span_in, year_in
from fireharvest.tables.find import MissingColumnsError, find_header
from fireharvest.tables.marks import is_missing
from fireharvest.tables.names import Names, name_key
from fireharvest.tables.rows import Table, read_columns
from fireharvest.tables.sheets import Cell, cell_text
from fireharvest.tables.source import Reading
from fireharvest.tables.spec import HECTARES, Layout, Source
from fireharvest.words import amount, count, listing, quoted

MOST_UNDATED_SHARE = 0.01  # of the area burnt; leaving out more would change the fit


@dataclass(frozen=True)
class Selection:
    areas: Mapping[str, float]  # ha that could burn, by region; a record with none has one, ""
    where: Mapping[str, Sequence[str]]  # for some headers, the values to keep
    years: range | None

    @property
    def has_regions(self) -> bool:
        return "" not in self.areas


class Row(NamedTuple):
    year: int
    region: int  # its place in Selection.areas
    area: float  # ha; NaN if blank


class Rows(NamedTuple):
    rows: list[Row]
    covered: range  # the first to the last year of the whole table, whatever is selected


def read_rows(source: Source, selection: Selection, reading: Reading) -> Rows:
    table = _read_table(source, selection, reading)
    year_of = _years(table, reading)
    table = _without_spans(table, year_of, reading)
    years = [year_of[cell] for cell in table.columns["year"]]
    wanted = selection.years
    kept = [at for at, year in enumerate(years) if wanted is None or year is None or year in wanted]
    areas = _areas(table, kept)
    _report_undated(table, [at for at in kept if years[at] is None], areas, reading)
    dated = {at: year for at in kept if (year := years[at]) is not None}
    if not dated:
        message = "no row is left to fit; check --where and --years"
        raise refuse(message if years else "has no rows below its header", where=source.file)
    if blank := [at for at in dated if math.isnan(areas[at])]:
        message = (
            f"the area is blank in {count(len(blank), 'row')}{_others(table, blank)}, so the "
            "area burnt may be too low; write 0 where nothing burnt"
        )
        reading.warnings.append(Problem(message, "area", table.where(blank[0])))
    regions = _regions(table, list(dated), selection)
    known = [year for year in year_of.values() if year is not None]
    rows = [Row(year, regions[at], areas[at]) for at, year in dated.items()]
    return Rows(rows, range(min(known), max(known) + 1))


def _read_table(source: Source, selection: Selection, reading: Reading) -> Table:
    own = ["year", "area", *["region"] * selection.has_regions]
    names = {"region": Names(selection.areas, "")} if selection.has_regions else {}
    layout = Layout(own, own, {"area": HECTARES}, "year", "year", names=names, reports_kept=False)
    source = replace(source, keep=selection.where)
    by_date = replace(source, columns={"year": "date", **source.columns})
    faults = []
    for attempt in (source,) if "year" in source.columns else (source, by_date):
        reading.warnings.clear()
        try:
            headed = find_header(attempt, layout, reading)
        except MissingColumnsError as error:
            faults.append(error)
        else:
            return read_columns(headed, reading)
    # With dates and no year, it is the second try that knows what else is wrong.
    raise next((fault for fault in faults[1:] if "year" in fault.found), faults[0])


def _years(table: Table, reading: Reading) -> dict[Cell, int | None]:
    """The year of each cell of the whole table, whatever is selected."""
    cells = dict.fromkeys(table.every.get("year", table.columns["year"]))
    years = {cell: year_in(cell_text(cell)) for cell in cells}
    counted = {cell: counted_date(cell_text(cell)) for cell in cells if years[cell] is None}
    dates = {cell: found for cell, found in counted.items() if found}
    # One such number among years is more likely a slip of the finger.
    if 2 * len(dates) < len(cells) or not dates:
        return years
    cell, (day, kind) = next(iter(dates.items()))
    message = f"numbers such as {cell_text(cell)} are read as {kind}: that one is {day}"
    reading.warnings.append(Problem(message, "year", table.where(0)))
    return years | {cell: day.year for cell, (day, _) in dates.items()}


def _without_spans(table: Table, year_of: Mapping[Cell, int | None], reading: Reading) -> Table:
    """Below rows of single years, one for "2011-20" is their total or their average."""
    cells = table.columns["year"]
    spans = {cell: span for cell in year_of if (span := span_in(cell_text(cell)))}
    single = {year for cell, year in year_of.items() if cell not in spans}
    summaries = {cell for cell, span in spans.items() if {span[0], span[-1]} <= single}
    if not summaries or not all(cell in spans or len(cell_text(cell)) < 7 for cell in year_of):
        return table
    for at in (at for at, cell in enumerate(cells) if cell in summaries):
        message = f"skipped as a summary of other rows: {cell_text(cells[at])}"
        reading.warnings.append(Problem(message, where=table.where(at)))
    return table.only([at for at, cell in enumerate(cells) if cell not in summaries])


def _areas(table: Table, rows: Sequence[int]) -> dict[int, float]:
    areas, problems = {}, []
    for at in rows:
        cell = table.columns["area"][at]
        if isinstance(cell, float) and 0 <= cell < math.inf:
            areas[at] = cell
        elif is_missing(cell):
            areas[at] = math.nan
        else:
            message = f"found {quoted(cell)}; write a number, 0 or more, or nothing if unknown"
            problems.append(Problem(message, "area", table.where(at)))
    if problems:
        raise ScenarioError(problems)
    return areas


def _report_undated(
    table: Table, undated: Sequence[int], areas: Mapping[int, float], reading: Reading
) -> None:
    """A few small fires with no year can be left out. More would make the rate too low."""
    if not undated:
        return
    lost = sum(areas[at] for at in undated if areas[at] > 0)
    matters = lost > MOST_UNDATED_SHARE * sum(area for area in areas.values() if area > 0)
    cells = table.columns["year"]
    if matters:
        advice = f"write a year from {EARLIEST_YEAR} to now, or a date with a four-digit year"
        problems = []
        for at in undated:
            counted = counted_date(cell_text(cells[at]))
            cause = f", which may be one of {counted[1]}" if counted else ""
            message = f"found {quoted(cells[at])}{cause}; {advice}"
            problems.append(Problem(message, "year", table.where(at)))
        raise ScenarioError(problems)
    message = (
        f"found {quoted(cells[undated[0]])}, which is no possible year; left out "
        f"{count(len(undated), 'such row')}{_others(table, undated)}, with {amount(lost)} ha"
    )
    reading.warnings.append(Problem(message, "year", table.where(undated[0])))


def _others(table: Table, rows: Sequence[int]) -> str:
    """The line numbers of several rows."""
    lines = [table.where(at).rpartition(" ")[2] for at in rows]
    return f" ({listing(lines)})" if len(lines) > 1 else ""


def _regions(table: Table, rows: Sequence[int], selection: Selection) -> dict[int, int]:
    if not selection.has_regions:
        return dict.fromkeys(rows, 0)
    cells = table.columns["region"]
    every = dict.fromkeys([*cells, *table.every.get("region", ())])
    keys = {cell: name_key(cell_text(cell)) for cell in every}
    place = {name_key(name): at for at, name in enumerate(selection.areas)}
    present = Names(map(cell_text, keys), "the record has no region {}")
    problems = []
    for name in selection.areas:
        try:
            present.match(name)
        except ValueError as error:
            problems.append(Problem(str(error), "--area"))
    unknown = {keys[cells[at]]: at for at in reversed(rows) if keys[cells[at]] not in place}
    for at in sorted(unknown.values()):
        advice = "give it with --area NAME=HA" if keys[cells[at]] else "name the row's region"
        message = f"found {quoted(cells[at])}, which has no area; {advice}, or filter with --where"
        problems.append(Problem(message, "region", table.where(at)))
    if problems:
        raise ScenarioError(problems)
    return {at: place[keys[cells[at]]] for at in rows}
