"""A stage as an LP in one warm HiGHS model.

    maximise  payoffs . v - penalty . short + future
    with      no more hectares taken from a class, or from a route, than it has
              surplus(v) + short >= 0     on each of the stage's rows, and of the next cover
              future <= plane(v)          on each plane

Planes are dense, and few of them bind at once, so the model holds only those lately needed. Rows
are in hectares' worth, and so is `future`, so that all have one size.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fireharvest.forest.arrays import Bools, Floats, Ints
from fireharvest.risk.hedge.planes import Planes
from fireharvest.risk.hedge.stage import Arrival, Decision
from fireharvest.risk.hedge.warm_highs import WarmHighs
from fireharvest.risk.hedge.worth import as_state
from fireharvest.solver.highs import Units
from fireharvest.solver.matrix import Matrix

SIZE_IN_SOLVER = 1e3  # of the whole forest
ROUNDING = 1e-10  # of the whole forest
ADDED_AT_ONCE, MOST_HELD = 8, 40  # planes


@dataclass(frozen=True)
class Solution:
    decision: Decision
    level: Ints  # (nodes,) of the last fire
    duals: Floats  # (nodes, rows) in the stage's money, from 0 to each row's penalty
    cover_duals: Floats  # (nodes, pairs) the same for the next period's cover
    weights: Floats  # (nodes, planes) the planes' duals, which add up to 1


class StageLp:
    """Decides a stage, with an LP for each level that the last fire may have had."""

    def __init__(self, planes: Planes) -> None:
        self.planes = planes
        self.lps = [LevelLp(planes, level) for level in range(len(planes.stage.bands.follows))]

    def solve(self, arrival: Arrival) -> Solution:
        planes, stage, land = self.planes, self.planes.stage, arrival.land
        nodes, totals = len(arrival.totals), stage.totals_if_left(arrival)
        sources = (land.roaded, land.dead, arrival.cleared)
        area = np.maximum(np.hstack([part.reshape(nodes, -1) for part in sources]), 0)
        carried = totals[:, stage.carried]
        left = as_state(land.roaded, 0 * arrival.cleared, land.dead, land.unroaded, carried)
        surplus = np.hstack([stage.rows.surplus(totals), planes.cover.at(left)])

        amounts = np.zeros((nodes, stage.count))
        duals, weights = np.zeros(surplus.shape), np.zeros((nodes, len(planes)))
        for level in np.unique(arrival.level).tolist():
            at = arrival.level == level
            heights = left[at] @ planes.slope[:, level].T
            amounts[at], duals[at], weights[at] = self.lps[level].solve(
                area[at], surplus[at], heights
            )
        own, cover = np.hsplit(duals, [len(stage.rows)])
        return Solution(stage.decision(arrival, amounts), arrival.level, own, cover, weights)

    def learn(self, position: int) -> None:
        for lp in self.lps:
            lp.learn(position)


class LevelLp:
    def __init__(self, planes: Planes, level: int) -> None:
        self.planes, self.stage, self.level = planes, planes.stage, level
        rows, cover = self.stage.rows, planes.cover
        self.penalty = np.concatenate([rows.penalty, cover.penalty[level]])
        self.per_hectare = np.concatenate([rows.per_hectare, cover.per_hectare])
        self.money = self.stage.best_payoff  # that counts as one hectare
        self.supply = self.stage.supply
        self.first_plane = len(self.supply.shared) + len(self.penalty)  # row
        self.held = np.zeros(0, np.intp)  # the planes in the model, in the order of their rows
        units = Units(self.stage.forest.total_area / SIZE_IN_SOLVER, self.money)
        self.highs = WarmHighs(self._matrix(), units)
        self._hold(np.argsort(-planes.last_used[:, level], kind="stable")[:ADDED_AT_ONCE])

    def solve(
        self, area: Floats, surplus: Floats, heights: Floats
    ) -> tuple[Floats, Floats, Floats]:
        supply, heights = self.supply, heights / self.money
        sides = np.hstack([area[:, supply.shared], surplus / self.per_hectare])
        amounts = np.zeros((len(area), self.stage.count))
        duals, weights = np.zeros(surplus.shape), np.zeros(heights.shape)
        for node in range(len(area)):
            self.highs.set_bounds(supply.bounded, area[node, supply.bounded_by])
            amounts[node] = self._optimum(sides[node], heights[node])
            found = np.maximum(self.highs.duals(), 0)
            duals[node] = found[len(supply.shared) : self.first_plane] / self.per_hectare
            weights[node, self.held] = found[self.first_plane :] / found[self.first_plane :].sum()
            self.planes.use(np.flatnonzero(weights[node]), self.level)
        return amounts, np.minimum(duals, self.penalty), weights

    def learn(self, position: int) -> None:
        """Take in the plane that is now at this position, in place of any that was there."""
        self._drop(self.held == position)
        self._hold(np.array([position]))

    def _matrix(self) -> Matrix:
        """With no planes. The columns are the stage's, each row's `short`, and `future`."""
        stage, supply, count = self.stage, self.supply, len(self.penalty)
        surplus = sparse.vstack([stage.surplus[self.level], self.planes.cover.coefficients])
        on_decisions = sparse.vstack([supply.taken, -surplus / self.per_hectare[:, None]])
        on_short = -sparse.eye_array(self.first_plane, count, k=-len(supply.shared))
        entries = sparse.hstack([on_decisions, on_short]).tocoo()
        can_miss = np.isfinite(self.penalty)
        penalty = np.where(can_miss, self.penalty, 0) * self.per_hectare
        most_area = np.full(stage.count, stage.forest.total_area)
        return Matrix(
            cost=np.concatenate([stage.payoffs, -penalty, [self.money]]),
            offset=0.0,
            lower=np.append(np.zeros(stage.count + count), -np.inf),
            upper=np.concatenate([most_area, np.where(can_miss, np.inf, 0), [np.inf]]),
            row_lower=np.full(self.first_plane, -np.inf),
            row_upper=np.zeros(self.first_plane),
            rows=entries.row,
            columns=entries.col,
            values=entries.data,
        )

    def _optimum(self, sides: Floats, heights: Floats) -> Floats:
        """Solve, and bring in planes that the answer lies above, until there are none."""
        planes, stage = self.planes, self.stage
        if len(self.held) > MOST_HELD:
            used = planes.last_used[self.held, self.level]
            self._drop(used < np.sort(used)[-MOST_HELD // 2])
        while True:
            self.highs.set_ceilings(np.concatenate([sides, heights[self.held]]))
            self.highs.run_to_optimum()
            found = self.highs.amounts()
            amounts, future = np.maximum(found[: stage.count], 0), found[-1]
            above = future - heights - planes.coefficients[:, self.level] @ amounts / self.money
            above[self.held] = 0
            worst = np.argsort(-above, kind="stable")[:ADDED_AT_ONCE]
            worst = worst[above[worst] > ROUNDING * stage.rows.area]
            if not len(worst):
                return amounts
            self._hold(worst)

    def _hold(self, positions: Ints) -> None:
        entries = np.zeros((len(positions), self.stage.count + len(self.penalty) + 1))
        entries[:, : self.stage.count] = (
            self.planes.coefficients[positions, self.level] / -self.money
        )
        entries[:, -1] = 1
        self.highs.add_rows(entries)
        self.held = np.concatenate([self.held, positions])

    def _drop(self, is_dropped: Bools) -> None:
        if is_dropped.any():
            self.highs.delete_rows(self.first_plane + np.flatnonzero(is_dropped))
            self.held = self.held[~is_dropped]
