"""`fit-fire`: the fitted settings mean what the random fires take them to mean."""

import re
import shlex
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import fireharvest
from fireharvest.fire.law import Fires
from fireharvest.fire.levels import Levels
from fireharvest.fire.record.fit import fit_record
from fireharvest.fire.record.read import FireRecord
from fireharvest.forest.build.forest import build_forest
from fireharvest.report.fire_record.report import TABLES
from tests.support.commands import ROOT, data, run, variant, write

AREAS = {"north": 60_000, "N.E., 'high' #2": 30_000, "null": 10_000}


def fit_of(*regions, area=1e5):
    burnt = np.array(regions, float).T
    names, years = list("abc"[: len(regions)]), 1950 + np.arange(len(burnt))
    record = FireRecord(names, np.full(len(names), area), years, burnt, np.ones(burnt.shape, int))
    return fit_record(record, 10, seed=1)


@pytest.fixture
def regional():
    """Forty skewed years in three regions that share their weather, and the command to fit them."""
    normal = np.random.default_rng(5).standard_normal((40, 4))
    burnt = (np.exp(normal[:, :1] + normal[:, 1:]) * [150, 150, 10]).round(1)
    rows = [
        f'{1980 + at},"{name}",{area}'
        for at, areas in enumerate(burnt)
        for name, area in zip(AREAS, areas, strict=True)
    ]
    path = write("\n".join(["year,region,area", *rows]), "fires.csv")
    return burnt, ["fit-fire", path, *(f"--area={name}={area}" for name, area in AREAS.items())]


def scenario_with(block, period_years):
    inventory = [{"region": n, "type": "spruce", "age": 1, "area": a} for n, a in AREAS.items()]
    horizon = {"periods": 4, "period_years": period_years}
    curves = {"spruce": {20: 0, 30: 100}}
    rest = {"horizon": horizon, "discount_rate": "3%", "volume_curves": curves}
    return write(write(rest | {"inventory": inventory}).read_text() + block)


@pytest.mark.parametrize("years", [1, 10])
@pytest.mark.sweep
def test_random_fires_vary_as_the_recorded_years_would(regional, years):
    burnt, command = regional
    result = data(*command, "--period-years", years)
    scenario = fireharvest.load(scenario_with(result["independent_fire_block"], years))
    forest = build_forest(scenario)
    fires = Fires.of(scenario, forest, seed=1)
    areas = np.array([AREAS[stratum[0]] for stratum in forest.strata])
    drawn = fires.burn(0, fires.quantiles(range(20_000))[:, 0])[..., 0] * areas

    # Periods of whole recorded years, drawn at random, with the sample's variance and not n's.
    shares = burnt / list(AREAS.values())
    shares = shares.mean(0) + (shares - shares.mean(0)) * (40 / 39) ** 0.5
    periods = shares[np.random.default_rng(1).integers(40, size=(200_000, years))]
    recorded = (1 - (1 - periods).prod(1)) * list(AREAS.values())
    assert sorted(drawn.mean(0)) == approx(sorted(recorded.mean(0)), rel=0.03)
    assert drawn.sum(1).std() == approx(recorded.sum(1).std(), rel=0.03)
    assert mean_correlation(drawn) == approx(mean_correlation(recorded), abs=0.025)


def mean_correlation(burnt):
    pairs, spread = np.triu_indices(3, 1), burnt.std(0)
    return np.average(np.corrcoef(burnt.T)[pairs], weights=np.outer(spread, spread)[pairs])


def test_regions_that_burn_together_or_by_turns():
    years = np.array([0, 120, 0, 4300, 60, 0, 900, 15, 2400, 205])
    together = fit_of(years, years)
    assert together.block.region_correlation == approx(1, abs=1e-6)
    assert together.block.annual_cv == approx(years.std(ddof=1) / 800)
    by_turns = fit_of(years, np.roll(years, 2))
    assert (by_turns.block.region_correlation, by_turns.block.annual_cv) == (
        0,
        approx(together.block.annual_cv),
    )
    assert "allows none below 0" in by_turns.warnings[1]
    fireproof = fit_of(years, 0 * years)
    assert (fireproof.block.region_correlation, fireproof.block.annual_cv) == (
        None,
        approx(together.block.annual_cv),
    )
    assert "nothing burnt in 'b'" in fireproof.warnings[1]


