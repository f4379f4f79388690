"""The small LP that mixes one future's policies, and so proposes prices for the next."""

import numpy as np

from fireharvest.forest.arrays import Floats, Forest
from fireharvest.solver.highs import PRIMAL_SIMPLEX, Highs, Units
from fireharvest.solver.matrix import Matrix
from fireharvest.solver.requirements import Requirements

# Hectares' worth of steady cut, for a hectare's worth of a row. A low price converges sooner.
FIRST_PRICE, LAST_PRICE = 1e2, 1e5
SIZE_IN_SOLVER = 1e3  # of the whole forest


class Master:
    """Maximise the level that a mix of policies reaches in every period, less a high price on
    what it lacks of each row."""

    def __init__(self, forest: Forest, rows: Requirements) -> None:
        periods, count = forest.periods, forest.periods + len(rows)
        per_hectare = np.append(np.full(periods, forest.best_volume), rows.per_hectare)
        self._unit = per_hectare * forest.total_area / SIZE_IN_SOLVER
        self.level = -np.inf
        matrix = Matrix(
            cost=np.append(1, np.full(len(rows), -FIRST_PRICE)),
            offset=0.0,
            lower=np.append(-np.inf, np.zeros(len(rows))),
            upper=np.full(1 + len(rows), np.inf),
            row_lower=np.append(np.zeros(count), 1),
            row_upper=np.append(np.full(count, np.inf), 1),
            rows=np.arange(count),
            columns=np.append(np.zeros(periods, np.intp), 1 + np.arange(len(rows))),
            values=np.append(-np.ones(periods), np.ones(len(rows))),
        )
        self._periods, self._rows, self._is_strict = periods, len(rows), False
        self._highs = Highs(
            matrix,
            Units(),
            simplex_strategy=PRIMAL_SIMPLEX,
            presolve="off",
            simplex_scale_strategy=0,
            simplex_iteration_limit=2000 + 50 * count,
        )

    def improve(self, column: Floats) -> Floats:
        """Add a policy's flows and surpluses, and return the prices of the best mix."""
        entries = np.append(column / self._unit, 1)
        self._highs.add_columns(np.zeros(1), np.zeros(1, np.intp), np.arange(len(entries)), entries)
        self._highs.run_to_optimum()
        self.level = self._highs.solver.getObjectiveValue() * self._unit[0]
        duals = np.maximum(-self._highs.duals()[:-1], 0) / self._unit
        return np.asarray(duals / duals[: self._periods].sum())

    def insist(self) -> bool:
        """If the best mix pays to break a row, raise the price, once. Says whether it did."""
        if self._is_strict or self._highs.amounts()[1 : 1 + self._rows].max(initial=0) < 1e-6:
            return False
        self._is_strict = True
        self._highs.set_costs(np.append(1, np.full(self._rows, -LAST_PRICE)))
        return True
