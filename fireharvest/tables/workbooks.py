"""The rows of an Excel workbook's sheets."""

import html
import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from fireharvest.errors import refuse
from fireharvest.tables.names import UNSAVED_FORMULA, name_key
from fireharvest.tables.sheets import Cell, Rows, Sheet
from fireharvest.tables.source import MEGABYTE
from fireharvest.words import suggestion

MOST_UNZIPPED_BYTES = 2000 * MEGABYTE
_DAMAGED = (CalamineError, zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError)
_UNREADABLE = (*_DAMAGED, KeyError, OSError, RuntimeError, ValueError)
_ADDRESS = rb'<c r="([A-Z]{1,3})(\d+)"'
_FORMULA = rb"(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)"
_ERROR = re.compile(_ADDRESS + rb'[^>]* t="e"[^>]*>' + _FORMULA + rb"?<v>([^<]*)")
_UNSAVED = re.compile(
    _ADDRESS + rb'(?![^>]* t="str")[^>]*>' + _FORMULA + rb"(?:<v ?/>|<v></v>)?()</c>"
)

Failed = list[tuple[int, int, str]]  # row and column from 0, and what a spreadsheet would show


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
        sheets = []
        for name in chosen:
            failed = list(_failed_cells(archive, name)) if archive else []
            rows = partial(_rows, workbook.get_sheet_by_name(name), failed)
            sheets.append(Sheet(f"{path}, sheet {name}, row", rows, name=name))
        return sheets
    except _UNREADABLE as error:
        message = f"cannot be read as a workbook ({error}); save it again as .xlsx or CSV"
        raise refuse(message, where=str(path)) from None


def _failed_cells(archive: zipfile.ZipFile, sheet: str) -> Iterator[tuple[int, int, str]]:
    """Errors such as #N/A, and formulas with no saved value. Calamine shows both as blank, and a
    blank in an optional column has a meaning."""
    if "xl/workbook.xml" not in archive.namelist():  # a workbook, but no .xlsx
        return
    listed = ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/*")
    keys = {entry.get("name"): entry.attrib for entry in listed}[sheet]
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.attrib["Target"] for link in links}
    for target in (targets[link] for key, link in keys.items() if key.endswith("}id")):
        xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
        for mark, pattern in ((b' t="e"', _ERROR), (b"<f", _UNSAVED)):
            for letters, row, shown in pattern.findall(xml) if mark in xml else ():
                column = sum((c - ord("A") + 1) * 26**n for n, c in enumerate(letters[::-1]))
                yield int(row) - 1, column - 1, html.unescape(shown.decode()) or UNSAVED_FORMULA


def _rows(sheet: Any, failed: Failed) -> Rows:
    rows = sheet.to_python(skip_empty_area=False)
    for row, column, shown in failed:
        if row < len(rows) and column < len(rows[row]):
            rows[row][column] = shown
    # A name in cells merged down a column belongs to each row. A merged number might be a sum.
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or []:
        if top < len(rows) and column < len(rows[top]) and isinstance(rows[top][column], str):
            for cells in rows[top + 1 : bottom + 1]:
                cells[column] = rows[top][column]
    for number, cells in enumerate(rows, 1):
        yield number, [cell if type(cell) in (str, float) else _cell(cell) for cell in cells]


def _cell(value: Any) -> Cell:
    """Dates and booleans become text, so that no column of numbers accepts them."""
    return float(value) if type(value) is int else str(value)
