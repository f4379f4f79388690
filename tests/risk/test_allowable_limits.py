"""`allowable-cut` under limits and land removals."""

import json
from functools import cache
from pathlib import Path

import pytest
from pytest import approx
from scipy import stats

from tests.support.allowable import REGIONS, SUPPLY, allowable, spruce, two_periods, yearly
from tests.support.commands import run

OLD = {"name": "old", "quantity": "standing_area", "from_age": 140}


def six_periods(*limits):
    return allowable(spruce(*limits, periods=6, inventory=REGIONS), futures=50)


@cache
def unlimited():
    return six_periods()


def is_as_sure_as_asked(result):
    """Both the search and the fresh futures are samples, so their errors add."""
    error = (2 * 0.9 * 0.1 / result["futures"]) ** 0.5
    return result["achieved_confidence"] == approx(0.9, abs=3 * error)


@pytest.mark.parametrize(
    ("limit", "keys", "known"),
    [
        # The first two are from a separate LP of each of 300 futures, with its fires known.
        (yearly(region="valley", max=20_000), {"inventory": REGIONS}, 103_000),
        (yearly(region="valley", min=10_000), {"inventory": REGIONS}, 128_700),
        (yearly(min=122_000), {}, 127_700),  # as without the limit
    ],
    ids=["cap", "mill", "contract"],
)
@pytest.mark.sweep
def test_known_cuts(limit, keys, known):
    result = allowable(spruce(limit, **keys), futures=100)
    assert result["cut_per_year"] == approx(known, rel=0.04)
    assert result["hindsight_cut_per_year"] == approx(known, rel=0.03)
    assert 0 < result["hindsight_gap"] < 0.03
    assert is_as_sure_as_asked(result)
    assert result["curve"][0]["confidence"] >= 0.9  # a minimum is met even by the least cut


@pytest.mark.parametrize(
    ("limit", "key", "tightest_first"),
    [
        (yearly(region="valley"), "max", [0, 20_000]),
        (yearly(region="valley"), "min", [45_000, 10_000]),
        ({"quantity": "harvest_volume", "each": "region"}, "max_share", [0.35, 0.6]),
        ({"quantity": "growing_stock", "from_period": 7}, "min", [8e6, 1e6]),
        (OLD | {"each": "region", "best_effort": True}, "min_share", [0.1, 0.01]),
    ],
    ids=["cap", "mill", "partition", "stock", "cover"],
)
@pytest.mark.sweep
def test_loosening_or_removing_a_limit_does_not_lower_the_cut(limit, key, tightest_first):
    cuts = []
    for result in [*(six_periods(limit | {key: bound}) for bound in tightest_first), unlimited()]:
        assert result["cut_per_year"] <= result["hindsight_cut_per_year"]
        assert result["cut_per_year"] >= 0.99 * max(cuts, default=0)
        assert is_as_sure_as_asked(result)
        cuts.append(result["cut_per_year"])


def test_a_hard_limit_must_hold_in_the_future_itself():
    """To leave 300 ha after one period and its fire, (1000 - h)(1 - burnt) >= 300."""
    keys = {"horizon": {"periods": 1, "period_years": 1, "age_classes": 3}}
    path = two_periods(limits=[{"quantity": "growing_stock", "min": 300}], **keys)
    cut = allowable(path, futures=1000)["cut_per_year"]
    assert stats.beta(3, 12).cdf(1 - 300 / (1000 - cut)) == approx(0.9, abs=0.04)


@pytest.mark.parametrize("softly", [{"best_effort": True}, {"penalty": 0.001}])
@pytest.mark.sweep
def test_a_soft_limit_restrains_the_cut_at_average_fire(softly):
    """Now (1000 - h) 0.8 >= 300, whatever burns, and however small the penalty."""
    keys = {"horizon": {"periods": 1, "period_years": 1, "age_classes": 3}}
    path = two_periods(limits=[{"quantity": "growing_stock", "min": 300} | softly], **keys)
    result, burnt = allowable(path, futures=1000), stats.beta(3, 12)
    assert (result["cut_per_year"], result["achieved_confidence"]) == (approx(625, rel=1e-3), 1)
    [limit], [place] = result["limits"], result["places"]
    assert limit["confidence"] == approx(burnt.cdf(0.2), abs=0.05)
    assert limit["confidence_with_no_cut"] == approx(burnt.cdf(0.7), abs=0.005)
    mean_breach = burnt.expect(lambda share: 375 * (share - 0.2), lb=0.2)
    assert place["worst_breach"] == approx(mean_breach, rel=0.15)


def test_a_soft_limit_in_deficit_allows_no_cut_that_deepens_it():
    limit = {"quantity": "growing_stock", "min": 2000, "best_effort": True}
    assert allowable(two_periods(limits=[limit]), futures=20)["cut_per_year"] == 0


def test_a_soft_cap_holds_and_a_soft_minimum_fails_no_future():
    capped = allowable(two_periods(limits=[yearly(max=100, penalty=0.001)]), futures=20)
    assert capped["cut_per_year"] == approx(100, rel=1e-3)
    # Period 1 gives the 600 that is asked, and period 2 what is left of the other 400.
    pursued = allowable(two_periods(limits=[yearly(min=600, best_effort=True)]), futures=500)
    assert stats.beta(3, 12).cdf(1 - pursued["cut_per_year"] / 400) == approx(0.9, abs=0.05)
    assert pursued["limits"][0]["confidence"] == 0


