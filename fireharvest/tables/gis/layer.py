"""What is known of a GIS layer once it has been opened. This needs no GIS library."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fireharvest.errors import refuse
from fireharvest.tables.names import name_key
from fireharvest.tables.spec import Source
from fireharvest.words import suggestion

Ids = NDArray[np.int64]  # what a GIS shows as FID or OBJECTID; or if those repeat, 1, 2, 3...
# None, bool, int, float, str or bytes. Bytes that could not be decoded are surrogates in a str.
Values = list[Any]
Records = Iterator[tuple[Ids, list[Values]]]
Outlines = Iterator[tuple[Ids, NDArray[np.object_]]]  # WKB, or None
FEATURES_AT_ONCE = 20_000
GEOMETRY = "geometry"  # the header that stands for a layer's shapes
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".shp.xml")


@dataclass(frozen=True)
class Layer:
    path: Path  # in full, since the folder may change before it is read again
    name: str
    place: str  # as a message names it
    fields: list[str]
    kinds: list[str]  # the type that each field declares, as a GeoPackage names it, or ""
    id_field: str = ""  # the name that the format gives to the features' ids, if it is no field
    crs: str | None = None
    shape_kind: str | None = None  # such as "Polygon Z" or "Unknown"
    shape_field: str = ""  # of a GeoPackage
    encoding: str = "utf-8"

    @property
    def has_shapes(self) -> bool:
        return self.shape_kind is not None

    @property
    def headers(self) -> list[str]:
        return [*self.fields, *[GEOMETRY] * self.has_shapes]


@dataclass(frozen=True)
class Features:
    """The features that a table's rows came from: some or all, in the layer's order."""

    layer: Layer
    ids: Ids


def chosen_layers(source: Source, names: list[str]) -> dict[str, str]:
    """The layers that the table could be in, each with its place."""
    wanted, path = source.layer, source.path
    chosen = [name for name in names if not wanted or name_key(name) == name_key(wanted)]
    if wanted and not chosen:
        raise refuse(f"has no layer '{wanted}'; {suggestion(wanted, names)}", where=str(path))
    return {name: f"{path}, layer {name}" if len(names) > 1 else str(path) for name in chosen}


def in_batches(count: int) -> Iterator[slice]:
    """So that few shapes or attributes are held at once."""
    for first in range(0, count, FEATURES_AT_ONCE):
        yield slice(first, min(first + FEATURES_AT_ONCE, count))


def files_of(path: Path) -> list[Path]:
    """Every file that is part of the dataset."""
    suffix = path.suffix.lower()
    if not path.exists():
        return [path]
    if suffix == ".gdb" and path.is_dir():
        return sorted(file for file in path.iterdir() if file.is_file() and file.suffix != ".lock")
    if suffix in (".shp", ".dbf"):
        return sorted(
            file
            for file in path.parent.iterdir()
            if file.name.startswith(path.stem)
            and file.name.removeprefix(path.stem).lower() in SHAPEFILE_PARTS
        )
    unsaved = path.with_name(f"{path.name}-wal")  # the latest edits, while a GIS has it open
    return [path, unsaved] if unsaved.is_file() and unsaved.stat().st_size else [path]
