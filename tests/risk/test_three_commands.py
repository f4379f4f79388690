"""What `simulate`, `hedge` and `allowable-cut` have in common."""

import re
import subprocess
import sys

import pytest
from pytest import approx

import fireharvest
from fireharvest.solver.highs import Highs, Status
from tests.support.allowable import allowable, spruce, yearly
from tests.support.commands import ROOT, data, example, refused, run, sets

MIXED, SOFT_SHARE = (ROOT / f"tests/fixtures/risk/{name}.yaml" for name in ("mixed", "soft-share"))
COMMANDS = ("simulate", "hedge", "allowable-cut")
RANDOM = "fire.variability.annual_cv=1.5"


def column(result, name, table="periods"):
    return [row[name] for row in result[table]]


def said(*arguments):
    return " ".join(run(*arguments).out.split())


@pytest.fixture(scope="module")
def uncuttable():
    """With nothing to decide, each command can only count the same fires."""
    options = sets(RANDOM, "horizon.periods=4", "harvest.allowed=false", "land_changes=null")
    return [data(command, MIXED, *options, "--futures", 30, "-j", 1) for command in COMMANDS]


def test_a_seed_gives_the_same_fires_in_each(uncuttable):
    first, *others = uncuttable
    assert len(set(column(first, "burnt_area"))) == 4
    for result in others:
        for name in ("burnt_area", "growing_stock", "growing_stock_p5"):
            assert column(result, name) == approx(column(first, name), rel=1e-9)


def test_each_has_the_same_fate_of_every_limit(uncuttable):
    first, *others = uncuttable
    assert [(row["name"], row["kind"]) for row in first["limits"]] == [
        ("old", "best_effort"),
        ("stock", "hard"),
    ]
    # Unit w has 9,000 ha and no old forest at the start, and is to have 12%.
    assert first["places"][1]["worst_breach"] == approx(1080)
    for result in others:
        assert list(result["limits"][0]) == list(first["limits"][0])
        assert result["places"] == [approx(row) for row in first["places"]]
    for row in first["places"]:
        assert row["periods_missed"] == approx(row["periods_missed_with_no_cut"])


def test_a_headline_cuts_green_timber_and_names_salvage():
    options = (example("salvage-75-in-flow"), *sets("horizon.periods=3"))
    quick = ("--futures", 50, "-j", 1, "--gap", "5%")
    result, plan = data("hedge", *options, *quick), data("solve", *options)
    green = sum(column(result, "harvest_volume", "schedule"))
    assert result["first_green_cut"] == approx(green)
    assert result["first_green_cut_mean_fire"] == approx(plan["periods"][0]["harvest_volume"])
    assert result["first_cut_mean_fire"] == approx(plan["periods"][0]["flow_volume"])
    salvage = result["periods"][0]["salvage_volume"]
    assert result["first_cut"] == approx(green + salvage, rel=0.05)  # a mean of 50 fires
    printed = said("hedge", *options, *quick)
    assert f"Cut {green:,.0f} m3 in period 1" in printed
    assert f"Salvage adds a mean of {salvage:,.0f} m3" in printed


def test_a_soft_cap_that_can_be_met_is_met():
    result = allowable(SOFT_SHARE, futures=3)
    assert [result["cut_per_year"], result["cut_per_year_mean_fire"]] == approx([35_694] * 2, abs=1)


def test_it_is_met_under_random_fire_too():
    soft = allowable(SOFT_SHARE, *sets(RANDOM))
    hard = allowable(SOFT_SHARE, *sets(RANDOM, "limits.0.best_effort=false"))
    assert soft["cut_per_year"] == approx(hard["cut_per_year"], rel=0.01)
    assert soft["limits"][0]["confidence"] >= hard["achieved_confidence"]


def test_a_cut_is_not_bought_by_missing_a_soft_minimum():
    limit = "{quantity: harvest_volume, region: back, min: 30000, per: year, best_effort: true}"
    options = sets("horizon.periods=5", "land_changes=null", f"limits=[{limit}]")
    assert 90_000 < allowable(MIXED, *options, futures=3)["cut_per_year"] < 94_836.5


