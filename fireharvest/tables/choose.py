"""The rows that `where` keeps, and the values that `codes` stand for."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress

from fireharvest.errors import MOST_PROBLEMS_SHOWN, Problem, ScenarioError, refuse
from fireharvest.tables.find import HeadedSheet
from fireharvest.tables.headers import headers_named
from fireharvest.tables.marks import unmarked
from fireharvest.tables.names import FAILED_CELLS, Names, name_key
from fireharvest.tables.sheets import Cell, cell_text
from fireharvest.words import count, listing, quoted

Place = Callable[[int], str]  # the file and line of a row, counted from 0


def filter_positions(table: HeadedSheet) -> dict[str, int]:
    """Where each header of `where` is."""
    positions = {}
    for name in table.source.keep:
        matches = headers_named(name, table.headers) or table.found.get(name, [])
        if len(matches) != 1 or matches == [table.shapes_at]:
            found = "several headers are" if matches[1:] else "no header is"
            headers = listing((quoted(header.text) for header in table.headers), 40)
            option = table.source.option("where")
            message = (
                f"{found} {quoted(name)}; this {'layer' if table.sheet.layer else 'row'} has "
                f"{headers}, so give {option} one of those headers"
            )
            raise refuse(message, table.key, table.where)
        positions[name] = matches[0]
    return positions


def kept_rows(
    table: HeadedSheet, columns: Mapping[str, list[Cell]], where: Place, notes: list[Problem]
) -> list[int]:
    """The rows that have one of the wanted values under each header."""
    source, every = table.source, len(next(iter(columns.values())))
    rows = list(range(every))
    for header, cells in columns.items():
        if failed := [at for at in rows if cells[at] in FAILED_CELLS]:
            message = f"found {cells[failed[0]]}, so the row cannot be filtered; mend the cell"
            raise refuse(message, header, where(failed[0]))
        texts = {cell: cell_text(cell) for cell in dict.fromkeys(cells)}
        present = Names(
            filter(str.strip, [*texts.values(), *map(unmarked, texts.values())]), "no row has {}"
        )
        try:
            wanted = {value and name_key(present.match(value)) for value in source.keep[header]}
        except ValueError as error:
            raise refuse(str(error), source.option("where", header), source.where) from None
        matches = {cell for cell, text in texts.items() if name_key(text) in wanted}
        for cell, text in texts.items():
            if cell not in matches and name_key(unmarked(text)) in wanted:
                matches.add(cell)
                message = f"{quoted(text)} is kept, as {quoted(unmarked(text))} with a mark"
                notes.append(Problem(message, header, where(cells.index(cell))))
        rows = [at for at in rows if cells[at] in matches]
    asked = " and ".join(
        f"{header} is {' or '.join(map(quoted, values))}" for header, values in source.keep.items()
    )
    if not rows:
        raise refuse(f"there is no row where {asked}", source.option("where"), source.where)
    if table.layout.reports_kept:
        message = f"kept {len(rows):,} of {count(every, 'row')}, where {asked}"
        notes.append(Problem(message, table.key, str(source.path)))
    return rows


def decoded(
    cells: Sequence[Cell], name: str, table: HeadedSheet, is_number: bool, where: Place
) -> list[Cell]:
    """The value of each code under `codes.name`. A blank with no entry stays blank."""
    codes, key = table.source.codes[name], table.source.option("codes", name)
    values: dict[str, Cell] = {}
    for code, value in codes.items():
        if values.setdefault(_code_key(code), value) != value:
            raise refuse(f"{quoted(code)} is given twice; keep one", key, table.source.where)
    meanings: dict[Cell, Cell] = {}
    problems = []
    for cell in dict.fromkeys(cells):
        text = cell_text(cell).strip()
        found = values.get(_code_key(text), values.get(_code_key(unmarked(text))))
        if found is None and text:
            message = f"the code {quoted(text)} has no entry; add it to {listing(codes)}"
            problems.append(Problem(message, key, where(cells.index(cell))))
            if len(problems) > MOST_PROBLEMS_SHOWN:
                break
        meanings[cell] = found or ""
        if is_number:
            with suppress(ValueError):
                meanings[cell] = float(meanings[cell])
    if problems:
        raise ScenarioError(problems)
    return [meanings[cell] for cell in cells]


def _code_key(code: str) -> str:
    """A spreadsheet drops the zero of 01."""
    key = name_key(code)
    return key.lstrip("0") or "0" if key.isdigit() else key
