"""Rows as delimited text."""

import csv
import io
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TextIO

from fireharvest.errors import refuse
from fireharvest.tables.names import FORMULA_STARTS
from fireharvest.tables.sheets import Rows


def write_rows(rows: Iterable[Iterable[Any]], file: TextIO) -> None:
    """As CSV. A leading quote keeps a spreadsheet from running a name as a formula."""
    csv.writer(file, lineterminator="\n").writerows(
        [f"'{c}" if isinstance(c, str) and c.startswith(FORMULA_STARTS) else c for c in row]
        for row in rows
    )


def text_rows(utf8: bytes, delimiter: str, path: Path) -> Rows:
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
