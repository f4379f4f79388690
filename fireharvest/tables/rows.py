"""The rows below a header: keep the rows and columns that we use, and tidy their cells."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from fireharvest.errors import Problem, ScenarioError
from fireharvest.tables.body import KEPT, NOTE, TOTALS, Skipped, ends_in_total, gather
from fireharvest.tables.cells import Positions, tidied
from fireharvest.tables.choose import Place, filter_positions, kept_rows
from fireharvest.tables.find import HeadedSheet
from fireharvest.tables.footers import is_number, says_summary
from fireharvest.tables.gis.layer import Features
from fireharvest.tables.headers import unit_fault
from fireharvest.tables.marks import is_nothing
from fireharvest.tables.measures import Measurer
from fireharvest.tables.sheets import Cell, cell_text
from fireharvest.tables.source import Reading, located
from fireharvest.tables.units import Said, is_unit, without_units
from fireharvest.words import amount, count, listing, quoted, suggestion

MOST_SKIPPED_SHOWN = 10
_UNITS = re.compile(r"(area.?)?units?(.of.measure)?|uom|scalar.factor", re.IGNORECASE)
_REMARKS = re.compile(r"(notes?|comments?|remarks?|description|source|id)?", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    columns: dict[Any, list[Cell]]  # by name, or by position if they have none
    where: Place
    features: Features | None = None  # if the rows are those of a GIS layer
    headers: Mapping[str, str] = field(default_factory=dict)  # the file's, for each column
    every: Mapping[str, list[Cell]] = field(default_factory=dict)  # as typed, before any `where`

    def only(self, rows: Sequence[int]) -> "Table":
        """These rows, in this order."""
        columns = {name: [cells[row] for row in rows] for name, cells in self.columns.items()}
        features = self.features and replace(self.features, ids=self.features.ids[list(rows)])
        where = self.where
        return replace(self, columns=columns, where=lambda row: where(rows[row]), features=features)


def read_columns(
    table: HeadedSheet, reading: Reading, others: Mapping[int, Said] = {}, like: str = ""
) -> Table:
    """Read the found columns, and `others`: columns `like` one of them, with their units."""
    notes, area = reading.warnings, table.layout.area or ""
    positions = _positions(table)
    if table.has_idle_row:
        message = "this row has no numbers, so it is read as a second row of the header"
        notes.append(Problem(message, table.key, table.where))
    if table.spread:
        others, like = {at: _said_beside_name(table, at) for at in table.spread}, table.spread_of
    if table.spread or not others:
        _warn_of_unused(table, reading)
    stored = {name: held for name, held in positions.items() if table.shapes_at not in held}
    if misplaced := positions.keys() - stored.keys() - {area}:
        raise table.source.fault(f"a layer's shapes can give only areas, not `{min(misplaced)}`")
    skipped: list[Skipped] = []
    numbers = {*others, *(held[0] for name, held in stored.items() if name in table.layout.units)}
    used = {at for held in stored.values() for at in held}
    raw = stored_cells(table, used, numbers, notes, skipped)
    measurer = Measurer(table, _remarks(table, skipped), notes)
    read = replace(
        raw,
        columns=tidied(table, stored, others, like, raw.columns, raw.where, measurer),
        headers={name: table.headers[held[0]].full for name, held in positions.items()},
    )
    if area in positions.keys() - stored.keys():
        measurer.obeyed.add("area_unit")
    measurer.check_keys()
    if table.spread:
        read = _one_region_to_a_row(table, read, notes)
    elif read.features and area in positions:
        read = _with_shapes(table, read, read.features, stored.get(area), notes)
    elif area in positions:
        read = _without_last_total(table, read, area, notes)
    notes += _skipped_rows(table, skipped, read.columns.get(area))
    return read


def stored_cells(
    table: HeadedSheet,
    used: Collection[int],
    numbers: Collection[int],
    notes: list[Problem],
    skipped: list[Skipped],
) -> Table:
    """The cells at these positions as they were typed, in the rows that `where` keeps."""
    filters = filter_positions(table)
    texts = {*used, *filters.values()}.difference(numbers)
    features, lines = None, list[Any]()
    if layer := table.sheet.layer:
        from fireharvest.tables.gis.read import read_cells

        fields = {at: layer.fields[at] for at in (*texts, *numbers)}
        features, by_field = read_cells(layer, list(fields.values()), notes)
        cells = {at: by_field[name] for at, name in fields.items()}
    else:
        lines, cells = gather(table, texts, numbers, skipped)
    numbering = features.ids if features else lines
    read = Table(cells, lambda row: f"{table.sheet.place} {numbering[row]}", features)
    every = {name: cells[held[0]] for name, held in table.found.items() if held[0] in cells}
    if filters and len(numbering):
        columns = {header: cells[at] for header, at in filters.items()}
        read = read.only(kept_rows(table, columns, read.where, notes))
        return replace(read, every=every)
    return read


def as_rows(table: Table) -> list[dict[str, Any]]:
    """The rows as if they had been typed in a YAML file. A blank cell gives no key."""
    rows: list[dict[str, Any]] = []
    for row, cells in enumerate(zip(*table.columns.values(), strict=True)):
        where = table.where(row)
        texts = zip(table.columns, map(cell_text, cells), strict=True)
        rows.append(
            {located(key, where): located(text, where) for key, text in texts if text.strip()}
        )
    return rows


def _remarks(table: HeadedSheet, skipped: list[Skipped]) -> list[str]:
    """What else may speak of the table's units: its titles, its notes, and a column of units."""
    remarks = [*table.titles, *(" ".join(row.texts) for row in skipped if row.kind == NOTE)]
    of_units = [at for at in table.unused if _UNITS.fullmatch(table.headers[at].text)]
    if of_units and not table.sheet.layer:
        cells = stored_cells(table, of_units, (), [], []).columns.values()
        remarks += sorted(filter(is_unit, {cell_text(cell) for column in cells for cell in column}))
    return remarks


