"""A stage LP with few columns, solved for many nodes at once by the dual simplex method.

A call to HiGHS costs far more than the few pivots that such an LP needs. Here a pivot of every
node is a few array operations. Each answer is checked, and HiGHS gets any node that fails.

The unknowns are z = (the columns, `future`). Each bound, row and plane is a constraint a . z <= b,
whose dual lies between 0 and its penalty. A basis is as many constraints as there are unknowns,
which z meets exactly. Nodes differ only in b, so one's duals are a start for any other.
"""

from functools import cached_property

import numpy as np

from fireharvest.forest.arrays import Bools, Floats, Ints
from fireharvest.risk.hedge.planes import Planes
from fireharvest.risk.hedge.scaled import ROUNDING, Optima, ScaledLp
from fireharvest.risk.hedge.sifted_lp import SiftedLp

MOST_COLUMNS, MOST_ROWS = 50, 100
MOST_PIVOTS = 200
MOST_STARTS = 128  # the latest bases, which are kept
LEAST_PIVOT, DUAL_ROUNDING = 1e-8, 1e-10


def is_small(planes: Planes) -> bool:
    rows = len(planes.stage.rows) + len(planes.cover.row)
    return planes.stage.count <= MOST_COLUMNS and rows <= MOST_ROWS


class SmallLp(ScaledLp):
    def __init__(self, planes: Planes, level: int) -> None:
        super().__init__(planes, level)
        count, cover = planes.stage.count, planes.cover
        rows = [*self.own_rows(), -cover.mix_in_lp @ cover.coefficients]
        fixed = np.vstack([-np.eye(count), np.eye(count), *(part.toarray() for part in rows)])
        self.first_row, self.first_plane = 2 * count, len(fixed)
        self.entries = np.zeros((len(fixed) + planes.most, count + 1))
        self.entries[: len(fixed), :-1], self.entries[len(fixed) :, -1] = fixed, 1
        self.most = np.full(len(self.entries), np.inf)  # of each dual
        self.most[self.first_row : self.first_plane] = self.short_costs
        self.gains = np.append(self.costs, 1)
        self.bases, self.duals = np.zeros((0, count + 1), np.intp), np.zeros((0, len(self.most)))

    @cached_property
    def by_highs(self) -> SiftedLp:
        return SiftedLp(self.planes, self.level)

    def forget(self, planes: Ints) -> None:
        is_kept = ~np.isin(self.bases, self.first_plane + planes).any(1)
        self.bases, self.duals = self.bases[is_kept], self.duals[is_kept]
        if "by_highs" in vars(self):
            self.by_highs.forget(planes)

    def optima(self, upper: Floats, sides: Floats, heights: Floats) -> Optima:
        b = np.hstack([0 * upper, upper, sides, heights])
        a, most = self.entries[: b.shape[1]], self.most[: b.shape[1]]
        a[self.first_plane :, :-1] = self.planes.coefficients[self.level].T / -self.money
        if not len(self.bases):
            self._keep(*self._on_one_plane(a, np.unique(heights.argmin(1))))
        starts, start = np.unique((b @ self.duals[:, : len(a)].T).argmin(1), return_inverse=True)
        basis, duals = self.bases[starts][start], self.duals[starts, : len(a)][start]
        z = _pivot(a, b, most, basis, duals, np.linalg.inv(a[self.bases[starts]])[start])

        is_sure = _is_optimal(a, b, most, self.gains, z, duals)
        self._keep(basis[is_sure], duals[is_sure])
        found = z[:, :-1], *np.hsplit(duals, [self.first_row, self.first_plane])[1:]
        if len(unsure := np.flatnonzero(~is_sure)):
            again = self.by_highs.optima(upper[unsure], sides[unsure], heights[unsure])
            for part, mended in zip(found, again, strict=True):
                part[unsure] = mended
        return found[0], found[1], found[2]

    def _on_one_plane(self, a: Floats, planes: Ints) -> tuple[Ints, Floats]:
        """The bases and duals if only that plane counts: each column is full if it pays."""
        pays, count = self.costs - a[self.first_plane + planes, :-1], len(self.costs)
        bounds = np.arange(count) + count * (pays > DUAL_ROUNDING)
        bases, duals = np.c_[bounds, self.first_plane + planes], np.zeros((len(planes), len(a)))
        np.put_along_axis(duals, bases, np.c_[abs(pays), np.ones(len(planes))], 1)
        return bases, duals

    def _keep(self, bases: Ints, duals: Floats) -> None:
        new = np.zeros((len(duals), len(self.most)))
        new[:, : duals.shape[1]] = duals
        self.bases = np.vstack([bases, self.bases])[:MOST_STARTS]
        self.duals = np.vstack([new, self.duals])[:MOST_STARTS]


