"""The keys of a fire rate that drifts: `trend`, the levels, and limits that hold on average."""

import math
import re

import pytest
from pytest import approx

import fireharvest
from fireharvest.fire.levels import Levels
from fireharvest.forest.build.forest import build_forest
from tests.support.commands import ROOT, data, example, refused, run, sets, variant, write
from tests.support.reports import said
from tests.support.solving import METHODS

TREND, LEVELS = (ROOT / "tests/fixtures/drift" / f"{name}.yaml" for name in ("trend", "levels"))


def levels_of(path):
    scenario = fireharvest.load(path)
    return Levels.of(scenario, build_forest(scenario))


def rates(*arguments):
    return [row["annual_rate"] for row in data("check", *arguments)["fire_by_period"]]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("path", "best"), [(TREND, 2_292_770.3), (LEVELS, 3_326_095.5)])
def test_known_answers(path, best, method):
    result = fireharvest.solve(fireharvest.load(path), method=method)
    assert result.objective == approx(best, rel=1e-6)


def test_a_trend_is_read_at_the_middle_of_each_period():
    rising = approx([0.008 * factor for factor in (1.05, 1.15, 1.25, 1.35, 1.45)])
    assert rates(LEVELS) == rising
    dated = sets("horizon.start_year=2020", "fire.trend=null")
    assert rates(LEVELS, *dated, *sets("fire.trend={2120: 150%}")) == rising
    assert rates(LEVELS, *dated, *sets("fire.trend={2000: 0.9, 2120: 1.5}")) == rising
    assert "Fire by period" in said("check", TREND)
    assert "2 times after 70 years" in said("check", TREND)


def test_a_rule_in_a_table_has_its_own_trend_or_none():
    write('from_period,to_period,trend\n2,2,{}\n3,3,"{0: 2, 500: 2}"\n', "rules.csv")
    assert rates(LEVELS, *sets("fire.rules=rules.csv"))[:4] == approx(
        [0.0084, 0.008, 0.016, 0.0108]
    )


def test_stand_values_take_the_last_period():
    forests = [
        build_forest(fireharvest.load(LEVELS, given))
        for given in ({}, {"fire.trend": None, "fire.annual_rate": "1.16%"})
    ]
    assert forests[0].terminal == approx(forests[1].terminal)


def test_levels():
    levels = levels_of(LEVELS)
    assert (levels.probability, levels.times) == (approx([0.75, 0.25]), approx([0.6, 2.2]))
    assert levels.stay == approx(math.exp(-20 / 60))
    five = levels_of(variant("fire: {variability: {annual_cv: null, level_cv: 0.6}}"))
    assert five.times == approx([0.3845, 0.6750, 1.0734, 1.6938, 2.8905], abs=1e-4)
    assert five.stay == approx(math.exp(-20 / 50))
    for none in (TREND, variant("fire: {variability: {level_cv: 0}}")):
        assert levels_of(none).times.tolist() == levels_of(none).probability.tolist() == [1]
        assert data("check", none)["fire_levels"] == []
    shown = data("check", LEVELS)["fire_levels"]
    assert [row["annual_rate"] for row in shown] == approx([0.6 * 0.0084, 2.2 * 0.0084])
    assert "2.2 times, with a chance of 25%" in said("check", LEVELS)


def test_levels_from_a_file_are_scaled_to_a_mean_of_one():
    write("probability,times\n33.33%,2\n0,9\n66.66%,0.5005\n", "levels.csv")
    levels = levels_of(variant("fire: {variability: {level_cv: null, levels: levels.csv}}"))
    assert levels.probability == approx([2 / 3, 1 / 3])
    assert levels.probability @ levels.times == approx(1, abs=1e-12)


