"""The rows of a text file or a workbook, before any header is known."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, TextIO

from fireharvest.errors import refuse
from fireharvest.scenario.names import FORMULA_STARTS
from fireharvest.scenario.schema import TableFile
from fireharvest.scenario.source import MEGABYTE, Reading

MOST_TABLE_BYTES = 500 * MEGABYTE
DELIMITERS = (",", ";", "\t", "|")
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")

Cell = str | float  # a workbook's numbers need no parsing
Rows = Iterator[tuple[int, Sequence[Cell]]]  # each with the number that its editor shows


@dataclass(frozen=True)
class Sheet:
    """One way to see a file as rows: a workbook's sheet, or text split at one delimiter."""

    place: str  # "stands.csv, line" or "stands.xlsx, sheet Stands, row"
    rows: Callable[[], Rows]
    delimiter: str = ""
    name: str = ""


def open_sheets(path: Path, spec: TableFile, key: str, where: str, reading: Reading) -> list[Sheet]:
    content = reading.read(path, MOST_TABLE_BYTES, key, where)
    if content.startswith(WORKBOOK_MARKS):
        from fireharvest.scenario.workbooks import workbook_sheets

        return workbook_sheets(content, path, spec.sheet)
    if spec.sheet:
        raise refuse(f"{path} is not a workbook; remove `sheet`", key, where)
    # Held as bytes, since StringIO would take four bytes a character.
    utf8 = reading.decode(content, path, spec.encoding).encode(errors="replace")
    return [
        Sheet(f"{path}, line", partial(_text_rows, utf8, delimiter, path), delimiter)
        for delimiter in DELIMITERS
    ]


def write_rows(rows: Iterable[Iterable[Any]], file: TextIO) -> None:
    """As CSV. A leading quote keeps a spreadsheet from running a name as a formula."""
    csv.writer(file, lineterminator="\n").writerows(
        [f"'{c}" if isinstance(c, str) and c.startswith(FORMULA_STARTS) else c for c in row]
        for row in rows
    )


def _text_rows(utf8: bytes, delimiter: str, path: Path) -> Rows:
    lines = io.TextIOWrapper(io.BytesIO(utf8), encoding="utf-8", newline="\n")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line and _swallows_rows(row, delimiter):
                raise csv.Error
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        message = 'a quote (") opens here and runs over the rows below; close or remove it'
        raise refuse(message, where=f"{path}, line {line}") from None


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Whether a quoted cell of several lines holds what look like whole rows, numbers and all."""
    return any(
        len(cells := line.split(delimiter)) >= max(len(row), 3)
        and sum(cell.strip()[:1].isdigit() for cell in cells) >= 2
        for text in row
        for line in text.split("\n")[1:]
    )
