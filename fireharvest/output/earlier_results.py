"""Whether what `--out` would replace is an earlier result, and not the user's own work."""

import json
import zipfile
from pathlib import Path

RECORD = "run.json"
# XlsxWriter gives every part of a workbook this date. Excel gives 1 January, and others today's.
_UNSAVED = (1980, 1, 31)


def results_in(folder: Path) -> set[str]:
    """The files that earlier runs, of any command, have left in a folder."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
        if "fireharvest" not in record["versions"]:
            return set()
        # Records of version 0.1 list no files, so any that could be a result is taken for one.
        patterns = ("*.csv", "resolved-scenario*.yaml", "result.json")
        names = record.get("files") or [f.name for kind in patterns for f in folder.glob(kind)]
        return {RECORD, *(name for name in names if (folder / name).exists())}
    except (OSError, ValueError, LookupError, TypeError):
        return set()


def is_our_workbook(path: Path) -> bool:
    """One that has been saved since we wrote it may have gained sheets, charts or notes."""
    try:
        with zipfile.ZipFile(path) as book:
            is_unsaved = all(part.date_time[:3] == _UNSAVED for part in book.infolist())
            return is_unsaved and b"<t>fireharvest</t>" in book.read("xl/worksheets/sheet1.xml")
    except (OSError, zipfile.BadZipFile, KeyError):
        return False
