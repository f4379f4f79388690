"""Cells that calamine shows as blank though they are not: errors such as #N/A, formulas with no
saved value, and in some formats merged cells. A blank in an optional column has a meaning."""

import io
import posixpath
import re
import struct
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import partial
from xml.etree import ElementTree

from fireharvest.tables.names import FAILED_CELLS, OTHER_ERROR, UNSAVED_FORMULA

MOST_FAILED_CELLS = 5_000_000
# The codes of .xls and .xlsb files.
ERRORS = {
    0: "#NULL!",
    7: "#DIV/0!",
    15: "#VALUE!",
    23: "#REF!",
    29: "#NAME?",
    36: "#NUM!",
    42: "#N/A",
}
# Most sheets have neither, and are spared a slow parse.
_ERROR_MARK = re.compile(rb"""t\s*=\s*["']e["']""")
_UNSAVED_MARK = re.compile(rb"<(\w+:|)f(?=[\s/>])[^>]*+>[^<]*+(?:</\1f>\s*+)?+(?!<\1v>[^<])")


@dataclass
class Blanks:
    """Rows and columns count from 0."""

    failed: dict[int, dict[int, str]] = field(default_factory=dict)  # row, column, what it shows
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # top, bottom, column

    def fail(self, row: int, column: int, shown: str) -> None:
        self.failed.setdefault(row, {})[column] = shown if shown in FAILED_CELLS else OTHER_ERROR


def blank_finder(content: bytes, sheets: list[str]) -> Callable[[str], Blanks]:
    """Gives the false blanks of a named sheet."""
    if not content.startswith(b"PK"):
        stream = _xls_stream(content)
        return lambda sheet: _in_xls(stream, sheets.index(sheet))
    package = _Package(content)
    if "content.xml" in package.parts:
        found = _in_ods(package.read("content.xml"))
        return lambda sheet: found.get(sheet, Blanks())
    book = package.workbook()
    return partial(_in_xlsb if book.endswith(".bin") else _in_xlsx, package, book)


class _Package:
    """A zip file whose parts name each other, in any case and with either slash."""

    def __init__(self, content: bytes) -> None:
        self.archive = zipfile.ZipFile(io.BytesIO(content))
        self.parts = {self._key(name): name for name in self.archive.namelist()}

    @staticmethod
    def _key(name: str) -> str:
        return posixpath.normpath(name.replace("\\", "/")).lstrip("/").lower()

    def read(self, part: str) -> bytes:
        return self.archive.read(self.parts[self._key(part)])

    def workbook(self) -> str:
        usual = (part for part in ("xl/workbook.xml", "xl/workbook.bin") if part in self.parts)
        return next(usual, None) or self._target("", "Type", "/officeDocument")

    def sheet(self, book: str, link: str) -> bytes:
        return self.read(self._target(book, "Id", link))

    def _target(self, part: str, key: str, wanted: str) -> str:
        folder, name = posixpath.split(part)
        for link in ElementTree.fromstring(self.read(f"{folder}/_rels/{name}.rels")):
            found = link.get(key, "")
            if found == wanted or (key == "Type" and found.endswith(wanted)):
                target = link.attrib["Target"]
                beside = self._key(posixpath.join(folder, target))
                return beside if beside in self.parts else self._key(target)
        raise KeyError(wanted)


def _local(name: str) -> str:
    return name.rpartition("}")[2]


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {_local(key): value for key, value in element.items()}


def _in_xlsx(package: _Package, book: str, sheet: str) -> Blanks:
    listed = ElementTree.fromstring(package.read(book)).iterfind("{*}sheets/*")
    links = {entry.get("name"): _attributes(entry).get("id") for entry in listed}
    xml = package.sheet(book, link) if (link := links[sheet]) else b""
    blanks, row = Blanks(), -1
    if not (_ERROR_MARK.search(xml) or _UNSAVED_MARK.search(xml)):
        return blanks
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if _local(element.tag) != "row":
            continue
        # A row or cell with no address follows the one before.
        row, column = int(element.get("r", row + 2)) - 1, -1
        for cell in element:
            column += 1
            if address := re.fullmatch(r"([A-Z]+)(\d+)", cell.get("r", "").upper()):
                row, column = int(address[2]) - 1, _column_number(address[1])
            held = {_local(child.tag): child.text or "" for child in cell}
            if cell.get("t") == "e":
                blanks.fail(row, column, held.get("v", ""))
            elif "f" in held and not held.get("v") and cell.get("t") not in ("str", "inlineStr"):
                blanks.fail(row, column, UNSAVED_FORMULA)
        element.clear()
    return blanks


def _column_number(letters: str) -> int:
    return sum((ord(c) - ord("A") + 1) * int(26**n) for n, c in enumerate(letters[::-1])) - 1


