"""Numbers as spreadsheets write them: decimal commas and thousands separators."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from fireharvest.errors import Problem, refuse
from fireharvest.tables.sheets import Cell, Sheet, cell_text
from fireharvest.tables.spec import Source

_SPACERS = " \u00a0\u202f\u2009'\u2019"
_ASCII = str.maketrans(dict.fromkeys(_SPACERS, " ") | {"\u2212": "-"})
_ASCII |= {ord(c) + 0xFEE0: c for c in "0123456789.,-+%"}  # their full-width forms
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3} ?%?")  # 1,234: a thousand, or just over one?
_GRAMMAR = {
    mark: re.compile(
        rf"[-+]?(\d*|[1-9]\d{{0,2}}([{group} ]\d{{2,3}})*[{group} ]\d{{3}})"
        rf"([{mark}]\d*)?([eE][-+]?\d+)? ?%?"
    )
    for mark, group in ((".", ","), (",", "."))
}


Columns = Iterable[tuple[str, list[Cell]]]


def read_numbers(
    columns: dict[Any, list[Cell]],
    labels: Mapping[Any, str],
    sheet: Sheet,
    source: Source,
    where: Callable[[int], str],
    whole_file: Callable[[], Columns],
    notes: list[Problem],
) -> dict[Any, list[Cell]]:
    """The columns with each number as a float. Other cells stay, for the schema to judge.

    A column's own cells settle its decimal mark; failing that, the other columns of numbers that
    we read do, and then the rest of the file.
    """
    decimal = source.decimal
    proofs = {key: _proofs(cells) for key, cells in columns.items()}
    in_file = set().union(*proofs.values())
    read = {}
    for key, cells in columns.items():
        if not decimal and len(proofs[key]) > 1:
            first, second = sorted(proofs[key].values())
            message = (
                f"found '{cells[second]}' here but '{cells[first]}' at {where(first)}; "
                "use one decimal mark throughout"
            )
            raise refuse(message, labels[key], where(second))
        marks = set(decimal or proofs[key] or in_file)
        unclear = _texts(cells, "," if sheet.delimiter == "," else ".,") if len(marks) != 1 else ()
        if doubt := next(((row, text) for row, text in unclear if _EITHER.fullmatch(text)), None):
            row, text = doubt
            witnesses = {} if in_file else _witnesses(whole_file())
            if len(witnesses) != 1:
                raise refuse(_ambiguous(text, source), labels[key], where(row))
            [(mark, (header, cell))] = witnesses.items()
            marks = in_file = {mark}
            if not {".", ","} <= set(cell):  # so it may be a code, or a list of two
                message = (
                    f"'{text}' is read as {cell_text(_number(text, mark))}, since '{cell}' under "
                    f"'{header}' shows the decimal mark"
                )
                notes.append(Problem(message, labels[key], where(row)))
        read[key] = _convert(cells, min(marks) if len(marks) == 1 else ".")
    return read


def _witnesses(columns: Columns) -> dict[str, tuple[str, str]]:
    """For each mark that a column of numbers must have, its header and a cell that shows it."""
    witnesses: dict[str, tuple[str, str]] = {}
    for header, cells in columns:
        for mark, row in _proofs(cells).items():
            filled = [cell for cell in cells if isinstance(cell, str) and cell.strip()]
            if sum(isinstance(_number(cell, mark), float) for cell in filled) >= 0.8 * len(filled):
                witnesses.setdefault(mark, (header, cell_text(cells[row]).strip()))
    return witnesses


def _texts(cells: list[Cell], marks: str) -> Iterable[tuple[int, str]]:
    """The rows and tidied text of cells that hold one of the marks."""
    first, last = marks[0], marks[-1]
    return (
        (row, cell.strip().translate(_ASCII))
        for row, cell in enumerate(cells)
        if isinstance(cell, str) and (first in cell or last in cell)
    )


def _proofs(cells: list[Cell]) -> dict[str, int]:
    """For each decimal mark, the first row that can be read with no other."""
    proofs: dict[str, int] = {}
    joined = "".join([cell for cell in cells if isinstance(cell, str)])
    has_commas = "," in joined
    for row, text in _texts(cells, ".,") if has_commas or "." in joined else ():
        marks = [mark for mark, grammar in _GRAMMAR.items() if grammar.fullmatch(text)]
        if len(marks) == 1 and any(map(str.isdigit, text)):
            proofs.setdefault(marks[0], row)
            if len(proofs) == 2 or (not has_commas and marks == ["."]):
                break
    return proofs


def _ambiguous(text: str, source: Source) -> str:
    whole, part = re.split("[.,]", text)
    point = source.advice("decimal", '"."')
    return (
        f"'{text}' is ambiguous: it could be {whole}{part} or {whole} and a fraction, "
        f"and nothing in the file settles it; {point} if its decimal mark is a point, "
        'or give "," if it is a comma'
    )


def _convert(cells: list[Cell], mark: str) -> list[Cell]:
    if mark == ".":
        try:
            return list(map(float, cells))
        except ValueError:
            pass
    return [_number(cell, mark) if isinstance(cell, str) else cell for cell in cells]


def _number(cell: str, mark: str) -> Cell:
    text = cell.strip().translate(_ASCII).removeprefix(" ")
    if not _GRAMMAR[mark].fullmatch(text):
        # Python would read 1.5 in a column of decimal commas.
        return f"{text} (with a decimal comma expected)" if mark == "," and "." in text else cell
    text = text.replace(" ", "").replace("," if mark == "." else ".", "").replace(",", ".")
    try:
        return float(text)
    except ValueError:
        return text if text.endswith("%") else cell.strip()
