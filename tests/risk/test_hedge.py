"""`hedge` as a planner meets it: its prices, its account of shortfalls, and how it stops."""

import csv
import os
import signal
from pathlib import Path

import pytest
from pytest import approx

from fireharvest.risk.hedge import training
from tests.output.test_map import ADDED, rows_of
from tests.support.commands import data, example, refused, run, sets, spawn, variant, write
from tests.support.layers import save_layer, strips
from tests.support.processes import busy_children, is_gone, wait_for
from tests.support.reference import numbers
from tests.workers.test_pool import as_on_macos, cluster, failure_of, output_of  # noqa: F401

SHORT = (example("base"), *sets("horizon.periods=3"))
TWO_FIRES = {"outcomes": [{"probability": 0.75, "times": 0}, {"probability": 0.25, "times": 4}]}


def old_forest(units=1, **limit):
    """Each unit has 1,000 ha of old forest, of which half must stand after one period. Fire burns
    none, or 40% one time in four."""
    return {
        "horizon": {"periods": 1, "period_years": 10, "age_classes": 3},
        "discount_rate": 0,
        "terminal": "none",
        "zones": ["unit"],
        "volume_curves": {"fir": {5: 0, 15: 0, 25: 100}},
        "inventory": [
            {"unit": f"u{n + 1}", "type": "fir", "age": 25, "area": 1000} for n in range(units)
        ],
        "fire": {"period_rate": 0.1, "variability": TWO_FIRES},
        "limits": [
            {"name": "old", "quantity": "standing_area", "each": "unit", "from_age": 20, "min": 500}
            | limit
        ],
    }


def said(*arguments):
    return " ".join(run(*arguments).out.split())


def by_cause(result):
    return {row["cause"]: (row["probability"], row["mean_amount"]) for row in result["shortfalls"]}


def test_a_cover_limit_by_hand():
    """At average fire 1000 - 500/0.9 ha are cut, so a hectare of the limit costs 100/0.9 m3. At 3
    times that, keeping a hectare for the bad fire saves 0.25 x 0.6 x 333 = 50 m3, and costs 100."""
    result = data("hedge", write(old_forest()), "-j", 1)
    assert result["first_cut_mean_fire"] == approx(100 * (1000 - 500 / 0.9))
    assert result["first_cut"] == approx(100 * 500)
    assert result["prices"][1] == approx(
        {
            **{"name": "old", "key": "min", "bound": "min", "place": "unit u1", "unit": "ha"},
            **{"period": 2, "price": 1000 / 3, "present_value": 1000 / 3, "shadow_price": 1000 / 9},
            **{"source": "cover_caution", "allowed_breach": 0, "probability": 0.25},
        }
    )
    assert by_cause(result) == {"cutting": approx((0.25, 200))}  # uncut, 600 ha would be left
    assert result["gross_objective"] == approx(50_000)
    assert result["objective"] == approx(50_000 - 0.25 * 200 * 1000 / 3)
    # One more old hectare is cut. One that burns is missed only in the bad period.
    assert [result["shadow_values"][2][key] for key in ("value", "fire_loss")] == approx(
        [100, 1000 / 3]
    )

    careful = data("hedge", "scenario.yaml", "-j", 1, "--cover-caution", 7)
    assert careful["first_cut"] == approx(100 * (1000 - 500 / 0.6))
    assert (careful["shortfalls"], careful["shortfall_probability"]) == ([], 0)


def test_a_breach_is_split_between_fire_and_cutting():
    """700 ha are kept. The bad fire leaves 420 of them, and would have left 600 of them all."""
    path = write(old_forest(min=700))
    result = data("hedge", path, "-j", 1)
    assert by_cause(result) == {"fire": approx((0.25, 100)), "cutting": approx((0.25, 180))}
    assert "cutting adds 64%" in said("hedge", path, "-j", 1)


def test_best_effort_is_priced_only_beyond_the_plans_own_breach():
    result = data("hedge", write(old_forest(min=950, best_effort=True)), "-j", 1)
    assert result["prices"][1]["allowed_breach"] == approx(50, rel=1e-5)
    assert sum(amount for _, amount in by_cause(result).values()) >= 300 * (1 - 1e-5)
    assert result["shortfall_probability"] == 0.25


def test_a_penalty_is_its_own_price_and_no_shortfall():
    result = data("hedge", write(old_forest(penalty=800)), "-j", 1, "--cover-caution", 1)
    assert {(row["price"], row["source"]) for row in result["prices"]} == {(800, "penalty")}
    assert result["first_cut"] == approx(100 * (1000 - 500 / 0.6))


def test_the_flow_is_priced_from_its_shadow_price_or_the_payoff_of_a_unit():
    short = (example("base"), *sets("horizon.periods=5", "fire.variability.annual_cv=0"))
    shadow = {
        (r["name"], r["period"]): r["value"] for r in data("shadow-values", *short)["constraints"]
    }
    prices = data("hedge", *short, "--caution", 4, "-j", 1)["prices"]
    assert len(prices) == 8
    assert 0 < sum(value > 1 for value in shadow.values()) < 8
    for row in prices:
        assert row["price"] == approx(4 * max(shadow.get((row["name"], row["period"]), 0), 1))
        assert row["present_value"] == approx(row["price"] * 1.03 ** (-20 * row["period"]))


