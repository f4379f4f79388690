"""A GIS file as sheets. Opening one needs the `gis` extra, which is imported only then."""

from functools import partial
from importlib.util import find_spec
from pathlib import Path

from fireharvest.errors import refuse
from fireharvest.tables.gis.layer import Layer, files_of
from fireharvest.tables.sheets import Rows, Sheet
from fireharvest.tables.source import MOST_TABLE_BYTES, Reading
from fireharvest.tables.spec import Source

# GDAL goes by content, and some of its formats fetch what they name. So each file must begin as
# its suffix promises.
OPENINGS = {
    ".gpkg": ("GeoPackage", (b"SQLite format 3\0",)),
    ".shp": ("shapefile", (b"\0\0\x27\x0a",)),
    ".dbf": ("dBASE table", tuple(bytes([v]) for v in b"\x02\x03\x04\x05\x30\x31\x32\x83\x8b\xf5")),
    ".geojson": ("GeoJSON file", (b"{",)),
    ".json": ("GeoJSON file", (b"{",)),
}


def is_layer(path: Path) -> bool:
    suffix = path.suffix.lower()
    if suffix == ".json":
        return path.is_file() and _begins_well(path)
    return suffix in OPENINGS or suffix == ".gdb"


def missing_extra(path: Path) -> str | None:
    """What to install before this layer can be read, if anything."""
    if all(map(find_spec, ("pyogrio", "shapely", "pyproj"))):
        return None
    return (
        f"reading {path} needs the gis extra; install it with: pip install 'fireharvest[gis]' "
        "(or add [gis] to the wheel, folder or URL that you installed from), "
        "or export the table as CSV"
    )


def layer_sheets(source: Source, reading: Reading) -> list[Sheet]:
    """A sheet for each layer that the table could be in."""
    path, suffix = source.path, source.path.suffix.lower()
    if source.sheet:
        raise source.fault(f"{path} is not a workbook; use `layer` in place of `sheet`")
    if source.encoding and suffix not in (".shp", ".dbf"):
        raise source.fault(f"{path} is of a format that is always UTF-8; remove `encoding`")
    for file in files_of(path):
        reading.note(file, source.key, source.where)
    _check_files(source)
    if advice := missing_extra(path):
        raise source.fault(advice)
    from fireharvest.tables.gis.read import open_layers

    return [
        Sheet(f"{layer.place}, feature", partial(_header, layer), name=layer.name, layer=layer)
        for layer in open_layers(source, reading.warnings)
    ]


def _header(layer: Layer) -> Rows:
    yield 0, layer.headers


def _check_files(source: Source) -> None:
    path, suffix = source.path, source.path.suffix.lower()
    if suffix == ".gdb":
        if not any(path.glob("*.gdbtable")):
            raise source.fault(
                f"{path} is not a file geodatabase, which is a folder of .gdbtable files"
            )
        return
    kind = OPENINGS[suffix][0]
    if not _begins_well(path):
        raise refuse(f"is not a {kind}, or is not UTF-8; export it again", where=str(path))
    if kind == "GeoJSON file" and path.stat().st_size > MOST_TABLE_BYTES:
        raise source.fault(f"{path} is too large to read as GeoJSON; save it as a GeoPackage")
    parts = {file.suffix.lower() for file in files_of(path)}
    if suffix == ".shp" and (missing := sorted({".dbf", ".shx"} - parts)):
        names = " and ".join(path.stem + part for part in missing)
        raise source.fault(f"a shapefile is several files; put {names} beside {path}")


def _begins_well(path: Path) -> bool:
    suffix = path.suffix.lower()
    with path.open("rb") as file:
        start = file.read(4096)
    if suffix.endswith("json"):
        start = start.removeprefix(b"\xef\xbb\xbf").lstrip()
    return start.startswith(OPENINGS[suffix][1]) and not (
        suffix.endswith("json") and b"\0" in start
    )
