import csv
import gc
import hashlib
import json
import os
from pathlib import Path

import highspy
import openpyxl
import pytest
from pytest import approx

from fireharvest.cli import output, plan
from fireharvest.solver import export
from tests.support.commands import data, example, refused, run, variant, write
from tests.support.random_scenarios import random_scenario

FORMULA = """
name: "=1+1"
volume_curves: {"=SUM(A1)": {70: 100}, "http://fir": {70: 90}}
inventory: [{type: "=SUM(A1)", age: 70, area: 1000}, {type: "http://fir", age: 70, area: 5}]
"""


def files_here():
    return sorted(str(path) for path in Path().rglob("*") if path.is_file())


def test_a_folder_holds_the_tables_the_result_and_the_record():
    stands = write("type,age,area\nspruce,150,100\n", "stands.csv")
    printed = data("solve", variant("inventory: stands.csv"), "--out", "a/b")
    assert json.loads(Path("a/b/result.json").read_text()) == printed
    for name in ("periods", "schedule", "regeneration"):
        assert len(Path(f"a/b/{name}.csv").read_text().splitlines()) == len(printed[name]) + 1
    record = json.loads(Path("a/b/run.json").read_text())
    hashes = {Path(file["path"]).name: file["sha256"] for file in record["runs"][0]["inputs"]}
    assert set(hashes) == {"scenario.yaml", "base.yaml", "stands.csv"}
    assert hashes["stands.csv"] == hashlib.sha256(stands.read_bytes()).hexdigest()
    assert record["versions"]["highspy"] == highspy.Highs().version()


def test_the_record_has_the_seed():
    run("allowable-cut", example("base"), "--futures", 10, "--seed", 42, "-j", 1, "--out", "out")
    assert json.loads(Path("out/run.json").read_text())["seed"] == 42


@pytest.mark.parametrize(
    "make",
    [
        lambda: example("everything"),
        lambda: variant(FORMULA),
        lambda: variant("flow: {max_increase: 150%}\nterminal: {spruce: {70: 5}}\nname: '007'"),
        *(lambda seed=seed: write(random_scenario(seed)) for seed in (0, 1, 2, 3, 4, 6, 7, 8)),
    ],
)
def test_the_resolved_scenario_solves_again_to_the_same_plan(make):
    first = data("solve", make(), "--set", "horizon.start_year=2030", "--out", "out")
    Path("out").rename("moved")
    again = data("solve", "moved/resolved-scenario.yaml")
    assert again | {"warnings": []} == first | {"warnings": []}


def test_a_workbook_has_a_sheet_for_each_table():
    printed = data("solve", variant(FORMULA), "--out", "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    assert book.sheetnames == ["summary", "periods", "schedule", "regeneration"]
    header, *rows = book["schedule"].values
    assert [dict(zip(header, row, strict=True)) for row in rows] == [
        approx(row) for row in printed["schedule"]
    ]
    assert book["periods"]["B2"].number_format.startswith("#,##0")
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert not any(cell.hyperlink for cell in cells)


@pytest.mark.parametrize("name", ["<r>A & B</r>", "<r><t>fir</t></r>"])
def test_a_name_that_looks_like_a_workbooks_own_markup_stays_text(name):
    variant(FORMULA.replace("=SUM(A1)", name))
    run("solve", "--out", "plan.xlsx")
    assert any(name in row for row in openpyxl.load_workbook("plan.xlsx")["schedule"].values)


@pytest.mark.parametrize("command", ["shadow-values", "stand", "check", "compare", "simulate"])
def test_every_command_writes_a_workbook(command):
    quick = ["--futures", 2, "-j", 1] * (command == "simulate")
    printed = data(command, example("everything"), *quick, "--out", "out.xlsx")
    tables = {key for key, value in printed.items() if isinstance(value, list) and value}
    assert tables - {"warnings"} < set(openpyxl.load_workbook("out.xlsx").sheetnames)


def test_a_formula_stays_text_in_csv():
    run("solve", variant(FORMULA), "--out", "out")
    with open("out/schedule.csv") as file:
        assert {row["type"] for row in csv.DictReader(file)} == {"'=SUM(A1)", "http://fir"}


@pytest.mark.parametrize("name", ["model.mps", "model.lp"])
@pytest.mark.parametrize(
    ("scenario", "objective"), [("base", 5_418_295.72), ("everything", 225_484_365.55)]
)
def test_highs_alone_solves_the_exported_model(scenario, objective, name):
    run("solve", example(scenario), "--write-model", name)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.readModel(name)
    highs.run()
    assert highs.getObjectiveValue() == approx(objective, rel=1e-6)
    assert any(n.startswith("harvest_area(1,") for n in highs.getLp().col_names_)


def test_an_export_survives_garbage_collection(monkeypatch):
    def after_collecting(*arguments, start=export.Highs):
        gc.collect()
        return start(*arguments)

    monkeypatch.setattr(export, "Highs", after_collecting)
    run("solve", example("base"), "--write-model", "model.mps")
    assert "harvest_area(1,all,spruce,150)" in Path("model.mps").read_text()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--out", "scenario.yaml/out"], "cannot write"),
        (["--report", "folder.html"], "not a file"),
        (["--out", "."], "periods.csv is an input"),
        (["--out", "link"], "periods.csv is an input"),
        (["--out", "plan.csv"], "give a folder"),
        (["--write-model", "scenario.yaml"], "end the name in .mps or .lp"),
        (["--table", "period", "--format", "csv"], "did you mean 'periods'?"),
    ],
)
def test_a_bad_place_is_reported_before_solving(arguments, message, monkeypatch):
    monkeypatch.delattr(plan, "solved")
    write("type,age,area\nspruce,150,100\n", "periods.csv")
    variant("inventory: periods.csv")
    os.mkdir("folder.html")
    os.symlink(".", "link")
    assert message in refused("solve", *arguments)


def test_files_appear_whole_or_not_at_all(monkeypatch):
    def fill_the_disk(*_):
        raise OSError("No space left on device")

    write("earlier", "out/periods.csv")
    monkeypatch.setattr(output, "write_json", fill_the_disk)
    with monkeypatch.context() as patch:
        patch.setattr(os, "dup2", lambda *_: None)  # the test's own standard output must survive
        run("solve", example("base"), "--out", "out", "--report", "plan.html", code=1)
    assert files_here() == ["out/periods.csv"]
    assert Path("out/periods.csv").read_text() == "earlier"
