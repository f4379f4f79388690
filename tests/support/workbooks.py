"""Workbooks in the formats that no library of ours writes, each with an empty sheet and a full one.

A cell is a number, a text, None, ERROR (typed in) or FAILED (a formula's result).
"""

import re
import struct
import zipfile

import xlsxwriter

ERROR, FAILED = object(), object()
NOT_AVAILABLE = 0x2A
PACKAGE = "http://schemas.openxmlformats.org/package/2006/relationships"
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def _zip(path, parts):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name, content)


def _cells(rows):
    return [(r, c, x) for r, row in enumerate(rows) for c, x in enumerate(row) if x is not None]


def xlsx(path, rows, rewrite=lambda xml: xml):
    with xlsxwriter.Workbook(path) as book:
        book.add_worksheet("Notes")
        sheet = book.add_worksheet("S")
        for row, column, cell in _cells(rows):
            if cell in (ERROR, FAILED):
                sheet.write_formula(row, column, "=NA()" if cell is FAILED else "=0", None, "#N/A")
            else:
                sheet.write(row, column, cell)
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    name = "xl/worksheets/sheet2.xml"
    _zip(path, parts | {name: rewrite(parts[name].replace("<f>0</f>", ""))})


def prefixed(xml):
    return re.sub(r"<(/?)(?=[a-z])", r"<\1x:", xml).replace(" xmlns=", " xmlns:x=")


def prefixed_xlsx(path, rows):
    xlsx(path, rows, prefixed)


def reordered_xlsx(path, rows):
    xlsx(path, rows, lambda xml: re.sub(r'<c (r="\w+") t="e"', r"<c t='e' \1", xml))


def unaddressed_xlsx(path, rows):
    filled = [["-" if cell is None else cell for cell in row] for row in rows]
    xlsx(path, filled, lambda xml: re.sub(r'<(c|row) r="\w+"', r"<\1", xml))


def ods(
    path, rows, failed='office:value-type="string" office:string-value="" x:value-type="error"'
):
    def cell(value):
        if value is None:
            return "<table:table-cell/>"
        if isinstance(value, str) and value.startswith("<"):
            return value
        if value in (ERROR, FAILED):
            keys, value = f'table:formula="of:=NA()" {failed}', "#N/A"
        elif isinstance(value, str):
            keys = 'office:value-type="string"'
        else:
            keys = f'office:value-type="float" office:value="{value}"'
        return f"<table:table-cell {keys}><text:p>{value}</text:p></table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    body = body.replace(
        "<table:table-cell/>" * 2, '<table:table-cell table:number-columns-repeated="2"/>'
    )
    urn = "urn:oasis:names:tc:opendocument:xmlns"
    spaces = " ".join(
        f'xmlns:{name}="{urn}:{name}:1.0"' for name in ("office", "table", "text", "x")
    )
    content = (
        f"<office:document-content {spaces}><office:body><office:spreadsheet>"
        '<table:table table:name="Notes"></table:table><table:table table:name="S">'
        '<table:table-row table:number-rows-repeated="2"><table:table-cell/></table:table-row>'
        f"{body}</table:table></office:spreadsheet></office:body></office:document-content>"
    )
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    _zip(path, {"mimetype": kind, "META-INF/manifest.xml": "<manifest/>", "content.xml": content})


def zeroed_ods(path, rows):
    ods(path, rows, 'office:value-type="float" office:value="0"')


def xlsb(path, rows, merged=()):
    def record(kind, body=b""):
        head = bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7])
        return head + bytes([len(body)]) + body

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    def sheet(rows):
        part = record(129) + record(148, struct.pack("<4I", 0, len(rows), 0, 9)) + record(145)
        for number, row in enumerate(rows):
            part += record(0, struct.pack("<I13x", number))
            for _, column, cell in _cells([row]):
                at = struct.pack("<II", column, 0)
                if cell in (ERROR, FAILED):
                    part += record(
                        3 if cell is ERROR else 11, at + bytes([NOT_AVAILABLE] + [0] * 10)
                    )
                elif isinstance(cell, str):
                    part += record(6, at + text(cell))
                else:
                    part += record(5, at + struct.pack("<d", cell))
        merges = b"".join(record(176, struct.pack("<4I", *area)) for area in merged)
        return part + record(146) + merges + record(130)

    sheets = {"Notes": [], "S": rows}
    listed = b"".join(record(156, bytes(8) + text(f"r{name}") + text(name)) for name in sheets)
    link = '<Relationship Id="r{}" Type="' + OFFICE + '/{}" Target="{}.bin"/>'
    links = f'<Relationships xmlns="{PACKAGE}">{{}}</Relationships>'
    parts = {
        "_rels/.rels": links.format(link.format(1, "officeDocument", "xl/workbook")),
        "xl/workbook.bin": record(131)
        + record(143)
        + listed
        + record(144)
        + record(157)
        + record(132),
        "xl/_rels/workbook.bin.rels": links.format(
            "".join(link.format(name, "worksheet", f"worksheets/{name}") for name in sheets)
        ),
    }
    _zip(path, parts | {f"xl/worksheets/{name}.bin": sheet(sheets[name]) for name in sheets})


def xls(path, rows):
    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def part(kind, records):
        return record(0x809, struct.pack("<HH12x", 0x600, kind)) + b"".join(records) + record(0x0A)

    def cell(row, column, value):
        at = struct.pack("<HHH", row, column, 0)
        if value is ERROR:
            return record(0x205, at + bytes([NOT_AVAILABLE, 1]))
        if value is FAILED:
            result = bytes([2, 0, NOT_AVAILABLE, 0, 0, 0, 255, 255])
            return record(0x06, at + result + bytes(6) + bytes([2, 0, 0x1C, NOT_AVAILABLE]))
        if isinstance(value, str):
            return record(0x204, at + struct.pack("<HB", len(value), 1) + value.encode("utf-16-le"))
        return record(0x203, at + struct.pack("<d", value))

    def head(starts):
        listed = (
            record(0x85, struct.pack("<IHBB", start, 0, len(name), 1) + name.encode("utf-16-le"))
            for name, start in zip(("Notes", "S"), starts, strict=True)
        )
        return part(5, [record(0x42, struct.pack("<H", 1200)), *listed])

    first, empty = len(head([0, 0])), part(16, [])
    full = part(16, [cell(*found) for found in _cells(rows)])
    with open(path, "wb") as file:
        file.write(_compound_file(head([first, first + len(empty)]) + empty + full))


def _compound_file(stream):
    """Sector 0 is the allocation table, 1 the directory, and 2 to 9 the stream."""
    end, free = -2, -1

    def entry(name, kind, child, start, size):
        label = name.encode("utf-16-le")
        return struct.pack(
            "<64sHBB3i36xiQ", label, len(label) + 2, kind, 1, -1, -1, child, start, size
        )

    header = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + struct.pack("<16x5H6x", 62, 3, 0xFFFE, 9, 6)
    header += struct.pack("<118i", 0, 1, 1, 0, 4096, end, 0, end, 0, 0, *[free] * 108)
    table = struct.pack("<128i", -3, end, *range(3, 10), end, *[free] * 118)
    directory = entry("Root Entry", 5, 1, end, 0) + entry("Workbook", 2, -1, 2, 4096)
    return header + table + directory.ljust(512, b"\0") + stream.ljust(4096, b"\0")
