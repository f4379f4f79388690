"""A report as CSV and JSON, written a batch of rows at a time."""

import json
from collections.abc import Sequence
from typing import TextIO

from fireharvest.report.parts import Record, Report, Table, rows_of
from fireharvest.tables.text import write_rows


def write_csv(table: Table, file: TextIO) -> None:
    write_rows([table], file)
    for batch in rows_of(table):
        write_rows(batch, file)


def write_json(report: Report, names: Sequence[str], extra: Record, file: TextIO) -> None:
    """The summary, `extra`, and the named tables, with one record on each line."""
    encode = json.JSONEncoder(allow_nan=False).encode
    keys = [
        f"  {encode(key)}: {encode(value)}" for key, value in (report.summary() | extra).items()
    ]
    file.write("{\n" + ",\n".join(keys))
    for name in names:
        table, before = report.table(name), ""
        file.write(f",\n  {encode(name)}: [")
        for batch in rows_of(table):
            lines = (f"\n    {encode(dict(zip(table, row, strict=True)))}" for row in batch)
            file.write(before + ",".join(lines))
            before = ","
        file.write("\n  ]")
    file.write("\n}\n")
