"""The rows below a header: keep the columns that we use, and tidy their cells."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from fireharvest.errors import MOST_PROBLEMS_SHOWN, Problem, ScenarioError
from fireharvest.scenario.headers import UNITS, cell_text, unit_fault
from fireharvest.scenario.schema import HECTARES_IN
from fireharvest.scenario.tables import HeadedSheet, has_cells
from fireharvest.tables.numbers import read_numbers
from fireharvest.tables.sheets import Cell, Rows
from fireharvest.tables.source import Reading, located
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

    numeric = {name: cells for name, cells in columns.items() if name in UNITS or name.isdigit()}
    columns |= read_numbers(numeric, table.spec.decimal, table.sheet.delimiter == ",", where)
    if "area" in columns and table.spec.area_unit:
        scale = HECTARES_IN[table.spec.area_unit]
        columns["area"] = [a * scale if isinstance(a, float) else a for a in columns["area"]]
    _drop_unlabelled_total(columns, where, table.key, reading)
    if skipped and "area" in columns:  # so that the user sees a total that disagrees
        total = amount(sum(area for area in columns["area"] if isinstance(area, float)))
        message = f"{skipped[-1].message}; the rows that were read add to {total} ha"
        skipped[-1] = replace(skipped[-1], message=message)
    reading.warnings += skipped
    return Table(columns, where)


def as_rows(table: Table) -> list[dict[str, Any]]:
    """The rows as if they had been written in the scenario file. A blank cell gives no key."""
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
        fault = unit_fault(headers[0], column, table.spec)
        if len(headers) > 1:
            both = " and ".join(quoted(header.text) for header in headers)
            fault = f"the headers {both} could each be `{column}`; rename all but one"
        if fault:
            problems.append(Problem(fault, table.key, table.where))
    if problems:
        raise ScenarioError(problems)
    return {column: matches[0] for column, matches in table.found.items()}


def _warn_of_unused(table: HeadedSheet, reading: Reading) -> None:
    """Extra columns are ignored, but one that nearly spells an absent column is surely a slip.

    In rules and limits any may be: one that was meant to select land leaves all of it selected.
    """
    used = {at for matches in table.found.values() for at in matches}
    unused = [header for at, header in enumerate(table.headers) if at not in used]
    if not unused:
        return
    import difflib

    absent = [column for column in table.wanted if column not in table.found]
    for header in unused:
        label = header.label.lower().replace(" ", "_")[:100]
        near = difflib.get_close_matches(label, absent, n=1, cutoff=0.8)
        near += [column for column in absent if column in label.split("_")]
        if "from_age" in table.wanted and not _REMARKS.fullmatch(header.label):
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
    named = [(at, columns[name]) for name, at in positions.items() if name not in UNITS]
    measured = [(at, columns[name]) for name, at in positions.items() if name in UNITS]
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
    probe = positions.get("age", -1)
    problems: list[Problem] = []
    usual = 0
    for line, cells in table.sheet.rows():
        if line <= table.line:
            continue
        age = cells[probe] if 0 <= probe < len(cells) else ""
        if isinstance(age, str) and not age[:1].isdigit():
            if not has_cells((line, cells)):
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


def _too_wide(table: HeadedSheet, line: int, cells: int) -> Problem:
    message = (
        f"the row has {cells} cells and the header {len(table.headers)}; "
        f"put quotes round any number or name that holds a '{table.sheet.delimiter}'"
    )
    return Problem(message, table.key, f"{table.sheet.place} {line}")


def _not_data(cells: Sequence[Cell], age_position: int) -> str | None:
    first = next(text for text in map(cell_text, cells) if text.strip())
    if first.lstrip().startswith("#") and not first.lstrip()[1:2].isupper():  # not Excel's #N/A
        return "a comment"
    return "a totals row" if age_position >= 0 and _says_total(first) else None


def _says_total(label: str) -> bool:
    return _TOTAL.fullmatch(" ".join(label.split())) is not None


def _drop_unlabelled_total(
    columns: dict[str, list[Cell]], where: Callable[[int], str], key: str, reading: Reading
) -> None:
    """A last row whose area is the sum of the rest, and which has no type of its own."""
    if len(columns.get("area", [])) < 2:
        return
    label, total = cell_text(columns["type"][-1]), columns["area"][-1]
    if (label.strip() and not _says_total(label)) or isinstance(total, str):
        return
    above = sum(area for area in columns["area"][:-1] if isinstance(area, float))
    if math.isclose(above, total, rel_tol=1e-4):
        message = "skipped as a totals row: its area is the sum of the rows above"
        reading.warnings.append(Problem(message, key, where(len(columns["area"]) - 1)))
        for cells in columns.values():
            cells.pop()
