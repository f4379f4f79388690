"""One level's stage LP in a warm HiGHS model, which holds only what was lately needed.

Two or three planes bind at once, and most classes are empty or not worth cutting. So other planes
and columns are brought in only when an answer calls for them. The answer is that of the whole LP.

The model's rows define the next cover's terms, and then are the supply's, the stage's, the cover's
and the planes. Its columns are those terms, each `short`, `future`, and then the decisions.
"""

import numpy as np
from scipy import sparse

from fireharvest.forest.arrays import Bools, Floats, Ints
from fireharvest.risk.hedge.planes import Planes
from fireharvest.risk.hedge.scaled import ROUNDING, Optima, ScaledLp
from fireharvest.risk.hedge.warm_highs import WarmHighs
from fireharvest.solver.matrix import Matrix

PLANES_AT_ONCE, COLUMNS_AT_ONCE = 3, 200  # that are brought in
MOST_IDLE = 10  # solves, after which a column may be dropped
MOST_HELD = 12  # planes
FEW_COLUMNS = 100  # so many cost less to hold than to sift
# Up to so many columns, checking an answer costs more than finding it. So several are checked at
# once, and more planes are held.
SMALL, NODES_AT_ONCE, MORE_HELD = 1000, 8, 3


class SiftedLp(ScaledLp):
    def __init__(self, planes: Planes, level: int) -> None:
        super().__init__(planes, level)
        stage, cover = planes.stage, planes.cover
        by_terms = sparse.csr_array((len(cover.row), stage.count))
        rows = sparse.vstack([cover.coefficients, *self.own_rows(), by_terms])
        self.entries = sparse.csr_array(rows.T)  # (columns, rows before the planes)
        self.terms, self.first_plane = cover.coefficients.shape[0], rows.shape[0]
        self.highs = WarmHighs(self._matrix(), self.terms)

        self.held, self.columns = np.zeros(0, np.intp), np.zeros(0, np.intp)  # in HiGHS's order
        self.solves, self.is_small = 0, stage.count <= SMALL
        self.holds_all = stage.count <= FEW_COLUMNS
        self.plane_used, self.column_used = np.zeros(planes.most), np.zeros(stage.count)
        self.last = np.zeros((1, stage.count))  # from which to guess the planes that will bind
        self._hold_columns(np.arange(stage.count * self.holds_all))

    def optima(self, upper: Floats, sides: Floats, heights: Floats) -> Optima:
        at_once = NODES_AT_ONCE**self.is_small
        some = (slice(first, first + at_once) for first in range(0, len(upper), at_once))
        found = [self._sift(upper[at], sides[at], heights[at]) for at in some]
        amounts, duals, weights = map(np.vstack, zip(*found, strict=True))
        return amounts, duals, weights

    def forget(self, planes: Ints) -> None:
        self._drop_planes(np.isin(self.held, planes))

    def _sift(self, upper: Floats, sides: Floats, heights: Floats) -> Optima:
        """Bring in columns that pay, and planes that an answer lies above, until none is left."""
        self._drop_idle()
        amounts, weights = np.zeros(upper.shape), np.zeros(heights.shape)
        future, duals = np.zeros(len(upper)), np.zeros((len(upper), self.first_plane))
        reached, unsure = heights + self._gains(self.last), np.arange(len(upper))
        while len(unsure):
            self._hold_lowest(reached[unsure])
            ceilings = np.hstack([sides, heights[:, self.held]])[unsure]
            future[unsure], found, prices = self.highs.optima(
                upper[unsure][:, self.columns], ceilings
            )
            amounts[unsure[:, None], self.columns] = found
            duals[unsure] = prices[:, : self.first_plane]
            weights[unsure[:, None], self.held] = prices[:, self.first_plane :]
            reached = heights + self._gains(amounts)
            reached[:, self.held] = np.maximum(reached[:, self.held], future[:, None] - ROUNDING)
            is_above = reached.min(1) < future - ROUNDING
            unsure = np.flatnonzero(is_above | self._hold_paying(duals, weights, upper))
        self.last, self.solves = amounts[-1:], self.solves + 1
        self.plane_used[np.flatnonzero(weights.any(0))] = self.column_used[amounts.any(0)] = (
            self.solves
        )
        return amounts, duals[:, self.terms :], weights

    def _gains(self, amounts: Floats) -> Floats:
        """(nodes, planes): what the decisions add to each."""
        used = np.flatnonzero(amounts.any(0))
        return np.asarray(
            amounts[:, used] @ self.planes.coefficients[self.level][used] / self.money
        )

    def _hold_lowest(self, reached: Floats) -> None:
        """Each node's lowest few planes, of those that lie below all that are held."""
        lowest = np.partition(reached, (few := min(PLANES_AT_ONCE, reached.shape[1]) - 1))[:, few]
        held = reached[:, self.held].min(1, initial=np.inf)
        planes = ((reached <= lowest[:, None]) & (reached < held[:, None])).any(0).nonzero()[0]
        if len(planes):
            self.highs.add_planes(self._on_planes(self.columns, planes).T)
            self.held = np.concatenate([self.held, planes])

    def _hold_paying(self, duals: Floats, weights: Floats, upper: Floats) -> Bools | bool:
        """Which nodes had any."""
        if self.holds_all:
            return False
        binding = np.flatnonzero(weights.any(0))
        later = self.planes.coefficients[self.level][:, binding] @ weights[:, binding].T
        pays = (later / self.money - self.entries @ duals.T).T + self.costs
        pays[:, self.columns] = 0
        does_pay = (pays > ROUNDING) & (upper > 0)
        if len(columns := does_pay.any(0).nonzero()[0]):
            best = np.argsort(-pays.max(0)[columns], kind="stable")[:COLUMNS_AT_ONCE]
            self._hold_columns(columns[best])
        return np.asarray(does_pay.any(1))

    def _matrix(self) -> Matrix:
        """With no planes and no decisions."""
        terms, rows, mix = self.terms, self.first_plane, self.planes.cover.mix_in_lp.tocoo()
        can_miss = np.flatnonzero(np.isfinite(self.penalty))
        own = np.concatenate([np.arange(terms), terms + can_miss])  # the row of each column
        return Matrix(
            cost=np.concatenate([np.zeros(terms), -self.short_costs[can_miss], [1]]),
            offset=0.0,
            lower=np.concatenate([np.full(terms, -np.inf), np.zeros(len(can_miss)), [-np.inf]]),
            upper=np.full(len(own) + 1, np.inf),
            row_lower=np.zeros(rows),
            row_upper=np.zeros(rows),
            rows=np.concatenate([own, rows - mix.shape[0] + mix.row]),
            columns=np.concatenate([np.arange(len(own)), mix.col]),
            values=np.concatenate([-np.ones(len(own)), -mix.data]),
        )

    def _on_planes(self, columns: Ints, planes: Ints) -> Floats:
        return np.asarray(
            self.planes.coefficients[self.level][columns[:, None], planes] / -self.money
        )

    def _hold_columns(self, columns: Ints) -> None:
        on_planes = self._on_planes(columns, self.held)
        self.highs.add_decisions(self.costs[columns], self.entries[columns], on_planes)
        self.columns = np.concatenate([self.columns, columns])
        self.column_used[columns] = self.solves

    def _drop_idle(self) -> None:
        if len(self.held) > (most := MOST_HELD * MORE_HELD**self.is_small):
            rank = np.argsort(np.argsort(-self.plane_used[self.held], kind="stable"))
            self._drop_planes(rank >= most // 2)
        if not self.holds_all:
            is_idle = self.column_used[self.columns] < self.solves - MOST_IDLE
            if 4 * is_idle.sum() > len(is_idle):  # since any change costs HiGHS a new start
                self.columns = self.columns[~self.highs.drop_decisions(is_idle)]

    def _drop_planes(self, is_dropped: Bools) -> None:
        if is_dropped.any():
            self.highs.delete_rows(self.first_plane + np.flatnonzero(is_dropped))
            self.held = self.held[~is_dropped]
