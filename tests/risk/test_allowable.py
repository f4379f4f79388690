import pytest
import yaml
from pytest import approx
from scipy import stats

from tests.support.commands import data, example, refused, run, variant, write


def allowable(path, *arguments, futures=400, code=0):
    return data("allowable-cut", path, "--futures", futures, "-j", 1, *arguments, code=code)


@pytest.mark.parametrize("name", ["base", "everything"])
def test_with_no_variability_it_is_the_highest_even_flow(name):
    result = allowable(example(name), "--set", "fire.variability.annual_cv=0", futures=10)
    even = result["cut_per_year_mean_fire"]
    for cut, code in ((even * 0.99999, 0), (even * 1.00001, 3)):
        steady = {"quantity": "harvest_volume", "per": "year", "min": cut, "max": cut}
        limits = [*yaml.safe_load(example(name).read_text()).get("limits", []), steady]
        run(
            "solve",
            write({"extends": str(example(name)), "flow": None, "limits": limits}),
            code=code,
        )
    assert result["cut_per_year"] == approx(even, rel=0.01)
    assert result["achieved_confidence"] == 1


def test_against_a_forest_that_can_be_worked_by_hand():
    """Two periods and no regrowth: a cut of h ha holds if (1000 - h)(1 - burnt) >= h."""
    path = write(
        {
            "horizon": {"periods": 2, "period_years": 1, "age_classes": 3},
            "discount_rate": 0.03,
            "volume_curves": {"fir": {1.5: 0, 2.5: 1}},
            "inventory": [{"type": "fir", "age": 9, "area": 1000}],
            "fire": {"annual_rate": 0.2, "variability": {"annual_cv": 0.5}},
        }
    )
    burnt = stats.beta(3, 12)  # mean 0.2, standard deviation 0.1
    result = allowable(path, futures=4000)
    cut = result["cut_per_year"]
    assert burnt.cdf(1 - cut / (1000 - cut)) == approx(0.9, abs=4 * (0.09 / 4000) ** 0.5)
    assert result["cut_per_year_mean_fire"] == approx(800 / 1.8)
    assert result["cut_per_year_no_fire"] == approx(500)
    interval = stats.binomtest(round(result["achieved_confidence"] * 4000), 4000).proportion_ci()
    assert [result[f"achieved_confidence_{end}"] for end in ("low", "high")] == approx(interval)


def test_more_confidence_means_less_cut():
    half, most = (allowable(example("base"), "--confidence", c) for c in ("50%", "0.95"))
    keys = ("cut_per_year", "cut_per_year_mean_fire", "cut_per_year_no_fire")
    cuts = [most["cut_per_year"], *(half[key] for key in keys)]
    assert cuts == sorted(set(cuts))
    assert most["final_growing_stock"] > half["final_growing_stock"]


def test_a_limit_guards_the_final_stock():
    result = allowable(variant("limits: [{quantity: growing_stock, min: 6e6, from_period: 16}]"))
    assert result["final_growing_stock_p5"] > 5.5e6
    assert result["achieved_confidence"] == approx(0.9, abs=0.06)


def test_a_limit_that_fails_even_with_no_cutting():
    path = variant("limits: [{name: old, quantity: standing_area, from_age: 140, min: 21000}]")
    result = allowable(path, code=3)
    assert (result["status"], result["cut_per_year"]) == ("infeasible", None)
    message = run("allowable-cut", "--futures", 100, "-j", 1, code=3).err
    assert "Even with no cutting, limit 'old' holds in only" in message


@pytest.mark.parametrize("confidence", ["90", "100%", "0", "sure"])
def test_a_confidence_that_is_no_share(confidence):
    assert "--confidence" in refused("allowable-cut", example("base"), "--confidence", confidence)
