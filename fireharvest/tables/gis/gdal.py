"""Calls to GDAL, with its errors and warnings as ours."""

import gc
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from fireharvest.errors import Problem, refuse
from fireharvest.tables.gis.layer import Layer

# GDAL's notes on things that do not touch what we read.
HARMLESS = (
    *("Measured (M) geometry", "organizePolygons", "winding order"),
    *("Field format", "geometry column '", "content for record"),  # of a GeoPackage's attributes
)
# Every byte is a letter in this, so that text which we do not ask GDAL for cannot stop it.
ANY_BYTES = "ISO-8859-1"


def layer_names(path: Path, notes: list[Problem]) -> list[str]:
    with translated(str(path), notes):
        return list(pyogrio.list_layers(_address(path))[:, 0].tolist())


def describe(path: Path, place: str, notes: list[Problem], **options: Any) -> Any:
    with translated(place, notes):
        return pyogrio.read_info(_address(path), **options)


def read(layer: Layer, notes: list[Problem], **options: Any) -> Any:
    """What `pyogrio.raw.read` gives: a description, the ids, the shapes and the fields."""
    if "sql" not in options:
        options["layer"] = layer.name
    with translated(layer.place, notes):
        found = pyogrio.raw.read(_address(layer.path), return_fids=True, **options)
    gc.collect(1)  # pyogrio leaves the shapes in a reference cycle, and batches would pile up
    return found


def is_plain(path: Path) -> bool:
    """pyogrio reads a path as a URL, and cuts it at these marks, unless it has a GDAL prefix."""
    return not set("!;").intersection(str(path))


def _address(path: Path) -> str:
    path = path.absolute()
    return str(path) if is_plain(path) else f"/vsicached?file={quote(path.as_posix())}"


@contextmanager
def translated(place: str, notes: list[Problem]) -> Iterator[None]:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield
        except UnicodeError:
            message = "its text is not in the encoding that it states; export it again as UTF-8"
            raise refuse(message, where=place) from None
        except (DataSourceError, DataLayerError, ValueError) as error:
            raise refuse(f"cannot be read ({error}); export it again", where=place) from None
    for text in dict.fromkeys(str(warning.message) for warning in caught):
        if not any(words in text for words in HARMLESS):
            notes.append(Problem(f"GDAL says: {text}", where=place))
