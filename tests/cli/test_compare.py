import re

import pytest
from pytest import approx

from tests.support.commands import data, example, refused, run, variant

BASE, NO_FIRE, SALVAGE = 5_418_295.72, 8_035_334.42, 6_251_186.11


def test_files_side_by_side():
    result = data("compare", example("no-fire"), example("base"), "-j", 1)
    first, second = result["runs"]
    assert [first["objective"], second["objective"]] == approx([NO_FIRE, BASE])
    assert second["objective_change"] == approx(BASE / NO_FIRE - 1)
    assert second["first_cut_per_year"] == approx(4_908_969 / 20)
    rows = [row for row in result["periods"] if row["name"] == "White spruce, 1% fire"]
    assert second["long_run_cut_per_year"] == approx(
        sum(row["harvest_volume"] for row in rows[10:]) / 100
    )


def test_a_grid():
    axes = ("--vary", "fire.annual_rate=0,1%", "--vary", "salvage.rules.0.fraction=0, 25%")
    runs = data("compare", example("salvage-75-extra"), *axes, "-j", 1)["runs"]
    found = {(r["fire.annual_rate"], r["salvage.rules.0.fraction"]): r["objective"] for r in runs}
    assert found == approx(
        {(0, 0): NO_FIRE, (0, 0.25): NO_FIRE, (0.01, 0): BASE, (0.01, 0.25): SALVAGE}
    )


def test_commas_inside_a_value():
    values = "regeneration.after_harvest=[spruce, resistant],resistant"
    runs = data("compare", example("two-types"), "--vary", values, "-j", 1)["runs"]
    assert runs[0]["objective"] == approx(2_825_271.43)
    assert runs[1]["objective_change"] == approx(-0.00003, abs=0.000005)


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_failed_run_loses_no_other(jobs):
    paths = [variant("flow: {previous_harvest: 9e6}", "a.yaml"), "missing.yaml", example("base")]
    runs = data("compare", *paths, "-j", jobs, code=3)["runs"]
    assert [r["status"] for r in runs] == ["infeasible", "invalid", "optimal"]
    assert "flow.max_decrease" in runs[0]["reason"]
    assert runs[2]["objective"] == approx(BASE)
    ran = run("compare", *paths[1:], "-j", jobs, "--out", "out", "--report", "r.html", code=2)
    assert "5,418,296" in ran.out
    assert "run 1 (missing): there is no file missing.yaml" in ran.err


def test_every_run_fails():
    vary = ("--vary", "discount_rate=3,4", "--report", "r.html", "--out", "out.xlsx")
    runs = data("compare", example("base"), *vary, code=2)["runs"]
    assert [(r["discount_rate"], r["status"]) for r in runs] == [(3, "invalid"), (4, "invalid")]
    assert "did you mean 4%?" in run("compare", example("base"), *vary, code=2).err


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        (["fire.annual_rate"], "write it as"),
        (["fire.annual_rate=1%,,2%"], "write it as"),
        (["discount_rate=1%", "discount_rate=2%"], "given twice"),
        ([f"{key}={','.join(map(str, range(30)))}" for key in "abc"], "27,000 runs"),
    ],
)
def test_a_bad_grid(vary, message):
    assert message in refused("compare", example("base"), *(f"--vary={axis}" for axis in vary))


def test_variants_are_ranked_by_their_effect_on_the_cut():
    """With no limit in m3, the whole plan scales with the curves."""
    command = ("compare", example("base"), "--vary", "growth.factor=100%,95%,120%,90%", "-j", 1)
    runs = data(*command)["runs"]
    assert [r["mean_cut_per_year_change"] for r in runs] == approx([0, -0.05, 0.2, -0.1])
    assert [r["rank"] for r in runs] == [None, 3, 1, 2]
    told = " ".join(run(*command).out.split())
    assert "Run 3 (growth.factor=120%) moves the mean cut furthest from run 1's: by +20.0%" in told
    assert re.findall(r"=(\d+)%", told.partition("by their effect")[2]) == ["120", "90", "95"]


def test_objectives_of_different_kinds_are_not_compared():
    command = ("compare", example("base"), "--vary", "objective=volume,steady_volume", "-j", 1)
    runs = data(*command)["runs"]
    assert [r["objective_change"] for r in runs] == [0, None]
    assert runs[1]["first_cut_per_year_change"] < 0
    assert "different kinds are not compared" in run(*command).out
    lengths = ("--set", "objective=steady_volume", "--vary", "horizon.period_years=20,10")
    assert (
        data("compare", example("base"), *lengths, "-j", 1)["runs"][1]["objective_change"] is None
    )


def test_a_varied_setting_that_rules_replace_is_pointed_out():
    path = variant("growth: {rules: [{type: spruce, factor: 85%}]}")
    assert "growth.factor does not reach" in run("compare", path, "--vary=growth.factor=90%").out
    assert "does not reach" not in run("compare", path, "--vary=growth.delay=2").out