def test_simulate_says_how_a_best_effort_limit_fared():
    printed = said(
        "simulate", MIXED, *sets(RANDOM, "salvage.in_flow=false"), "--futures", 4, "-j", 1
    )
    assert "missed the best-effort limits by less than these futures do" in printed
    assert "No future breaks a hard constraint. Limit 'old' holds throughout in 0.0%" in printed
    assert re.search(r"old, unit w \(ha\) \S+ \S+ 1,080", printed)


def test_a_policy_that_can_cut_nothing_gives_nothing():
    options = sets(RANDOM, "horizon.periods=4", "harvest.allowed=false")
    result = data("hedge", MIXED, *options, "--futures", 50, "-j", 1)
    assert (result["gross_objective"], result["status"]) == (0, "optimal")


def test_an_lp_that_only_a_later_try_shows_to_be_infeasible_means_no_cut(monkeypatch):
    from fireharvest.risk.allowable import period_lp

    class Slow(Highs):
        def run(self):
            status = super().run()
            is_sure = status == Status.kOptimal or self.solver.getOptions().presolve == "on"
            return status if is_sure else Status.kUnknown

    path = spruce(yearly(from_age=130, max=20_000), periods=4)
    usual = allowable(path, futures=30)["cut_per_year"]
    monkeypatch.setattr(period_lp, "Highs", Slow)
    assert allowable(path, futures=30)["cut_per_year"] == approx(usual)


def test_a_failure_of_the_solver_is_not_taken_for_no_cut(monkeypatch):
    from fireharvest.risk.allowable import period_lp

    class Failing(Highs):
        def run(self, *_):
            return Status.kUnknown

    monkeypatch.setattr(period_lp, "Highs", Failing)
    path = spruce(yearly(from_age=130, max=20_000), periods=4)
    ran = run("allowable-cut", path, "--futures", 30, "-j", 1, code=1)
    assert "HiGHS stopped" in ran.err


@pytest.mark.parametrize(
    ("command", "keywords"),
    [
        ("simulate", {}),
        ("hedge", {"gap": "5%", "caution": 3}),
        ("allowable-cut", {"confidence": 0.8}),
    ],
)
def test_python_gives_what_the_command_does(command, keywords):
    keywords |= {"futures": 30, "seed": 4, "jobs": 1}
    flags = [word for key, value in keywords.items() for word in (f"--{key}", value)]
    printed = data(command, example("base"), *sets("horizon.periods=3"), *flags)
    scenario = fireharvest.load(example("base"), {"horizon.periods": 3})
    found = getattr(fireharvest, command.replace("-", "_"))(scenario, **keywords)
    assert {key: getattr(found, key) for key in printed} == printed
    assert set(printed) <= set(dir(found))


@pytest.mark.parametrize(
    ("function", "key", "value"),
    [
        ("simulate", "futures", 0),
        ("simulate", "futures", 2.5),
        ("simulate", "jobs", "all"),
        ("hedge", "caution", []),
        ("hedge", "time_limit", -1),
        ("allowable_cut", "confidence", 90),
        ("allowable_cut", "seed", -1),
    ],
)
def test_python_names_a_bad_option(function, key, value):
    with pytest.raises(fireharvest.ScenarioError, match=f"^{key}: "):
        getattr(fireharvest, function)(example("base"), **{key: value})


def test_the_command_names_the_flag():
    assert "--confidence: " in refused("allowable-cut", example("base"), "--confidence", "100%")


@pytest.mark.parametrize("method", ["fork", "spawn"])
@pytest.mark.sweep
def test_a_script_needs_no_main_guard(method, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import fireharvest, fireharvest.workers.pool as pool\n"
        f"pool.START_METHOD = {method!r}\n"
        f"scenario = fireharvest.load({str(example('base'))!r}, {{'horizon.periods': 2}})\n"
        "print('begun', fireharvest.simulate(scenario, futures=50, jobs=2).futures)\n"
    )
    ran = subprocess.run([sys.executable, script], capture_output=True, text=True, timeout=120)
    assert (ran.stdout, ran.stderr) == ("begun 50\n", "")
