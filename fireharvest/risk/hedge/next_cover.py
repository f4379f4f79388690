"""The next period's limits on the standing forest, band by band, as rows of this stage.

Each such row is a kink in the worth of what follows, and planes learn many kinks slowly. A row
that the next stage cannot change is better paid for exactly, here, and left out of the planes.

A row's surplus is one term for no fire, less a term for each group of classes times the share of
it that burns. So a few terms serve all of its bands.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fireharvest.forest.arrays import Floats, Ints, matches
from fireharvest.forest.recursion import standing_value
from fireharvest.risk.hedge.prices import is_cover
from fireharvest.risk.hedge.stage import Stage
from fireharvest.risk.hedge.worth import Slopes, Worth, as_state, before_fire, state_size

NUMBERS_AT_ONCE = 200_000


@dataclass(frozen=True)
class NextCover:
    row: Ints  # (pairs,) among the next stage's rows
    band: Ints  # (pairs,)
    weight: Floats  # (L, pairs) the band's probability, discounted to this stage
    penalty: Floats  # (L, pairs) weighted
    per_hectare: Floats  # (pairs,)
    terms: sparse.csr_array  # (terms, size) as slopes, in hectares' worth
    mix: sparse.csr_array  # (pairs, terms) how much of each is in a surplus
    # The same two for the LP, of the terms that some decision changes:
    coefficients: sparse.csr_array  # (those terms, columns)
    mix_in_lp: sparse.csr_array

    @classmethod
    def of(cls, stage: Stage, following: Stage) -> "NextCover":
        """For the last stage, which has none, `following` is itself."""
        forest, rows, bands, size = stage.forest, following.rows, stage.bands, state_size(stage)
        is_settled = is_cover(forest, rows) & (abs(following.surplus[0]).sum(1) == 0)
        settled = np.flatnonzero(is_settled & (following is not stage))
        found = [term for row in settled.tolist() for term in _terms(stage, following, row)]
        of_row, group = np.array([term[:2] for term in found], np.intp).reshape(-1, 2).T
        terms = sparse.vstack([sparse.csr_array((0, size)), *(term[2] for term in found)], "csr")
        parts, step = [sparse.csr_array((0, stage.count))], max(NUMBERS_AT_ONCE // size, 1)
        for at in range(0, len(found), step):
            slopes = Slopes.of(stage, terms[at : at + step].toarray())
            parts.append(sparse.csr_array(slopes.on_columns(stage, 0)))
        coefficients = sparse.vstack(parts, "csr")
        changed = np.flatnonzero(np.diff(coefficients.indptr))

        row, band = np.repeat(settled, len(bands)), np.tile(np.arange(len(bands)), len(settled))
        pair, term = matches(of_row, row)
        amount = np.where(group[term] < 0, 1, -bands.shares[band[pair], group[term]])
        mix = sparse.csr_array((amount, (pair, term)), (len(row), len(found)))
        weight = forest.alpha * bands.probability[:, band]
        return cls(
            row=row,
            band=band,
            weight=weight,
            penalty=weight * rows.penalty[row],
            per_hectare=rows.per_hectare[row],
            terms=terms,
            mix=mix,
            coefficients=coefficients[changed],
            mix_in_lp=mix[:, changed],
        )

    def at(self, states: Floats) -> Floats:
        """(nodes, pairs): the surpluses."""
        if not len(self.row):
            return np.zeros((len(states), 0))
        return np.asarray((self.mix @ (self.terms @ states.T)).T * self.per_hectare)

    def earned(self, duals: Floats) -> Floats:
        """(nodes, size): the slopes, when each surplus earns its (nodes, pairs) dual."""
        if not duals.any():
            return np.zeros((len(duals), self.terms.shape[1]))
        return np.ascontiguousarray(duals * self.per_hectare @ self.mix @ self.terms)


def _terms(stage: Stage, following: Stage, row: int) -> list[tuple[int, int, sparse.csr_array]]:
    """The row, the group or -1 for no fire, and the slope, which is not discounted."""
    forest, rows = stage.forest, following.rows
    duals = np.eye(1, len(rows), row) / rows.per_hectare[row] / forest.alpha
    prices = following.prices(duals)
    counts = standing_value(forest, forest.by_tally(prices)[..., following.period])
    unroaded = np.repeat(counts[:, None], len(forest.unroaded), 1)
    dead = np.zeros((1, *forest.dead.opening.shape))
    surplus = Worth(counts, dead, unroaded, prices, -duals @ rows.floor)
    seen = before_fire(stage, surplus, 0 * counts, count_payoffs=False)
    slopes, group = {-1: seen.slope}, stage.bands.rates.group
    cleared, carried = np.zeros((1, len(forest.routes.source))), np.zeros((1, len(stage.carried)))
    for each in np.unique(group[seen.loss[0].any(0)]).tolist():
        loss = seen.loss * (group == each)
        slopes[each] = as_state(loss[:, 0], cleared, dead, loss[:, 1:], carried, 0)
    return [(row, each, sparse.csr_array(slope)) for each, slope in slopes.items()]
