"""HiGHS for a stage's LP, which is solved many times while its planes and decisions come and go."""

import numpy as np
from scipy import sparse

from fireharvest.forest.arrays import Bools, Floats, Ints
from fireharvest.solver.highs import Highs, Units, _accepted, _indices
from fireharvest.solver.matrix import Matrix

DEVEX = 1


class WarmHighs(Highs):
    """The matrix is scaled already. Its last column is `future`, and the decisions will follow.

    Its first rows are `equations`. Any other is `entries . columns <= ceiling`."""

    def __init__(self, matrix: Matrix, equations: int) -> None:
        super().__init__(
            matrix,
            Units(),
            presolve="off",
            simplex_dual_edge_weight_strategy=DEVEX,
            simplex_scale_strategy=0,
            simplex_iteration_limit=20_000,  # near-parallel rows can make it cycle
            ipm_iteration_limit=500,
        )
        self.equations, self.future = equations, len(matrix.cost) - 1

    def optima(self, upper: Floats, ceilings: Floats) -> tuple[Floats, Floats, Floats]:
        """For each node's bounds and ceilings: `future`, the decisions, and every row's dual."""
        solver, found = self.solver, []
        columns = _indices(self.future + 1 + np.arange(upper.shape[1]))
        rows = _indices(self.equations + np.arange(ceilings.shape[1]))
        lower, floors = np.zeros(len(columns)), np.full(len(rows), -np.inf)
        for most, ceiling in zip(upper, ceilings, strict=True):
            _accepted(solver.changeColsBounds(len(columns), columns, lower, most), "new bounds")
            _accepted(solver.changeRowsBounds(len(rows), rows, floors, ceiling), "a stage's rows")
            self.run_to_optimum()
            found.append(solver.getSolution())
        amounts = np.array([each.col_value[self.future :] for each in found])
        return amounts[:, 0], amounts[:, 1:], np.array([each.row_dual for each in found])

    def add_planes(self, on_decisions: Floats) -> None:
        """(planes, decisions). Each has 1 on `future`, and a ceiling of 0."""
        entries = np.concatenate([np.ones((count := len(on_decisions), 1)), on_decisions], 1)
        row, column = entries.nonzero()
        sides = np.full(count, -np.inf), np.zeros(count)
        shape = _indices(row.searchsorted(np.arange(count))), _indices(self.future + column)
        status = self.solver.addRows(count, *sides, len(row), *shape, entries[row, column])
        _accepted(status, "a plane, whose numbers may be too large")

    def add_decisions(self, costs: Floats, on_rows: sparse.csr_array, on_planes: Floats) -> None:
        count, planes = on_planes.shape
        ends, below = np.repeat(on_rows.indptr[1:], planes), on_rows.shape[1] + np.arange(planes)
        starts = on_rows.indptr[:-1] + planes * np.arange(count)
        rows = np.insert(on_rows.indices, ends, np.tile(below, count))
        self.add_columns(costs, starts, rows, np.insert(on_rows.data, ends, on_planes.ravel()))

    def drop_decisions(self, is_idle: Bools) -> Bools:
        """Those that were dropped. The basis keeps its own."""
        is_dropped = is_idle & ~self.basic_columns()[self.future + 1 :]
        self.delete_columns(self.future + 1 + np.flatnonzero(is_dropped))
        return is_dropped

    def delete_rows(self, rows: Ints) -> None:
        _accepted(self.solver.deleteRows(len(rows), _indices(rows)), "to drop a plane")
