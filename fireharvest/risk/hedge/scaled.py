"""One level's stage LP, with every row and `future` in hectares' worth, so that all have one size.

Its rows are the supply's, the stage's and the next cover's, each as `entries . v <= side`.
"""

import numpy as np
from scipy import sparse

from fireharvest.forest.arrays import Floats, Ints
from fireharvest.risk.hedge.planes import Planes

SIZE_IN_SOLVER = 1e3  # of the whole forest
ROUNDING = 1e-7  # in those units
Optima = tuple[Floats, Floats, Floats]  # for each node: the columns, the rows' duals, the planes'


class ScaledLp:
    def __init__(self, planes: Planes, level: int) -> None:
        stage, cover = planes.stage, planes.cover
        self.planes, self.level = planes, level
        self.hectares, self.money = stage.forest.total_area / SIZE_IN_SOLVER, stage.best_payoff
        supply = np.ones(len(stage.supply.shared))
        self.penalty = np.concatenate([supply * np.inf, stage.rows.penalty, cover.penalty[level]])
        self.per_hectare = np.concatenate([supply, stage.rows.per_hectare, cover.per_hectare])
        self.costs = stage.payoffs / self.money
        self.short_costs = self.penalty * self.per_hectare / self.money

    def solve(self, upper: Floats, sides: Floats, heights: Floats) -> Optima:
        """In the forest's own units."""
        upper, sides = upper / self.hectares, sides / (self.hectares * self.per_hectare)
        found = self.optima(upper, sides, heights / (self.hectares * self.money))
        amounts, duals, weights = (np.maximum(part, 0) for part in found)
        duals = np.minimum(duals * self.money / self.per_hectare, self.penalty)
        return amounts * self.hectares, duals, weights / weights.sum(1, keepdims=True)

    def own_rows(self) -> list[sparse.csr_array]:
        """The entries of the supply's rows, and of the stage's."""
        stage = self.planes.stage
        return [stage.supply.taken, -stage.surplus[self.level] / stage.rows.per_hectare[:, None]]

    def optima(self, upper: Floats, sides: Floats, heights: Floats) -> Optima:
        raise NotImplementedError

    def forget(self, planes: Ints) -> None:
        """Others have taken their places."""
        raise NotImplementedError
