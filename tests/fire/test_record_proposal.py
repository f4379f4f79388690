"""`fit-fire`: the block that it proposes, what that block foretells, and the back-test."""

import math

import numpy as np
import pytest
import yaml
from pytest import approx
from scipy import stats

from fireharvest import fit_fire, load
from fireharvest.fire.law import Fires
from fireharvest.fire.levels import five_levels
from fireharvest.forest.build.forest import build_forest
from tests.support.commands import shared, write

SKEWED = np.random.default_rng(7).gamma(0.5, 1000, 26).round(1)


def fitted(burnt, area=1e5, **options):
    rows = (f"{1960 + at},{'' if ha is None else ha}" for at, ha in enumerate(burnt))
    return fit_fire(write("\n".join(["year,area", *rows]), "fires.csv"), area=area, **options)


def said(result):
    return " ".join(str(result).split())


def block_of(text):
    fire = yaml.safe_load(text)["fire"]
    rates = [float(rule["annual_rate"][:-1]) / 100 for rule in fire.get("rules", [fire])]
    return np.array(rates), fire["variability"]


def test_the_figures_of_a_small_record_by_hand():
    result = fitted([100, 300, 100, 300, 700])
    # Weights of 2^(-4/15) to 1: 0.8312, 0.8706, 0.9117, 0.9548 and 1. The sample CV is 0.8165.
    mean, error = 1421.916 / 4.568362, 2 / 3 * 4.191806 / 4.568362**2
    assert (result.weighted_rate, result.estimate_cv**2) == approx((mean / 1e5, error), rel=1e-4)
    assert result.present_rate == approx(mean * (1 + error) / 1e5, rel=2e-4)
    assert 1 + result.level_cv**2 == approx((1 + error) * (1 + result.spell_cv**2), abs=0.01)
    assert result.annual_rate == approx(0.003)
    rates, variability = block_of(result.fire_block)
    assert rates == approx([result.present_rate])
    assert variability == {"annual_cv": 0.8165, "level_cv": result.level_cv, "level_years": 50}
    assert [row["key"] for row in result.reasons] == ["annual_rate", *variability]


def test_weights_go_by_the_calendar_across_unknown_years():
    result = fitted([100] * 3 + [None] * 12 + [400] * 3)
    assert result.weighted_rate == approx((100 / 2 + 400) / 1.5 / 1e5)


def test_one_late_fire_does_not_set_the_rate_of_a_long_record():
    result = fitted([0] * 59 + [6000])
    assert result.annual_rate < result.present_rate < 3 * result.annual_rate


def test_the_records_decades_move_the_spells_from_the_usual_figure():
    calm = np.tile([90, 110], 12)
    spells = calm * np.repeat([1, 8], 12)
    assert fitted(calm).spell_cv < 0.58 < 0.7 < fitted(spells).spell_cv < 1
    assert fitted(SKEWED[:8]).spell_cv == approx(0.6, abs=0.03)


def test_cvs_that_a_scenario_would_refuse_are_lowered_and_warned_of():
    result = fitted([0, 0, 60_000, 0, 0, 0, 30_000, 0])
    top = five_levels(result.level_cv)[-1] * result.present_rate
    assert 0.95 < top * (1 + result.proposed_annual_cv**2) < 1
    assert result.annual_cv == approx(1.984, abs=1e-3)
    assert "the proposal's annual_cv is lowered from 1.98" in result.warnings[-1]
    assert "then lowered" in result.reasons[1]["reason"]


def drawn_by_the_manual(text, areas, period_years, periods, futures=40_000):
    """Hectares burnt in all, in each future, from nothing but the block's text."""
    (rates, law), random = block_of(text), np.random.default_rng(3)
    levels, rho = five_levels(law.get("level_cv", 0)), law.get("region_correlation", 0)
    level, burnt = None, 0
    for _ in range(periods):
        new = random.choice(levels, futures, p=[0.2, 0.3, 0.3, 0.15, 0.05])
        is_kept = random.random(futures) < math.exp(-period_years / law.get("level_years", 50))
        level = new if level is None else np.where(is_kept, level, new)
        annual = level[:, None] * rates
        left = (1 - annual) ** period_years
        variance = ((1 - annual) ** 2 + (law["annual_cv"] * annual) ** 2) ** period_years - left**2
        size = left * (1 - left) / variance - 1
        tied = np.where(np.eye(len(rates)), 1, rho)
        chances = stats.norm.cdf(random.multivariate_normal(0 * rates, tied, futures))
        burnt += stats.beta.ppf(chances, (1 - left) * size, left * size) @ areas
    return burnt


def assert_same_law(row, drawn):
    for percentile in (10, 50, 90, 99):
        chance = percentile / 100
        error = (chance * (1 - chance) * (1 / len(drawn) + 1 / 2**14)) ** 0.5
        assert (drawn < row[f"p{percentile}"]).mean() == approx(chance, abs=3.5 * error)