def test_the_interval_of_normal_years_is_students():
    years = np.random.default_rng(2).normal(1000, 100, 25)
    half_width = 2.064 * years.std(ddof=1) / 5  # Student's t for 24 degrees of freedom
    _, low, high = fit_of(years).rate * 1e5
    assert (low, high) == approx(years.mean() + np.array([-1, 1]) * half_width, abs=half_width / 8)


def test_the_interval_of_skewed_years_reaches_further_up():
    rate, low, high = fit_of(np.random.default_rng(2).gamma(0.25, 1000, 30)).rate
    assert high - rate > 1.5 * (rate - low) > 0


def test_a_trend_and_runs_of_years_are_warned_of():
    years = np.random.default_rng(3).gamma(1, 100, 40)
    assert fit_of(years).warnings == []
    assert "halves disagree" in fit_of(years * np.repeat([1, 4], 20)).warnings[0]
    (runs,) = fit_of(years * np.tile(np.repeat([1, 100], 5), 4)).warnings
    assert "years are not independent" in runs


EXTREME = {
    "steady": [70] * 6,
    "one fire of nearly everything": [0] * 5 + [99_000],
    "one speck": [0.001] + [0] * 5,
    "a savanna": [20_000, 55_000, 31_000, 64_000, 40_000, 48_000],
    "nearly everything, every year": [99_999] * 5,
    "one early fire in a long record": [4000] + [0] * 23,
}


@pytest.mark.parametrize("years", EXTREME.values(), ids=EXTREME)
def test_the_block_of_an_extreme_record_can_be_simulated(years):
    rows = (f"{2000 + at},{area:.4f}" for at, area in enumerate(years))
    result = data("fit-fire", write("\n".join(["year,area", *rows]), "f.csv"), "--area", 1e5)
    assert result["annual_rate_low"] <= result["annual_rate"] <= result["annual_rate_high"] < 1
    scenario = fireharvest.load(variant(result["fire_block"]))
    forest = build_forest(scenario)
    highest = Levels.of(scenario, forest).times[-1] * result["present_rate"]
    assert result["proposed_annual_cv"] ** 2 < 1 / highest - 1
    fires = Fires.of(scenario, forest, seed=1)
    assert np.isfinite(fires.burn(0, fires.quantiles(range(3))[:, 0])).all()


@pytest.mark.parametrize("has_regions", [False, True])
def test_what_is_printed_can_be_pasted(regional, has_regions):
    command = regional[1] if has_regions else [*regional[1][:2], "--area", 1e5]
    block, line = re.search(r"(?ms)^(fire:.*?)\n\nWhat.*?\n(.*)", run(*command).out).groups()
    fitted = data("solve", scenario_with(block, 10))
    assert fitted["warnings"] == []
    fitted = data("solve", scenario_with(data(*command)["independent_fire_block"], 10))
    same, low, high, *_ = data(*shlex.split(line)[1:], "--jobs", 1)["runs"]
    assert high["objective"] < same["objective"] == fitted["objective"] < low["objective"]


def test_the_page_has_the_charts_and_the_block(regional):
    run(*regional[1], "--report", "fit.html")
    page = Path("fit.html").read_text("utf-8")
    for title in ("The coming decades", "The back-test", "The record against the fitted law"):
        assert f"<h2>{title}</h2>" in page
    assert "<pre>fire:\n  annual_rate: " in page


def test_every_json_key_is_documented(regional):
    result = data(*regional[1])
    manual = (ROOT / "docs/reference/fit-fire.md").read_text("utf-8")
    keys = [*result, *(key for table in TABLES for key in result[table][0])]
    assert [key for key in keys if f"`{key}`" not in manual] == []
