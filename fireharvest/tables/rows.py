"""The rows below a header: keep the columns that we use, and tidy their cells."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fireharvest.errors import Problem, ScenarioError, refuse
from fireharvest.tables.body import ends_in_total, gather
from fireharvest.tables.find import HeadedSheet
from fireharvest.tables.gis.layer import Features, Layer
from fireharvest.tables.headers import unit_fault
from fireharvest.tables.names import FAILED_CELLS, name_key, tidy_name
from fireharvest.tables.numbers import read_numbers
from fireharvest.tables.sheets import Cell, cell_text
from fireharvest.tables.source import Reading, located
from fireharvest.tables.spec import HECTARES_IN
from fireharvest.words import amount, quoted, suggestion

JOINER = "_"
Positions = dict[str, list[int]]  # the header of each column, or the several that are joined
_REMARKS = re.compile(r"(notes?|comments?|remarks?|description|source|id)?", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    columns: dict[str, list[Cell]]
    where: Callable[[int], str]  # the file and line of a row, counted from 0
    features: Features | None = None  # if the rows are those of a GIS layer


def read_columns(table: HeadedSheet, reading: Reading, others: Sequence[int] = ()) -> Table:
    """Read the found columns. `others` are further columns of numbers, keyed by position."""
    positions = _positions(table) | {str(at): [at] for at in others}
    if not others:
        _warn_of_unused(table, reading)
    measured = {*table.layout.units, *map(str, others)}
    if table.sheet.layer:
        return _from_layer(table, table.sheet.layer, positions, measured, reading)
    return _from_sheet(table, positions, measured, reading)


def _from_sheet(
    table: HeadedSheet, positions: Positions, measured: set[str], reading: Reading
) -> Table:
    skipped: list[Problem] = []
    texts = {at for name, held in positions.items() if name not in measured for at in held}
    numbers = {held[0] for name, held in positions.items() if name in measured}
    lines, cells = gather(table, texts, numbers, skipped)

    def where(row: int) -> str:
        return f"{table.sheet.place} {lines[row]}"

    columns, area = _tidied(table, positions, measured, cells, where), table.layout.area
    if area in columns and ends_in_total(columns[area], columns.get(table.layout.named_by)):
        message = "skipped as a totals row: its area is the sum of the rows above"
        reading.warnings.append(Problem(message, table.key, where(len(lines) - 1)))
        columns = {name: column[:-1] for name, column in columns.items()}
    if skipped and area in columns:  # so that the user sees a total that disagrees
        total = amount(sum(cell for cell in columns[area] if isinstance(cell, float)))
        message = f"{skipped[-1].message}; the rows that were read add to {total} ha"
        skipped[-1] = replace(skipped[-1], message=message)
    reading.warnings += skipped
    return Table(columns, where)


def _from_layer(
    table: HeadedSheet, layer: Layer, positions: Positions, measured: set[str], reading: Reading
) -> Table:
    from fireharvest.tables.gis.read import read_cells
    from fireharvest.tables.gis.shapes import areas_from_shapes, check_areas

    area, source, notes = table.layout.area or "", table.source, reading.warnings
    stored = {name: held for name, held in positions.items() if table.shapes_at not in held}
    if misplaced := positions.keys() - stored.keys() - {area}:
        raise source.fault(f"a layer's shapes can give only areas, not `{min(misplaced)}`")
    fields = {at: layer.fields[at] for held in stored.values() for at in held}
    features, cells = read_cells(layer, list(fields.values()), notes)

    def where(row: int) -> str:
        return f"{table.sheet.place} {features.ids[row]}"

    columns = _tidied(table, stored, measured, {at: cells[fields[at]] for at in fields}, where)
    if area in stored and layer.has_shapes:
        check_areas(features, fields[stored[area][0]], columns[area], source, notes)
    elif area in positions and area not in stored:
        columns[area] = areas_from_shapes(features, source, notes)
    return Table(columns, where, features)


def _tidied(
    table: HeadedSheet,
    positions: Positions,
    measured: set[str],
    cells: dict[int, list[Cell]],
    where: Callable[[int], str],
) -> dict[str, list[Cell]]:
    """The columns by name, with names joined, numbers as floats and areas in hectares."""
    columns = {
        name: _joined(table, name, [cells[at] for at in held]) if held[1:] else cells[held[0]]
        for name, held in positions.items()
    }
    numeric = {name: column for name, column in columns.items() if name in measured}
    columns |= read_numbers(numeric, table.source, table.sheet.delimiter == ",", where)
    if (area := table.layout.area) in columns and table.source.area_unit:
        scale = HECTARES_IN[table.source.area_unit]
        columns[area] = [a * scale if isinstance(a, float) else a for a in columns[area]]
    return columns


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


def _positions(table: HeadedSheet) -> Positions:
    problems = []
    for column, matches in table.found.items():
        headers = [table.headers[at] for at in matches]
        fault = unit_fault(headers[0], column, table.layout.units.get(column), table.source)
        if len(headers) > max(len(table.source.headers_of(column)), 1):
            both = " and ".join(quoted(header.text) for header in headers)
            fault = f"the headers {both} could each be `{column}`; rename all but one"
        if fault:
            problems.append(Problem(fault, table.key, table.where))
    if problems:
        raise ScenarioError(problems)
    return dict(table.found)


def _warn_of_unused(table: HeadedSheet, reading: Reading) -> None:
    """Extra columns are ignored, but one that nearly spells an absent column is surely a slip."""
    used = {at for matches in table.found.values() for at in matches}
    used.add(table.shapes_at)
    unused = [header for at, header in enumerate(table.headers) if at not in used]
    if not unused:
        return
    import difflib

    absent = [column for column in table.layout.columns if column not in table.found]
    area = table.layout.area or ""
    is_measured = table.found.get(area) == [table.shapes_at] and area not in table.source.columns
    for header in unused:
        label = header.label.lower().replace(" ", "_")[:100]
        near = difflib.get_close_matches(label, absent, n=1, cutoff=0.8)
        near += [column for column in absent if column in label.split("_")]
        if table.layout.any_column_matters and not _REMARKS.fullmatch(header.label):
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


def _joined(table: HeadedSheet, column: str, parts: list[list[Cell]]) -> list[Cell]:
    """Several columns as one name, such as pine_good. It is blank only if they all are."""
    rows = list(zip(*parts, strict=True))
    names: dict[tuple[Cell, ...], Cell] = {}
    made_from: dict[str, list[str]] = {}
    for row in dict.fromkeys(rows):
        texts = [tidy_name(cell_text(cell)) for cell in row]
        if failed := FAILED_CELLS.intersection(texts):
            names[row] = min(failed)
            continue
        names[row] = name = JOINER.join(texts) if any(texts) else ""
        first = made_from.setdefault(name_key(name), texts)
        if list(map(name_key, first)) != list(map(name_key, texts)):
            message = (
                f"{' and '.join(map(quoted, first))} give the same `{column}`, '{name}', as "
                f"{' and '.join(map(quoted, texts))}; change one of them"
            )
            raise refuse(message, table.key, table.where)
    return [names[row] for row in rows]
