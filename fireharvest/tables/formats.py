"""Tell a file's format from its bytes, and open its sheets."""

from functools import partial

from fireharvest.errors import refuse
from fireharvest.tables.sheets import Sheet
from fireharvest.tables.source import MEGABYTE, Reading
from fireharvest.tables.spec import Source
from fireharvest.tables.text import text_rows

MOST_TABLE_BYTES = 500 * MEGABYTE
DELIMITERS = (",", ";", "\t", "|")
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def open_sheets(source: Source, reading: Reading) -> list[Sheet]:
    path, sheet, key, where = source.path, source.sheet, source.key, source.where
    content = reading.read(path, MOST_TABLE_BYTES, key, where)
    if content.startswith(WORKBOOK_MARKS):
        from fireharvest.tables.workbooks import workbook_sheets

        return workbook_sheets(content, path, sheet)
    if sheet:
        raise refuse(f"{path} is not a workbook; remove `sheet`", key, where)
    # Held as bytes, since StringIO would take four bytes a character.
    utf8 = reading.decode(content, path, source.encoding).encode(errors="replace")
    return [
        Sheet(f"{path}, line", partial(text_rows, utf8, delimiter, path), delimiter)
        for delimiter in DELIMITERS
    ]
