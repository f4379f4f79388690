"""Random fires with the scenario's mean, variability and correlation."""

from dataclasses import dataclass

import numpy as np
from scipy.special import betaincinv, ndtr

from fireharvest.errors import ScenarioError
from fireharvest.forest.arrays import Floats, Forest
from fireharvest.scenario.load import Scenario


@dataclass(frozen=True)
class Fires:
    forest: Forest
    annual_cv: float
    region_correlation: float
    seed: int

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
        shape = (self.forest.periods, int(self.forest.region_of.max()) + 2)
        seeds = (np.random.SeedSequence(self.seed, spawn_key=(stream, f)) for f in futures)
        normal = np.array([np.random.default_rng(seed).standard_normal(shape) for seed in seeds])
        rho = self.region_correlation
        quantiles: Floats = ndtr(rho**0.5 * normal[..., :1] + (1 - rho) ** 0.5 * normal[..., 1:])
        return quantiles

    def burn(self, period: int, quantiles: Floats) -> Floats:
        """(futures, S, k): the share that burns, at each future's (regions,) quantiles."""
        mean = self.forest.burn[period]
        # Few rates are distinct, and inverting the beta distribution is slow.
        distinct, position = np.unique(
            mean + 1j * self.forest.region_of[:, None], return_inverse=True
        )
        p, region = distinct.real, distinct.imag.astype(np.intp)
        shares = np.repeat(p[None], len(quantiles), 0)
        variance = self._variance(p)
        varies = variance > 1e-12 * p * (1 - p)
        size = (p * (1 - p))[varies] / variance[varies] - 1
        at = quantiles[:, region[varies]]
        shares[:, varies] = betaincinv(p[varies] * size, (1 - p[varies]) * size, at)
        return shares[:, position.reshape(mean.shape)]

    def _variance(self, p: Floats) -> Floats:
        """E[Q^2] - E[Q]^2, where E[Q^2] = ((1 - a)^2 + (cv a)^2)^L, without the cancellation."""
        years = self.forest.period_years
        survives = (1 - p) ** (1 / years)
        odds = np.divide(1 - survives, survives, out=np.zeros(p.shape), where=survives > 0)
        variance = (1 - p) ** 2 * np.expm1(years * np.log1p((self.annual_cv * odds) ** 2))
        return np.minimum(variance, p * (1 - p) * (1 - 1e-9))
