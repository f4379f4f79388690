"""From cells as they were typed to names and numbers."""

from collections.abc import Iterator, Mapping
from typing import Any

from fireharvest.errors import Problem, refuse
from fireharvest.tables.choose import Place, decoded
from fireharvest.tables.find import HeadedSheet
from fireharvest.tables.headers import Header, headers_named
from fireharvest.tables.marks import has_mark, unmarked, unmarked_number
from fireharvest.tables.measures import Measurer
from fireharvest.tables.names import FAILED_CELLS, Names, name_key, tidy_name
from fireharvest.tables.numbers import read_numbers
from fireharvest.tables.sheets import Cell, cell_text
from fireharvest.tables.units import Said
from fireharvest.words import count, quoted, suggestion

JOINER = "_"
Positions = dict[str, list[int]]  # the header of each column, or the several that are joined


def tidied(
    table: HeadedSheet,
    positions: Positions,
    others: Mapping[int, Said],
    like: str,
    cells: dict[int, list[Cell]],
    where: Place,
    measurer: Measurer,
) -> dict[Any, list[Cell]]:
    """The columns, with codes and names worked out, and numbers as floats in our units."""
    units, notes = table.layout.units, measurer.notes
    at_once, once_joined = _coded(table, positions)
    measured: dict[Any, int] = {name: held[0] for name, held in positions.items() if name in units}
    measured |= {at: at for at in others}
    cells = cells | {
        at: decoded(cells[at], name, table, at in measured.values(), where)
        for at, name in at_once.items()
    }
    columns: dict[Any, list[Cell]] = {
        name: _joined(table, name, [cells[at] for at in held]) if held[1:] else cells[held[0]]
        for name, held in positions.items()
    }
    columns |= {name: decoded(columns[name], name, table, False, where) for name in once_joined}
    columns |= {at: cells[at] for at in others}
    for name, names in table.layout.names.items():
        if name in columns:
            columns[name] = _declared(columns[name], name, names, where, notes)

    labels = {key: table.headers[key].text if key in others else key for key in measured}
    typed = {
        key: _unmarked(columns[key], labels[key], where, notes)
        for key, at in measured.items()
        if at not in at_once
    }
    columns |= read_numbers(
        typed, labels, table.sheet, table.source, where, lambda: _rest(table), notes
    )
    for key, at in measured.items():
        header = Header.of(key) if at in at_once else table.headers[at]
        if key not in others:
            columns[key] = measurer.converted(columns[key], key, header, header.said(key))
        elif any(isinstance(cell, float) for cell in columns[key]):
            columns[key] = measurer.converted(columns[key], like, header, others[key])
    return columns


def _coded(table: HeadedSheet, positions: Positions) -> tuple[dict[int, str], list[str]]:
    """The name under `codes` of each position that has one, and the joined columns that do."""
    at_once, once_joined = {}, []
    used = {at for held in positions.values() for at in held}
    for name in table.source.codes:
        held = positions.get(name) or headers_named(name, table.headers)
        if held[1:] and name in positions:
            once_joined.append(name)
        elif len(held) == 1 and held[0] in used:
            at_once[held[0]] = name
        else:
            message = f"{quoted(name)} is not a column that is read; {suggestion(name, positions)}"
            raise refuse(message, table.source.option("codes"), table.source.where)
    return at_once, once_joined


def _unmarked(cells: list[Cell], label: str, where: Place, notes: list[Problem]) -> list[Cell]:
    if not has_mark(cells):
        return cells
    plain = [unmarked_number(cell) if isinstance(cell, str) else cell for cell in cells]
    if marked := [row for row, cell in enumerate(cells) if plain[row] is not cell]:
        row = marked[0]
        message = f"{quoted(cells[row])} is read as {plain[row]}, without its footnote mark"
        if marked[1:]:
            message += f"; so it is with {count(len(marked) - 1, 'more cell')}"
        notes.append(Problem(message, label, where(row)))
    return plain


def _declared(
    cells: list[Cell], column: str, names: Names, where: Place, notes: list[Problem]
) -> list[Cell]:
    """A name loses its footnote mark, if only without it is it a name."""
    plain: dict[Cell, Cell] = {}
    for cell in dict.fromkeys(cells):
        if isinstance(cell, str) and cell not in names and (name := unmarked(cell)) in names:
            plain[cell] = name
            message = f"{quoted(cell)} is read as {quoted(name)}, without its footnote mark"
            notes.append(Problem(message, column, where(cells.index(cell))))
    return [plain.get(cell, cell) for cell in cells] if plain else cells


def _rest(table: HeadedSheet) -> Iterator[tuple[str, list[Cell]]]:
    """Every column with its header, in every row."""
    rows = [] if table.sheet.layer else [r for line, r in table.sheet.rows() if line > table.line]
    for at, header in enumerate(table.headers):
        yield header.text, [cells[at] for cells in rows if at < len(cells)]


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
