"""Open a table's file, and find the sheet and the header row that hold it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from fireharvest.errors import Problem, ScenarioError, refuse
from fireharvest.tables.formats import open_sheets
from fireharvest.tables.headers import Header, find_columns, headers_named
from fireharvest.tables.sheets import Cell, Sheet, cell_text
from fireharvest.tables.source import Reading
from fireharvest.tables.spec import Layout, Source
from fireharvest.words import listing, quoted, suggestion

MOST_TITLE_ROWS = 50


@dataclass(frozen=True)
class HeadedSheet:
    """A sheet whose header has been found."""

    sheet: Sheet
    source: Source
    layout: Layout
    line: int
    headers: list[Header]
    found: dict[str, list[int]]  # the positions of the headers that could be each column

    @property
    def key(self) -> str:
        return self.source.key

    @property
    def where(self) -> str:
        return self.sheet.layer.place if self.sheet.layer else f"{self.sheet.place} {self.line}"

    @property
    def shapes_at(self) -> int:
        """The position of the header that stands for a layer's shapes, or -1."""
        return len(self.headers) - 1 if self.sheet.layer and self.sheet.layer.has_shapes else -1


class MissingColumnsError(ScenarioError):
    """No header has the needed columns."""


def find_header(source: Source, layout: Layout, reading: Reading) -> HeadedSheet:
    """Open the file, and find the header row that has the needed columns."""
    key, path, columns = source.key, source.path, layout.columns
    for column in source.columns:
        if column not in columns:
            message = f"'{column}' is not a column of this table; {suggestion(column, columns)}"
            raise refuse(message, f"{key}.columns", source.where)
        if column in layout.units and len(source.headers_of(column)) > 1:
            message = f"`{column}` holds numbers, so it cannot be made of several columns; name one"
            raise refuse(message, f"{key}.columns", source.where)
    sheets = open_sheets(source, reading)
    needed = list(dict.fromkeys([*layout.needed, *source.columns]))
    tried = [best for sheet in sheets if (best := _best_header(sheet, source, layout, needed))]
    if not tried:
        raise refuse("the file is empty; give it a header and rows", key, str(path))
    complete = [table for table in tried if _is_complete(table, needed)]
    if not complete:
        raise _missing_columns(max(tried, key=_score), needed or columns)
    if len(complete) > 1 and complete[0].sheet.name:
        names = [table.sheet.name for table in complete]
        kind = "layer" if complete[0].sheet.layer else "sheet"
        message = (
            f"the {kind}s {listing(names)} could each be this table; "
            f"to choose one, {source.advice(kind, names[0])}"
        )
        raise refuse(message, key, str(path))
    return max(complete, key=_score)


def _best_header(
    sheet: Sheet, source: Source, layout: Layout, needed: Sequence[str]
) -> HeadedSheet | None:
    candidates = []
    try:
        for line, cells in islice(filter(has_cells, sheet.rows()), MOST_TITLE_ROWS):
            headers = [Header.of(cell) for cell in cells]
            found = find_columns(headers, layout, source)
            if (
                sheet.layer
                and sheet.layer.has_shapes
                and layout.area not in (None, *source.columns)
            ):
                found.setdefault(str(layout.area), [len(headers) - 1])
            candidates.append(HeadedSheet(sheet, source, layout, line, headers, found))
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
    missing = [
        header for name in needed if name not in table.found for header in _absent(table, name)
    ]
    column = next(name for name in needed if name not in table.found)
    message = (
        f"no header has the column {listing(map(quoted, missing))}; "
        f"this {'layer' if table.sheet.layer else 'row'} has "
        f"{listing((quoted(header.text) for header in table.headers), 40)}. Rename the header, or "
        f"{table.source.advice('columns', 'ITS_HEADER', column)}"
    )
    return MissingColumnsError([Problem(message, table.key, table.where)])


def _absent(table: HeadedSheet, column: str) -> list[str]:
    named = table.source.headers_of(column)
    return [name for name in named if not headers_named(name, table.headers)] or [column]