@pytest.mark.parametrize(("command", "cause"), [("hedge", "cutting"), ("simulate", "forced")])
def test_many_zones_are_each_named_in_the_table_and_summed_up_in_the_terminal(command, cause):
    arguments = (command, write(old_forest(120)), "-j", 1, "--futures", 16)
    rows = data(*arguments)["shortfalls"]
    assert [(r["place"], r["cause"], r["unit"]) for r in rows] == [
        (f"unit u{n}", cause, "ha") for n in range(1, 121)
    ]
    printed = run(*arguments).out
    assert "old in 120 of 120" in printed
    assert len(printed.splitlines()) < 100  # for 120 places


def test_more_caution_cuts_less_and_falls_short_less_often():
    variability = f"{{annual_cv: null, outcomes: {TWO_FIRES['outcomes']}}}"
    path = variant(f"horizon: {{periods: 4}}\nfire: {{variability: {variability}}}")
    result = data(
        "hedge", path, "--caution", "100,1", "-j", 1, "--report", "page.html", "--out", "out"
    )
    bold, careful = result["tradeoff"]
    assert (bold["caution"], careful["caution"], result["caution"]) == (1, 100, 100)
    assert careful["first_cut"] == result["first_cut"] < bold["first_cut"]
    assert careful["shortfall_probability"] < bold["shortfall_probability"]
    assert careful["gross_objective"] < bold["gross_objective"]
    assert sum(row["harvest_volume"] for row in result["schedule"]) == approx(result["first_cut"])

    with Path("out/outcomes.csv").open(encoding="utf-8-sig") as file:
        futures = list(csv.DictReader(file))
    for key in ("objective", "gross_objective"):
        assert sum(float(f["probability"]) * float(f[key]) for f in futures) == approx(result[key])
    page = Path("page.html").read_text("utf-8")
    for title in ("Harvests under", "buffer of growing stock", "converging", "against the risk"):
        assert title in page


def test_salvage_in_the_flow_is_said_to_count_at_its_average():
    steady = sets("horizon.periods=2", "fire.variability.annual_cv=0")
    assert "at its average" in said("hedge", example("salvage-25-in-flow"), *steady, "-j", 1)
    assert "at its average" not in said("hedge", example("salvage-25-extra"), *steady, "-j", 1)


def test_simulate_points_here_only_if_its_plan_has_no_slack():
    few = ("--futures", 10, "-j", 1)
    assert "`hedge`" in said("simulate", *SHORT, *few)
    assert "`hedge`" not in said("simulate", *SHORT, *few, *sets("flow=null"))


def test_a_wide_gap_is_never_called_done():
    late = run("hedge", example("base"), "--time-limit", 0.001, "-j", 1, "--format", "json")
    assert (late.json["status"], late.json["futures"]) == ("time_limit", 125)
    assert late.json["gap"] > 0.01
    assert "give a longer --time-limit" in late.err
    noisy = run("hedge", *SHORT, "--futures", 5, "--gap", 1e-6, "-j", 1, "--format", "json")
    assert noisy.json["status"] == "stalled"
    assert "not the 0.0001% asked for" in noisy.err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (sets("flow.relative_to=last"), "flow.relative_to: `last` ties"),
        (
            sets("limits=[{quantity: growing_stock, max_decrease: 0, relative_to: last}]"),
            "limits.0.relative_to: `last` ties",
        ),
        (sets("objective=steady_volume"), "use `allowable-cut`"),
        (("--caution", "0.5"), "--caution: found '0.5'; give a number from 1"),
        (("--caution", "3,,10"), "--caution: found nothing"),
        (("--caution", "nan"), "--caution: found 'nan'"),
        (("--cover-caution", "2,3"), "--cover-caution: found '2,3'"),
        (("--gap", "1"), "as 0.01 or 1%"),
        (("--gap", "0"), "--gap: found '0'"),
        (("--table", "tradeoff", "--format", "csv"), "--table: found 'tradeoff'"),
        (("--map", "stands.gpkg"), "the inventory has no shapes"),
    ],
)
def test_refusals(options, message):
    assert message in refused("hedge", example("base"), *options)


@pytest.mark.sweep
def test_a_seed_gives_one_result_wherever_it_runs(cluster):  # noqa: F811
    command = ("hedge", *SHORT, "--futures", 260, "--seed", 7, "--gap", "5%", "--table", "outcomes")
    alone = data(*command, "-j", 1)
    assert len({row["objective"] for row in alone["outcomes"]}) == 260
    assert output_of(spawn(*command, "-j", 3, "--format", "json")) == alone
    cluster.add_workers(1)
    assert output_of(spawn(*command, "--scheduler", cluster.address, "--format", "json")) == alone


