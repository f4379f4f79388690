"""The draws, against the moments that the model states."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import fireharvest
from fireharvest.forest.build import build_forest
from fireharvest.risk.fires import Fires
from tests.support.commands import example, refused

DRAWS = 20_000


def first_period(name, overrides):
    """(draws, strata, classes) shares burnt, and the forest."""
    scenario = fireharvest.load(example(name), {"horizon.periods": 1} | overrides)
    fires = Fires.of(scenario, build_forest(scenario), seed=1)
    return fires.burn(0, fires.quantiles(range(DRAWS))[:, 0]), fires.forest


@pytest.mark.parametrize(("rate", "cv"), [(0.01, 1.5), (0.002, 4), (0.05, 0.3)])
def test_mean_and_variance(rate, cv):
    shares, _ = first_period("base", {"fire.annual_rate": rate, "fire.variability.annual_cv": cv})
    left = 1 - shares[:, 0, 0]
    mean = (1 - rate) ** 20
    variance = ((1 - rate) ** 2 + (cv * rate) ** 2) ** 20 - mean**2
    assert left.mean() == approx(mean, abs=4 * stats.sem(left))
    assert left.var() == approx(variance, abs=4 * stats.sem((left - mean) ** 2))


@pytest.mark.parametrize("correlation", [0, 0.6, 1])
def test_regions_are_tied_by_a_gaussian_copula(correlation):
    shares, _ = first_period("cost-regions", {"fire.variability.region_correlation": correlation})
    ranks = stats.spearmanr(shares[:, 0, 0], shares[:, 2, 0]).statistic
    assert ranks == approx(6 / np.pi * np.arcsin(correlation / 2), abs=4 / DRAWS**0.5)


def test_the_classes_of_a_region_share_one_quantile():
    overrides = {"fire.variability.region_correlation": 0, "land_changes": None}
    shares, forest = first_period("everything", overrides)
    young, old = shares[:, forest.strata.index(("plateau", (), "spruce")), [0, -1]].T
    assert old.mean() == approx(1 - (69 / 70) ** 20, abs=4 * stats.sem(old))
    assert (young.argsort() == old.argsort()).all()


@pytest.mark.parametrize("command", ["simulate", "allowable-cut"])
def test_without_variability_the_message_says_what_to_add(command):
    message = refused(command, example("base"), "--set", "fire.variability=null")
    assert "add `variability: {annual_cv: 1.5}`" in message


def test_a_variability_that_no_share_can_have():
    message = refused("simulate", example("base"), "--set", "fire.variability.annual_cv=10")
    assert "give a value below 9.95" in message
