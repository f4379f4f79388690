"""Whether a GeoPackage holds an earlier map and nothing else, so that replacing it loses nothing.

This reads the file as the SQLite database that it is. GDAL lists only its vector layers, and not
its rasters, projects or unregistered tables.
"""

import hashlib
import marshal
import re
import sqlite3
from contextlib import closing
from pathlib import Path

from fireharvest.errors import refuse
from fireharvest.words import quoted

LAYER = "plan"
MARK = "Made with fireharvest."  # ends the layer's description, but for the checksum
_DESCRIPTION = re.compile(rf"(.*{re.escape(MARK)})(?: Checksum (\w+)\.)?", re.DOTALL)
# The layer, its spatial index, and the tables and triggers that every GeoPackage has.
_OURS = re.compile(
    rf"{LAYER}|rtree_{LAYER}_geom\w*|trigger_(insert|delete)_feature_count_{LAYER}|sqlite_\w+"
    r"|gpkg_(contents|ogr_contents|geometry_columns|spatial_ref_sys|extensions)"
)
_IN_WORDS = {
    "layer_styles": "a saved style",
    "qgis_projects": "a QGIS project",
    "gpkg_metadata": "your metadata",
    "gpkg_data_columns": "your notes on its columns",
}


def seal(database: sqlite3.Connection, description: str) -> None:
    """Describe the finished layer, with a checksum that will show any later edit."""
    text = f"{description} {MARK}"
    sealed = f"{text} Checksum {_checksum(database, text)}."
    database.execute("UPDATE gpkg_contents SET description = ?", [sealed])


def check_replaceable(path: Path) -> None:
    real = path.resolve()
    if any(Path(f"{real}-{log}").exists() for log in ("wal", "journal")):
        raise refuse(f"{path} is open in a GIS; close it there, or choose another name", "--map")
    if not real.is_file() or not real.stat().st_size:
        return
    try:
        with closing(sqlite3.connect(f"{real.as_uri()}?immutable=1", uri=True)) as database:
            theirs = _other_content(database) or _edits(database)
    except sqlite3.Error:
        theirs = "something other than an earlier map"
    if theirs:
        message = f"{path} holds {theirs}, which would be lost; choose another name, or delete it"
        raise refuse(message, "--map")


def _other_content(database: sqlite3.Connection) -> str | None:
    listed = "SELECT type, name, tbl_name FROM sqlite_master ORDER BY name LIKE 'gpkg%', rowid"
    for kind, name, table in database.execute(listed).fetchall():
        if _OURS.fullmatch(name):
            continue
        # Programs add the standard's optional tables before they have anything to put in them.
        if table.startswith("gpkg_") and (kind != "table" or _is_empty(database, name)):
            continue
        return _IN_WORDS.get(name, f"the {'layer' if kind == 'table' else kind} {quoted(name)}")
    return None


def _is_empty(database: sqlite3.Connection, table: str) -> bool:
    name = table.replace('"', '""')
    return not database.execute(f'SELECT 1 FROM "{name}"').fetchone()


def _edits(database: sqlite3.Connection) -> str | None:
    descriptions = database.execute("SELECT description FROM gpkg_contents").fetchall()
    if len(descriptions) != 1:
        return "something other than an earlier map"
    if not (found := _DESCRIPTION.fullmatch(str(descriptions[0][0]))):
        return f"a layer '{LAYER}' of your own"
    text, checksum = found.groups()
    is_intact = checksum == _checksum(database, text) if checksum else _looks_intact(database)
    return None if is_intact else "a map that has been edited"


def _checksum(database: sqlite3.Connection, description: str) -> str:
    """Of the content, since a GIS changes a file's bytes just by opening it."""
    digest = hashlib.sha256(description.encode())
    for query in (
        "SELECT identifier, srs_id FROM gpkg_contents",
        f"SELECT name FROM pragma_table_xinfo('{LAYER}')",
        f"SELECT * FROM {LAYER}",
    ):
        for row in database.execute(query):
            digest.update(marshal.dumps(row, 2))  # in this version, only values count
    return digest.hexdigest()[:16]


def _looks_intact(database: sqlite3.Connection) -> bool:
    """Maps of version 0.1 have no checksum. Added columns, deleted stands and changed cuts show."""
    names = [
        name for (name,) in database.execute(f"SELECT name FROM pragma_table_xinfo('{LAYER}')")
    ]
    # Ours come last, and have a number if the user's stands had the name.
    ours = {re.sub(r"_\d+$", "", name): name for name in names}
    area, share, cut = (ours.get(name) for name in ("stand_area", "cut_share", "cut_area"))
    if not (area and share and cut) or names[-1] != ours.get("fire_loss"):
        return False
    query = (
        f"SELECT count(*) = (SELECT seq FROM sqlite_sequence WHERE name = '{LAYER}') "
        f"AND min({area} NOT NULL AND {cut} IS ifnull({share}, 0) * {area}) FROM {LAYER}"
    )
    return bool(database.execute(query).fetchone()[0])