def _in_ods(xml: bytes) -> dict[str, Blanks]:
    sheets: dict[str, Blanks] = {}
    if not any(mark in xml for mark in (b"formula", b"error", b"rows-spanned")):
        return sheets
    blanks, row, room = Blanks(), 0, MOST_FAILED_CELLS
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if _local(element.tag) == "table":
            sheets[_attributes(element).get("name", "")] = blanks
            blanks, row = Blanks(), 0
        elif _local(element.tag) == "table-row":
            down, column = int(_attributes(element).get("number-rows-repeated", 1)), 0
            for cell in element:
                keys = _attributes(cell)
                across = int(keys.get("number-columns-repeated", 1))
                if shown := _ods_failure(cell):
                    if (room := room - down * across) < 0:
                        raise ValueError(f"over {MOST_FAILED_CELLS:,} cells hold errors")
                    for at in range(down * across):
                        blanks.fail(row + at // across, column + at % across, shown)
                if (span := int(keys.get("number-rows-spanned", 1))) > 1:
                    blanks.merged.append((row, row + span - 1, column))
                column += across
            row += down
            element.clear()
    return sheets


def _ods_failure(cell: ElementTree.Element) -> str | None:
    """Some programs mark an error. Others save it as 0 or as no text, and only show it."""
    kinds = [value for key, value in cell.items() if _local(key) == "value-type"]
    lines = ["".join(line.itertext()).strip() for line in cell.iterfind("{*}p")]
    shown = "".join(lines)
    if "error" in kinds:
        return shown or OTHER_ERROR
    if "formula" not in _attributes(cell):
        return None
    if shown in FAILED_CELLS or re.fullmatch(r"Err:\d+", shown):
        return shown
    return None if kinds or lines else UNSAVED_FORMULA


def _xls_stream(content: bytes) -> bytes:
    import olefile

    with olefile.OleFileIO(io.BytesIO(content)) as file:
        return bytes(file.openstream("Workbook" if file.exists("Workbook") else "Book").read())


def _xls_records(stream: bytes, at: int) -> Iterator[tuple[int, bytes]]:
    """The kind and body of each record of the part that starts here, less any chart inside it."""
    begin, end, depth = 0x809, 0x0A, 0
    while at + 4 <= len(stream):
        kind, size = struct.unpack_from("<HH", stream, at)
        depth += (kind == begin) - (kind == end)
        if depth == 0:
            return
        if depth == 1:
            yield kind, stream[at + 4 : at + 4 + size]
        at += 4 + size


def _in_xls(stream: bytes, sheet: int) -> Blanks:
    """The records are BoundSheet8, BoolErr and Formula in Microsoft's [MS-XLS]."""
    sheet_start, constant, formula = 0x85, 0x205, 0x06
    starts = [body[:4] for kind, body in _xls_records(stream, 0) if kind == sheet_start]
    blanks = Blanks()
    for kind, body in _xls_records(stream, int.from_bytes(starts[sheet], "little")):
        if kind == constant and body[7]:
            code = body[6]
        elif kind == formula and body[6] == 2 and body[12:14] == b"\xff\xff":
            code = body[8]
        else:
            continue
        row, column = struct.unpack_from("<HH", body)
        blanks.fail(row, column, ERRORS.get(code, OTHER_ERROR))
    return blanks


def _xlsb_records(part: bytes) -> Iterator[tuple[int, bytes]]:
    at = 0
    while at < len(part):
        kind, at = _seven_bit_number(part, at)
        size, at = _seven_bit_number(part, at)
        yield kind, part[at : at + size]
        at += size


def _seven_bit_number(part: bytes, at: int) -> tuple[int, int]:
    number = 0
    for place, byte in enumerate(part[at : at + 4]):
        number |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return number, at + place + 1
    raise ValueError("a record is cut short")


def _xlsb_text(body: bytes, at: int) -> tuple[str, int]:
    end = at + 4 + 2 * max(struct.unpack_from("<i", body, at)[0], 0)
    return body[at + 4 : end].decode("utf-16-le", "replace"), end


def _in_xlsb(package: _Package, book: str, sheet: str) -> Blanks:
    """The records are BrtBundleSh, BrtRowHdr, BrtCellError, BrtFmlaError and BrtMergeCell in
    Microsoft's [MS-XLSB]."""
    listed, new_row, errors, merge = 156, 0, (3, 11), 176
    links = {}
    for kind, body in _xlsb_records(package.read(book)):
        if kind == listed:
            link, at = _xlsb_text(body, 8)
            links[_xlsb_text(body, at)[0]] = link
    blanks, row = Blanks(), 0
    for kind, body in _xlsb_records(package.sheet(book, links[sheet])):
        if kind == new_row:
            (row,) = struct.unpack_from("<I", body)
        elif kind in errors:
            blanks.fail(row, struct.unpack_from("<I", body)[0], ERRORS.get(body[8], OTHER_ERROR))
        elif kind == merge:
            blanks.merged.append(struct.unpack_from("<III", body))
    return blanks
