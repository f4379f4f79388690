"""Random fires with the scenario's mean, and either its variability or its table of outcomes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import betaincinv, ndtr

from fireharvest.errors import Problem, ScenarioError
from fireharvest.forest.arrays import Floats, Forest, Ints
from fireharvest.scenario.load import Scenario
from fireharvest.words import period_ranges

TOLERANCE = 1e-3  # of a period's probabilities, and of the mean of its multiples


@dataclass(frozen=True)
class Outcomes:
    """What one period's fire may be, from the mildest to the worst."""

    probability: Floats  # each above 0
    times: Floats  # the multiple of every class's average burnt share


@dataclass(frozen=True)
class Rates:
    """One period's G groups of classes that always burn alike: one rate in one region."""

    mean: Floats  # (G,) share that burns
    region: Ints  # (G,)
    group: Ints  # (S, k)


@dataclass(frozen=True)
class Fires:
    forest: Forest
    annual_cv: float
    region_correlation: float
    seed: int
    outcomes: list[Outcomes] | None = None  # by period, in place of `annual_cv`

    @classmethod
    def of(cls, scenario: Scenario, forest: Forest, seed: int) -> "Fires":
        if scenario.settings.salvage.shelf_life is not None:
            message = "only the commands for average fire can take a shelf life; remove it"
            raise ScenarioError([scenario.problem(message, "salvage", "shelf_life")])
        variability = scenario.settings.fire.variability
        if variability is None:
            message = (
                "random fire needs to know how much the area burnt varies from year to year; "
                "under `fire:` add `variability: {annual_cv: 1.5}`, with your own figure: the "
                "standard deviation of the yearly area burnt, over its mean"
            )
            raise ScenarioError([scenario.problem(message, "fire", "variability")])
        if variability.annual_cv is None:
            return cls(forest, 0.0, 1.0, seed, _outcomes(scenario, forest))
        annual = 1 - (1 - np.unique(forest.burn)) ** (1 / forest.period_years)
        highest = float(annual[annual < 1].max(initial=0))
        if highest and variability.annual_cv >= (most := ((1 - highest) / highest) ** 0.5):
            message = (
                f"found {variability.annual_cv:g}, but a share with a mean of {highest:.3%} "
                f"cannot vary that much; give a value below {most:.3g}"
            )
            raise ScenarioError([scenario.problem(message, "fire", "variability", "annual_cv")])
        return cls(forest, variability.annual_cv, variability.region_correlation, seed)

    def quantiles(self, futures: range, stream: int = 0) -> Floats:
        """(futures, N, regions), by a Gaussian copula. Each future has its own generator, so it
        is the same whoever draws it."""
        shape = (self.forest.periods, self.regions + 1)
        seeds = (np.random.SeedSequence(self.seed, spawn_key=(stream, f)) for f in futures)
        normal = np.array([np.random.default_rng(seed).standard_normal(shape) for seed in seeds])
        return self.tied(normal)

    def tied(self, normal: Floats) -> Floats:
        """(..., regions) quantiles, from (..., 1 + regions) independent normal draws."""
        rho = self.region_correlation
        quantiles: Floats = ndtr(rho**0.5 * normal[..., :1] + (1 - rho) ** 0.5 * normal[..., 1:])
        return quantiles

    def burn(self, period: int, quantiles: Floats) -> Floats:
        """(futures, S, k): the share that burns, at each future's (regions,) quantiles."""
        return self.shares(period, quantiles)[:, self.rates[period].group]

    def shares(self, period: int, quantiles: Floats) -> Floats:
        """(futures, G): the same by group, since inverting the beta distribution is slow."""
        rates = self.rates[period]
        if self.outcomes:
            outcomes = self.outcomes[period]
            drawn = np.searchsorted(outcomes.probability.cumsum()[:-1], quantiles[:, 0])
            return np.minimum(outcomes.times[drawn, None] * rates.mean, 1)
        shares = np.repeat(rates.mean[None], len(quantiles), 0)
        varying, a, b = self.beta(period)
        shares[:, varying] = betaincinv(a, b, quantiles[:, rates.region[varying]])
        return shares

    def beta(self, period: int) -> tuple[Ints, Floats, Floats]:
        """The groups whose share varies under `annual_cv`, and their two beta parameters."""
        p = self.rates[period].mean
        variance = self._variance(p)
        varying = np.flatnonzero(variance > 1e-12 * p * (1 - p))
        p = p[varying]
        size = p * (1 - p) / variance[varying] - 1
        return varying, p * size, (1 - p) * size

    @property
    def regions(self) -> int:
        return int(self.forest.region_of.max()) + 1

    @cached_property
    def rates(self) -> list[Rates]:
        """By period."""
        burn, rates = self.forest.burn, []
        for t, mean in enumerate(burn):
            if not t or (mean != burn[t - 1]).any():
                pairs = mean + 1j * self.forest.region_of[:, None]
                distinct, group = np.unique(pairs, return_inverse=True)
                latest = Rates(
                    distinct.real, distinct.imag.astype(np.intp), group.reshape(mean.shape)
                )
            rates.append(latest)
        return rates

    def _variance(self, p: Floats) -> Floats:
        """E[Q^2] - E[Q]^2, where E[Q^2] = ((1 - a)^2 + (cv a)^2)^L, without the cancellation."""
        years = self.forest.period_years
        survives = (1 - p) ** (1 / years)
        odds = np.divide(1 - survives, survives, out=np.zeros(p.shape), where=survives > 0)
        variance = (1 - p) ** 2 * np.expm1(years * np.log1p((self.annual_cv * odds) ** 2))
        return np.minimum(variance, p * (1 - p) * (1 - 1e-9))


