"""The next period's limits on the standing forest, band by band, as rows of this stage.

Each such row is a kink in the worth of what follows, and planes learn many kinks slowly. A row
that the next stage cannot change is better paid for exactly, here, and left out of the planes.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fireharvest.forest.arrays import Floats, Ints
from fireharvest.forest.recursion import standing_value
from fireharvest.risk.hedge.prices import is_cover
from fireharvest.risk.hedge.stage import Stage
from fireharvest.risk.hedge.worth import Slopes, Worth, before_fire, state_size


@dataclass(frozen=True)
class NextCover:
    row: Ints  # (pairs,) among the next stage's rows
    band: Ints  # (pairs,)
    weight: Floats  # (L, pairs) the band's probability, discounted to this stage
    penalty: Floats  # (L, pairs) weighted
    per_hectare: Floats  # (pairs,)
    surplus: sparse.csr_array  # (pairs, size) as slopes
    coefficients: sparse.csr_array  # (pairs, columns)

    @classmethod
    def of(cls, stage: Stage, following: Stage) -> "NextCover":
        """For the last stage, which has none, `following` is itself."""
        forest, rows, bands = stage.forest, following.rows, stage.bands
        is_settled = is_cover(forest, rows) & (abs(following.surplus[0]).sum(1) == 0)
        settled = np.flatnonzero(is_settled & (following is not stage))
        surplus = [sparse.csr_array((0, state_size(stage)))]
        coefficients = [sparse.csr_array((0, stage.count))]
        for at in settled.tolist():
            slopes = _in_each_band(stage, following, at)
            surplus.append(sparse.csr_array(slopes))
            coefficients.append(sparse.csr_array(Slopes.of(stage, slopes).on_columns(stage, 0)))
        position, band = np.indices((len(settled), len(bands))).reshape(2, -1)
        row, weight = settled[position], forest.alpha * bands.probability[:, band]
        return cls(
            row=row,
            band=band,
            weight=weight,
            penalty=weight * rows.penalty[row],
            per_hectare=rows.per_hectare[row],
            surplus=sparse.vstack(surplus, "csr"),
            coefficients=sparse.vstack(coefficients, "csr"),
        )

    def at(self, states: Floats) -> Floats:
        """(nodes, pairs): the surpluses."""
        return np.asarray(self.surplus @ states.T).T

    def earned(self, duals: Floats) -> Floats:
        """(nodes, size): the slopes, when each surplus earns its (nodes, pairs) dual."""
        if not duals.any():
            return np.zeros((len(duals), self.surplus.shape[1]))
        return np.asarray(duals @ self.surplus)


def _in_each_band(stage: Stage, following: Stage, row: int) -> Floats:
    """(B, size): a row's surplus, not discounted, as slopes."""
    forest, rows = stage.forest, following.rows
    duals = np.zeros((len(stage.bands), len(rows)))
    duals[:, row] = 1
    prices = following.prices(duals)
    counts = standing_value(forest, forest.by_tally(prices)[..., following.period])
    unroaded = np.repeat(counts[:, None], len(forest.unroaded), 1)
    dead = np.zeros((len(counts), *forest.dead.opening.shape))
    surplus = Worth(counts, dead, unroaded, prices, -duals @ rows.floor)
    return before_fire(stage, surplus, stage.bands.burn, count_payoffs=False).slope / forest.alpha
