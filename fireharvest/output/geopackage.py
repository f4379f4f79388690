"""The user's own stands, written back as a GeoPackage with the plan's columns added.

GDAL writes the shapes. SQLite adds the attributes, so that each is stored just as it was read.
"""

import re
import shutil
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path
from typing import Any

import pyogrio

from fireharvest.errors import FireharvestError, Problem, ScenarioError
from fireharvest.output.earlier_map import LAYER, seal
from fireharvest.report.stand_map import BY_CLASS, StandMap
from fireharvest.tables.gis import gdal, read
from fireharvest.tables.gis.geopackage import sql_name
from fireharvest.tables.gis.layer import Features, Values

# What a column of each type can hold unchanged. The first that fits is for one of no type.
_HOLDS: dict[str, set[type]] = {
    "TEXT": {str},
    "BOOLEAN": {bool},
    "INTEGER": {int},
    "REAL": {int, float},
    "BLOB": {bytes},
}
_ALIKE = {"FLOAT": "REAL", "DOUBLE": "REAL", "DATE": "TEXT", "DATETIME": "TEXT"}


@dataclass
class _Column:
    name: str
    declared: str
    types: set[type] = field(default_factory=set)  # of the values so far
    has_long_numbers: bool = False  # which a float would round
    is_garbled: bool = False

    def storable(self, values: Values) -> Values:
        """Note what a batch holds, and put what SQLite cannot hold as text."""
        if read.first_undecoded(values) is not None:
            values = [read.spelt_out(v) if isinstance(v, str) else v for v in values]
            self.is_garbled = True
        distinct = set(values) - {None}
        longest = max((abs(v) for v in distinct if isinstance(v, int)), default=0)
        if longest >= 2**63:
            values = [str(v) if type(v) is int and not -(2**63) <= v < 2**63 else v for v in values]
        if self.declared.startswith("DATE") and not all(map(_is_date, distinct)):
            self.declared = ""  # since a GIS would blank or change an impossible date
        self.has_long_numbers |= longest > 2**53
        self.types |= set(map(type, values)) - {type(None)}
        return values

    @property
    def kind(self) -> str:
        """The type that it declares, unless that would change a value."""
        fitting = [kind for kind, types in _HOLDS.items() if self.types <= types]
        if self.has_long_numbers and "REAL" in fitting:
            fitting.remove("REAL")
        plain = self.declared.partition("(")[0]
        is_whole = plain.endswith("INT") or (plain == "BOOLEAN" and int in self.types)
        if ("INTEGER" if is_whole else _ALIKE.get(plain, plain)) in fitting:
            return self.declared
        return fitting[0] if fitting else "TEXT"


def write_geopackage(stands: StandMap, path: Path) -> list[Problem]:
    """Returns what the user should know of the columns."""
    layer = stands.features.layer
    # The field that numbers the features, which users join on, becomes an attribute.
    own_id = [layer.id_field] * bool(layer.id_field)
    wanted = [*own_id, *map(read.spelt_out, layer.fields), *stands.columns]
    kinds = ["INTEGER"] * len(own_id) + layer.kinds + ["REAL"] * len(stands.columns)
    *names, new_id, shape_name = _distinct([*wanted, "map_fid" if own_id else "fid", "geom"])
    columns = list(map(_Column, names, kinds))
    notes = [
        Problem(f"the name '{old}' is taken, so that column is written as '{new}'", "--map")
        for old, new in zip(wanted, names, strict=True)
        if old != new
    ]
    beside = path.parent if gdal.is_plain(path) else None
    with tempfile.TemporaryDirectory(prefix=".fireharvest-", dir=beside) as folder:
        draft = Path(folder, "map.gpkg")
        _write_shapes(stands.features, draft, {"FID": new_id, "GEOMETRY_NAME": shape_name}, notes)
        try:
            with closing(sqlite3.connect(draft)) as database, database:
                database.execute("ATTACH ? AS scratch", [str(Path(folder, "attributes"))])
                _add_columns(database, columns, _attributes(stands, notes))
                seal(database, BY_CLASS)
        except sqlite3.Error as error:
            raise FireharvestError(f"The map could not be written: {error}") from None
        shutil.move(draft, path)
    for column in columns:
        if column.is_garbled:
            message = f"some of '{column.name}', written with codes such as \\xe9,"
            notes.append(Problem(f"{message} {read.encoding_fault(layer)}", "--map"))
    return list(dict.fromkeys(notes))


