"""The level of fire: a multiple of the annual rate that nobody knows, and that lasts decades."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from fireharvest.errors import ScenarioError
from fireharvest.forest.arrays import Floats, Forest, annual_rate, once
from fireharvest.scenario.fire import LEVEL_YEARS, Outcome
from fireharvest.scenario.load import Scenario
from fireharvest.words import rounded_down

EDGES = (0.2, 0.5, 0.8, 0.95)  # quantiles of a lognormal, between which lie the five levels
PROBABILITIES = np.diff([0, *EDGES, 1])
# The CV if the top band held all the fire. Five levels come near it, and never reach it.
HIGHEST_CV = math.sqrt(1 / PROBABILITIES[-1] - 1)


@dataclass(frozen=True)
class Levels:
    """Period 1 draws a level. Each later one keeps the last, or else draws again."""

    probability: Floats  # each above 0, and they add to 1
    times: Floats  # the multiple of every class's annual rate, in rising order; the mean is 1
    stay: float  # the chance of keeping a level for one more period, without a new draw

    @classmethod
    def of(cls, scenario: Scenario, forest: Forest) -> "Levels":
        """One level of 1, where the scenario has none."""
        varies = scenario.settings.fire.variability
        if varies is None or not varies.has_level:
            return cls(np.ones(1), np.ones(1), 1.0)
        most, which = _highest_level(forest, varies.outcomes)
        if varies.level_cv:
            key, probability, times = "level_cv", PROBABILITIES, five_levels(varies.level_cv)
            fault = _cv_fault(varies.level_cv, most, which)
        else:
            rows = sorted((row.times, row.probability) for row in varies.levels if row.probability)
            given, probability = np.array(rows).T
            key, probability = "levels", probability / probability.sum()
            times = given / (probability @ given)
            fault = _table_fault(given[-1], times[-1], most, which)
        if fault:
            raise ScenarioError([scenario.problem(fault, "fire", "variability", key)])
        stay = math.exp(-forest.period_years / (varies.level_years or LEVEL_YEARS))
        return cls(probability, times, stay)


def five_levels(level_cv: float) -> Floats:
    """The means of a lognormal's five bands, with its sigma chosen so that they have this CV."""
    return _five_with(lambda times: _cv(times) < level_cv)


def _five_with(is_low: Callable[[Floats], bool]) -> Floats:
    """The most widely spread five levels that still pass a test."""
    low, high = 0.0, 12.0
    for _ in range(60):
        sigma = (low + high) / 2
        low, high = (sigma, high) if is_low(_band_means(sigma)) else (low, sigma)
    return _band_means(low)


def _cv(times: Floats) -> float:
    return math.sqrt(PROBABILITIES @ (times - 1) ** 2)


def _band_means(sigma: float) -> Floats:
    normal = NormalDist()
    below = [normal.cdf(normal.inv_cdf(edge) - sigma) for edge in EDGES]
    return np.asarray(np.diff([0, *below, 1]) / PROBABILITIES)


def _highest_level(forest: Forest, outcomes: list[Outcome]) -> tuple[float, str]:
    """The level at which the worst outcome burns all of some class, and words for that class."""
    annual = annual_rate(once(forest.burn).max((1, 2)), forest.period_years)
    annual, worst = np.broadcast_to(annual, forest.periods), np.ones(forest.periods)
    for row in outcomes:
        periods = slice((row.from_period or 1) - 1, row.to_period)
        worst[periods] = np.maximum(worst[periods], row.times * (row.probability > 0))
    used = annual / annual_rate(1 / worst, forest.period_years)
    t = int(used.argmax())
    which = f"a class that loses {annual[t]:.2%} a year on average"
    which += f", in an outcome of {worst[t]:g} times" * bool(worst[t] > 1)
    # An outcome that burns too much by itself is no fault of the level's.
    return (1 / used[t] if 0 < used[t] <= 1 + 1e-12 else math.inf), which


def _cv_fault(level_cv: float, most: float, which: str) -> str:
    highest = five_levels(level_cv)[-1]
    if highest > most:
        widest = round(_cv(_five_with(lambda times: times[-1] <= most)), 9)
        return (
            f"found {level_cv:g}, whose highest level, {highest:.3g} times the rate, would burn "
            f"more than all of {which}; give at most {rounded_down(widest)}"
        )
    if level_cv >= HIGHEST_CV:
        return (
            f"found {level_cv:g}, but five levels cannot vary that much; give at most "
            f"{rounded_down(HIGHEST_CV)}, or a table of `levels`"
        )
    return ""


def _table_fault(given: float, scaled: float, most: float, which: str) -> str:
    if scaled <= most * (1 + 1e-12):
        return ""
    return (
        f"`times: {given:g}` would burn more than all of {which}; keep the multiples at or "
        f"below {rounded_down(most)}"
    )