def _pivot(
    a: Floats, b: Floats, most: Floats, bases: Ints, duals: Floats, inverse: Floats
) -> Floats:
    """Each node's z. Its basis and duals are changed in place."""
    found, nodes = np.zeros(bases.shape), np.arange(len(b))
    basis, y = bases.copy(), np.take_along_axis(duals, bases, 1)
    # A soft row outside the basis is either met with a dual of 0, or missed at its full penalty.
    sign = np.where(duals > 0, -1.0, 1.0)
    np.put_along_axis(sign, bases, 0, 1)
    for pivots_left in range(MOST_PIVOTS, -1, -1):
        each = np.arange(len(nodes))
        z = (inverse @ b[each[:, None], basis][..., None])[..., 0]
        wrong = z @ a.T
        wrong -= b
        wrong *= sign
        new = wrong.argmax(1)
        is_open = (wrong[each, new] > ROUNDING) & (pivots_left > 0)
        if not is_open.all():
            done = nodes[is_done := ~is_open]
            found[done], bases[done] = z[is_done], basis[is_done]
            duals[done] = np.where(sign[is_done] < 0, most, 0)
            duals[done[:, None], basis[is_done]] = y[is_done]
            if is_done.all():
                break
            nodes, b, basis, y, sign, inverse, new = (
                part[is_open] for part in (nodes, b, basis, y, sign, inverse, new)
            )
            each = each[: len(nodes)]

        # Move the wrong constraint's dual until one in the basis reaches its own bound.
        way, along = sign[each, new], (a[new][:, None] @ inverse)[:, 0]
        falls = along * way[:, None]
        speed, room = abs(falls), np.maximum(np.where(falls > 0, y, most[basis] - y), 0)
        room[speed < LEAST_PIVOT] = np.inf
        speed += 1e-300
        out = ((room + DUAL_ROUNDING) / speed).argmin(1)  # of those that tie, the largest pivot
        step = room[each, out] / speed[each, out]
        swaps = step < most[new]
        step = np.where(swaps, step, np.where(np.isfinite(most[new]), most[new], 0))
        y -= step[:, None] * falls
        sign[each, new] = np.where(swaps, 0, -way)

        at = np.flatnonzero(swaps)
        out, new, pivot = out[at], new[at], along[at, out[at]]
        sign[at, basis[at, out]] = np.sign(falls[at, out])
        basis[at, out], y[at, out] = new, np.where(way[at] > 0, step[at], most[new] - step[at])
        column = np.zeros(y.shape)
        column[at] = inverse[at, :, out] / pivot[:, None]
        inverse -= column[:, :, None] * along[:, None]
        inverse[at, :, out] = column[at]
    return found


def _is_optimal(
    a: Floats, b: Floats, most: Floats, gains: Floats, z: Floats, duals: Floats
) -> Bools:
    """By complementary slackness, which does not rest on how the answer was found."""
    slack = b - z @ a.T
    is_wrong = ((slack < -2 * ROUNDING) & (duals < most)) | ((slack > 2 * ROUNDING) & (duals > 0))
    is_wrong |= (duals < -ROUNDING) | (duals > most + ROUNDING)
    return np.asarray(~is_wrong.any(1) & (abs(duals @ a - gains) <= ROUNDING).all(1))