def test_the_report_says_where_the_cut_rests_on_taking_more():
    path = two_periods(limits=[yearly(min=600, to_period=1)])
    shown = " ".join(run("allowable-cut", path, "--futures", 20, "-j", 1).out.split())
    assert "Cut at least" in shown
    assert "rests on taking more in period 1: up to a mean of 600 m3 a year" in shown


def test_a_stock_that_may_not_fall_is_drawn_down_first():
    stable = {"quantity": "growing_stock", "max_decrease": 0, "from_period": 7, "best_effort": True}
    path = spruce(stable, periods=8, fire={"annual_rate": 0.003, "variability": {"annual_cv": 1}})
    ran = run("allowable-cut", path, "--futures", 30, "-j", 1, "--out", "out")
    result = json.loads(Path("out/result.json").read_text())
    assert result["cut_per_year"] > 0.7 * result["cut_per_year_mean_fire"]
    assert "rests on taking more in periods 1-6" in " ".join(ran.out.split())
    assert "ties each period's cut to its growth" in " ".join(ran.out.split())


def test_a_cut_leaves_the_land_that_is_to_be_removed():
    """After period 1, 200 ha go: (1000 - h)(1 - burnt) >= 200 + h."""
    removal = {"period": 1, "type": "fir", "age": 9, "area": -200}
    result = allowable(two_periods(land_changes=[removal]), futures=500)
    cut = result["cut_per_year"]
    assert stats.beta(3, 12).cdf(1 - (200 + cut) / (1000 - cut)) == approx(0.9, abs=0.05)
    assert 0 <= result["hindsight_gap"] < 0.003


@pytest.mark.sweep
def test_cover_limits_are_accounted_for_by_zone():
    arguments = ("allowable-cut", SUPPLY / "cover.yaml", "--futures", 20, "-j", 1, "--out", "out")
    shown = " ".join(run(*arguments).out.split())
    assert "Limit 'old forest' holds throughout in 0.0% of futures, and in 0.0% with no" in shown
    assert "old forest, unit west (ha)" in shown
    result = json.loads(Path("out/result.json").read_text())
    assert 0.8 * result["cut_per_year_mean_fire"] < result["cut_per_year"]
    kinds = [limit["kind"] for limit in result["limits"]]
    assert kinds == ["best_effort", "penalty", "hard"]
    west = next(place for place in result["places"] if place["place"] == "unit west")
    assert west["worst_breach"] == approx(0.15 * 10_600)  # it opens with no old forest


@pytest.mark.sweep
def test_a_hard_limit_that_fire_breaks_leaves_no_cut_and_best_effort_is_offered():
    path = spruce(OLD | {"min": 22_000}, periods=8)
    ran = run("allowable-cut", path, "--futures", 20, "-j", 1, "--format", "json", code=3)
    assert (ran.json["status"], ran.json["cut_per_year"]) == ("infeasible", None)
    assert ran.json["hindsight_cut_per_year"] is None
    message = " ".join(ran.err.split())
    assert "No cut holds with 90% confidence. Even with no cutting, limit 'old' holds in" in message
    assert "With `best_effort: true` on 'old'" in message
    offered = spruce(OLD | {"min": 22_000, "best_effort": True}, periods=8)
    assert allowable(offered, futures=10)["status"] == "found"


@pytest.mark.parametrize("limit", [OLD | {"min": 90_000}, yearly(name="old", min=400_000)])
def test_limits_that_no_plan_meets_are_named_and_no_flow_rule_is(limit):
    message = run("allowable-cut", spruce(limit, periods=4), "--futures", 10, "-j", 1, code=3).err
    assert "'old'" in message
    assert not any(word in message for word in ("flow", "max_decrease", "steady"))
    assert ("best_effort: true" in message) == (limit["quantity"] == "standing_area")


def test_a_hard_minimum_that_a_soft_limit_forbids():
    kept = {"name": "kept", "quantity": "growing_stock", "min": 2000, "best_effort": True}
    path = two_periods(limits=[kept, yearly(min=10)])
    message = run("allowable-cut", path, "--futures", 10, "-j", 1, code=3).err
    assert "would leave a soft limit ('kept') further" in " ".join(message.split())


@pytest.mark.sweep
def test_a_cut_may_hold_where_no_plan_meets_the_limits_at_average_fire():
    """Average fire leaves 800 ha, but three futures in ten leave over 850."""
    keys = {"horizon": {"periods": 1, "period_years": 1, "age_classes": 3}}
    path = two_periods(limits=[{"quantity": "growing_stock", "min": 810}], **keys)
    result = allowable(path, "--confidence", "30%", futures=500)
    assert result["cut_per_year_mean_fire"] is None
    chance = stats.beta(3, 12).cdf(1 - 810 / (1000 - result["cut_per_year"]))
    assert chance == approx(0.3, abs=0.07)


def test_a_cut_that_is_only_rounding_is_given_as_none_with_its_reason():
    """Over a fifth of first fires leave so little that average fire will take it below 640."""
    limit = {"quantity": "growing_stock", "min": 640, "best_effort": True}
    path = two_periods(limits=[limit], fire={"annual_rate": 0.15, "variability": {"annual_cv": 1}})
    assert allowable(path)["cut_per_year"] == 0
    shown = " ".join(run("allowable-cut", path, "--futures", 30, "-j", 1).out.split())
    assert "Cut 0 m3 a year" in shown and "A soft limit in deficit allows no cut" in shown
