"""What a review asks of `allowable-cut`: assurance, steps down, means and dead wood."""

from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from tests.support.allowable import allowable, spruce, two_periods, yearly
from tests.support.commands import ROOT, data, example, refused, run, sets, shared

BURNT = stats.beta(3, 12)  # the law of `two_periods`
ONE_PERIOD = {"horizon": {"periods": 1, "period_years": 1, "age_classes": 3}}
RELEASED = ROOT / "tests/release/05c1ffa/scenarios"
AFTER_FIRE = ROOT / "tests/fixtures/salvage/after-fire.yaml"


def column(result, name, table="periods"):
    return [row[name] for row in result[table]]


def said(path, *options, code=0):
    ran = run("allowable-cut", path, "--futures", 60, "-j", 1, *options, code=code)
    return " ".join(f"{ran.err} {ran.out}".split())


@pytest.mark.sweep
def test_the_true_confidence_is_at_least_that_asked_for_nineteen_times_in_twenty():
    """With 100 futures the cut may fail in 4, whose chance has a beta(5, 96) law."""
    cuts = [allowable(two_periods(), "--seed", seed)["cut_per_year"] for seed in range(12)]
    true = np.array([BURNT.cdf(1 - cut / (1000 - cut)) for cut in cuts])
    assert true.mean() == approx(96 / 101, abs=3 * stats.beta(5, 96).std() / 12**0.5)
    assert (true >= 0.9).sum() >= 10


@pytest.mark.sweep
def test_the_mean_achieved_confidence_on_spruce():
    results = [allowable(RELEASED / "base.yaml", "--seed", s, futures=1000) for s in range(1, 21)]
    assert 0.905 < np.mean([result["achieved_confidence"] for result in results]) < 0.93


def test_too_few_futures_for_the_assurance_are_warned_of():
    assert "which takes 29" in allowable(two_periods(), futures=28)["warnings"][-1]
    assert not any("too few" in w for w in allowable(two_periods(), futures=29)["warnings"])


def test_a_level_lowers_the_cut_and_independent_years_stand_beside_it():
    plain = allowable(spruce(periods=8, fire={"variability": {"level_cv": 0}}))
    drifting = allowable(spruce(periods=8, fire={"variability": {"level_cv": 0.6}}))
    assert plain["cut_per_year_independent_years"] is None
    assert drifting["cut_per_year_independent_years"] == approx(plain["cut_per_year"], rel=2e-3)
    assert drifting["cut_per_year"] < 0.9 * plain["cut_per_year"]
    assert "too hopeful: set `fire.variability.level_cv`" in said(two_periods())


@pytest.mark.sweep
def test_the_cut_of_prince_george_under_a_level():
    level = sets("fire.variability.annual_cv=1.5", "fire.variability.level_cv=0.6")
    result = allowable(shared("tsa24/fire.yaml"), *level, futures=1000)
    assert result["cut_per_year"] == approx(6_580_000, rel=0.05)
    assert result["hindsight_gap"] < 0.02


def test_it_says_how_far_a_failure_falls_short():
    """Period 2 lacks 1 - (1000 - h)(1 - burnt) / h, in the futures where that is above 0."""
    result = allowable(two_periods(), futures=2000)
    cut = result["cut_per_year"]
    typical = BURNT.isf(BURNT.sf(1 - cut / (1000 - cut)) / 2)
    assert result["median_failure_period"] == 2
    lacking = 1 - (1000 - cut) * (1 - typical) / cut
    assert result["median_failure_shortfall"] == approx(lacking, rel=0.3)


def test_a_start_worked_by_hand():
    """After 550 ha in period 1, the floor is what fire leaves of the other 450."""
    result = allowable(two_periods(), "--start", 550, "--max-decrease", "90%", futures=1000)
    assert BURNT.cdf(1 - result["cut_per_year"] / 450) == approx(0.915, abs=0.03)
    assert result["cut_per_year_mean_fire"] == approx(360)
    assert column(result, "promised_per_year") == approx([550, result["cut_per_year"]])
    assert column(result, "available_p50") == approx([1000, 450 * (1 - BURNT.median())], rel=0.02)
    assert 0 <= result["hindsight_gap"] < 0.002


