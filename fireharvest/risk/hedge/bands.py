"""Each period's fire as a few bands, for the bound.

A band burns each class at its mean over the fires in that band. The forest's worth is concave in
the shares burnt, so by Jensen's inequality it is at least as high under bands as under real fire.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, betaincinv, ndtri

from fireharvest.fire.law import Fires, Rates
from fireharvest.forest.arrays import Floats, add_up

EDGES = np.array([0.15, 0.4, 0.65, 0.85, 0.96, 0.995])  # narrow where fire does most harm
SAMPLE_SIZE, SAMPLE_BANDS = 4096, 16


@dataclass(frozen=True)
class Bands:
    rates: Rates
    probability: Floats  # (B,)
    shares: Floats  # (B, G) that burn
    edges: Floats | None  # (B-1,) quantiles between the bands; None if they come from a sample
    region: int = 0  # whose quantile that is
    is_exact: bool = False  # the bands are the fire's own outcomes

    @property
    def burn(self) -> Floats:
        """(B, S, k)."""
        return self.shares[:, self.rates.group]


def bands_of(fires: Fires, halvings: int = 0) -> list[Bands]:
    """By period. Each halving doubles the bands, and brings the bound nearer."""
    bands: list[Bands] = []
    for t, rates in enumerate(fires.rates):
        is_same = t and rates is fires.rates[t - 1] and not fires.outcomes
        bands.append(bands[-1] if is_same else _bands(fires, t, halvings))
    return bands


def _bands(fires: Fires, period: int, halvings: int) -> Bands:
    rates = fires.rates[period]
    if fires.outcomes and rates.mean.any():
        outcomes = fires.outcomes[period]
        shares = np.minimum(outcomes.times[:, None] * rates.mean, 1)
        edges = outcomes.probability.cumsum()[:-1]
        return Bands(rates, outcomes.probability, shares, edges, is_exact=True)
    regions = np.unique(rates.region[fires.beta(period)[0]])
    if not len(regions):
        return Bands(rates, np.ones(1), rates.mean[None], np.zeros(0), is_exact=True)
    if len(regions) == 1 or fires.region_correlation == 1:
        return _by_quantile(fires, period, int(regions[0]), halvings)
    return _by_sample(fires, period, SAMPLE_BANDS << halvings)


def _by_quantile(fires: Fires, period: int, region: int, halvings: int) -> Bands:
    """For X ~ beta(a, b), E[X; X < x] = E[X] I_x(a + 1, b), so each class has its own mean."""
    ends = np.array([0, *EDGES, 1])
    for _ in range(halvings):
        ends = np.union1d(ends, (ends[1:] + ends[:-1]) / 2)
    rates, (varying, a, b) = fires.rates[period], fires.beta(period)
    probability = np.diff(ends)
    part_of_mean = np.diff(betainc(a + 1, b, betaincinv(a, b, ends[:, None])), axis=0)
    shares = np.repeat(rates.mean[None], len(probability), 0)
    shares[:, varying] *= part_of_mean / probability[:, None]
    return Bands(rates, probability, np.minimum(shares, 1), ends[1:-1], region)


def _by_sample(fires: Fires, period: int, count: int) -> Bands:
    """Regions that burn apart have no one quantile. Group an even sample of their fires instead,
    by halving the group with the most spread in area burnt until there are enough."""
    from scipy.stats import qmc

    forest, rates = fires.forest, fires.rates[period]
    points = qmc.Sobol(fires.regions + 1, seed=fires.seed).random(SAMPLE_SIZE)
    sample = fires.shares(period, fires.tied(ndtri(np.clip(points, 1e-12, 1 - 1e-12))))
    land = forest.inventory + forest.unroaded.sum(0) + forest.additions.sum(0)
    area = add_up(forest.region_of, land.sum(1), fires.regions)[rates.region]
    burnt = add_up(
        rates.region, sample * area / np.bincount(rates.region)[rates.region], fires.regions
    )

    def spread(members: np.ndarray) -> float:
        return float(burnt[members].var(0).sum() * len(members))

    groups = [np.arange(SAMPLE_SIZE)]
    while len(groups) < count and spread(groups[-1]) > 0:
        members = groups.pop()
        centred = burnt[members] - burnt[members].mean(0)
        # A fire that is bad everywhere matters more than its variance shows.
        axis = np.ones(fires.regions) if len(groups) < 3 else np.linalg.svd(centred, False)[2][0]
        is_above = centred @ axis > 0
        if is_above.all() or not is_above.any():  # they differ only by rounding
            groups.append(members)
            break
        groups = sorted([*groups, members[is_above], members[~is_above]], key=spread)

    probability = np.array([len(members) for members in groups]) / SAMPLE_SIZE
    shares = np.array([sample[members].mean(0) for members in groups])
    drawn = sample.mean(0)
    shares *= np.divide(rates.mean, drawn, out=np.zeros(len(drawn)), where=drawn > 0)
    return Bands(rates, probability, np.minimum(shares, 1), None)