def _distinct(names: list[str]) -> list[str]:
    """A GeoPackage's columns must differ by more than case. The first keeps its name."""
    # SQLite knows the case of ASCII letters only, as `bytes.lower` does.
    wanted, taken = {name.encode().lower() for name in names}, dict[bytes, str]()
    for name in names:
        new, number = name, 1
        while (key := new.encode().lower()) in taken or not new or (number > 1 and key in wanted):
            number += 1
            new = f"{name}_{number}"
        taken[key] = new
    return list(taken.values())


def _write_shapes(
    features: Features, path: Path, options: dict[str, str], notes: list[Problem]
) -> None:
    kind = features.layer.shape_kind or "Unknown"
    # A shapefile says Polygon of stands in several parts too, which a GeoPackage may not.
    kind = f"Multi{kind}" if kind.startswith(("Polygon", "LineString")) else kind
    for _, shapes in read.outlines(features, notes):
        try:
            with gdal.translated("", []):
                pyogrio.raw.write(
                    str(path),
                    shapes,
                    [],
                    [],
                    layer=LAYER,
                    driver="GPKG",
                    geometry_type=kind,
                    crs=features.layer.crs,
                    promote_to_multi=kind.startswith("Multi"),
                    append=path.exists(),
                    # Older programs warn of version 1.4, which has nothing that we need.
                    dataset_options={"VERSION": "1.3"},
                    layer_options=options,
                )
        except ScenarioError as error:
            raise FireharvestError(f"The map could not be written: {error.__context__}") from None


def _attributes(stands: StandMap, notes: list[Problem]) -> Iterator[list[Values]]:
    done, has_id = 0, bool(stands.features.layer.id_field)
    for ids, columns in read.records(stands.features, notes):
        added = [column[done : done + len(ids)].tolist() for column in stands.columns.values()]
        done += len(ids)
        yield [ids.tolist()] * has_id + columns + added


def _add_columns(
    database: sqlite3.Connection, columns: list[_Column], batches: Iterable[list[Values]]
) -> None:
    """By way of a table with no types, since a column's is known only once all of it is seen."""
    sources = [f"c{at}" for at in range(len(columns))]
    database.execute(f"CREATE TABLE scratch.staged ({', '.join(sources)})")
    insert = f"INSERT INTO staged VALUES ({', '.join('?' * len(columns))})"
    for batch in batches:
        database.executemany(insert, zip(*map(_Column.storable, columns, batch), strict=True))
    # The spatial index's triggers call functions that only a GIS has. No shape changes here.
    triggers = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?"
    set_aside = database.execute(triggers, [LAYER]).fetchall()
    for name, _ in set_aside:
        database.execute(f"DROP TRIGGER {sql_name(name)}")
    # SQLite's own conversion of a number to text keeps only 15 digits.
    database.create_function("as_text", 1, _as_text)
    for at, column in enumerate(columns):
        database.execute(f"ALTER TABLE {LAYER} ADD COLUMN {sql_name(column.name)} {column.kind}")
        if column.kind == "TEXT" and column.types - {str}:
            sources[at] = f"as_text({sources[at]})"
    (key,) = database.execute(f"SELECT name FROM pragma_table_info('{LAYER}') WHERE pk").fetchone()
    database.execute(
        f"UPDATE {LAYER} SET ({', '.join(sql_name(column.name) for column in columns)}) = "
        f"(SELECT {', '.join(sources)} FROM staged WHERE staged.rowid = {LAYER}.{sql_name(key)})"
    )
    for _, definition in set_aside:
        database.execute(definition)


def _as_text(value: Any) -> str | None:
    return None if value is None else value.hex() if isinstance(value, bytes) else str(value)


def _is_date(value: Any) -> bool:
    try:
        return bool(re.match(r"\d{4}-\d\d-\d\d", value) and datetime.fromisoformat(value))
    except (TypeError, ValueError):
        return False
