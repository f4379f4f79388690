"""Random fires: the scenario's rate, times a level, and varied by a beta law or by outcomes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import betaincinv, ndtr

from fireharvest.errors import Problem, ScenarioError
from fireharvest.fire.levels import Levels
from fireharvest.forest.arrays import Floats, Forest, Ints, annual_rate, period_rate
from fireharvest.scenario.fire import TOLERANCE
from fireharvest.scenario.load import Scenario
from fireharvest.words import period_ranges


@dataclass(frozen=True)
class Outcomes:
    """What one period's fire may be, from the mildest to the worst."""

    probability: Floats  # each above 0
    times: Floats  # the multiple of every class's average burnt share


@dataclass(frozen=True)
class Rates:
    """One period's G groups of classes that always burn alike: one rate in one region."""

    mean: Floats  # (G,) share that burns under average fire
    region: Ints  # (G,)
    group: Ints  # (S, k)


@dataclass(frozen=True)
class Fire:
    """One period's fire, in each of some futures."""

    level: Ints  # (futures,) among the `Levels`
    quantiles: Floats  # (futures, regions)
    shares: Floats  # (futures, G) that burn
    group: Ints  # (S, k)

    def __len__(self) -> int:
        return len(self.shares)

    @property
    def burn(self) -> Floats:
        """(futures, S, k)."""
        return self.shares.take(self.group, 1)

    @classmethod
    def joined(cls, parts: Sequence["Fire"]) -> "Fire":
        level, quantiles, shares = zip(
            *((p.level, p.quantiles, p.shares) for p in parts), strict=True
        )
        return cls(
            np.concatenate(level), np.concatenate(quantiles), np.concatenate(shares), parts[0].group
        )

    def only(self, futures: Ints) -> "Fire":
        return Fire(self.level[futures], self.quantiles[futures], self.shares[futures], self.group)


@dataclass(frozen=True)
class Fires:
    """A level multiplies the annual rate, and the period's fire then varies around that."""

    forest: Forest
    annual_cv: float
    region_correlation: float
    seed: int
    outcomes: list[Outcomes] | None  # by period, in place of `annual_cv`
    levels: Levels

    @classmethod
    def of(cls, scenario: Scenario, forest: Forest, seed: int) -> "Fires":
        variability = scenario.settings.fire.variability
        if variability is None:
            message = (
                "random fire needs to know how much the area burnt varies from year to year; "
                "under `fire:` add `variability: {annual_cv: 1.5}`, with your own figure: the "
                "standard deviation of the yearly area burnt, over its mean"
            )
            raise ScenarioError([scenario.problem(message, "fire", "variability")])
        outcomes = _outcomes(scenario, forest) if variability.outcomes else None
        levels, cv = Levels.of(scenario, forest), variability.annual_cv or 0.0
        annual = annual_rate(np.unique(forest.burn), forest.period_years) * levels.times[:, None]
        highest = float(annual[annual < 1].max(initial=0))
        if highest and cv >= (most := ((1 - highest) / highest) ** 0.5):
            message = (
                f"found {cv:g}, but a share with a mean of {highest:.3%}"
                f"{', at the highest level,' * variability.has_level} "
                f"cannot vary that much; give a value below {most:.3g}"
            )
            raise ScenarioError([scenario.problem(message, "fire", "variability", "annual_cv")])
        return cls(forest, cv, variability.region_correlation, seed, outcomes, levels)

    @property
    def has_level(self) -> bool:
        return len(self.levels.times) > 1

    def without_level(self) -> "Fires":
        return replace(self, levels=Levels(np.ones(1), np.ones(1), 1.0))

    def draw(self, futures: Sequence[int], stream: int = 0) -> list[Fire]:
        """Each future has its own generators, so it is the same whoever draws it."""
        return self.at(self.quantiles(futures, stream), self.level_paths(futures, stream))

    def at(self, quantiles: Floats, levels: Ints | None = None) -> list[Fire]:
        """Each period's fire, at some (futures, N, regions) quantiles and (futures, N) levels."""
        levels = np.zeros(quantiles.shape[:2], np.intp) if levels is None else levels
        return [
            Fire(level, own, self.shares(t, own, level), self.rates[t].group)
            for t, (own, level) in enumerate(zip(quantiles.swapaxes(0, 1), levels.T, strict=True))
        ]

    def quantiles(self, futures: Sequence[int], stream: int = 0) -> Floats:
        """(futures, N, regions), by a Gaussian copula."""
        shape = (self.forest.periods, self.regions + 1)
        normal = np.array([self._generator(stream, f).standard_normal(shape) for f in futures])
        return self.tied(normal)

    def level_paths(self, futures: Sequence[int], stream: int = 0) -> Ints:
        """(futures, N). Their generator is apart, so a level leaves the quantiles as they were."""
        periods = self.forest.periods
        if not self.has_level:
            return np.zeros((len(futures), periods), np.intp)
        even = np.array([self._generator(stream, f, 1).random((2, periods)) for f in futures])
        drawn = np.searchsorted(self.levels.probability.cumsum()[:-1], even[:, 0])
        drawn_in = np.maximum.accumulate(np.arange(periods) * (even[:, 1] >= self.levels.stay), 1)
        return np.take_along_axis(drawn, drawn_in, 1)

    def _generator(self, *key: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))

    def tied(self, normal: Floats) -> Floats:
        """(..., regions) quantiles, from (..., 1 + regions) independent normal draws."""
        rho = self.region_correlation
        quantiles: Floats = ndtr(rho**0.5 * normal[..., :1] + (1 - rho) ** 0.5 * normal[..., 1:])
        return quantiles

    def burn(self, period: int, quantiles: Floats, level: Ints | int = 0) -> Floats:
        """(futures, S, k): the share that burns, at each future's (regions,) quantiles."""
        return self.shares(period, quantiles, level)[:, self.rates[period].group]

    def shares(self, period: int, quantiles: Floats, level: Ints | int = 0) -> Floats:
        """(futures, G): the same by group, since inverting the beta distribution is slow."""
        level = np.broadcast_to(level, len(quantiles))
        shares: Floats = self.means(period)[level]
        if self.outcomes:
            outcomes = self.outcomes[period]
            drawn = np.searchsorted(outcomes.probability.cumsum()[:-1], quantiles[:, 0])
            return np.minimum(outcomes.times[drawn, None] * shares, 1)
        for at in np.unique(level).tolist():
            (varying, a, b), futures = self.beta(period, at), np.flatnonzero(level == at)[:, None]
            regions = self.rates[period].region[varying]
            shares[futures, varying] = betaincinv(a, b, quantiles[futures, regions])
        return shares

    def means(self, period: int) -> Floats:
        """(levels, G): the mean share that burns."""
        mean, years = self.rates[period].mean, self.forest.period_years
        if not self.has_level:
            return mean[None]
        return period_rate(self.levels.times[:, None] * annual_rate(mean, years), years)

    def beta(self, period: int, level: int = 0) -> tuple[Ints, Floats, Floats]:
        """The groups whose share varies under `annual_cv`, and their two beta parameters."""
        p = self.means(period)[level]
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
