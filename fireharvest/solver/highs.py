"""The hand-off to HiGHS."""

import signal
import threading
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from fireharvest.errors import SolverError
from fireharvest.forest.arrays import Bools, Floats, Ints
from fireharvest.solver.matrix import Matrix

Status = highspy.HighsModelStatus
Basis = tuple[bytes, bytes]  # the status of each column and row, in a form that can be pickled
DUAL_SIMPLEX, PRIMAL_SIMPLEX = 1, 4
# A thread costs 0.1 ms, as much as a whole warm solve of a small LP. One with this many entries
# takes milliseconds when it is warm, and about a second when it is not.
MOST_ENTRIES_UNWATCHED = 50_000


@dataclass(frozen=True)
class Units:
    """HiGHS has absolute tolerances, so it gets numbers of one size whatever the forest's."""

    amount: float = 1.0  # of a variable or a row
    cost: float = 1.0


class Highs:
    """One HiGHS instance. Numbers go in and come out in the caller's units."""

    def __init__(self, matrix: Matrix, units: Units, **options: Any) -> None:
        self.solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self.units = units
        self._bases: dict[Basis, Any] = {}
        # One thread: it is as fast on these LPs, and leaves the process safe to fork.
        self.set_options(output_flag=False, threads=1, **options)
        self.load(matrix)

    def set_options(self, **options: Any) -> None:
        for name, value in options.items():
            _accepted(self.solver.setOptionValue(name, value), f"the option {name}")

    def load(self, matrix: Matrix) -> None:
        order = np.argsort(matrix.columns, kind="stable")
        count, amount = len(matrix.cost), self.units.amount
        status = self.solver.passModel(
            count,
            len(matrix.row_lower),
            len(order),
            int(highspy.MatrixFormat.kColwise),
            int(highspy.ObjSense.kMaximize),
            matrix.offset / amount / self.units.cost,
            matrix.cost / self.units.cost,
            matrix.lower / amount,
            matrix.upper / amount,
            matrix.row_lower / amount,
            matrix.row_upper / amount,
            np.searchsorted(matrix.columns[order], np.arange(count)).astype(np.int32),
            matrix.rows[order].astype(np.int32),
            matrix.values[order],
            np.zeros(count, np.int32),  # every variable is continuous
        )
        _accepted(status, "the model, whose numbers may be too large")

    def run(self) -> Any:
        """Solve, and give the status. Ctrl-C never has long to wait.

        Python sees Ctrl-C only between calls, so an LP that may take long runs in another thread.
        The answer is the same either way.
        """
        if self.solver.getNumNz() > MOST_ENTRIES_UNWATCHED and _gets_ctrl_c():
            self._run_in_thread()
        else:
            self._run_here()
        return self.solver.getModelStatus()

    def _run_here(self) -> None:
        """HiGHS keeps the thread count of its first run, and refuses any other until it is reset.

        The caller may use HiGHS too, with another count, before this run or after it. The reset
        touches only this thread's own runs.
        """
        highspy.Highs.resetGlobalScheduler(True)
        try:
            self.solver.run()
        finally:
            highspy.Highs.resetGlobalScheduler(True)

    def _run_in_thread(self) -> None:
        failures: list[Exception] = []

        def work() -> None:
            try:
                self._run_here()
            except Exception as error:  # such as MemoryError, which the caller must see
                failures.append(error)

        thread = threading.Thread(target=work, daemon=True)
        try:
            thread.start()
            while thread.is_alive():
                thread.join(0.1)  # on Windows, Ctrl-C does not end a wait
        except BaseException:
            # Only now, since HiGHS then calls Python at every iteration to ask whether to stop.
            self.solver.cancelSolve()
            self.solver.HandleUserInterrupt = True
            raise
        if failures:
            raise failures[0]

    def run_to_optimum(self) -> None:
        """For an LP that is known to have one. A warm start that fails is tried afresh."""
        if self.run() == Status.kOptimal:
            return
        strategy = self.solver.getOptions().simplex_strategy
        for solver, presolve in (("simplex", "off"), ("ipm", "off"), ("simplex", "on")):
            self.solver.clearSolver()
            self.set_options(solver=solver, presolve=presolve, simplex_strategy=DUAL_SIMPLEX)
            status = self.run()
            self.set_options(solver="simplex", presolve="choose", simplex_strategy=strategy)
            if status == Status.kOptimal:
                return
        raise self.failure()

    def failure(self) -> SolverError:
        status = self.solver.modelStatusToString(self.solver.getModelStatus())
        return SolverError(f"HiGHS stopped without a plan: {status}.")

    def amounts(self) -> Floats:
        return np.asarray(np.array(self.solver.getSolution().col_value) * self.units.amount)

    def duals(self) -> Floats:
        """The gain in the objective from raising each row's bound by one."""
        return np.asarray(np.array(self.solver.getSolution().row_dual) * self.units.cost)

    def basis(self) -> Basis:
        basis = self.solver.getBasis()
        return bytes(map(int, basis.col_status)), bytes(map(int, basis.row_status))

    def start_from(self, basis: Basis) -> None:
        if basis not in self._bases:
            start = self._bases[basis] = highspy.HighsBasis()
            statuses = {int(s): s for s in highspy.HighsBasisStatus.__members__.values()}
            start.col_status, start.row_status = ([statuses[s] for s in part] for part in basis)
            start.alien = False
        _accepted(self.solver.setBasis(self._bases[basis]), "a basis")

    def set_costs(self, cost: Floats) -> None:
        columns = np.arange(len(cost))
        status = self.solver.changeColsCost(len(cost), _indices(columns), cost / self.units.cost)
        _accepted(status, "new costs")

    def set_bounds(self, columns: Ints, upper: Floats, lower: float = 0.0) -> None:
        scaled = np.full(len(columns), lower / self.units.amount), upper / self.units.amount
        status = self.solver.changeColsBounds(len(columns), _indices(columns), *scaled)
        _accepted(status, "new bounds")

    def set_equations(self, rows: Ints, sides: Floats) -> None:
        scaled = sides / self.units.amount
        _accepted(self.solver.changeRowsBounds(len(rows), _indices(rows), scaled, scaled), "rows")

    def add_columns(self, costs: Floats, starts: Ints, rows: Ints, entries: Floats) -> None:
        """From 0 upwards. `starts` gives where each begins in `rows` and `entries`."""
        count = len(costs)
        bounds, shape = (
            (np.zeros(count), np.full(count, np.inf)),
            (_indices(starts), _indices(rows)),
        )
        scaled = costs / self.units.cost
        _accepted(
            self.solver.addCols(count, scaled, *bounds, len(rows), *shape, entries), "columns"
        )

    def delete_columns(self, columns: Ints) -> None:
        _accepted(self.solver.deleteCols(len(columns), _indices(columns)), "to drop columns")

    def basic_columns(self) -> Bools:
        is_basic = np.zeros(self.solver.getNumCol(), bool)
        basic = self.solver.getBasicVariables()[1]
        is_basic[basic[basic >= 0]] = True
        return is_basic


def _gets_ctrl_c() -> bool:
    """Worker processes ignore it, and threads other than the main one never see it."""
    is_main = threading.current_thread() is threading.main_thread()
    return is_main and signal.getsignal(signal.SIGINT) != signal.SIG_IGN


def _indices(positions: Ints) -> Any:
    return positions.astype(np.int32)


def _accepted(status: Any, what: str) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError(f"HiGHS refused {what}.")
