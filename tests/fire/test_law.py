"""The draws, against the moments that the model states."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import fireharvest
from fireharvest.fire.law import Fires
from fireharvest.forest.build.forest import build_forest
from tests.support.commands import data, example, refused, variant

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


@pytest.mark.parametrize("command", ["simulate", "hedge", "allowable-cut"])
def test_without_variability_the_message_says_what_to_add(command):
    message = refused(command, example("base"), "--set", "fire.variability=null")
    assert "add `variability: {annual_cv: 1.5}`" in message


def test_a_variability_that_no_share_can_have():
    message = refused("simulate", example("base"), "--set", "fire.variability.annual_cv=10")
    assert "give a value below 9.95" in message


def outcomes(*rows):
    """As an override. Each row is a probability, a multiple, and perhaps its periods."""
    keys = ("probability", "times", "from_period", "to_period")
    rows = [dict(zip(keys, row, strict=False)) for row in rows]
    return {"fire.variability.annual_cv": None, "fire.variability.outcomes": rows}


def test_outcomes_are_scaled_to_the_average_fire_and_shared_by_all_regions():
    table = outcomes((0.2496, 2.5), (0.7496, 0.5), (0, 90))
    shares, forest = first_period("cost-regions", table)
    times = shares / forest.burn[0]
    mean = (0.2496 * 2.5 + 0.7496 * 0.5) / 0.9992
    assert np.unique(times.round(12)) == approx([0.5 / mean, 2.5 / mean], rel=1e-9)
    assert np.ptp(times, axis=(1, 2)).max() < 1e-12
    assert (times[:, 0, 0] > 1).mean() == approx(0.25, abs=4 * (0.25 * 0.75 / DRAWS) ** 0.5)


def test_each_period_has_its_own_outcomes():
    table = outcomes((0.5, 0, 1, 1), (0.5, 2, 1, 1), (1, 1, 2))
    scenario = fireharvest.load(example("base"), table)
    fires = Fires.of(scenario, build_forest(scenario), seed=1)
    quantiles, p = fires.quantiles(range(50)), 1 - 0.99**20
    assert np.unique(fires.burn(0, quantiles[:, 0])) == approx([0, 2 * p])
    assert np.unique(fires.burn(14, quantiles[:, 14])) == approx([p])


def with_outcomes(*rows, more=""):
    table = outcomes(*rows)["fire.variability.outcomes"]
    return variant(f"fire:\n  variability: {{annual_cv: null, outcomes: {table}{more}}}")


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        ([(0.5, 0), (0.498, 2)], "in periods 1-15 the probabilities add up to 0.998"),
        ([(0.5, 0), (0.5, 2.004)], "in periods 1-15 the multiples average 1.002"),
        ([(1, 1, 1, 3), (1, 1, 6)], "in periods 4-5 there is no outcome"),
        ([(1, 1), (1, 1, 7, 7)], "in period 7 the probabilities add up to 2"),
        (
            [(0.9, 0), (0.1, 10)],
            "`times: 10` would burn more than all of a class that loses 18.21%",
        ),
    ],
)
def test_outcomes_that_cannot_be(rows, fault):
    message = refused("simulate", with_outcomes(*rows))
    assert "scenario.yaml, line 3: fire.variability.outcomes: " in message
    assert fault in message


def test_outcomes_leave_no_room_for_a_correlation():
    path = with_outcomes((1, 1), more=", region_correlation: 0.5")
    assert "region_correlation" in refused("simulate", path)


def test_with_one_outcome_every_command_sees_the_average_fire():
    path, few = with_outcomes((1, 1)), ("--futures", 5, "-j", 1)
    planned = data("solve", path)["objective"]
    assert data("simulate", path, *few)["mean_objective"] == approx(planned, rel=1e-6)
    assert data("hedge", path, *few)["objective"] == approx(planned, rel=1e-6)
    cut = data("allowable-cut", path, *few)
    assert cut["cut_per_year"] == approx(cut["cut_per_year_mean_fire"], rel=1e-2)


def with_level(**keys):
    overrides = {f"fire.variability.{key}": value for key, value in keys.items()}
    scenario = fireharvest.load(example("base"), {"horizon.periods": 4} | overrides)
    return Fires.of(scenario, build_forest(scenario), seed=1)


def test_levels_have_their_mean_cv_and_persistence():
    fires = with_level(annual_cv=0, level_cv=0.6, level_years=35)
    left = 1 - np.array([fire.shares[:, 0] for fire in fires.draw(range(DRAWS))])
    times = (1 - left ** (1 / 20)) / 0.01
    assert np.unique(times.round(4)) == approx([0.3845, 0.6750, 1.0734, 1.6938, 2.8905], abs=1e-4)
    assert times.mean(1) == approx([1] * 4, abs=4 * 0.6 / DRAWS**0.5)
    assert times.std(1) == approx([0.6] * 4, abs=0.02)
    assert np.corrcoef(times)[0] == approx(np.exp(-20 * np.arange(4) / 35), abs=0.03)


def test_a_period_varies_around_its_level():
    table = [{"probability": 0.75, "times": 0.5}, {"probability": 0.25, "times": 2.5}]
    fire = with_level(annual_cv=1.5, level_cv=None, levels=table).draw(range(DRAWS))[2]
    assert fire.level.mean() == approx(0.25, abs=0.013)
    for level, rate in enumerate((0.005, 0.025)):
        left, mean = 1 - fire.shares[fire.level == level, 0], (1 - rate) ** 20
        variance = ((1 - rate) ** 2 + (1.5 * rate) ** 2) ** 20 - mean**2
        assert left.mean() == approx(mean, abs=4 * stats.sem(left))
        assert left.var() == approx(variance, abs=4 * stats.sem((left - mean) ** 2))


def test_a_level_leaves_the_quantiles_of_a_seed_as_they_were():
    steady, wandering = (with_level(level_cv=cv).draw(range(5))[3] for cv in (0, 0.6))
    assert (steady.quantiles == wandering.quantiles).all()
