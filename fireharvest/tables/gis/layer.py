"""What is known of a GIS layer once it has been opened. This needs no GIS library."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

Ids = NDArray[np.int64]  # GDAL's numbers for features, which a GIS shows as FID or OBJECTID
GEOMETRY = "geometry"  # the header that stands for a layer's shapes
SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".shp.xml")


@dataclass(frozen=True)
class Layer:
    path: Path  # in full, since the folder may change before it is read again
    name: str
    place: str  # as a message names it
    fields: list[str]
    id_field: str  # the name that the format gives to the features' numbers, if any
    crs: str | None
    has_shapes: bool
    encoding: str | None

    @property
    def headers(self) -> list[str]:
        return [*self.fields, *[GEOMETRY] * self.has_shapes]


@dataclass(frozen=True)
class Features:
    """The features that a table's rows came from, in order."""

    layer: Layer
    ids: Ids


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