@pytest.mark.sweep
def test_so_it_does_on_a_forest_with_many_classes(monkeypatch):
    monkeypatch.delattr(training, "WHEN_SMALL")  # this forest must not count as small
    rows = [{"type": "spruce", "age": age, "area": 100 + age} for age in range(1, 400, 2)]
    horizon = {"periods": 6, "period_years": 2, "age_classes": 220}
    forest = write(numbers(example("base")) | {"horizon": horizon, "inventory": rows})
    command = ("hedge", forest, "--futures", 100, "--table", "convergence")
    alone = data(*command, "-j", 1)
    assert alone["rounds"] >= 40  # by when every lane is in use
    assert output_of(spawn(*command, "-j", 3, "--format", "json")) == alone
    spawned = as_on_macos(*command, "-j", 2, "--format", "json")
    assert output_of(spawned) == alone


@pytest.mark.parametrize(
    ("command", "busy"),
    [((*SHORT, "--futures", 1_000_000), 2), ((example("everything"), "--gap", 1e-6), 1)],
    ids=["judging", "training"],
)
@pytest.mark.sweep
def test_ctrl_c_leaves_nothing_running(command, busy):
    process = spawn("hedge", *command, "-j", 2)
    children = busy_children(process, busy)
    os.killpg(process.pid, signal.SIGINT)
    assert "Interrupted" in failure_of(process, 130)
    wait_for(lambda: all(map(is_gone, children)))


def test_under_steady_fire_the_map_is_that_of_solve():
    fields = {
        "type": ["spruce"] * 4,
        "age": [150, 90, 30, 110],
        "access": [None, None, None, "far"],
    }
    save_layer("s.gpkg", strips([30, 10, 5, 20]), fields)
    variant("""inventory: s.gpkg
roading: {far: 2}
salvage: {fraction: 50%, in_flow: true}
fire: {variability: {annual_cv: 0}}""")
    run("solve", "--map", "solve.gpkg")
    run("hedge", "--map", "hedge.gpkg", "-j", 1)
    for ours, theirs in zip(rows_of("hedge.gpkg"), rows_of("solve.gpkg"), strict=True):
        assert theirs["fire_loss"] != 0
        assert [ours[key] for key in ADDED] == approx([theirs[key] for key in ADDED], rel=1e-6)


def test_under_steady_fire_the_salvage_is_that_of_solve():
    fields = {"type": ["spruce"] * 3, "age": [150, 90, 110]}
    save_layer("s.gpkg", strips([30, 10, 20]), fields)
    variant("""inventory: s.gpkg
horizon: {periods: 4}
burns: [{from_age: 100, share: 40%}]
salvage: {shelf_life: 50, in_flow: true}
limits: [{quantity: harvest_area, treatment: salvage, max: 15}]
fire: {variability: {annual_cv: 0}}""")
    run("solve", "--map", "solve.gpkg")
    result = data("hedge", "--map", "hedge.gpkg", "-j", 1)
    keys = (*ADDED, "salvage_share", "salvage_area", "salvage_volume", "salvage_value")
    for ours, theirs in zip(rows_of("hedge.gpkg"), rows_of("solve.gpkg"), strict=True):
        assert [ours[key] for key in keys] == approx([theirs[key] for key in keys], nan_ok=True)
    # Of 12 and 8 dead hectares, the limit takes the 15 with the most wood.
    salvaged = {row["age"]: row["salvage_area"] for row in result["schedule"] if row["dead_area"]}
    assert salvaged == approx({110: 3, 150: 12})
    assert sum(row["salvage_volume"] for row in result["schedule"]) == approx(12 * 306 + 3 * 275)
    printed = said("hedge", "-j", 1)
    assert "What to cut and salvage in period 1" in printed
    assert "at its average" not in printed


def test_the_headline_says_what_it_does_with_a_level_and_with_a_limit_on_average():
    plain, scenario = said("hedge", write(old_forest()), "-j", 1), old_forest(on_average=True)
    assert "level less clearly" not in plain
    assert "`on_average`" not in plain
    assert data("hedge", write(scenario), "-j", 1)["first_cut"] == approx(100 * 500)
    scenario["fire"]["variability"] = {"level_cv": 0.6}
    printed = said("hedge", write(scenario), "-j", 1)
    assert "sees the level less clearly, so the policy's value is a little high" in printed
    assert "An `on_average` limit is priced in each future" in printed


def test_a_lucky_sample_is_not_reported_above_the_bound():
    scenario = old_forest(min=400)
    scenario["fire"] = {"period_rate": 0.1, "variability": {"annual_cv": 3}}
    for seed in range(1, 9):
        result = data(
            "hedge", write(scenario), "-j", 1, "--futures", 3, "--seed", seed, "--gap", "90%"
        )
        assert result["objective"] <= result["bound"]
        if result["objective"] == result["bound"]:
            break
    else:
        pytest.fail("no sample was lucky")
    assert "So few futures" in said(
        "hedge", "scenario.yaml", "-j", 1, "--futures", 3, "--gap", "90%"
    )
