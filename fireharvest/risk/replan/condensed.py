"""The same LP with a fraction of its rows, so that each step of the simplex is cheap.

Land that is left alone only moves up a class. So the uncut area of a class follows from the uses
of the next class in the next period, and can be substituted out, with that class's balance. What
remains is Model II: a row for each cohort, and a column for each way in which it can end.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from fireharvest.forest.arrays import Bools, Floats, Forest, Ints
from fireharvest.forest.reach import links
from fireharvest.model.build import build_model
from fireharvest.solver.highs import Basis, Highs, Units
from fireharvest.solver.lp.program import Program
from fireharvest.solver.matrix import Matrix

# Each substitution divides by the share that survives a period, which magnifies rounding.
LEAST_SURVIVING, MOST_MAGNIFIED = 0.51, 30
MOST_COLUMNS_FOR_SIMPLEX = 3000  # from nothing; beyond this, interior point is quicker


def entries_of(matrix: Matrix) -> sparse.csr_array:
    shape = (len(matrix.row_lower), len(matrix.cost))
    return sparse.csr_array((matrix.values, (matrix.rows, matrix.columns)), shape)


def program_of(forest: Forest, states: Bools, totals: Floats) -> Program:
    """The model's LP, with the area of each whole place fixed as it is in any plan's `totals`.

    A limit on a share of that area would otherwise have an entry in every column of the place.
    """
    program, is_fixed = Program.of(build_model(forest, states)), np.zeros(forest.tallies, bool)
    source, target = links(forest)
    for measure in forest.measures:
        if measure.is_standing and (measure.per_hectare == 1).all():
            tally = np.full(len(forest.strata), -1)
            tally[measure.strata] = measure.tally
            crosses = tally[source] != tally[target]
            leaky = [*source[crosses], *target[crosses], *(r.stratum for r in forest.removals)]
            is_fixed[measure.tally] = ~np.isin(measure.tally, tally[leaky])
    fixed = is_fixed[program.defined_totals // (forest.periods + 1)]
    matrix, rows = program.matrix, program.total_rows[fixed]
    stays = ~np.isin(matrix.rows, rows) | np.isinf(matrix.lower[matrix.columns])
    lower, upper = matrix.row_lower.copy(), matrix.row_upper.copy()
    lower[rows] = upper[rows] = totals[program.defined_totals[fixed]]
    entries = {name: getattr(matrix, name)[stays] for name in ("rows", "columns", "values")}
    return replace(
        program,
        matrix=replace(matrix, row_lower=lower, row_upper=upper, **entries),
        total_rows=program.total_rows[~fixed],
        defined_totals=program.defined_totals[~fixed],
    )


def substitutions(program: Program) -> tuple[Ints, Ints]:
    """Rows, and the column that each defines: a total, or an uncut area that needs no bound."""
    matrix = program.matrix
    rows, columns, share = matrix.rows, matrix.columns, -matrix.values
    enters = np.isin(rows, program.balance_rows) & (share > 0)
    has_one_source = np.bincount(rows, enters)[rows] + (matrix.row_lower[rows] != 0) == 1
    grows = enters & has_one_source & np.isin(columns, program.uncut) & (share >= LEAST_SURVIVING)

    period = np.zeros(len(matrix.row_lower), np.intp)
    period[program.balance_rows] = np.nonzero(program.states)[0]
    least = np.ones(len(program.states))
    np.minimum.at(least, period[rows[grows]], share[grows])
    starts_again = np.diff(np.log(least).cumsum() // -np.log(MOST_MAGNIFIED), prepend=0) > 0
    grows &= ~starts_again[period[rows]]
    defines = grows | (~np.isin(rows, program.required_rows) & np.isinf(matrix.lower[columns]))
    return rows[defines], columns[defines]


@dataclass(frozen=True)
class Condensed:
    """Of a full LP whose rows are all equations. Its amounts are `spread` x + `given` sides."""

    matrix: Matrix
    rows: Ints  # of the full LP, that stay
    columns: Ints
    entries: sparse.csr_array  # of those rows in the full LP
    spread: sparse.csr_array
    given: sparse.csr_array

    @classmethod
    def of(
        cls, full: Matrix, entries: sparse.csr_array, defining: Ints, defined: Ints
    ) -> "Condensed":
        height, width = entries.shape
        rows, columns = np.delete(np.arange(height), defining), np.delete(np.arange(width), defined)
        # One round of substitution, as a map of (amounts, sides) that leaves the rest as it is.
        own = entries[defining].tocoo()
        is_pivot, pivots = own.col == defined[own.row], np.zeros(len(defined))
        pivots[own.row[is_pivot]] = own.data[is_pivot]
        row, others = own.row[~is_pivot], -own.data[~is_pivot]
        rest = np.append(columns, width + np.arange(height))
        to = np.concatenate([defined[row], defined, rest])
        of = np.concatenate([own.col[~is_pivot], width + defining, rest])
        values = np.concatenate([others / pivots[row], 1 / pivots, np.ones(len(rest))])
        whole = sparse.csr_array((values, (to, of)), (width + height,) * 2)
        while np.isin(whole.indices, defined).any():
            whole = whole @ whole
        spread, given, entries = whole[:width][:, columns], whole[:width, width:], entries[rows]

        small, known = (entries @ spread).tocoo(), given @ full.row_lower
        sides = full.row_lower[rows] - entries @ known
        bounds = (full.lower[columns], full.upper[columns], sides, sides)
        objective = (full.cost @ spread, full.objective(known))
        matrix = Matrix(*objective, *bounds, small.row, small.col, small.data)
        return cls(matrix, rows, columns, entries, spread, given)

    def sides(self, full: Floats) -> Floats:
        return np.asarray(full[self.rows] - self.entries @ (self.given @ full))

    def amounts(self, amounts: Floats, sides: Floats) -> Floats:
        return np.asarray(self.spread @ amounts + self.given @ sides)

    def solver(self, units: Units, basis: Basis | None = None) -> Highs:
        is_large = basis is None and len(self.columns) > MOST_COLUMNS_FOR_SIMPLEX
        highs = Highs(
            self.matrix,
            units,
            solver="ipm" if is_large else "simplex",
            small_matrix_value=1e-12,
            simplex_dual_edge_weight_strategy=1,  # Devex, which has nothing to work out first
            # The units have scaled the LP, and HiGHS's own scaling makes more warm starts fail.
            simplex_scale_strategy=0,
        )
        if basis:
            highs.start_from(basis)
        return highs

    def best_basis(self, units: Units) -> Basis:
        highs = self.solver(units)
        highs.run_to_optimum()
        return highs.basis()
