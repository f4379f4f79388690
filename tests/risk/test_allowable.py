"""The promise of `allowable-cut`: its cut, its confidence and its words."""

import numpy as np
import pytest
import yaml
from pytest import approx
from scipy import stats

from tests.support.allowable import allowable, spruce, two_periods, yearly
from tests.support.commands import example, refused, run, write


@pytest.mark.parametrize("name", ["base", "everything"])
@pytest.mark.sweep
def test_with_no_variability_it_is_the_highest_steady_cut(name):
    result = allowable(example(name), "--set", "fire.variability.annual_cv=0", futures=2)
    steady = result["cut_per_year_mean_fire"]
    for cut, code in ((steady * 0.99999, 0), (steady * 1.00001, 3)):
        limits = [*yaml.safe_load(example(name).read_text()).get("limits", []), yearly(min=cut)]
        path = write({"extends": str(example(name)), "flow": None, "limits": limits})
        run("solve", path, code=code)
    assert result["cut_per_year"] == approx(steady, rel=1e-3)
    assert result["hindsight_cut_per_year"] == approx(steady, rel=1e-6)
    assert result["achieved_confidence"] == 1


def test_against_a_forest_that_can_be_worked_by_hand():
    """A cut of h ha holds if (1000 - h)(1 - burnt) >= h. To know the fire is no help."""
    burnt = stats.beta(3, 12)  # mean 0.2, standard deviation 0.1
    result = allowable(two_periods(), futures=2000)

    def confidence(key):
        return burnt.cdf(1 - result[key] / (1000 - result[key]))

    error = (0.09 / 2000) ** 0.5
    aimed_at = 0.9 + 1.645 * error  # to be 95% sure of 90%
    assert confidence("cut_per_year") == approx(aimed_at, abs=4 * error)
    assert result["cut_per_year_mean_fire"] == approx(800 / 1.8)
    assert result["cut_per_year_no_fire"] == approx(500)
    interval = stats.binomtest(round(result["achieved_confidence"] * 2000), 2000).proportion_ci()
    assert [result[f"achieved_confidence_{end}"] for end in ("low", "high")] == approx(interval)

    assert 0 <= result["hindsight_gap"] < 0.002
    assert result["hindsight_gap"] == approx(
        1 - result["cut_per_year"] / result["hindsight_cut_per_year"]
    )
    low, high = (confidence(f"hindsight_cut_per_year_{end}") for end in ("low", "high"))
    assert high < aimed_at < low
    assert low - high == approx(2 * 1.96 * error, rel=0.5)


def test_more_confidence_means_less_cut():
    half, most = (allowable(spruce(periods=8), "--confidence", c) for c in ("50%", "0.95"))
    keys = ("cut_per_year", "cut_per_year_mean_fire", "cut_per_year_no_fire")
    cuts = [most["cut_per_year"], *(half[key] for key in keys)]
    assert cuts == sorted(set(cuts))
    assert most["final_growing_stock"] > half["final_growing_stock"]


def test_the_cut_may_lie_far_above_that_of_average_fire():
    fire = {"annual_rate": 0.7, "variability": {"annual_cv": 0.5}}
    result = allowable(two_periods(fire=fire), "--confidence", "10%", futures=300)
    burnt = stats.beta(0.5, 0.3 / 0.7 * 0.5)  # mean 0.7, standard deviation 0.35
    cut = result["cut_per_year"]
    assert cut > 1.8 * result["cut_per_year_mean_fire"]
    assert burnt.cdf(1 - cut / (1000 - cut)) == approx(0.1, abs=4 * (0.09 / 300) ** 0.5)


def test_salvage_may_exceed_the_cut():
    """In period 1 the salvage alone is above any cut that can last."""
    result = allowable(example("salvage-75-in-flow"), futures=30)
    assert result["delivered_per_year_p95"] > result["cut_per_year"]
    assert 0 <= result["hindsight_gap"] < 0.05


def test_the_headline_says_how_far_real_salvage_may_stray():
    """One period: all is cut or half the burnt land is salvaged, and a cap holds the cut to 500."""
    path = two_periods(
        horizon={"periods": 1, "period_years": 1, "age_classes": 3},
        salvage={"fraction": 0.5, "in_flow": True},
        limits=[{"quantity": "harvest_area", "max": 500}],
    )
    result, burnt = allowable(path, futures=400), stats.beta(3, 12)
    assert result["counts_average_salvage"]
    assert result["cut_per_year"] == approx(500 + 250 * 0.2, rel=1e-3)
    delivered = np.array([result[f"delivered_per_year_p{p}"] for p in (5, 95)])
    assert burnt.cdf((delivered - 500) / 250) == approx(
        [0.05, 0.95], abs=3 * (0.05 * 0.95 / 400) ** 0.5
    )
    assert result["delivered_confidence"] == approx(burnt.sf(0.2), abs=3 * (0.25 / 400) ** 0.5)
    headline = " ".join(run("allowable-cut", path, "--futures", 20, "-j", 1).out.split())
    assert "counting salvage at its average. With the salvage that really comes" in headline


def test_without_salvage_in_the_flow_the_cut_is_what_is_delivered():
    result = allowable(two_periods(salvage={"fraction": 0.5}))
    assert not result["counts_average_salvage"]
    assert result["delivered_confidence"] == result["achieved_confidence"]


def test_with_a_table_of_outcomes():
    """Fire takes 0, 20% or 60%. The cut that survives a share b is 1000 (1 - b) / (2 - b)."""
    outcomes = [{"probability": p, "times": x} for p, x in ((0.3, 0), (0.55, 1), (0.15, 3))]
    path = two_periods(fire={"annual_rate": 0.2, "variability": {"outcomes": outcomes}})
    for confidence, burnt in (("20%", 0), ("70%", 0.2), ("95%", 0.6)):
        result = allowable(path, "--confidence", confidence, futures=400)
        exact = 1000 * (1 - burnt) / (2 - burnt)
        assert exact * 0.999 <= result["cut_per_year"] <= exact * (1 + 1e-6)
        assert exact * (1 - 1e-6) <= result["hindsight_cut_per_year"] <= exact * 1.001


def test_too_few_futures_give_the_bound_no_interval():
    result = allowable(two_periods(), futures=10)
    assert result["hindsight_cut_per_year_low"] is None
    assert result["hindsight_cut_per_year"] <= result["hindsight_cut_per_year_high"]


@pytest.mark.parametrize("confidence", ["90", "100%", "0", "sure"])
def test_a_confidence_that_is_no_share(confidence):
    assert "--confidence" in refused("allowable-cut", example("base"), "--confidence", confidence)
