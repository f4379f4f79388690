"""HiGHS for a small LP that is solved many times, with rows that come and go."""

import numpy as np

from fireharvest.forest.arrays import Floats, Ints
from fireharvest.solver.highs import Highs, Units, _accepted, _indices
from fireharvest.solver.matrix import Matrix

DEVEX = 1


class WarmHighs(Highs):
    """Every row is `entries . columns <= ceiling`."""

    def __init__(self, matrix: Matrix, units: Units) -> None:
        super().__init__(
            matrix,
            units,
            presolve="off",
            simplex_dual_edge_weight_strategy=DEVEX,
            simplex_scale_strategy=0,  # the units have scaled it
            simplex_iteration_limit=20_000,  # near-parallel rows can make it cycle
            ipm_iteration_limit=500,
        )

    def set_ceilings(self, ceilings: Floats) -> None:
        count, scaled = len(ceilings), ceilings / self.units.amount
        rows, floors = _indices(np.arange(count)), np.full(count, -np.inf)
        _accepted(self.solver.changeRowsBounds(count, rows, floors, scaled), "a stage's rows")

    def add_rows(self, entries: Floats) -> None:
        """(rows, columns), with ceilings of 0."""
        count, (row, column) = len(entries), np.nonzero(entries)
        sides = np.full(count, -np.inf), np.zeros(count)
        starts = _indices(np.searchsorted(row, np.arange(count)))
        values = entries[row, column]
        status = self.solver.addRows(count, *sides, len(row), starts, _indices(column), values)
        _accepted(status, "a plane, whose numbers may be too large")

    def delete_rows(self, rows: Ints) -> None:
        _accepted(self.solver.deleteRows(len(rows), _indices(rows)), "to drop a plane")