def looking_ahead(scenario: Scenario, message: str) -> list[Problem]:
    """A problem at each rule that ties a period to the last, whose fires are still to come."""
    settings = scenario.settings
    rules = {("flow",): settings.flow} | {("limits", n): r for n, r in enumerate(settings.limits)}
    return [
        scenario.problem(message, *path, "relative_to")
        for path, rule in rules.items()
        if rule.has_band and rule.relative_to == "last"
    ]


def _outcomes(scenario: Scenario, forest: Forest) -> list[Outcomes]:
    """Each period's rows, scaled so that the fire is exactly the scenario's on average."""
    variability = scenario.settings.fire.variability
    assert variability is not None and variability.outcomes is not None
    by_period: list[Outcomes] = []
    faults: dict[str, list[int]] = {}
    for period in range(1, forest.periods + 1):
        rows = sorted(
            (row.times, row.probability)
            for row in variability.outcomes
            if row.probability and (row.from_period or 1) <= period <= (row.to_period or period)
        )
        times, probability = np.array(rows, float).reshape(-1, 2).T
        if fault := _fault(probability, times, float(forest.burn[period - 1].max())):
            faults.setdefault(fault, []).append(period)
            continue
        probability = probability / probability.sum()
        by_period.append(Outcomes(probability, times / (probability * times).sum()))
    if faults:
        messages = (f"in {period_ranges(periods)} {fault}" for fault, periods in faults.items())
        key = ("fire", "variability", "outcomes")
        raise ScenarioError([scenario.problem(message, *key) for message in messages])
    return by_period


def _fault(probability: Floats, times: Floats, highest_rate: float) -> str:
    if not len(times):
        return "there is no outcome; add {probability: 1, times: 1} for average fire"
    if abs((total := probability.sum()) - 1) > TOLERANCE + 1e-12:
        return f"the probabilities add up to {total:.6g}; make them add up to 1"
    if abs((mean := (probability * times).sum() / total) - 1) > TOLERANCE + 1e-12:
        return (
            f"the multiples average {mean:.6g}; make them average 1, and set how much burns "
            "on average with the fire rate"
        )
    if times[-1] / mean * highest_rate > 1 + 1e-12:
        return (
            f"`times: {times[-1]:g}` would burn more than all of a class that loses "
            f"{highest_rate:.2%} a period on average; "
            f"keep the multiples below {1 / highest_rate:.4g}"
        )
    return ""
