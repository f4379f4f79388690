"""The rows below a header: keep the columns that we use, and tidy their cells."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fireharvest.errors import MOST_PROBLEMS_SHOWN, Problem, ScenarioError
from fireharvest.tables.find import HeadedSheet, has_cells
from fireharvest.tables.headers import unit_fault
from fireharvest.tables.names import FAILED_CELLS
from fireharvest.tables.numbers import read_numbers
from fireharvest.tables.sheets import Cell, Rows, cell_text
from fireharvest.tables.source import Reading, located
from fireharvest.tables.spec import HECTARES_IN
from fireharvest.words import amount, listing, quoted, suggestion

_TOTAL = re.compile(r"(.*\s)?((sub-?)?totals?|sum)(\sarea)?\s?:?", re.IGNORECASE)
_REMARKS = re.compile(r"(notes?|comments?|remarks?|description|source|id)?", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    columns: dict[str, list[Cell]]
    where: Callable[[int], str]  # the file and line of a row, counted from 0


def read_columns(table: HeadedSheet, reading: Reading, others: Sequence[int] = ()) -> Table:
    """Read the found columns. `others` are further columns of numbers, keyed by position."""
    positions = _positions(table) | {str(at): at for at in others}
    if not others:
        _warn_of_unused(table, reading)
    skipped: list[Problem] = []
    lines, columns = _gather(table, positions, skipped)

    def where(row: int) -> str:
        return f"{table.sheet.place} {lines[row]}"

    measured = {*table.layout.units, *map(str, others)}
    numeric = {name: cells for name, cells in columns.items() if name in measured}
    columns |= read_numbers(numeric, table.source, table.sheet.delimiter == ",", where)
    area = table.layout.area
    if area in columns and table.source.area_unit:
        scale = HECTARES_IN[table.source.area_unit]
        columns[area] = [a * scale if isinstance(a, float) else a for a in columns[area]]
    if area in columns and _ends_in_total(columns[area], columns.get(table.layout.named_by)):
        message = "skipped as a totals row: its area is the sum of the rows above"
        reading.warnings.append(Problem(message, table.key, where(len(lines) - 1)))
        for cells in columns.values():
            cells.pop()
    if skipped and area in columns:  # so that the user sees a total that disagrees
        total = amount(sum(cell for cell in columns[area] if isinstance(cell, float)))
        message = f"{skipped[-1].message}; the rows that were read add to {total} ha"
        skipped[-1] = replace(skipped[-1], message=message)
    reading.warnings += skipped
    return Table(columns, where)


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


def _positions(table: HeadedSheet) -> dict[str, int]:
    problems = []
    for column, matches in table.found.items():
        headers = [table.headers[at] for at in matches]
        fault = unit_fault(headers[0], column, table.layout.units.get(column), table.source)
        if len(headers) > 1:
            both = " and ".join(quoted(header.text) for header in headers)
            fault = f"the headers {both} could each be `{column}`; rename all but one"
        if fault:
            problems.append(Problem(fault, table.key, table.where))
    if problems:
        raise ScenarioError(problems)
    return {column: matches[0] for column, matches in table.found.items()}


def _warn_of_unused(table: HeadedSheet, reading: Reading) -> None:
    """Extra columns are ignored, but one that nearly spells an absent column is surely a slip."""
    used = {at for matches in table.found.values() for at in matches}
    unused = [header for at, header in enumerate(table.headers) if at not in used]
    if not unused:
        return
    import difflib

    absent = [column for column in table.layout.columns if column not in table.found]
    for header in unused:
        label = header.label.lower().replace(" ", "_")[:100]
        near = difflib.get_close_matches(label, absent, n=1, cutoff=0.8)
        near += [column for column in absent if column in label.split("_")]
        if table.layout.any_column_matters and not _REMARKS.fullmatch(header.label):
            advice = f"if it should select land or set something, {suggestion(label, absent)}"
        elif near:
            advice = f"did you mean '{near[0]}'?"
        else:
            continue
        message = f"the column '{header.text}' is ignored; {advice}"
        reading.warnings.append(Problem(message, table.key, table.where))


def _gather(
    table: HeadedSheet, positions: dict[str, int], skipped: list[Problem]
) -> tuple[list[int], dict[str, list[Cell]]]:
    """The line numbers and the wanted cells of the rows below the header."""
    lines: list[int] = []
    columns: dict[str, list[Cell]] = {name: [] for name in positions}
    # Names repeat, so each row shares one copy.
    shared: dict[Cell, Cell] = {}
    units = table.layout.units
    named = [(at, columns[name]) for name, at in positions.items() if name not in units]
    measured = [(at, columns[name]) for name, at in positions.items() if name in units]
    for line, cells in _data_rows(table, positions, skipped):
        lines.append(line)
        for at, column in named:
            column.append(shared.setdefault(cells[at], cells[at]))
        for at, column in measured:
            column.append(cells[at])
    return lines, columns


def _data_rows(table: HeadedSheet, positions: dict[str, int], skipped: list[Problem]) -> Rows:
    width = len(table.headers)
    # Every real row has this cell, so a row that has it needs no closer look.
    probe = positions.get(table.layout.numbered_by, -1)
    problems: list[Problem] = []
    used, usual = set(positions.values()), 0
    for line, cells in table.sheet.rows():
        if line <= table.line:
            continue
        number = cells[probe] if 0 <= probe < len(cells) else ""
        if isinstance(number, str) and not number[:1].isdigit():
            if _is_empty(cells, used):
                continue
            if kind := _not_data(cells, probe):
                message = f"skipped as {kind}: {listing(filter(None, map(cell_text, cells)))}"
                skipped.append(Problem(message, table.key, f"{table.sheet.place} {line}"))
                continue
        usual = usual or len(cells)
        if len(cells) > width and (len(cells) != usual or has_cells((line, cells[width:]))):
            problems.append(_too_wide(table, line, len(cells)))
            if len(problems) > MOST_PROBLEMS_SHOWN:
                break
        elif len(cells) == width < usual:  # so the first row was the odd one
            problems.append(_too_wide(table, table.line + 1, usual))
            break
        yield line, cells if len(cells) >= width else [*cells, *[""] * (width - len(cells))]
    if problems:
        raise ScenarioError(problems)


def _is_empty(cells: Sequence[Cell], used: Collection[int]) -> bool:
    """A formula that was filled down past the last row leaves errors in a column of its own."""
    return not any(
        cell_text(cell).strip() and (at in used or cell not in FAILED_CELLS)
        for at, cell in enumerate(cells)
    )


def _too_wide(table: HeadedSheet, line: int, cells: int) -> Problem:
    message = (
        f"the row has {cells} cells and the header {len(table.headers)}; "
        f"put quotes round any number or name that holds a '{table.sheet.delimiter}'"
    )
    return Problem(message, table.key, f"{table.sheet.place} {line}")


def _not_data(cells: Sequence[Cell], probe: int) -> str | None:
    first = next(text for text in map(cell_text, cells) if text.strip())
    if first.lstrip().startswith("#") and not first.lstrip()[1:2].isupper():  # not Excel's #N/A
        return "a comment"
    return "a totals row" if probe >= 0 and _says_total(first) else None


def _says_total(label: str) -> bool:
    return _TOTAL.fullmatch(" ".join(label.split())) is not None


def _ends_in_total(areas: list[Cell], names: list[Cell] | None) -> bool:
    """Whether the last row's area is the sum of the rest, and it has no name of its own."""
    if len(areas) < 2 or names is None:
        return False
    label, total = cell_text(names[-1]), areas[-1]
    if (label.strip() and not _says_total(label)) or isinstance(total, str):
        return False
    above = sum(area for area in areas[:-1] if isinstance(area, float))
    return math.isclose(above, total, rel_tol=1e-4)