def _without_last_total(table: HeadedSheet, read: Table, area: str, notes: list[Problem]) -> Table:
    if not ends_in_total(read.columns[area], read.columns.get(table.layout.named_by)):
        return read
    last = len(read.columns[area]) - 1
    message = "skipped as a totals row: its area is the sum of the rows above"
    notes.append(Problem(message, table.key, read.where(last)))
    return read.only(range(last))


def _with_shapes(
    table: HeadedSheet,
    read: Table,
    features: Features,
    held: list[int] | None,
    notes: list[Problem],
) -> Table:
    """A layer's shapes give its areas, or check those of its column."""
    from fireharvest.tables.gis.shapes import areas_from_shapes, check_areas

    area, layer = str(table.layout.area), features.layer
    if not held:
        areas = areas_from_shapes(features, table.source, notes)
        return replace(read, columns=read.columns | {area: areas})
    if layer.has_shapes:
        check_areas(features, layer.fields[held[0]], read.columns[area], table.source, notes)
    return read


def _said_beside_name(table: HeadedSheet, at: int) -> Said:
    """The name in a header is no unit, even if it is Acre."""
    header = table.headers[at]
    name = re.escape(table.spread[at])
    rest = replace(header, text=re.sub(name, "", header.text, count=1, flags=re.IGNORECASE))
    return rest.said()


def _one_region_to_a_row(table: HeadedSheet, read: Table, notes: list[Problem]) -> Table:
    """From a column for each region. A blank gives no row, but in a record it is unknown fire."""
    layout, area = table.layout, table.spread_of
    is_blank_known = layout.named_by == layout.numbered_by
    places = [
        (row, at)
        for row in range(len(read.columns[min(table.spread)]))
        for at in table.spread
        if is_blank_known or not is_nothing(read.columns[at][row])
    ]
    named = {name: cells for name, cells in read.columns.items() if name not in table.spread}
    long = replace(read, columns=named, features=None).only([row for row, _ in places])
    long.columns[table.spread_by] = [table.spread[at] for _, at in places]
    long.columns[area] = [read.columns[at][row] for row, at in places]
    rest = [at for at in table.unused if layout.area and not says_summary(table.headers[at].text)]
    first = stored_cells(table, rest, (), [], []).columns if rest else {}
    if lost := [table.headers[at].text for at in rest if any(map(is_number, first[at]))]:
        message = (
            f"`{area}` is read from a column for each {table.spread_by}, and not from "
            f"{listing(map(quoted, lost))}"
        )
        notes.append(Problem(message, table.key, table.where))
    return long