@cache
def stepped():
    starts = ("--start", "240000,200000,300000,100000", "--max-decrease", "15%")
    return allowable(spruce(periods=10), *starts)


@pytest.mark.sweep
def test_steps_give_the_floor_that_hard_minimums_do():
    steps = 240_000 * 0.85 ** np.arange(10)
    limits = [yearly(min=m3, from_period=t, to_period=t) for t, m3 in enumerate(steps.tolist(), 1)]
    floor = stepped()["cut_per_year"]
    assert floor == approx(allowable(spruce(*limits, periods=10))["cut_per_year"], rel=0.01)
    assert column(stepped(), "promised_per_year") == approx(np.maximum(steps, floor))
    assert floor <= stepped()["hindsight_cut_per_year"] < 1.02 * floor


@pytest.mark.sweep
def test_a_higher_start_gives_no_higher_floor():
    table, flat = stepped()["tradeoff"], allowable(spruce(periods=10))["cut_per_year"]
    assert [row["start_per_year"] for row in table] == [100_000, 200_000, 240_000, 300_000]
    floors = [row["cut_per_year"] or 0 for row in table]
    assert floors[0] == approx(flat, rel=2e-3) and floors[2] < 0.98 * flat
    assert all(higher <= 1.002 * lower for lower, higher in pairwise(floors))
    assert table[2]["cut_per_year_change"] == approx(floors[2] / flat - 1)


def test_the_usual_step_is_a_tenth_a_decade():
    result = allowable(spruce(periods=4), "--start", 300_000, futures=30)
    assert result["max_decrease"] == approx(0.19)
    assert result["periods"][1]["promised_per_year"] == approx(300_000 * 0.81)


@pytest.mark.sweep
def test_the_highest_start_costs_the_floor_at_most_a_hundredth():
    result = allowable(path := spruce(periods=10), "--start", "max")
    start, flat = result["start_per_year"], result["flat_cut_per_year"]
    assert start > 1.1 * flat and result["cut_per_year"] >= 0.99 * flat
    assert allowable(path, "--start", 1.02 * start)["cut_per_year"] < 0.99 * flat


def test_a_start_that_cannot_be_kept_says_how_high_one_can_be():
    options = ("--max-decrease", "50%")
    result = allowable(two_periods(), "--start", 900, *options, futures=500, code=3)
    highest = result["highest_start_per_year"]
    assert (result["status"], result["cut_per_year"]) == ("infeasible", None)
    assert BURNT.cdf(1 - highest / 2 / (1000 - highest)) == approx(0.92, abs=0.04)
    assert allowable(two_periods(), "--start", highest, *options, futures=500)["status"] == "found"
    assert "The highest start that can is" in said(two_periods(), "--start", 900, code=3)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--start", "210,000"), "thousands separators"),
        (("--start", "-5"), "above 0"),
        (("--start", "soon"), "or `max`"),
        (("--max-decrease", "10%"), "`--start`"),
        (("--start", 5, "--max-decrease", "100%"), "--max-decrease"),
    ],
)
def test_bad_steps_are_refused(options, words):
    assert words in refused("allowable-cut", example("base"), *options)


@pytest.mark.sweep
def test_a_limit_on_average_fails_no_single_future():
    """The mean of (1000 - h)(1 - burnt) is 300 at h = 625. A hard limit allows about 550."""
    limit = {"quantity": "growing_stock", "min": 300, "on_average": True}
    result = allowable(two_periods(limits=[limit], **ONE_PERIOD), futures=1000)
    assert result["cut_per_year"] == approx(625, rel=0.01)
    assert result["achieved_confidence"] == 1
    [fate], mean = result["limits"], result["averages"][-1]
    assert (fate["kind"], fate["holds_on_average"]) == ("on_average", True)
    assert fate["confidence"] == approx(BURNT.cdf(0.2), abs=0.08)
    assert (mean["period"], mean["bound"], mean["mean"]) == (2, approx(300), approx(300, rel=0.015))
    assert mean["standard_error"] == approx(37.5 / 1000**0.5, rel=0.1)


