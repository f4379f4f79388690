"""A report as CSV and JSON, written a batch of rows at a time."""

import csv
import json
from collections.abc import Sequence
from typing import Any, TextIO

from fireharvest.report.parts import Record, Report, Table, rows_of
from fireharvest.scenario.names import FORMULA_STARTS


def write_csv(table: Table, file: TextIO) -> None:
    writer = csv.writer(file, lineterminator="\n")
    writer.writerow(map(_guarded, table))
    for batch in rows_of(table):
        writer.writerows(map(_guarded, row) for row in batch)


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


def _guarded(cell: Any) -> Any:
    """A quote keeps a spreadsheet from running a name as a formula."""
    return f"'{cell}" if type(cell) is str and cell.startswith(FORMULA_STARTS) else cell
