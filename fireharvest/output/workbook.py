"""A report as an Excel workbook: a summary, and a sheet for each table."""

from collections.abc import Iterable
from itertools import chain, islice
from pathlib import Path
from typing import Any

import xlsxwriter

from fireharvest.report.parts import Record, Report, Table, row_count, rows_of

MOST_ROWS = 1_048_575  # Excel's limit, less the header
SHARES = ("probability", "confidence", "change", "rate")


def write_workbook(report: Report, record: Record, path: Path) -> None:
    try:
        with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
            _summary(book, report, record)
            for name in (*report.table_names, *report.file_table_names):
                if report.is_unused(name):
                    continue
                table = report.table(name)
                rows = chain.from_iterable(rows_of(table))
                for part, first in enumerate(range(0, row_count(table) or 1, MOST_ROWS), 1):
                    sheet = book.add_worksheet(f"{name} {part}" if first else name)
                    _table(book, sheet, table, islice(rows, MOST_ROWS))
    except xlsxwriter.exceptions.XlsxFileError as error:
        raise OSError(str(error)) from error


def _summary(book: Any, report: Report, record: Record) -> None:
    sheet, bold = book.add_worksheet("summary"), book.add_format({"bold": True})
    sheet.set_column(0, 0, 32)
    sheet.set_column(1, 1, 24)
    sheet.write_string(0, 0, report.title, bold)
    findings = report.findings()
    for row, sentence in enumerate(findings, 1):
        sheet.write_string(row, 0, sentence)
    hashes = {file["path"]: file["sha256"] for run in record["runs"] for file in run["inputs"]}
    hashes |= {file["path"]: file["sha256"] for file in record.get("inputs", ())}
    entries = report.summary() | record["versions"] | hashes
    for row, (key, value) in enumerate(entries.items(), len(findings) + 2):
        sheet.write_string(row, 0, key)
        _write(sheet, row, 1, value, book.add_format({"num_format": _format(key, [value])}))


def _table(book: Any, sheet: Any, table: Table, rows: Iterable[tuple[Any, ...]]) -> None:
    header = book.add_format({"bold": True, "bottom": 1, "bg_color": "#EEF2F0"})
    formats = []
    for at, (name, column) in enumerate(table.items()):
        sample = column[:1000].tolist()
        formats.append(book.add_format({"num_format": _format(name, sample)}))
        widest = max((len(cell) for cell in sample if isinstance(cell, str)), default=12)
        sheet.set_column(at, at, min(max(len(name), widest) + 4, 60))
        sheet.write_string(0, at, name, header)
    sheet.freeze_panes(1, 0)
    last = 0
    for last, cells in enumerate(rows, 1):
        for at, cell in enumerate(cells):
            _write(sheet, last, at, cell, formats[at])
    sheet.autofilter(0, 0, last, len(table) - 1)


def _format(name: str, sample: list[Any]) -> str:
    top = max((abs(cell) for cell in sample if isinstance(cell, float) and cell == cell), default=0)
    if any(word in name for word in SHARES) and top:
        return "0.00%"
    return "#,##0" if top >= 1e5 else "#,##0.00" if top >= 10 else "General"


def _write(sheet: Any, row: int, column: int, cell: Any, style: Any) -> None:
    # Never the general `write`, which turns text into formulas and links.
    if isinstance(cell, str):
        sheet.write_string(row, column, cell)
    elif isinstance(cell, bool):
        sheet.write_boolean(row, column, cell)
    elif cell is not None:
        sheet.write_number(row, column, cell, style)
