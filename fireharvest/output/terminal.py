"""A report as rich tables that fit the terminal, with no number cut off."""

from collections.abc import Iterator

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from fireharvest.report.parts import Column, Report, View
from fireharvest.words import printable

GAP = 2  # between columns
NARROWEST_TEXT = 18
NARROWEST_BAR, WIDEST_BAR = 6, 20
EIGHTHS = " ▏▎▍▌▋▊▉"
RULED = box.Box("    \n    \n ── \n    \n    \n    \n    \n    \n")


def render(report: Report) -> str:
    """In colour only if standard output is a terminal."""
    console = Console(highlight=False)
    console.width = max(console.width, 60)
    with console.capture() as capture:
        console.print(_text(report.title, "bold"))
        for sentence in report.findings():
            console.print(_text(sentence))
        for view in report.views():
            console.print()
            console.print(_text(view.title, "bold"))
            for at, columns in enumerate(_split(view, console.width)):
                if at:
                    console.print()
                console.print(_table(columns, console))
            if view.note:
                console.print(_text(view.note, "dim"))
        for title, snippet in report.snippets().items():
            console.print()
            console.print(_text(title, "bold"))
            console.print(_text(snippet), soft_wrap=True)
    return "".join(f"{line.rstrip()}\n" for line in capture.get().splitlines())


def _text(words: str, style: str = "") -> Text:
    """Text is never read as markup."""
    return Text(printable(words), style)


def _natural_width(column: Column) -> int:
    return max(cell_len(printable(line)) for line in (*column.header.split("\n"), *column.cells))


def _least_width(column: Column) -> int:
    if column.bar is not None:
        return -GAP  # a bar is left out if there is no room
    if column.is_text:
        return min(_natural_width(column), NARROWEST_TEXT)
    # A header may hold a long name, and may wrap.
    figures = max(map(cell_len, column.cells), default=0)
    return max(figures, min(_natural_width(column), NARROWEST_TEXT))


def _width(columns: list[Column]) -> int:
    return sum(_least_width(column) + GAP for column in columns) - GAP


def _split(view: View, room: int) -> Iterator[list[Column]]:
    """As many tables as it takes, each with the key columns."""
    keys = view.columns[: view.keys]
    columns = list(keys)
    for column in view.columns[view.keys :]:
        if len(columns) > len(keys) and _width([*columns, column]) > room:
            yield columns
            columns = list(keys)
        columns.append(column)
    yield columns


def _table(columns: list[Column], console: Console) -> Table:
    spare = console.width - _width(columns)
    table = Table(box=RULED, show_edge=False, pad_edge=False, padding=(0, 0, 0, GAP - 1))
    cells = []
    for column in columns:
        width, texts = _least_width(column), column.cells
        if column.bar is not None:
            if (width := min(spare - GAP, WIDEST_BAR)) < NARROWEST_BAR:
                continue
            texts = [_bar(length * width, console) for length in column.bar.tolist()]
        elif column.is_text:
            extra = max(min(_natural_width(column) - width, spare), 0)
            width, spare = width + extra, spare - extra
        is_left = column.is_text or column.bar is not None or not _has_digits(column)
        table.add_column(
            _text(column.header),
            justify="left" if is_left else "right",
            width=width,
            overflow="fold",
            style="green" if column.bar is not None else "",
        )
        cells.append(map(_text, texts))
    for row in zip(*cells, strict=True):
        table.add_row(*row)
    return table


def _has_digits(column: Column) -> bool:
    return all(not cell[:1].isalpha() for cell in column.cells)


def _bar(length: float, console: Console) -> str:
    if console.options.ascii_only:
        return "#" * round(length)
    whole, part = divmod(round(length * 8), 8)
    return ("█" * whole + EIGHTHS[part]).rstrip()