@pytest.mark.parametrize("period_years", [5, 10])
@pytest.mark.parametrize("law", ["proposal", "independent"])
def test_what_is_back_tested_is_the_block_that_the_earlier_years_give(law, period_years):
    south = (SKEWED + np.roll(SKEWED, 3)).round(1)
    rows = [
        f"{1960 + at},{name},{ha}"
        for name, burnt in (("north", SKEWED), ("south", south))
        for at, ha in enumerate(burnt)
    ]
    path = write("\n".join(["year,region,area", *rows]), "fires.csv")
    options = {"area": {"north": 3e4, "south": 9e4}, "period_years": period_years}
    first, last = (r for r in fit_fire(path, **options).back_test_trials if r["law"] == law)
    assert (first["first_year"], last["first_year"], last["last_year"]) == (1975, 1976, 1985)

    then = fit_fire(path, years=(1960, 1975), **options)
    text = then.fire_block if law == "proposal" else then.independent_fire_block
    assert_same_law(last, drawn_by_the_manual(text, [3e4, 9e4], period_years, 10 // period_years))
    periods = np.reshape([SKEWED[16:] / 3e4, south[16:] / 9e4], (2, -1, period_years))
    assert last["burnt_area"] == approx((1 - (1 - periods).prod(2)).sum(1) @ [3e4, 9e4])


def test_the_fan_has_the_levels_persistence():
    result = fitted(SKEWED[:20])
    row = next(r for r in result.years_ahead if (r["law"], r["years"]) == ("proposal", 50))
    assert_same_law(row, drawn_by_the_manual(result.fire_block, [1e5], 10, 5))


def test_the_fan_is_what_the_risk_commands_draw_from_the_pasted_block():
    result = fitted(SKEWED[:20])
    forest = """
horizon: {periods: 5, period_years: 10}
discount_rate: 3%
volume_curves: {fir: {50: 100}}
inventory: [{type: fir, age: 50, area: 100000}]
"""
    scenario = load(write(forest + result.fire_block))
    future = Fires.of(scenario, build_forest(scenario), seed=2).draw(range(10_000))
    row = next(r for r in result.years_ahead if (r["law"], r["years"]) == ("proposal", 50))
    assert_same_law(row, 1e5 * sum(fire.shares[:, 0] for fire in future))


@pytest.mark.parametrize("period_years", [0.01, 2.5, 7, 20, 1000])
def test_any_period_gives_every_decade_its_mean(period_years):
    result = fitted(SKEWED, area=1e9, period_years=period_years)
    rows = [row for row in result.years_ahead if row["law"] == "independent"]
    means = [years * SKEWED.mean() for years in (10, 20, 30, 40, 50)]
    assert [row["mean"] for row in rows] == approx(means, rel=0.005)
    assert result.back_test_trials[0]["burnt_area"] == approx(SKEWED[15:25].sum(), rel=1e-4)


@pytest.mark.parametrize(
    ("then", "independent", "proposal"),
    [
        (1, "held", "held"),
        (1.5, "expected too little fire", "held"),
        (9, "expected too little fire", "expected too little fire"),
        (0.1, "expected too much fire", "expected too much fire"),
    ],
)
def test_each_law_gets_its_verdict(then, independent, proposal):
    words = said(fitted([100, 80, 120] * 5 + [100 * then] * 10))
    assert f"Independent years {independent}: " in words
    assert f"The proposal {proposal}: " in words
    assert ("it needs a fire.trend" in words) == (then == 9)


def test_a_record_that_never_varies_is_foretold_exactly():
    assert fitted([70] * 26).back_test[1] == {
        "law": "independent",
        "trials": 2,
        "below_p10": 0,
        "above_p90": 0,
        "above_p99": 0,
        "pinball_loss": 0,
    }


@pytest.mark.parametrize(
    "burnt",
    [SKEWED[:24], [*SKEWED[:20], None, *SKEWED[20:]], [0] * 16 + [5] * 10],
    ids=["short", "broken", "no early fire"],
)
def test_a_record_that_cannot_be_back_tested_says_so(burnt):
    result = fitted(burnt)
    assert result.back_test == result.back_test_trials == []
    assert "This record cannot be back-tested" in said(result)


def test_nine_provinces():
    record = shared("fire/area-burned-by-cause.csv")
    provinces = ("AB", "BC", "MB", "NL", "NT", "ON", "QC", "SK", "YT")
    scores = [fit_fire(record, area=1e11, where={"ISO": name}).back_test for name in provinces]
    proposal, independent = (
        [
            np.mean([own[law][key] for own in scores]) / trials
            for key, trials in (("above_p90", 10), ("above_p99", 10), ("pinball_loss", 1))
        ]
        for law in range(2)
    )
    assert independent == approx([0.23, 0.16, 0.317], abs=0.005)  # by a separate calculation
    assert (np.array(proposal) <= [0.15, 0.06, 0.27]).all()
