"""Dantzig-Wolfe column generation: a small LP that mixes whole-forest policies."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from fireharvest.errors import SolverError
from fireharvest.forest.arrays import Floats, Forest
from fireharvest.forest.dynamics import Policy, follow
from fireharvest.forest.recursion import best_policy
from fireharvest.solver.highs import PRIMAL_SIMPLEX, Highs, Units
from fireharvest.solver.matrix import Matrix
from fireharvest.solver.plan import value_scale
from fireharvest.solver.requirements import Requirements

# Prices are tried nearest to the best so far, and nearer the master's until one gives a column.
SMOOTHING = (0.8, 0.6, 0.3, 0.0)
PATIENCE, PATIENCE_PER_ROW = 100, 5  # rounds without progress, after which rounding has won
SIZE_IN_SOLVER = 1e3  # of the whole forest, in the rows and in the objective


@dataclass(frozen=True)
class Column:
    """One policy for the whole forest. It is worked out again if needed, to save memory."""

    policy: Callable[[], Policy]
    payoff: float
    totals: Floats

    @property
    def key(self) -> tuple[float, bytes]:
        return self.payoff, self.totals.tobytes()

    @classmethod
    def following(cls, forest: Forest, policy: Callable[[], Policy]) -> "Column":
        course = follow(forest, policy())
        return cls(policy, course.present_value(forest), course.totals)


class Master:
    """Maximise the mix's payoff, if payoffs count, less the cost of being short on each row.

    `pool` gains each new column. Columns do not depend on the rows, so masters can share them.
    """

    def __init__(
        self,
        forest: Forest,
        requirements: Requirements,
        short_cost: Floats,
        pool: list[Column],
        count_payoffs: bool,
    ) -> None:
        self.forest, self.requirements, self.pool = forest, requirements, pool
        self.short_cost, self.count_payoffs = short_cost, count_payoffs
        self.scale = value_scale(forest) if count_payoffs else requirements.area
        self.row_unit = requirements.area * requirements.per_hectare / SIZE_IN_SOLVER
        self.value, self.bound = -np.inf, np.inf
        self.best_duals = np.zeros(len(requirements))  # the ones that give `bound`
        self.mix = np.zeros(0)  # the share of each column
        self._highs = self._shortfall_lp()
        for column in pool:
            self._add(column)

    def rounds(self) -> Iterator[None]:
        """Yield after each improvement, until no policy can improve the mix."""
        first = self._price(self.best_duals)
        if not self.pool:
            self.pool.append(first)
            self._add(first)
        seen = {column.key for column in self.pool}
        best_gap, idle = np.inf, 0
        while idle < PATIENCE + PATIENCE_PER_ROW * len(self.requirements):
            try:
                duals = self._solve()
            except SolverError:
                if not len(self.mix):
                    raise
                return  # the last mix stands, with its gap
            yield
            gap = self.bound - self.value
            best_gap, idle = (gap, 0) if gap < 0.99 * best_gap else (best_gap, idle + 1)
            for smoothing in SMOOTHING:
                column = self._price(smoothing * self.best_duals + (1 - smoothing) * duals)
                gain = self._worth(column, duals) - self.value
                if gain > 1e-14 * self.scale and column.key not in seen:
                    break
            else:
                return
            seen.add(column.key)
            self.pool.append(column)
            self._add(column)

    def mixed(self) -> list[tuple[float, Column]]:
        return [(float(self.mix[at]), self.pool[at]) for at in np.flatnonzero(self.mix)]

    def totals(self) -> Floats:
        return np.asarray(sum(share * column.totals for share, column in self.mixed()))

    def _price(self, duals: Floats) -> Column:
        prices = self.requirements.prices(duals, self.forest.total_count)
        policy = partial(best_policy, self.forest, prices, self.count_payoffs)
        column = Column.following(self.forest, policy)
        if (bound := self._worth(column, duals)) < self.bound:
            self.bound, self.best_duals = bound, duals
        return column

    def _worth(self, column: Column, duals: Floats) -> float:
        earned = float((duals * self.requirements.surplus(column.totals)).sum())
        return self.count_payoffs * column.payoff + earned

    def _shortfall_lp(self) -> Highs:
        """mix . surplus + short >= 0 on each row, and a last row in which the mix adds to 1."""
        count, is_soft = len(self.requirements), np.isfinite(self.short_cost)
        matrix = Matrix(
            cost=-np.where(is_soft, self.short_cost, 0) * self.row_unit,
            offset=0.0,
            lower=np.zeros(count),
            upper=np.where(is_soft, np.inf, 0),
            row_lower=np.append(np.zeros(count), 1),
            row_upper=np.append(np.full(count, np.inf), 1),
            rows=np.arange(count),
            columns=np.arange(count),
            values=np.ones(count),
        )
        return Highs(
            matrix,
            Units(cost=self.scale / SIZE_IN_SOLVER),
            simplex_strategy=PRIMAL_SIMPLEX,
            primal_feasibility_tolerance=1e-8,
            dual_feasibility_tolerance=1e-9,
            small_matrix_value=1e-12,
            simplex_scale_strategy=0,  # HiGHS would blow up a row that holds only rounding
            simplex_iteration_limit=2000 + 50 * count,  # near-parallel columns can make it cycle
            ipm_iteration_limit=500,
        )

    def _add(self, column: Column) -> None:
        surplus = self.requirements.surplus(column.totals) / self.row_unit
        self._highs.add_column(self.count_payoffs * column.payoff, np.append(surplus, 1))

    def _solve(self) -> Floats:
        self._highs.run_to_optimum()
        count = len(self.requirements)
        mix = np.maximum(self._highs.amounts()[count:], 0)
        self.mix = mix / mix.sum()
        self.value = self._highs.solver.getObjectiveValue() * self._highs.units.cost
        return np.clip(-self._highs.duals()[:count] / self.row_unit, 0, self.short_cost)


def least_breach(
    forest: Forest,
    requirements: Requirements,
    pool: list[Column],
    cost: Floats | None = None,
    precision: float = 1e-6,
) -> Master:
    """The mix that breaks the hard rows least. It stops as soon as it breaks none.

    With a `precision` of 1 it stops once some breach is proved.
    """
    cost = np.where(
        requirements.is_firm, np.inf, requirements.breach_cost if cost is None else cost
    )
    master = Master(forest, requirements, cost, pool, count_payoffs=False)
    dust = 1e-12 * master.scale
    for _ in master.rounds():
        is_proved = master.bound < -1e3 * dust
        is_close = master.bound - master.value <= precision * -master.value
        if master.value >= -dust or (is_proved and is_close):
            break
    return master


def is_feasible(master: Master) -> bool:
    """Whether a least breach is small enough for the plan check to call it rounding."""
    requirements = master.requirements
    short = requirements.short(master.totals()) * requirements.breach_cost
    return bool(short.max(initial=0) <= 2e-10 * requirements.area)
