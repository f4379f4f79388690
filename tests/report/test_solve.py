"""What `solve` says of zones, limits, yields, treatments and the steady cut."""

import re

import pytest
from pytest import approx

import fireharvest
from fireharvest.forest.build.forest import build_forest
from fireharvest.report.plan.report import PlanReport
from fireharvest.scenario.load import load_scenario
from fireharvest.solver.solve import solve_forest
from tests.support.commands import data, example, refused, sets, write
from tests.support.reports import figure_after, said, supply

COVER = supply("cover")
# Nothing grows or burns in it, so its answers can be worked out by hand.
STILL = {
    "horizon": {"periods": 2, "period_years": 10, "age_classes": 4, "class_age": "end"},
    "discount_rate": 0,
    "terminal": "none",
    "volume_curves": {"fir": {30: 0, 40: 100}},
    "inventory": [{"type": "fir", "age": 40, "area": 50}],
}


def charts_of(path, *overrides):
    scenario = load_scenario(path, overrides)
    report = PlanReport(scenario, solve_forest(build_forest(scenario)))
    return report, {chart.title: chart for chart in report.charts()}


def test_the_limits_table():
    rows = data("solve", COVER)["limits"]
    assert list(rows[0]) == ["name", "unit", "period", "amount", "share", "min", "max", "breach"]
    old = [row for row in rows if row["name"] == "old forest"]
    assert len(old) == 2 * 16
    assert sum(row["breach"] for row in old) == approx(4370.29, abs=0.01)
    east, west = (row for row in old if row["period"] == 1)
    assert list(east.values())[1:] == ["east", 1, 6100, approx(6100 / 10_700), 1605, None, 0]
    assert list(west.values())[1:] == ["west", 1, 0, 0, 1590, None, 1590]
    assert {row["unit"] for row in rows if row["name"] == "green-up"} == {None}


def test_the_tightest_of_several_bounds_is_shown_and_its_breach_counted_once():
    limit = {"quantity": "standing_area", "from_age": 40, "min": 60, "min_share": 1, "penalty": 1}
    band = {"quantity": "harvest_area", "max": 4, "per": "year", "max_decrease": 0.75}
    rows = data("solve", write(STILL | {"limits": [limit, band]}))["limits"]
    figures = [[row[key] for key in ("amount", "min", "max", "breach")] for row in rows]
    # A hectare cut in period 1 is missed twice, so only 10 are, and 40 in period 2.
    assert figures[:3] == [[50, 60, None, 10], [40, 60, None, 20], [0, 60, None, 60]]
    assert figures[3:] == [[10, None, 40, 0], [40, 2.5, 40, 0]]


def test_penalties_at_the_end_of_the_horizon_are_counted():
    limit = {"quantity": "growing_stock", "min": 1000, "from_period": 3, "penalty": 0.25}
    path = write(STILL | {"limits": [limit]})
    result = data("solve", path)
    assert sum(row["present_value"] for row in result["periods"]) == approx(5000)
    assert (result["terminal_present_value"], result["penalty_present_value"]) == (-250, 250)
    assert result["objective"] == approx(4750)
    assert "in period 3, by up to 1,000 m3. Its penalties cost 250 m3." in said("solve", path)


def test_a_breach_is_told_with_its_place_and_its_end():
    told = "breached in unit west, in periods 1-3, by up to 1,590 ha, and is met from period 4"
    assert told in said("solve", COVER)


@pytest.mark.parametrize(
    ("name", "words", "eased", "steps"),
    [
        ("cover", "its min_share costs", "limits.0.min_share=14.999%", 0.001),
        ("cover", "'spruce partition'.*? costs", "limits.2.max_share=45.001%", 0.001),
        ("products", "its max_increase costs", "limits.0.max_increase=10.001%", 0.001),
        ("products", "its min costs", "limits.1.min=799990", 10),
        ("treatments", "its max costs", "limits.0.max=100.1", 0.1),
    ],
)
def test_what_a_limit_costs_is_what_easing_it_gains(name, words, eased, steps):
    before, after = (data("solve", supply(name), *o)["objective"] for o in ([], sets(eased)))
    told = figure_after(words, said("solve", supply(name)))
    assert told == approx((after - before) / steps, rel=3e-3)


