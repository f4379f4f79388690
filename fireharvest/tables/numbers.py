"""Numbers as spreadsheets write them: decimal commas and thousands separators."""

import re
from collections.abc import Callable, Iterable

from fireharvest.errors import refuse
from fireharvest.tables.sheets import Cell
from fireharvest.tables.spec import Source

_SPACERS = " \u00a0\u202f\u2009'\u2019"
_ASCII = str.maketrans(dict.fromkeys(_SPACERS, " ") | {"\u2212": "-"})
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3} ?%?")  # 1,234: a thousand, or just over one?
_GRAMMAR = {
    mark: re.compile(
        rf"[-+]?(\d*|[1-9]\d{{0,2}}([{group} ]\d{{2,3}})*[{group} ]\d{{3}})"
        rf"([{mark}]\d*)?([eE][-+]?\d+)? ?%?"
    )
    for mark, group in ((".", ","), (",", "."))
}


def read_numbers(
    columns: dict[str, list[Cell]],
    source: Source,
    comma_delimited: bool,
    where: Callable[[int], str],
) -> dict[str, list[Cell]]:
    """The columns with each number as a float. Other cells stay, for the schema to judge.

    A column's own cells settle its decimal mark; failing that, the other columns do.
    """
    decimal = source.decimal
    proofs = {name: _proofs(cells) for name, cells in columns.items()}
    in_file = set().union(*proofs.values())
    read = {}
    for name, cells in columns.items():
        if not decimal and len(proofs[name]) > 1:
            first, second = sorted(proofs[name].values())
            message = (
                f"found '{cells[second]}' here but '{cells[first]}' at {where(first)}; "
                "use one decimal mark throughout"
            )
            raise refuse(message, name, where(second))
        marks = set(decimal or proofs[name] or in_file)
        if len(marks) != 1:
            _refuse_doubt(name, cells, "," if comma_delimited else ".,", source, where)
        read[name] = _convert(cells, marks.pop() if len(marks) == 1 else ".")
    return read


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
    has_commas = any(True for _ in _texts(cells, ","))
    for row, text in _texts(cells, ".,"):
        marks = [mark for mark, grammar in _GRAMMAR.items() if grammar.fullmatch(text)]
        if len(marks) == 1 and any(map(str.isdigit, text)):
            proofs.setdefault(marks[0], row)
            if len(proofs) == 2 or (not has_commas and marks == ["."]):
                break
    return proofs


def _refuse_doubt(
    name: str, cells: list[Cell], marks: str, source: Source, where: Callable[[int], str]
) -> None:
    for row, text in _texts(cells, marks):
        if _EITHER.fullmatch(text):
            whole, part = re.split("[.,]", text)
            point = source.advice("decimal", '"."')
            message = (
                f"'{text}' is ambiguous: it could be {whole}{part} or {whole} and a fraction, "
                f"and nothing in the file settles it; {point} if its decimal mark is a point, "
                'or give "," if it is a comma'
            )
            raise refuse(message, name, where(row))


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
