"""Each period's fire as a few bands, for the bound.

A band burns each class at its mean over the fires in that band. The forest's worth is concave in
the shares burnt, so by Jensen's inequality it is at least as high under bands as under real fire.
Each of the L levels has its own bands, and the last period's level sets how likely they are.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, betaincinv, ndtri

from fireharvest.fire.law import Fire, Fires, Rates
from fireharvest.forest.arrays import Floats, Ints, add_up

EDGES = np.array([0.15, 0.4, 0.65, 0.85, 0.96, 0.995])  # narrow where fire does most harm
SAMPLE_SIZE, SAMPLE_BANDS = 4096, 16


@dataclass(frozen=True)
class Bands:
    rates: Rates
    level: Ints  # (B,)
    within: Floats  # (B,) probability, given that level
    shares: Floats  # (B, G) that burn
    means: Floats  # (L, G) that burn at each level
    follows: Floats  # (L, L) given the last period's level, the chance of each
    # (B,) the level plus the quantile at which each band ends; None if they come from a sample
    ends: Floats | None
    region: int  # whose quantile that is
    is_exact: bool  # the bands are the fire's own outcomes

    def __len__(self) -> int:
        return len(self.level)

    @cached_property
    def probability(self) -> Floats:
        """(L, B), given the last period's level."""
        return self.follows[:, self.level] * self.within

    @cached_property
    def expected(self) -> Floats:
        """(L, G): the mean share that burns, likewise."""
        return self.follows @ self.means

    @property
    def burn(self) -> Floats:
        """(B, S, k)."""
        return self.shares[:, self.rates.group]

    def holding(self, fire: Fire) -> Floats:
        """(futures, B): the band of each real fire, or else the chance of each of its level's."""
        if self.ends is None:
            return np.asarray((self.level == fire.level[:, None]) * self.within)
        band = np.searchsorted(self.ends[:-1], fire.level + fire.quantiles[:, self.region])
        return np.asarray(np.eye(len(self))[band])


class _OfLevel(NamedTuple):
    probability: Floats
    shares: Floats
    is_exact: bool = False
    region: int | None = 0  # by whose quantile they are cut; None for a sample


def bands_of(fires: Fires, halvings: int = 0) -> list[Bands]:
    """By period. Each halving doubles the bands, and brings the bound nearer."""
    bands: list[Bands] = []
    for t, rates in enumerate(fires.rates):
        is_same = t and rates is fires.rates[t - 1] and not fires.outcomes
        bands.append(bands[-1] if is_same else _bands(fires, t, halvings))
    # Period 1 follows no level. It is decided as if after level 0, which tells it nothing.
    drawn = np.tile(fires.levels.probability, (len(fires.levels.times), 1))
    return [replace(bands[0], follows=drawn), *bands[1:]]


def _bands(fires: Fires, period: int, halvings: int) -> Bands:
    chance, stay = fires.levels.probability, fires.levels.stay
    parts = [_of_level(fires, period, level, halvings) for level in range(len(chance))]
    regions = {part.region for part in parts}
    ends = [level + part.probability.cumsum() for level, part in enumerate(parts)]
    return Bands(
        rates=fires.rates[period],
        level=np.repeat(np.arange(len(parts)), [len(part.probability) for part in parts]),
        within=np.concatenate([part.probability for part in parts]),
        shares=np.minimum(np.concatenate([part.shares for part in parts]), 1),
        means=fires.means(period),
        follows=stay * np.eye(len(chance)) + (1 - stay) * chance,
        ends=None if None in regions else np.concatenate(ends),
        region=max(region or 0 for region in regions),
        is_exact=all(part.is_exact for part in parts),
    )


def _of_level(fires: Fires, period: int, level: int, halvings: int) -> _OfLevel:
    mean = fires.means(period)[level]
    if fires.outcomes and mean.any():
        outcomes = fires.outcomes[period]
        return _OfLevel(outcomes.probability, outcomes.times[:, None] * mean, is_exact=True)
    regions = np.unique(fires.rates[period].region[fires.beta(period, level)[0]])
    if not len(regions):
        return _OfLevel(np.ones(1), mean[None], is_exact=True)
    if len(regions) == 1 or fires.region_correlation == 1:
        return _OfLevel(*_by_quantile(fires, period, level, halvings), region=int(regions[0]))
    return _OfLevel(*_by_sample(fires, period, level, SAMPLE_BANDS << halvings), region=None)


def _by_quantile(fires: Fires, period: int, level: int, halvings: int) -> tuple[Floats, Floats]:
    """For X ~ beta(a, b), E[X; X < x] = E[X] I_x(a + 1, b), so each class has its own mean."""
    ends = np.array([0, *EDGES, 1])
    for _ in range(halvings):
        ends = np.union1d(ends, (ends[1:] + ends[:-1]) / 2)
    mean, (varying, a, b) = fires.means(period)[level], fires.beta(period, level)
    probability = np.diff(ends)
    part_of_mean = np.diff(betainc(a + 1, b, betaincinv(a, b, ends[:, None])), axis=0)
    shares = np.repeat(mean[None], len(probability), 0)
    shares[:, varying] *= part_of_mean / probability[:, None]
    return probability, shares


def _by_sample(fires: Fires, period: int, level: int, count: int) -> tuple[Floats, Floats]:
    """Regions that burn apart have no one quantile. Group an even sample of their fires instead,
    by halving the group with the most spread in area burnt until there are enough."""
    from scipy.stats import qmc

    forest, rates = fires.forest, fires.rates[period]
    points = qmc.Sobol(fires.regions + 1, seed=fires.seed).random(SAMPLE_SIZE)
    sample = fires.shares(period, fires.tied(ndtri(np.clip(points, 1e-12, 1 - 1e-12))), level)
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
    shares *= np.divide(
        fires.means(period)[level], drawn, out=np.zeros(len(drawn)), where=drawn > 0
    )
    return probability, shares
