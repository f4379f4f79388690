"""The rows of a workbook's sheets: .xlsx, .xlsm, .xlsb, .xls or .ods."""

import io
import re
import struct
import zipfile
import zlib
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from fireharvest.errors import refuse
from fireharvest.tables.blanks import Blanks, blank_finder
from fireharvest.tables.names import name_key
from fireharvest.tables.sheets import Cell, Rows, Sheet
from fireharvest.tables.source import MEGABYTE
from fireharvest.words import suggestion

MOST_UNZIPPED_BYTES = 2000 * MEGABYTE
_DAMAGED = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError)
_UNREADABLE = (*_DAMAGED, LookupError, OSError, RuntimeError, ValueError, struct.error)


def workbook_sheets(content: bytes, path: Path, wanted: str | None) -> list[Sheet]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK") else None
        if archive and sum(part.file_size for part in archive.infolist()) > MOST_UNZIPPED_BYTES:
            limit = f"{MOST_UNZIPPED_BYTES // MEGABYTE:,} MB"
            raise refuse(f"unzips to over the limit of {limit}", where=str(path))
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = workbook.sheet_names
        chosen = [name for name in names if not wanted or name_key(name) == name_key(wanted)]
        if not chosen:
            hint = suggestion(wanted or "", names)
            raise refuse(f"has no sheet '{wanted}'; {hint}", where=str(path))
        sheets, blanks_in = [], blank_finder(content, names)
        shows_percent = _shows_percent(archive)
        for name in chosen:
            rows = partial(_rows, workbook.get_sheet_by_name(name), blanks_in(name))
            sheets.append(
                Sheet(f"{path}, sheet {name}, row", rows, name=name, shows_percent=shows_percent)
            )
        return sheets
    except _UNREADABLE as error:
        message = f"cannot be read as a workbook ({error}); save it again as .xlsx or CSV"
        if path.suffix.lower() == ".zip":
            message = "is a zip file; unzip it, and name the table or layer that it holds"
        raise refuse(message, where=str(path)) from None


def _shows_percent(archive: zipfile.ZipFile | None) -> bool:
    """False only if no cell can be formatted so. Excel's own formats 9 and 10 are percentages."""
    names = archive.namelist() if archive else []
    if archive and "content.xml" in names:
        return b'"percentage"' in archive.read("content.xml")
    if archive and "xl/styles.xml" in names:
        styles = archive.read("xl/styles.xml")
        formats = re.search(rb"cellXfs.*cellXfs", styles, re.DOTALL)
        is_own = re.search(rb"""numFmtId=["'](9|10)["']""", formats[0] if formats else styles)
        return bool(is_own or re.search(rb'formatCode="[^"]*%', styles))
    return True


def _rows(sheet: Any, blanks: Blanks) -> Rows:
    rows = dict(enumerate(sheet.to_python(skip_empty_area=False)))
    # A failed cell may lie beyond the last one that calamine gives.
    width = max([len(rows.get(0, ())), *(max(failed) + 1 for failed in blanks.failed.values())])
    for row, failed in blanks.failed.items():
        cells = rows.setdefault(row, [])
        cells += [""] * (max(failed) + 1 - len(cells))
        for column, shown in failed.items():
            cells[column] = shown
    # A name in cells merged down a column belongs to each row. A merged number might be a sum.
    ranges = sheet.merged_cell_ranges or []
    merged = [(top, bottom, column) for (top, column), (bottom, _) in ranges] or blanks.merged
    for top, bottom, column in merged:
        if column < len(first := rows.get(top, ())) and isinstance(first[column], str):
            for row in range(top + 1, min(bottom + 1, len(rows))):
                if column < len(cells := rows.get(row, [])):
                    cells[column] = first[column]
    for row in sorted(rows):
        cells = [cell if type(cell) in (str, float) else _cell(cell) for cell in rows[row]]
        yield row + 1, cells + [""] * (width - len(cells))


def _cell(value: Any) -> Cell:
    """Dates and booleans become text, so that no column of numbers accepts them."""
    return float(value) if type(value) is int else str(value)