@pytest.mark.parametrize("path", [TREND, LEVELS])
def test_the_resolved_scenario_keeps_the_keys(path):
    limit = "limits=[{quantity: growing_stock, min: 1e6, on_average: true}]"
    first = data("check", path, *sets(limit), "--out", "out")
    assert data("check", "out/resolved-scenario.yaml") == first
    assert "on average over the futures" in said("check", "out/resolved-scenario.yaml")


def test_a_limit_on_average_is_an_ordinary_limit_in_solve():
    free = data("solve", TREND)["objective"]
    hard, mean = (
        data("solve", TREND, *sets(f"limits=[{{quantity: growing_stock, min: 2e6{more}}}]"))
        for more in ("", ", on_average: true")
    )
    assert mean["objective"] == hard["objective"] < free


TWO = "[{probability: 90%, times: 0.5}, {probability: 10%, times: 5.5}]"


@pytest.mark.parametrize(
    ("text", "key", "words"),
    [
        ("fire: {trend: {30: -1}}", "fire.trend.30", "cannot be negative"),
        ("fire: {trend: 1.5}", "fire.trend", "give years and factors"),
        ("fire: {trend: {30: 2, 30.0: 3}}", "fire.trend", "given twice"),
        ("fire: {rules: [{trend: {2050: 2}}]}", "fire.rules.0.trend", "add `horizon.start_year`"),
        (
            "fire: {trend: {30: 2, 2050: 3}}\nhorizon: {start_year: 2020}",
            "fire.trend",
            "the same year",
        ),
        ("fire: {annual_rate: 15%, trend: {9: 7}}", "fire.trend", "at or below 6.66"),
        ("fire: {rules: [{annual_rate: 15%, trend: {9: 7}}]}", "fire.rules.0.trend", "below 6.66"),
        (f"fire: {{variability: {{level_cv: 1, levels: {TWO}}}}}", "fire.variability", "keep one"),
        (
            "fire: {variability: {level_cv: null, level_years: 9}}",
            "variability",
            "needs `level_cv`",
        ),
        ("fire: {variability: {level_cv: 1, level_years: 0}}", "level_years", "above 0"),
        ("fire: {variability: {level_cv: 5}}", "level_cv", "at most 4.35"),
        (
            "fire: {variability: {level_cv: null, levels: [{probability: 50%, times: 1}]}}",
            "fire.variability.levels",
            "add up to 0.5",
        ),
        (
            "fire: {variability: {level_cv: null, levels: [{probability: 1, times: 2}]}}",
            "fire.variability.levels",
            "average 2",
        ),
        (
            f"fire: {{annual_rate: 19%, variability: {{level_cv: null, levels: {TWO}}}}}",
            "fire.variability.levels",
            "at or below 5.26",
        ),
        (
            "limits: [{quantity: growing_stock, min: 5, on_average: true, penalty: 1}]",
            "limits.0",
            "on_average and penalty",
        ),
        (
            "limits: [{quantity: growing_stock, min: 5, on_average: true, best_effort: true}]",
            "limits.0",
            "on_average and best_effort",
        ),
    ],
)
def test_bad_input(text, key, words):
    message = " ".join(refused("check", variant(text)).split())
    assert "scenario.yaml, line 2" in message and key in message and words in message


@pytest.mark.parametrize("rate", ["fire.annual_rate=1.8%", "fire.annual_rate=3%"])
def test_the_largest_level_cv_that_is_offered_works(rate):
    given = [LEVELS, *sets(rate, "fire.variability.levels=null")]
    message = " ".join(refused("check", *given, *sets("fire.variability.level_cv=2")).split())
    assert "in an outcome of 1.4 times" in message
    most = float(re.search(r"at most ([\d.]+)", message)[1])
    run("check", *given, *sets(f"fire.variability.level_cv={most}"))
    refused("check", *given, *sets(f"fire.variability.level_cv={most * 1.01}"))


def test_a_factor_that_looks_like_a_percentage_gets_a_warning():
    assert "did you mean 50%?" in run("check", example("base"), *sets("fire.trend={30: 50}")).err
