"""Open a table's file, and find the sheet and the header row that hold it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

from fireharvest.errors import ScenarioError, refuse
from fireharvest.scenario.headers import Header, cell_text, find_columns
from fireharvest.scenario.layers import relative_path
from fireharvest.scenario.messages import validate
from fireharvest.scenario.schema import TableFile
from fireharvest.tables.formats import open_sheets
from fireharvest.tables.sheets import Cell, Sheet
from fireharvest.tables.source import Reading, Text
from fireharvest.words import listing, quoted, suggestion

MOST_TITLE_ROWS = 50


@dataclass(frozen=True)
class HeadedSheet:
    """A sheet whose header has been found."""

    sheet: Sheet
    spec: TableFile
    key: str
    line: int
    headers: list[Header]
    wanted: Sequence[str]
    found: dict[str, list[int]]

    @property
    def where(self) -> str:
        return f"{self.sheet.place} {self.line}"


def names_a_file(node: Any) -> bool:
    return isinstance(node, Text) or (isinstance(node, dict) and isinstance(node.get("file"), Text))


def find_table(
    node: Any, key: str, columns: Sequence[str], needed: Sequence[str], reading: Reading
) -> HeadedSheet:
    """Open the file that `node` names, and find the header row that has the `needed` columns."""
    long_form = node if isinstance(node, dict) else {"file": node}
    name = long_form["file"]
    spec = validate(TableFile, long_form, name.where, prefix=key)
    for column in spec.columns:
        if column not in columns:
            message = f"'{column}' is not a column of this table; {suggestion(column, columns)}"
            raise refuse(message, f"{key}.columns", name.where)
    path = relative_path(name)
    sheets = open_sheets(path, spec.sheet, spec.encoding, key, name.where, reading)
    needed = list(dict.fromkeys([*needed, *spec.columns]))
    tried = [best for sheet in sheets if (best := _best_header(sheet, spec, key, columns, needed))]
    if not tried:
        raise refuse("the file is empty; give it a header and rows", key, str(path))
    complete = [table for table in tried if _is_complete(table, needed)]
    if not complete:
        raise _missing_columns(max(tried, key=_score), needed or columns)
    if len(complete) > 1 and complete[0].sheet.name:
        names = [table.sheet.name for table in complete]
        message = (
            f"the sheets {listing(names)} could each be this table; "
            f"choose one, as in {{file: {name}, sheet: {names[0]}}}"
        )
        raise refuse(message, key, str(path))
    return max(complete, key=_score)


def _best_header(
    sheet: Sheet, spec: TableFile, key: str, columns: Sequence[str], needed: Sequence[str]
) -> HeadedSheet | None:
    candidates = []
    try:
        for line, cells in islice(filter(has_cells, sheet.rows()), MOST_TITLE_ROWS):
            headers = [Header.of(cell) for cell in cells]
            found = find_columns(headers, columns, spec)
            candidates.append(HeadedSheet(sheet, spec, key, line, headers, columns, found))
            if len(needed) > 1 and _is_complete(candidates[-1], needed):
                return candidates[-1]
    except ScenarioError:  # perhaps only the wrong delimiter; reading the rows will tell
        if not candidates:
            raise
    return max(candidates, key=lambda table: len(table.found), default=None)


def has_cells(row: tuple[int, Sequence[Cell]]) -> bool:
    return any(cell_text(cell).strip() for cell in row[1])


def _is_complete(table: HeadedSheet, needed: Sequence[str]) -> bool:
    return bool(table.found) and all(column in table.found for column in needed)


def _score(table: HeadedSheet) -> tuple[int, int]:
    return len(table.found), len(table.headers)


def _missing_columns(table: HeadedSheet, needed: Sequence[str]) -> ScenarioError:
    missing = [table.spec.columns.get(name, name) for name in needed if name not in table.found]
    column = next(name for name in needed if name not in table.found)
    message = (
        f"no header has the column {listing(map(quoted, missing))}; this row has "
        f"{listing(quoted(header.text) for header in table.headers)}. Rename the header, or "
        f"write the table as {{file: {table.spec.file}, columns: {{{column}: ITS_HEADER}}}}"
    )
    return refuse(message, table.key, table.where)