def _skipped_rows(
    table: HeadedSheet, skipped: list[Skipped], areas: list[Cell] | None
) -> Iterator[Problem]:
    shown = skipped if len(skipped) <= MOST_SKIPPED_SHOWN else skipped[: MOST_SKIPPED_SHOWN - 1]
    last_total = next((row for row in reversed(shown) if row.kind == TOTALS), None)
    for row in shown:
        text = listing(row.texts)
        message = f"skipped as {row.kind}: {text if len(text) <= 100 else f'{text[:97]}...'}"
        if row.kind == KEPT:
            message = f"{quoted(row.texts[0])} looks like a footer, but is read as one more row"
        if row is last_total and areas:  # so that the user sees a total that disagrees
            total = amount(sum(cell for cell in areas if isinstance(cell, float)))
            message += f"; the rows that were read add to {total} ha"
        yield Problem(message, table.key, f"{table.sheet.place} {row.line}")
    if rest := skipped[len(shown) :]:
        lines = listing(str(row.line) for row in rest)
        message = f"skipped {count(len(rest), 'more such row')}: {lines}"
        yield Problem(message, table.key, f"{table.sheet.place} {rest[0].line}")


def _positions(table: HeadedSheet) -> Positions:
    found = {name: held for name, held in table.found.items() if held[0] not in table.spread}
    problems = []
    for column, matches in found.items():
        headers = [table.headers[at] for at in matches]
        fault = unit_fault(headers[0], column, table.layout.units.get(column), table.source)
        if len(headers) > max(len(table.source.headers_of(column)), 1):
            names = [header.full for header in headers]
            best = next((name for name in names if "total" in without_units(name)), names[-1])
            advice = "rename all but one"
            if len(set(names)) == len(names):
                advice = "to choose one, " + table.source.advice("columns", f'"{best}"', column)
            both = " and ".join(map(quoted, names))
            fault = f"the headers {both} could each be `{column}`; {advice}"
        if fault:
            problems.append(Problem(fault, table.key, table.where))
    if problems:
        raise ScenarioError(problems)
    return found


def _warn_of_unused(table: HeadedSheet, reading: Reading) -> None:
    """Extra columns are ignored, but one that nearly spells an absent column is surely a slip."""
    if not table.unused:
        return
    import difflib

    absent = [column for column in table.layout.columns if column not in table.found]
    area = table.layout.area or ""
    is_measured = table.found.get(area) == [table.shapes_at] and area not in table.source.columns
    for header in (table.headers[at] for at in table.unused):
        label = header.label.lower().replace(" ", "_")[:100]
        near = difflib.get_close_matches(label, absent, n=1, cutoff=0.8)
        near += [column for column in absent if column in label.split("_")]
        if table.layout.any_column_matters and header.label in table.layout.names.get("region", ()):
            setting = next((name for name in absent if name in table.layout.units), "SETTING")
            advice = f"say what it sets for that region, as in '{header.label} {setting}'"
        elif table.layout.any_column_matters and not _REMARKS.fullmatch(header.label):
            advice = f"if it should select land or set something, {suggestion(label, absent)}"
        elif is_measured and "area" in label and not label.startswith(("shape", "st_area")):
            choice = table.source.advice("columns", header.text, area)
            advice = (
                f"areas are measured from the shapes. To use it, {choice}; or else name `geometry`"
            )
        elif near:
            advice = f"did you mean '{near[0]}'?"
        else:
            continue
        message = f"the column '{header.text}' is ignored; {advice}"
        reading.warnings.append(Problem(message, table.key, table.where))
