"""The level of fire: a multiple of the annual rate that nobody knows, and that lasts decades."""

import math
from statistics import NormalDist

import numpy as np

from fireharvest.forest.arrays import Floats

EDGES = (0.2, 0.5, 0.8, 0.95)  # quantiles of a lognormal, between which lie the five levels
PROBABILITIES = np.diff([0, *EDGES, 1])
# The CV if the top band held all the fire. Five levels come near it, and never reach it.
HIGHEST_CV = math.sqrt(1 / PROBABILITIES[-1] - 1)


def five_levels(level_cv: float) -> Floats:
    """The means of a lognormal's five bands, with its sigma chosen so that they have this CV."""
    low, high = 0.0, 12.0
    for _ in range(60):
        sigma = (low + high) / 2
        is_low = PROBABILITIES @ _band_means(sigma) ** 2 - 1 < level_cv**2
        low, high = (sigma, high) if is_low else (low, sigma)
    return _band_means(low)


def _band_means(sigma: float) -> Floats:
    normal = NormalDist()
    below = [normal.cdf(normal.inv_cdf(edge) - sigma) for edge in EDGES]
    return np.asarray(np.diff([0, *below, 1]) / PROBABILITIES)
