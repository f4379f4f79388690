import hashlib
import json
import math
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pyogrio
import pytest
import shapely
from pytest import approx

from tests.support.commands import data, example, refused, run, shared, variant, write
from tests.support.layers import DRIVERS, add_view, edit, save_geojson, save_layer, strips

STANDS = {"type": ["spruce", "Spruce "], "age": [70, 90]}
ONE = {"type": ["spruce"], "age": [70]}


def checked(table, *more):
    result = data("check", variant("\n".join([f"inventory: {table}", *more])))
    areas = {row["age"]: row["area"] for row in result["area_by_age"] if row["area"]}
    return areas, " ".join(result["warnings"])


def refusal(table):
    return refused("check", variant(f"inventory: {table}"))


@pytest.mark.parametrize("suffix", DRIVERS)
def test_each_format_is_measured_and_gives_a_folder_that_stands_alone(suffix, monkeypatch):
    monkeypatch.setattr("fireharvest.tables.gis.layer.FEATURES_AT_ONCE", 1)
    Path("gis").mkdir()
    path = save_layer(f"gis/s.{suffix}", strips([12.5, 30]), STANDS)
    assert checked(path) == ({70: approx(12.5), 90: approx(30)}, "")
    solved = data("solve", "--out", "out")
    hashes = {
        f.resolve(): hashlib.sha256(f.read_bytes()).hexdigest()
        for f in Path("gis").rglob("*")
        if f.is_file()
    }
    inputs = json.loads(Path("out/run.json").read_text())["runs"][0]["inputs"]
    assert {Path(i["path"]): i["sha256"] for i in inputs if "yaml" not in i["path"]} == hashes
    shutil.rmtree("gis")
    assert data("solve", "out/resolved-scenario.yaml")["objective"] == approx(solved["objective"])


def zone_area(south, north, degrees_wide):
    """Hectares between two parallels of WGS 84, from the closed form for an ellipsoid."""
    a, flattening = 6378137, 1 / 298.257223563
    e = math.sqrt(flattening * (2 - flattening))

    def from_equator(latitude):
        s = math.sin(math.radians(latitude))
        return a**2 * (1 - e**2) / 2 * (s / (1 - (e * s) ** 2) + math.atanh(e * s) / e)

    return (from_equator(north) - from_equator(south)) * math.radians(degrees_wide) / 1e4


@pytest.mark.parametrize(
    "shape",
    [
        shapely.box(-123, 54, -122.98, 54.01),
        shapely.box(179.99, 54, -179.99, 54.01),
        shapely.box(179.99, 54, 180, 54.01) | shapely.box(-180, 54, -179.99, 54.01),
    ],
)
def test_degrees_are_measured_on_the_ellipsoid(shape):
    path = save_layer("s.gpkg", [shape], ONE, "EPSG:4326", geometry_type="Unknown")
    assert checked(path) == ({70: approx(zone_area(54, 54.01, 0.02), rel=1e-7)}, "")


def test_web_mercator_is_not_taken_at_its_word():
    def north(latitude):
        return 6378137 * math.asinh(math.tan(math.radians(latitude)))

    shape = shapely.box(0, north(54), 6378137 * math.radians(0.02), north(54.01))
    areas, warning = checked(save_layer("s.gpkg", [shape], ONE, "EPSG:3857"))
    assert areas == {70: approx(zone_area(54, 54.01, 0.02), rel=1e-7)}
    assert "up to 2.89 times their true size" in warning


def test_feet_are_converted_and_holes_left_out():
    plot = shapely.box(1.6e6, 7e5, 1.601e6, 7.01e5) - shapely.box(1600100, 700100, 1600600, 700300)
    areas, _ = checked(save_layer("s.shp", [plot], ONE, "EPSG:2927"))  # US survey feet
    assert areas == {70: approx(900_000 * (1200 / 3937) ** 2 / 1e4)}


def test_an_outline_that_crosses_itself_does_not_cancel():
    x = 1_100_000
    bow = shapely.Polygon([(x, x), (x + 200, x + 200), (x + 200, x), (x, x + 200)])
    areas, warning = checked(save_layer("s.gpkg", [bow], ONE))
    assert areas == {70: approx(2)}
    assert "crosses itself in 1 feature" in warning


