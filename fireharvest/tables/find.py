"""Open a table's file, and find the sheet and the header row that hold it."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, product

from fireharvest.errors import Problem, ScenarioError, refuse
from fireharvest.tables.footers import is_number
from fireharvest.tables.formats import open_sheets
from fireharvest.tables.headers import Header, columns_by_name, find_columns, headers_named
from fireharvest.tables.sheets import Cell, Sheet, cell_text
from fireharvest.tables.source import Reading
from fireharvest.tables.spec import Layout, Source
from fireharvest.tables.stacked import continues, grouped, stacked
from fireharvest.words import listing, quoted, suggestion

MOST_TITLE_ROWS = 50
MOST_HEADER_ROWS = 4


@dataclass(frozen=True)
class HeadedSheet:
    """A sheet whose header has been found."""

    sheet: Sheet
    source: Source
    layout: Layout
    line: int  # the header's last
    headers: list[Header]
    found: dict[str, list[int]]  # the positions of the headers that could be each column
    titles: Sequence[str] = ()  # the lines above the header
    has_idle_row: bool = False  # whether the header's last row told us nothing
    # Where one of our columns is spread over a column for each region or type:
    spread: dict[int, str] = field(default_factory=dict)  # the name at each position
    spread_by: str = ""  # as "region"
    spread_of: str = ""  # as "area"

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

    @property
    def unused(self) -> list[int]:
        """The positions of the headers that are neither a column nor filtered on."""
        filters = (headers_named(name, self.headers) for name in self.source.keep)
        used = {self.shapes_at, *(at for held in (*self.found.values(), *filters) for at in held)}
        return [at for at in range(len(self.headers)) if at not in used]


class MissingColumnsError(ScenarioError):
    """No header has the needed columns."""

    found: Collection[str] = ()  # those that the likeliest header has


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
    complete = [table for table in complete if _has_filters(table)] or complete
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
    rows: list[tuple[int, Sequence[Cell]]] = []
    try:
        for row in islice(filter(has_cells, sheet.rows()), MOST_TITLE_ROWS + MOST_HEADER_ROWS):
            rows.append(row)
    except ScenarioError:  # perhaps only the wrong delimiter; reading the rows will tell
        if not rows:
            raise
    candidates = []
    for at, (line, cells) in enumerate(rows[:MOST_TITLE_ROWS]):
        headers = [Header.of(cell) for cell in cells]
        if at and rows[at - 1][0] == line - 1 and not any(map(is_number, rows[at - 1][1])):
            headers = grouped(headers, rows[at - 1][1])
        table = _headed(HeadedSheet(sheet, source, layout, line, headers, {}))
        for below in rows[at + 1 : at + MOST_HEADER_ROWS] if table.found else ():
            if not (deeper := _with_row_below(table, below, needed)):
                break
            table = deeper
        titles = [" ".join(map(cell_text, cells)).strip() for _, cells in rows[:at] if table.found]
        candidates.append(replace(table, titles=titles))
        if len(needed) > 1 and _is_complete(table, needed):
            return candidates[-1]
    return max(candidates, key=lambda t: (_is_complete(t, needed), len(t.found)), default=None)


def _with_row_below(
    table: HeadedSheet, row: tuple[int, Sequence[Cell]], needed: Sequence[str]
) -> HeadedSheet | None:
    """If that row is more of the header."""
    line, cells = row
    if line != table.line + 1 or not continues(
        table.headers, table.found, cells, table.layout, table.source
    ):
        return None
    alone = _headed(replace(table, headers=[Header.of(cell) for cell in cells]))
    is_merged = any(table.found.get(column) == held for column, held in alone.found.items())
    if _is_complete(alone, needed) and not is_merged:  # so the row above was a title
        return None
    both = _headed(replace(table, line=line, headers=stacked(table.headers, cells)))
    if len(both.found) < len(table.found):
        return None
    # Without such a row the header was whole, so it could be a row of data that has gone wrong.
    is_idle = both.found == table.found and any(
        both.headers[held[0]].parts for held in both.found.values()
    )
    return replace(both, has_idle_row=is_idle and _is_complete(table, needed))


def _headed(table: HeadedSheet) -> HeadedSheet:
    """With the columns that its headers are."""
    layout, source, area = table.layout, table.source, table.layout.area
    found = find_columns(table.headers, layout, source)
    table = replace(table, found=found, spread={}, spread_by="", spread_of="")
    if area and table.shapes_at >= 0 and area not in source.columns:
        found.setdefault(area, [table.shapes_at])
    if table.shapes_at >= 0:
        return table
    for column, amount in product(layout.names, [area] if area else layout.units):
        is_lacking = column in layout.needed or len(found.get(amount, [])) != 1
        is_rest_found = all(name in (*found, column, amount) for name in layout.needed)
        is_open = is_lacking and is_rest_found and column not in found
        if is_open and not {column, amount} & source.columns.keys():
            taken = {at for name, held in found.items() if name != amount for at in held}
            spread = columns_by_name(table.headers, layout.names[column], amount)
            spread = {at: name for at, name in spread.items() if at not in taken}
            if spread and len(set(spread.values())) == len(spread):
                found = found | {column: list(spread), amount: list(spread)}
                return replace(
                    table, found=found, spread=spread, spread_by=column, spread_of=amount
                )
    return table


def _has_filters(table: HeadedSheet) -> bool:
    return all(headers_named(name, table.headers) for name in table.source.keep)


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
    column, *others = (name for name in needed if name not in table.found)
    message = (
        f"no header has the column {listing(map(quoted, missing))}; "
        f"this {'layer' if table.sheet.layer else 'row'} has "
        f"{listing((quoted(header.text) for header in table.headers), 40)}. Rename the header, or "
        f"{table.source.advice('columns', 'ITS_HEADER', column)}"
    )
    message += f", and likewise for {listing(others)}" * bool(others)
    is_area = column == table.layout.area and column not in table.source.columns
    if is_area and "region" not in table.found:
        message += f". For a column of areas for each region, {table.source.advice_on_regions}"
    if sum(bool(re.fullmatch(r"(19|20)\d\d", header.text)) for header in table.headers) > 4:
        message += ". Years must run down a column, and not across the header"
    error = MissingColumnsError([Problem(message, table.key, table.where)])
    error.found = table.found
    return error


def _absent(table: HeadedSheet, column: str) -> list[str]:
    named = table.source.headers_of(column)
    return [name for name in named if not headers_named(name, table.headers)] or [column]
