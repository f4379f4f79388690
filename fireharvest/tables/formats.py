"""Tell a file's format, and open its sheets."""

from functools import partial

from fireharvest.tables.gis.files import is_layer, layer_sheets
from fireharvest.tables.sheets import Sheet
from fireharvest.tables.source import MOST_TABLE_BYTES, Reading
from fireharvest.tables.spec import Source
from fireharvest.tables.text import text_rows

DELIMITERS = (",", ";", "\t", "|")
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def open_sheets(source: Source, reading: Reading) -> list[Sheet]:
    path, sheet = source.path, source.sheet
    if is_layer(path):
        return layer_sheets(source, reading)
    content = reading.read(path, MOST_TABLE_BYTES, source.key, source.where)
    if source.layer:
        raise source.fault(f"{path} is no .gpkg, .shp, .gdb or .geojson file; remove `layer`")
    if content.startswith(WORKBOOK_MARKS):
        from fireharvest.tables.workbooks import workbook_sheets

        return workbook_sheets(content, path, sheet)
    if sheet:
        raise source.fault(f"{path} is not a workbook; remove `sheet`")
    # Held as bytes, since StringIO would take four bytes a character.
    utf8 = reading.decode(content, path, source.encoding).encode(errors="replace")
    return [
        Sheet(f"{path}, line", partial(text_rows, utf8, delimiter, path), delimiter)
        for delimiter in DELIMITERS
    ]