@pytest.mark.parametrize("name", ["s.shp", "s.gpkg"])
def test_with_no_projection_the_unit_must_be_given(name):
    save_layer(name, strips([5]), ONE, None)
    assert "states no projection" in refusal(name)
    assert checked(f"{{file: {name}, area_unit: m2}}")[0] == {70: approx(5)}


def test_metres_that_pass_for_degrees_are_refused():
    assert "do not fit its projection" in refusal(save_layer("s.geojson", strips([5]), ONE, None))


@pytest.mark.parametrize(
    "shape", [None, shapely.Point(1e6, 1e6), shapely.Polygon(), shapely.box(0, 0, 1, math.inf)]
)
def test_a_feature_with_no_polygon_needs_a_column_of_areas(shape):
    shapes = [*strips([5]), shape]
    save_layer("s.gpkg", shapes, STANDS, geometry_type="Unknown")
    assert "s.gpkg, feature 2: inventory: has no polygon" in refusal("s.gpkg")
    save_layer("t.gpkg", shapes, STANDS | {"area": [5, 7]}, geometry_type="Unknown")
    assert checked("t.gpkg") == ({70: 5, 90: 7}, "")


def test_a_column_of_areas_is_used_and_checked():
    fields = {"area": [10.01, 1000], "net": [5, 1000], "size": [1e5, 1e7]}
    save_layer("s.gpkg", strips([10, 1000]), STANDS | fields)
    table = "{file: s.gpkg, columns: {area: %s}}"
    assert checked("s.gpkg") == ({70: 10.01, 90: 1000}, "")
    assert checked(table % "geometry") == ({70: approx(10), 90: approx(1000)}, "")
    areas, warning = checked(table % "net")
    assert areas == {70: 5, 90: 1000}
    assert (
        "1,005 ha, and the shapes to 1,010 ha; they differ most at feature 1 (5 against 10"
        in warning
    )
    assert "area_unit: m2" in checked(table % "size")[1]
    assert checked("{file: s.gpkg, columns: {area: size}, area_unit: m2}") == (
        {70: 10, 90: 1000},
        "",
    )


def test_a_column_that_may_hold_the_areas_is_not_passed_over_in_silence():
    save_layer("s.gpkg", strips([10]), ONE | {"NET_AREA": [4], "Shape_Area": [1e5]})
    areas, warning = checked("s.gpkg")
    assert areas == {70: approx(10)}
    assert "'NET_AREA' is ignored" in warning
    assert "Shape_Area" not in warning


def test_layers_are_chosen_like_sheets():
    save_layer("s.gpkg", strips([1]), {"road": ["a"]}, layer="roads")
    save_layer("s.gpkg", strips([2]), ONE, layer="old")
    save_layer("s.gpkg", None, {"type": ["spruce"], "vol_50": [9], "vol_90": [20]}, layer="yields")
    assert checked("s.gpkg")[0] == {70: approx(2)}
    save_layer("s.gpkg", strips([3]), ONE, layer="new")
    assert "the layers old, new could each be" in refusal("s.gpkg")
    assert "did you mean 'new'?" in refusal("{file: s.gpkg, layer: neww}")
    assert "layer roads: inventory: no header has the column 'type', 'age'" in refusal(
        "{file: s.gpkg, layer: roads}"
    )
    variant("inventory: s.gpkg\nvolume_curves: {file: s.gpkg, layer: yields}")
    assert "3 ha and 43.5 m3" in run("check", "--set", "inventory.layer=NEW").out


def test_a_null_is_a_blank_and_a_code_keeps_its_digits():
    code = 2**53 + 1
    fields = {"type": [code, code], "age": [70, 90], "access": [None, 7]}
    save_layer("s.gpkg", strips([1, 2]), fields)
    path = variant(f"inventory: s.gpkg\nvolume_curves: {{{code}: {{9: 1}}}}\nroading: {{7: 3}}")
    assert data("check", path)["unroaded_area"] == approx(2)
    save_layer("t.gpkg", strips([1, 2]), STANDS | {"age": [70, None]})
    assert "t.gpkg, feature 2: inventory.age: found nothing" in refusal("t.gpkg")