def test_zones_have_columns_and_a_breakdown():
    result = data("solve", COVER, "--by", "Visual")
    for table in ("schedule", "regeneration", "treatments"):
        assert all({"unit", "visual"} <= set(row) for row in result[table])
    opening = [row for row in result["breakdown"] if row["period"] == 1]
    # Pine of 94 years holds 235 1/3 m3/ha, and spruce of 112 holds 271 1/3.
    assert [row["visual"] for row in opening] == ["retention", ""]
    assert opening[0]["growing_stock"] == approx(3100 * 706 / 3 + 2300 * 814 / 3)
    assert "did you mean 'unit'?" in refused("solve", COVER, "--by", "units")


def test_treatments_and_clear_cuts_add_up_to_the_harvest():
    scenario = STILL | {
        "horizon": STILL["horizon"] | {"periods": 1},
        "yields": {"sawlog": {"fir": {30: 0, 40: 60}}},
        "treatments": [{"name": "thin", "removes": "30%", "new_age": 30}],
        "limits": [{"quantity": "harvest_area", "max": 20}],
    }
    result = data("solve", write(scenario))
    thinned = {"period": 1, "name": "thin", "region": "all", "type": "fir", "age": 40}
    assert result["treatments"] == [thinned | {"area": approx(30), "volume": approx(900)}]
    row = result["schedule"][0]
    assert [row["harvest_area"], row["treated_area"], row["harvest_volume"]] == approx(
        [20, 30, 2900]
    )
    sawlog = {"period": 1, "name": "sawlog", "cut": approx(1740), "salvaged": 0, "standing": 3000}
    assert result["yields"] == [sawlog]
    told = said("solve")
    assert "Cut 2,900 m3 in period 1" in told
    assert "Clear-cuts take 2,000 m3 from 20 ha, and treatments take 900 m3." in told
    assert re.search(r"treatments to make now .* thin fir 40 30\.0 900\.0", told)


def test_the_steady_cut_is_not_called_discounted():
    limit = {"quantity": "growing_stock", "min": 1000, "from_period": 3, "penalty": 0.25}
    steady = {"objective": "steady_volume", "discount_rate": "3%", "limits": [limit]}
    told = said("solve", write(STILL | steady))
    assert "2,375.0 m3 a period, the lowest cut of any period, less penalties of 125 a" in told
    assert "iscounted" not in told
    rows = data("solve")["periods"]
    assert [(row["present_value"], row["net_value"]) for row in rows] == [(approx(2500), None)] * 2


def test_hedge_is_offered_only_where_fire_can_break_a_hard_constraint():
    assert "`hedge`" in said("solve", example("base"))
    assert "`hedge`" not in said("solve", example("no-fire"))
    assert "`hedge`" not in said("solve", example("base"), *sets("flow.penalty=10"))
    assert "`hedge`" not in said("solve", example("base"), *sets("flow=null"))
    assert "`allowable-cut`" in said("solve", supply("steady"))


def test_the_heat_map_holds_margins_in_points_of_share():
    heat = charts_of(COVER)[1]["Limit: old forest"].heat
    assert heat.rows == ["east", "west"]
    assert heat.values[:, 0] == approx([100 * 6100 / 10_700 - 15, -15])
    assert heat.values[:, -1].tolist() == [0, 0]


def test_the_flow_band_relative_to_the_last_period():
    overrides = ("flow.relative_to=last", "flow.previous_harvest=1400000")
    report, charts = charts_of(example("base"), *overrides)
    _, ceiling, floor = (series.y for series in charts["Cut by period"].panels[""])
    last = report.periods["harvest_volume"][-1]
    assert ceiling[1:-1] == approx(1.1 * last)
    assert floor[1:-1] == approx(0.9 * last)
    assert [floor[0], ceiling[0]] == approx([0.9 * max(last, 1.4e6), 1.1 * min(last, 1.4e6)])
    assert floor[-1] != floor[-1]  # the last period is free


@pytest.mark.parametrize(
    ("name", "command", "table"),
    [
        ("cover", "solve", "limits"),
        ("treatments", "solve", "treatments"),
        ("products", "solve", "yields"),
        ("cover", "shadow-values", "fire_losses"),
    ],
)
def test_the_python_api_has_the_same_tables(name, command, table):
    result = fireharvest.solve(fireharvest.load(supply(name)))
    assert getattr(result, table) == data(command, supply(name))[table] != []