@pytest.mark.sweep
def test_a_cap_on_average_is_kept_by_a_margin_in_the_futures_that_can():
    """Fire alone often passes it, so a rule that aims at the cap in each future misses it in the
    mean. The cut should still come near that of average fire, where the cap sets it."""
    young = {"quantity": "standing_area", "to_age": 40, "max_share": 0.4, "on_average": True}
    result = allowable(spruce(young, periods=5), "--confidence", "60%", futures=300)
    assert result["limits"][0]["holds_on_average"] and result["limits"][0]["confidence"] < 0.6
    assert result["cut_per_year"] > 0.6 * result["cut_per_year_mean_fire"]


@pytest.mark.parametrize("command", ["simulate", "hedge"])
def test_the_other_commands_show_its_mean(command):
    limit = {"name": "left", "quantity": "growing_stock", "min": 300, "on_average": True}
    options = (command, two_periods(limits=[limit], terminal="none"), "--futures", 40, "-j", 1)
    result = data(*options)
    assert column(result, "mean", "averages")[:2] == approx(column(result, "growing_stock"))
    printed = " ".join(run(*options).out.split())
    assert "On average over the futures, limit 'left'" in printed and "on_average" in printed


@pytest.mark.sweep
def test_the_released_review_keeps_its_stock_from_falling_on_average():
    changes = sets("limits.1.best_effort=true", "limits.2.on_average=true")
    result = allowable(RELEASED / "timber-supply.yaml", *changes, futures=1000)
    assert 81_000 < result["cut_per_year"] < result["cut_per_year_mean_fire"]
    assert column(result, "period", "averages") == [*range(16, 22)]
    # These futures are a sample, and a limit on average asks to be met within its error.
    assert all(row["mean"] > row["bound"] - row["standard_error"] for row in result["averages"])
    assert result["averages"][-1]["mean"] > result["averages"][0]["bound"]


def test_a_limit_that_fire_alone_breaks_is_named_before_any_search(monkeypatch):
    from fireharvest.risk.allowable import find

    monkeypatch.setattr(find, "plain_plans", lambda *_: exit(7))
    printed = said(RELEASED / "timber-supply.yaml", code=7)
    assert "even with no cutting, limit 'stable stock' holds in only" in printed
    assert "With `on_average: true` on 'stable stock'" in printed


def test_with_a_shelf_life_the_cut_is_what_is_delivered():
    result = allowable(AFTER_FIRE)
    assert not result["counts_average_salvage"]
    assert result["delivered_confidence"] == result["achieved_confidence"]
    assert result["hindsight_gap"] < 0.05
    lost = allowable(AFTER_FIRE, *sets("salvage.fraction=0"))
    assert result["cut_per_year"] > 1.2 * lost["cut_per_year"]
    first, wood = result["periods"][0], result["dead_wood"]
    assert first["salvage_volume"] > 0
    assert first["harvest_volume"] + first["salvage_volume"] == approx(10 * result["cut_per_year"])
    for now, later in pairwise(wood):
        left = now["offered_volume"] - now["salvage_volume"] - now["lost_volume"]
        assert left == approx(now["left_volume"], abs=1e-6)
        assert later["offered_volume"] == approx(left + now["added_volume"])


def test_a_time_limit_leaves_fewer_futures_and_a_wider_interval():
    result = allowable(spruce(periods=4), "--time-limit", 1e-3, futures=5000)
    assert 15 <= result["futures"] <= 30
    assert result["achieved_confidence_high"] - result["achieved_confidence_low"] > 0.1
    assert f"with {result['futures']} of the 5,000 futures" in result["warnings"][0]
