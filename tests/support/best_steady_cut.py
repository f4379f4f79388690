"""The highest steady cut under a soft minimum of old forest, on a small tree of fires.

It shares no code with fireharvest. A cut may harm a later period's old forest only by as much as
that has to spare, looking ahead at average fire. Whether it has any is a yes or no, and so is
whether a history holds, so this is a mixed-integer LP.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

ONE, CUT = 0, 1  # the first two variables


@dataclass(frozen=True)
class SmallForest:
    areas: np.ndarray  # (units, classes)
    volumes: np.ndarray  # (classes,) m3 a hectare, and 0 where it may not be cut
    is_old: np.ndarray  # (classes,)
    least_old: float  # share of each unit
    burn: float  # share of a period, on average

    def growth(self, burn):
        """(from, to) for a hectare that is left."""
        classes = len(self.volumes)
        moves = np.zeros((classes, classes))
        moves[np.arange(classes), np.minimum(np.arange(classes) + 1, classes - 1)] = 1 - burn
        moves[:, 0] += burn
        return moves


class BestSteadyCut:
    """`histories` counts the futures by the share that burns in each period but the last."""

    def __init__(self, forest, histories, failures):
        self.forest, self.histories = forest, histories
        self.periods = len(next(iter(histories))) + 1
        self.most_cut = (forest.areas.sum() * forest.volumes.max()) / 2
        self.upper, self.is_whole, self.rows = [1, self.most_cut], [False, False], []
        self.held = {ONE: failures - sum(histories.values())}
        land = [[{ONE: area} for area in unit] for unit in forest.areas]
        self.grow((), land, forest.areas, ONE)
        self.rows.append(self.held)

    def best(self, seconds=120):
        """The cut of the best policy that was found, and what none can beat."""
        rows, columns, values = zip(
            *((r, c, v) for r, row in enumerate(self.rows) for c, v in row.items()), strict=True
        )
        lower, gains = np.eye(len(self.upper))[[ONE, CUT]]
        found = milp(
            -gains,
            constraints=LinearConstraint(coo_array((values, (rows, columns))), 0, np.inf),
            integrality=self.is_whole,
            bounds=Bounds(lower, self.upper),
            options={"mip_rel_gap": 1e-3, "time_limit": seconds},
        )
        return -found.fun, -(found.mip_dual_bound or found.fun)

    def variable(self, upper, is_whole=False):
        self.upper.append(upper)
        self.is_whole.append(is_whole)
        return len(self.upper) - 1

    def at_least_0(self, *weighted):
        self.rows.append(add(*weighted))

    def grow(self, node, land, uncut, held_so_far):
        """`uncut` is the land that these fires would have left with no cutting."""
        f, holds = self.forest, self.variable(1, True)
        cuts = [[{self.variable(np.inf if v else 0): 1} for v in f.volumes] for _ in land]
        volume = add(*(pair for unit in cuts for pair in zip(f.volumes, unit, strict=True)))
        self.at_least_0((1, volume), (1, {CUT: -1, ONE: self.most_cut, holds: -self.most_cut}))
        self.at_least_0((1, {held_so_far: 1, holds: -1}))
        left = [
            [add((1, there), (-1, cut)) for there, cut in zip(*unit, strict=True)]
            for unit in zip(land, cuts, strict=True)
        ]
        self.rows += [stand for unit in left for stand in unit]
        for unit in zip(land, cuts, uncut, strict=True):
            self.restrain(self.periods - len(node), *unit)
        if node in self.histories:
            self.held[holds] = self.histories[node]
            return
        for burn in sorted({h[len(node)] for h in self.histories if h[: len(node)] == node}):
            moves = f.growth(burn)
            after = [[add(*zip(to, unit, strict=True)) for to in moves.T] for unit in left]
            for unit, cleared in zip(after, cuts, strict=True):
                unit[0] = add((1, unit[0]), *((1, cut) for cut in cleared))
            self.grow((*node, burn), after, uncut @ moves, holds)

    def restrain(self, periods_after, land, cuts, uncut):
        f = self.forest
        old_by_then, need = f.is_old * 1.0, f.least_old * uncut.sum()
        for _ in range(periods_after):
            if_cut, old_by_then = old_by_then[0], f.growth(f.burn) @ old_by_then
            harm = add(*zip(old_by_then - if_cut, cuts, strict=True))
            spare = add(*zip(old_by_then, land, strict=True), (-need, {ONE: 1}))
            has_any, most = self.variable(1, True), max(old_by_then @ uncut - need, 0)
            self.at_least_0((-1, harm), (most, {has_any: 1}))
            self.at_least_0((-1, harm), (1, spare), (need, {ONE: 1, has_any: -1}))


def add(*weighted):
    total = {}
    for weight, terms in weighted:
        for variable, value in terms.items() if weight else ():
            total[variable] = total.get(variable, 0) + weight * value
    return total
