"""The rows of data in a sheet, without its blank rows, comments and totals."""

import math
import re
from collections.abc import Collection, Sequence

from fireharvest.errors import MOST_PROBLEMS_SHOWN, Problem, ScenarioError
from fireharvest.tables.find import HeadedSheet, has_cells
from fireharvest.tables.names import FAILED_CELLS
from fireharvest.tables.sheets import Cell, Rows, cell_text
from fireharvest.words import listing

_TOTAL = re.compile(r"(.*\s)?((sub-?)?totals?|sum)(\sarea)?\s?:?", re.IGNORECASE)


def gather(
    table: HeadedSheet, texts: Collection[int], numbers: Collection[int], skipped: list[Problem]
) -> tuple[list[int], dict[int, list[Cell]]]:
    """The line numbers of the rows below the header, and their cells at these positions."""
    lines: list[int] = []
    columns: dict[int, list[Cell]] = {at: [] for at in (*texts, *numbers)}
    # Names repeat, so each row shares one copy.
    shared: dict[Cell, Cell] = {}
    named = [(at, cells) for at, cells in columns.items() if at in texts]
    measured = [(at, cells) for at, cells in columns.items() if at not in texts]
    for line, cells in _data_rows(table, columns, skipped):
        lines.append(line)
        for at, column in named:
            column.append(shared.setdefault(cells[at], cells[at]))
        for at, column in measured:
            column.append(cells[at])
    return lines, columns


def _data_rows(table: HeadedSheet, used: Collection[int], skipped: list[Problem]) -> Rows:
    width = len(table.headers)
    # Every real row has this cell, so a row that has it needs no closer look.
    probe = table.found.get(table.layout.numbered_by, [-1])[0]
    problems: list[Problem] = []
    usual = 0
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
    return "a totals row" if probe >= 0 and says_total(first) else None


def says_total(label: str) -> bool:
    """A name that was joined from several columns may end in underscores."""
    return _TOTAL.fullmatch(" ".join(label.rstrip("_").split())) is not None


def ends_in_total(areas: list[Cell], names: list[Cell] | None) -> bool:
    """Whether the last row's area is the sum of the rest, and it has no name of its own."""
    if len(areas) < 2 or names is None:
        return False
    label, total = cell_text(names[-1]), areas[-1]
    if (label.strip() and not says_total(label)) or isinstance(total, str):
        return False
    above = sum(area for area in areas[:-1] if isinstance(area, float))
    return math.isclose(above, total, rel_tol=1e-4)