@pytest.mark.parametrize(
    ("encoding", "name", "option", "warned"),
    [
        ("UTF-8", "forêt", "", False),
        ("CP1252", "cœur", "", True),
        ("CP1251", "лес", ", encoding: cp1251", False),
    ],
)
def test_a_bare_dbf_that_states_no_encoding(encoding, name, option, warned):
    save_layer("s.shp", strips([1]), ONE | {"area": [4], "region": [name]}, encoding=encoding)
    for suffix in ("shp", "shx", "prj", "cpg"):
        Path(f"s.{suffix}").unlink()
    areas, warning = checked(f"{{file: s.dbf{option}}}", f"regions: {{{name}: {{}}}}")
    assert (areas, "read as Windows-1252" in warning) == ({70: 4}, warned)


def in_bytes(name, encoding, page=None, language=0):
    """A shapefile with a region of this name, and these statements of its encoding."""
    text = name.encode(encoding)
    save_layer("s.shp", strips([1]), ONE | {"region": ["#" * len(text)]})
    table = bytearray(Path("s.dbf").read_bytes().replace(b"#" * len(text), text))
    table[29] = language
    write(bytes(table), "s.dbf")
    write(page, "s.cpg") if page else Path("s.cpg").unlink()
    return f"regions: {{{name}: {{}}}}"


@pytest.mark.parametrize(
    ("name", "encoding", "spellings"),
    [
        ("소나무", "euc_kr", ["euc-kr", "EUC-KR", "949", "windows-949"]),
        ("ヒノキ林", "euc_jp", ["euc-jp", "eucjp", "20932"]),
        ("ヒノキ①", "cp932", ["SJIS", "Shift_JIS", "932"]),
        ("forêt", "mac_roman", ["macroman", "macintosh", "x-mac-roman"]),
        ("лес", "mac_cyrillic", ["mac-cyrillic"]),
        ("лес", "koi8_r", ["koi8-r"]),
        ("лес", "cp866", ["OEM 866", "ibm866"]),
        ("лес", "cp1251", ["ANSI 1251", "windows-1251"]),
        ("świerk", "iso8859_2", ["88592", "latin2", "ISO 8859-2", "28592"]),
        ("松林", "gbk", ["gb2312", "GB18030"]),
        ("松林", "big5", ["Big5"]),
        ("ป่า", "cp874", ["windows-874", "tis-620"]),
        ("forêt", "utf-8", ["UTF8", "65001", "utf-8-sig"]),
    ],
)
def test_an_encoding_is_known_by_any_name(name, encoding, spellings):
    for spelling in spellings:
        regions = in_bytes(name, encoding, page=f"{spelling}\r\n", language=3)
        assert checked("s.shp", regions) == ({70: approx(1)}, "")
    in_bytes(name, encoding, page="1252")  # wrongly
    assert checked(f"{{file: s.shp, encoding: {spellings[0]}}}", regions) == ({70: approx(1)}, "")


@pytest.mark.parametrize("encoding", ["utf-16", "base64", "klingon"])
def test_what_is_no_encoding_of_a_dbf_is_refused(encoding):
    in_bytes("a", "ascii")
    assert "is no encoding" in refusal(f"{{file: s.shp, encoding: {encoding}}}")


def test_language_byte_87_names_no_encoding():
    assert checked("s.shp", in_bytes("лес", "cp1251", language=201))[1] == ""
    assert checked("s.shp", in_bytes("лес", "utf-8", language=87))[1] == ""
    regions = in_bytes("лес", "cp1251", language=87)
    assert "if 'ëåñ' looks wrong, give the table's `encoding`" in checked("s.shp")[1]
    assert checked("{file: s.shp, encoding: cp1251}", regions)[1] == ""
    assert "`encoding`" in refusal("{file: s.shp, columns: {type: region}}")
    assert "'cœur' looks wrong" in checked("s.shp", in_bytes("cœur", "cp1252", language=87))[1]


