"""The rows of a text file or a workbook, before any header is known."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from fireharvest.tables.gis.layer import Layer
from fireharvest.words import plain_number

Cell = str | float  # a workbook's numbers need no parsing
Rows = Iterator[tuple[int, Sequence[Cell]]]  # each with the number that its editor shows


@dataclass(frozen=True)
class Sheet:
    """One way to see a file as rows: a sheet, a layer, or text split at one delimiter."""

    place: str  # "stands.csv, line" or "stands.xlsx, sheet Stands, row"
    rows: Callable[[], Rows]
    delimiter: str = ""
    name: str = ""
    layer: Layer | None = None  # a layer gives only its header as a row, and is read by column
    shows_percent: bool = False  # whether some cell may show 0.05 as 5%


def cell_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else plain_number(cell)
