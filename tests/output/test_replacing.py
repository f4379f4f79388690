"""An output replaces an earlier result, and never the user's own work."""

import json
import sqlite3
from contextlib import closing
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter

from fireharvest.cli import plan
from tests.support.commands import example, refused, run, variant, write
from tests.support.layers import edit, save_layer, strips

MAP = ("solve", "--map", "plan.gpkg")
RASTER = """
CREATE TABLE dem (id INTEGER PRIMARY KEY, zoom_level, tile_column, tile_row, tile_data BLOB);
INSERT INTO gpkg_contents (table_name, data_type, srs_id) VALUES ('dem', 'tiles', 3005)"""
METADATA = "CREATE TABLE gpkg_metadata (id INTEGER PRIMARY KEY, metadata TEXT)"
SEEN_IN_ANY_MAP = {
    RASTER: "the layer 'dem'",
    "CREATE TABLE layer_styles (styleQML); INSERT INTO layer_styles VALUES ('<qgis/>')": "style",
    "CREATE TABLE qgis_projects (name, content)": "a QGIS project",
    "CREATE TABLE notes (text)": "the layer 'notes'",
    "CREATE VIEW old AS SELECT * FROM plan WHERE age > 100": "the view 'old'",
    f"{METADATA}; INSERT INTO gpkg_metadata VALUES (1, 'checked')": "your metadata",
    "ALTER TABLE plan ADD COLUMN crew TEXT": "edited",
    "DELETE FROM plan WHERE age = 30": "edited",
    "INSERT INTO plan (age) VALUES (5)": "edited",
    "UPDATE plan SET cut_share = 1 WHERE age = 30": "edited",
    "UPDATE gpkg_contents SET description = 'Approved'": "a layer 'plan' of your own",
}
SEEN_BY_CHECKSUM = {
    "UPDATE plan SET age = 31 WHERE age = 30": "edited",
    "UPDATE plan SET geom = NULL WHERE age = 30": "edited",
    "ALTER TABLE plan RENAME COLUMN age TO years": "edited",
    "UPDATE gpkg_contents SET description = 'Approved. ' || description": "edited",
}
AS_VERSION_0_1 = "UPDATE gpkg_contents SET description = 'By class. Made with fireharvest.'"


@pytest.fixture
def mapped():
    stands = {"type": ["spruce"] * 3, "age": [150, 150, 30], "cut_area": [1, 2, 3]}
    variant(f"inventory: {save_layer('s.gpkg', strips([10, 30, 5]), stands)}")
    run(*MAP)
    return Path("plan.gpkg")


@pytest.mark.parametrize("has_checksum", [True, False])
def test_a_map_with_any_of_the_users_work_is_kept(mapped, has_checksum):
    if not has_checksum:
        edit(mapped, AS_VERSION_0_1)
    untouched = mapped.read_bytes()
    for change, named in (SEEN_IN_ANY_MAP | (SEEN_BY_CHECKSUM if has_checksum else {})).items():
        edit(mapped, change)
        edited = mapped.read_bytes()
        assert named in refused(*MAP), change
        assert mapped.read_bytes() == edited
        mapped.write_bytes(untouched)
    run(*MAP)


def test_a_map_that_was_only_looked_at_is_replaced(mapped):
    with closing(sqlite3.connect(mapped)) as gis:
        gis.executescript(f"PRAGMA journal_mode = WAL; {METADATA}; ANALYZE; VACUUM")
        assert "open in a GIS" in refused(*MAP)
    run(*MAP, "--set", "harvest.allowed=false")
    with closing(sqlite3.connect(mapped)) as database:
        assert database.execute("SELECT sum(cut_share) FROM plan").fetchone() == (0,)


def test_a_file_that_was_never_a_map_is_kept(mapped):
    Path("link.gpkg").symlink_to("s.gpkg")
    save_layer("own.gpkg", strips([1]), {"road": ["a"]}, layer="plan")
    write("not a database", "text.gpkg")
    before = {path: path.read_bytes() for path in Path().glob("*.gpkg")}
    for name in ("s.gpkg", "link.gpkg"):
        assert "is an input" in refused("solve", "--map", name)
    for name in ("own.gpkg", "text.gpkg"):
        assert "would be lost" in refused("solve", "--map", name)
    assert {path: path.read_bytes() for path in Path().glob("*.gpkg*")} == before


def test_work_that_is_added_during_the_solve_is_kept(mapped, monkeypatch):
    def solved(*arguments, solve=plan.solved):
        edit(mapped, RASTER)
        edited.append(mapped.read_bytes())
        return solve(*arguments)

    edited = []
    monkeypatch.setattr(plan, "solved", solved)
    assert "would be lost" in refused(*MAP)
    assert [mapped.read_bytes()] == edited


def out(place, command="solve"):
    return run(command, example("base"), "--out", place).err


def test_a_workbook_that_is_not_as_we_wrote_it_is_kept():
    def add_a_sheet():
        book = openpyxl.load_workbook(path)
        book.create_sheet("mine")["A1"] = "=periods!B2"
        book.save(path)

    def make_another():
        with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
            book.add_worksheet("summary").write(0, 0, "cruise")

    path = write("", "plan.xlsx")  # as a program's temporary file is
    assert out(path) == out(path) == "Wrote plan.xlsx\n"
    for number, change in enumerate([add_a_sheet, make_another, lambda: write("a,b", path)], 1):
        change()
        theirs = path.read_bytes()
        assert f"kept as plan-kept-{number}.xlsx" in out(path)
        assert Path(f"plan-kept-{number}.xlsx").read_bytes() == theirs


@pytest.mark.parametrize("has_results", [True, False])
def test_a_folders_own_files_are_kept(has_results):
    names = ["periods.csv"] + ["resolved-scenario.yaml", "run.json"] * (not has_results)
    if has_results:
        out("out", "stand")
    paths = [write("[1]", f"out/{name}") for name in names]
    unused = write("quantity,min\ngrowing_stock,5\n", "out/limits.csv")
    assert out("out").count("is kept as") == len(paths)
    assert out("out") == "Wrote out\n"
    assert {path.with_stem(f"{path.stem}-kept-1").read_text() for path in paths} == {"[1]"}
    assert unused.read_text() == "quantity,min\ngrowing_stock,5\n"


def test_the_results_of_any_command_and_of_version_0_1_are_replaced():
    assert {out("out", command) for command in ("check", "solve", "check")} == {"Wrote out\n"}
    record = json.loads(Path("out/run.json").read_text())
    assert set(record.pop("files")) == {file.name for file in Path("out").iterdir()}
    write(json.dumps(record), "out/run.json")
    assert {out("out", command) for command in ("check", "solve")} == {"Wrote out\n"}