@pytest.mark.parametrize("crs", ["EPSG:26910", "EPSG:3005", "EPSG:3857", "EPSG:2927", None])
def test_degrees_that_pass_for_metres_are_refused(crs):
    shapes = [shapely.box(-122, 58, -121.99, 58.01), shapely.box(-121, 58, -119, 59)]
    save_layer("s.gpkg", shapes, STANDS, crs)
    assert "look like degrees" in refusal("s.gpkg" if crs else "{file: s.gpkg, area_unit: m2}")


def test_a_plot_on_a_local_grid_is_not_taken_for_degrees():
    save_layer("s.gpkg", [shapely.box(0, 0, 20, 20)], ONE, None)
    assert checked("{file: s.gpkg, area_unit: m2}") == ({70: approx(0.04)}, "")


def test_polygons_at_any_depth_of_a_collection_are_measured_and_drawn():
    first, _, second, _, third, plain = strips([1, 1, 2, 1, 4, 8])
    inner = shapely.GeometryCollection([third, plain.boundary])
    shapes = [shapely.GeometryCollection([shapely.MultiPolygon([first, second]), inner]), plain]
    assert checked(save_geojson(STANDS, shapes=shapes)) == ({70: approx(7), 90: approx(8)}, "")
    run("solve", "--report", "plan.html", "--map", "plan.gpkg")
    paths = re.findall(r'<path d="([^"]*)" fill="[^"]*" data-fills', Path("plan.html").read_text())
    assert [path.count("M") for path in paths] == [3, 1]
    assert shapely.from_wkb(pyogrio.raw.read("plan.gpkg")[2]).tolist() == shapes


@pytest.mark.parametrize("more", [[(), (), ()], [(9,), (9,), (9,)], [(9, 1), (9,), ()]])
def test_a_geojson_ring_may_be_left_open_or_have_heights(more):
    x = 1_100_000
    corners = [(x, x), (x + 200, x), (x, x + 100)]
    ring = [corner + rest for corner, rest in zip(corners, more, strict=True)]
    path = save_geojson(ONE, shapes=[{"type": "Polygon", "coordinates": [ring]}])
    assert checked(path) == ({70: approx(1)}, "")


def test_json_that_is_not_geojson_is_named():
    write('{"spatialReference": {"wkid": 3005}, "features": [{"attributes": {}}]}', "s.json")
    assert "is Esri JSON" in refusal("s.json")


def test_text_in_a_column_of_numbers_is_not_read_as_0():
    edit(save_layer("s.gpkg", strips([1, 2]), STANDS), "UPDATE s SET age = 'old' WHERE fid = 2")
    assert "feature 2: inventory.age: found 'old'" in refusal("s.gpkg")


def test_a_broken_view_does_not_hide_the_other_layers():
    add_view(save_layer("s.gpkg", strips([1]), ONE), "stale", "* FROM deleted")
    assert checked("s.gpkg")[0] == {70: approx(1)}
    assert "stale" in refusal("{file: s.gpkg, layer: stale}")


def test_edits_that_a_gis_has_not_yet_merged_are_read():
    save_layer("s.gpkg", strips([1]), ONE, SPATIAL_INDEX="NO")
    edit("s.gpkg", "PRAGMA journal_mode = WAL")
    assert checked("s.gpkg")[0] == {70: approx(1)}
    assert [path.name for path in Path().glob("s.gpkg*")] == ["s.gpkg"]
    code = "import sqlite3, os; d = sqlite3.connect('s.gpkg'); d.executescript('%s'); os._exit(0)"
    subprocess.run([sys.executable, "-c", code % "UPDATE s SET age = 90"], check=True)
    assert checked("s.gpkg")[0] == {90: approx(1)}


def test_a_shapefile_whose_parts_disagree_is_refused():
    save_layer("s.shp", strips([1, 2]), STANDS)
    save_layer("t.shp", strips([1]), ONE)
    Path("t.dbf").replace("s.dbf")
    assert "has 2 shapes but 1 record;" in refusal("s.shp")


