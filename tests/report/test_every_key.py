"""Every report, on seeded scenarios that between them use every key."""

import csv
import re
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from rich.cells import cell_len

from fireharvest.errors import InfeasibleError, ScenarioError
from fireharvest.forest.build.forest import build_forest
from fireharvest.output.figures import figure_of
from fireharvest.output.terminal import render
from fireharvest.report.check.report import CheckReport
from fireharvest.report.parts import records
from fireharvest.report.plan.report import PlanReport
from fireharvest.report.shadow.report import ShadowReport
from fireharvest.report.stand.report import StandReport
from fireharvest.scenario.load import load_scenario
from fireharvest.scenario.zones import zone_names
from fireharvest.solver.solve import solve_forest
from tests.support.commands import ROOT, data, example, run, write
from tests.support.random_scenarios import dead_wood_scenario, supply_scenario
from tests.support.sweeps import seeds

SUPPLY = ROOT / "tests" / "fixtures" / "supply"


def reports_of(path):
    scenario = load_scenario(path)
    forest = build_forest(scenario)
    yield CheckReport(scenario, forest)
    yield StandReport(scenario, forest, np.arange(len(forest.strata)), forest.periods - 1)
    try:
        plan = solve_forest(forest)
    except InfeasibleError:
        return
    yield PlanReport(scenario, plan, [*forest.zones, "type"][0], ages=True)
    yield ShadowReport(scenario, plan)


def sums(table, key):
    total = Counter()
    for row in records(table):
        total[row["period"]] += row[key]
    return total


def assert_adds_up(report):
    periods, summary = records(report.periods), report.summary()
    for table, keys in (
        (report.schedule, ["harvest_volume", "harvest_area"]),
        (report.breakdown, ["harvest_volume", "harvest_area", "salvage_volume", "growing_stock"]),
    ):
        for key in keys:
            total = sums(table, key)
            assert [total[row["period"]] for row in periods] == approx(
                [row[key] for row in periods], abs=1e-3
            )
    assert sum(report.schedule["treated_area"]) == approx(sum(report.treatments["area"]), abs=1e-3)
    if report.forest.objective != "steady_volume":
        whole = sum(row["present_value"] for row in periods) + summary["terminal_present_value"]
        assert whole == approx(summary["objective"], abs=1e-3)


@pytest.mark.parametrize("seed", seeds(24, quick=3))
@pytest.mark.parametrize("draw", [supply_scenario, dead_wood_scenario])
def test_reports_fit_the_terminal_and_add_up(draw, seed):
    for report in reports_of(write(draw(seed))):
        shown = render(report)
        assert max(map(cell_len, shown.splitlines())) <= 80
        assert not re.search(r"\b(nan|inf|None)\b", shown)
        for name in report.table_names:
            assert len({len(column) for column in report.table(name).values()}) == 1
        for chart in report.charts():
            if chart.heat:
                assert figure_of(chart).to_json()
        if isinstance(report, PlanReport):
            assert_adds_up(report)


def test_a_zone_cannot_take_the_name_of_a_column_beside_it():
    columns = set()
    for report in reports_of(SUPPLY / "cover.yaml"):
        for name in set(report.table_names) - {"constraints"}:  # its `unit` is not the zone
            table = report.table(name)
            columns |= set(table) if "unit" in table else set()
    assert {"breach", "break_even_cost", "in_deficit", "step"} <= columns
    allowed = []
    for column in sorted(columns - {"unit", "visual"}):
        try:
            allowed += zone_names({"zones": [column], "salvage": {"shelf_life": 20}}, "")
        except ScenarioError:
            continue
    assert allowed == []


@pytest.mark.parametrize(
    ("command", "name", "table"),
    [
        ("check", "cover", "opening_shares"),
        ("solve", "cover", "limits"),
        ("solve", "products", "yields"),
        ("solve", "treatments", "treatments"),
        ("shadow-values", "treatments", "break_even"),
        ("stand", "treatments", "regimes"),
    ],
)
def test_a_table_has_a_file_and_a_sheet_only_where_it_is_used(command, name, table):
    from python_calamine import CalamineWorkbook

    def rows():
        return list(csv.DictReader(Path(f"out/{table}.csv").read_text().splitlines()))

    assert data(command, example("base"), "--out", "out")[table] == []
    assert not Path(f"out/{table}.csv").exists()
    run(command, example("base"), "--out", "unused.xlsx")
    assert table not in CalamineWorkbook.from_path("unused.xlsx").sheet_names

    printed = data(command, SUPPLY / f"{name}.yaml", "--out", "out")[table]
    assert rows() == [{k: "" if v is None else str(v) for k, v in r.items()} for r in printed] != []
    run(command, SUPPLY / f"{name}.yaml", "--out", "used.xlsx")
    sheet = CalamineWorkbook.from_path("used.xlsx").get_sheet_by_name(table).to_python()
    assert len(sheet) == 1 + len(printed)

    run(command, example("base"), "--out", "out")
    assert rows() == []