def test_a_deleted_record_keeps_shapes_and_rows_together():
    save_layer("s.shp", strips([1, 2, 4]), {"type": ["spruce"] * 3, "age": [50, 70, 90]})
    table = bytearray(Path("s.dbf").read_bytes())
    table[int.from_bytes(table[8:10], "little")] = ord("*")
    write(bytes(table), "s.dbf")
    assert checked("s.shp")[0] == {70: approx(2), 90: approx(4)}


def test_a_feature_that_gdal_would_pass_over_is_refused():
    text = Path(save_layer("s.geojson", strips([1, 2]), STANDS)).read_text()
    write(text.replace('"Feature"', '"feature"', 1), "s.geojson")
    assert "only 1 of its 2 features can be read" in refusal("s.geojson")


@pytest.mark.parametrize("part", ["s.shp", "s.dbf", "s.shx", "s.gpkg", "s.geojson"])
def test_a_file_that_is_cut_short_is_refused(part):
    name = "s.shp" if part in ("s.dbf", "s.shx") else part
    save_layer(name, strips([1] * 300), {key: cells * 300 for key, cells in ONE.items()})
    content = Path(part).read_bytes()
    write(content[: len(content) * 2 // 3], part)
    assert name in refusal(name)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("{file: s.gpkg, sheet: s}", "use `layer`"),
        ("{file: s.gpkg, encoding: cp1252}", "remove `encoding`"),
        ("{file: s.gpkg, area_unit: m2}", "remove `area_unit`"),
        ("{file: s.gpkg, columns: {age: geometry}}", "can give only areas"),
        ("{file: t.csv, layer: s}", "remove `layer`"),
        ("t.gpkg", "is not a GeoPackage"),
        ("t.gdb", "is not a file geodatabase"),
        ("u.shp", "put u.dbf beside"),
        ("none.shp", "there is no file"),
    ],
)
def test_what_cannot_be_meant_is_refused(table, message):
    save_layer("s.gpkg", strips([1]), ONE)
    save_layer("u.shp", strips([1]), ONE)
    Path("u.dbf").unlink()
    for name in ("t.csv", "t.gpkg", "t.gdb"):
        write("type,age,area\nspruce,70,1\n", name)
    assert message in refusal(table)


@pytest.mark.parametrize("suffix", DRIVERS)
def test_a_path_may_hold_any_mark(suffix):
    Path("gis").mkdir()
    save_layer(f"gis/s.{suffix}", strips([1]), ONE)
    Path("gis").rename("!forêt; #1 & 5%")
    assert checked(f"'!forêt; #1 & 5%/s.{suffix}'") == ({70: approx(1)}, "")


def test_without_the_extra_the_message_says_how_to_get_it(monkeypatch):
    save_layer("s.gpkg", strips([1]), ONE)
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    assert "pip install 'fireharvest[gis]'" in refusal("s.gpkg")


def test_other_input_loads_no_gis_library():
    write("type,age,area\nspruce,70,1\n", "t.csv")
    command = [
        "-X",
        "importtime",
        "-m",
        "fireharvest",
        "solve",
        example("base"),
        "--set",
        "inventory=t.csv",
    ]
    imported = subprocess.run(
        [sys.executable, *command], capture_output=True, text=True, check=True
    ).stderr
    assert "fireharvest.tables.rows" in imported
    assert not any(name in imported for name in ("pyogrio", "shapely", "pyproj"))


def test_a_real_stand_map_with_and_without_its_areas():
    scenario = shared("gis/scenario.yaml")
    meta, _, shapes, values = pyogrio.raw.read(
        shared("gis/stands.shp"), columns=["theme1", "curve1", "age"]
    )
    fields = {name: column.tolist() for name, column in zip(meta["fields"], values, strict=True)}
    save_layer("s.gpkg", shapely.from_wkb(shapes), fields, meta["crs"], geometry_type="Unknown")
    for overrides in ([], ["--set", "inventory.file=s.gpkg"]):
        assert data("solve", scenario, *overrides)["objective"] == approx(70_680.0, abs=0.05)
        assert data("check", scenario, *overrides)["total_area"] == approx(1366.74, abs=0.005)
