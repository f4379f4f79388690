"""Dantzig-Wolfe column generation: an LP that mixes policies, for each group of strata."""

from collections.abc import Callable, Iterator

import numpy as np

from fireharvest.errors import SolverError
from fireharvest.forest.arrays import Floats, Ints, add_up, matches
from fireharvest.forest.dynamics import opening_totals
from fireharvest.solver.decompose.columns import Offer, Pool
from fireharvest.solver.goals import Goal
from fireharvest.solver.highs import PRIMAL_SIMPLEX, Highs, Units
from fireharvest.solver.matrix import Matrix
from fireharvest.solver.requirements import Requirements

# Prices are tried nearest to the best so far, and nearer the master's until one gives a column.
SMOOTHING = (0.8, 0.6, 0.3, 0.0)
PATIENCE, PATIENCE_PER_ROW = 100, 5  # rounds without progress, after which rounding has won
MOST_IDLE = 12  # rounds for which a column that is not used is kept
SIZE_IN_SOLVER = 1e3  # of the whole forest, in the rows and in the objective


class Master:
    """The best mix of the pool's columns for one goal. The pool gains the columns that it finds.

    The LP's rows are the requirements that matter to the goal, the goals that it keeps, and one
    for each group, whose shares add to 1. Its first columns are shortfalls and the steady level.
    """

    def __init__(
        self, pool: Pool, requirements: Requirements, goal: Goal, near: Floats | None = None
    ) -> None:
        """The search for duals starts `near` those of a like problem, if they are given."""
        self.pool, self.requirements, self.goal = pool, requirements, goal
        self.value, self.bound = -np.inf, np.inf
        near = np.zeros(len(requirements) + len(goal.kept)) if near is None else near
        self.best_duals = goal.valid_duals(requirements, near)  # the ones that give `bound`
        self.mix = np.zeros(0)  # the share of each of the pool's columns

        goals = [goal, *(earlier for earlier, _ in goal.kept)]
        matters = np.any([g.short_cost > 0 for g in goals], 0)
        matters &= ~requirements.of_kind("steady") | any(g.level for g in goals)
        self._rows = np.flatnonzero(matters)
        self._floor = -requirements.surplus(opening_totals(pool.forest))
        sizes = [*requirements.area * requirements.per_hectare[self._rows]]
        self._unit = np.array([*sizes, *(g.scale for g in goals[1:])]) / SIZE_IN_SOLVER
        self._find_entries()
        self._highs = self._without_policies(goals)
        self._first_policy = self._highs.solver.getNumCol()
        columns, pool.columns, self._idle = pool.columns, pool.columns[:0], np.zeros(0, np.intp)
        for offer in np.unique(columns[:, 0]).tolist():
            self._add(columns[columns[:, 0] == offer])

    def rounds(self, smoothings: tuple[float, ...] = SMOOTHING) -> Iterator[None]:
        """Yield after each improvement, until no policy can improve the mix."""
        first = self._price(self.best_duals)
        if not len(self.pool.columns):
            self._add(self.pool.take(first, np.arange(self.pool.groups)))
        best_gap, stalled, skip = np.inf, 0, 0
        while stalled < PATIENCE + PATIENCE_PER_ROW * len(self._rows):
            try:
                duals, to_beat = self._solve()
            except SolverError:
                if not self.mix.any():
                    raise
                return  # the last mix stands, with its gap
            yield
            gap = self.bound - self.value
            best_gap, stalled = (gap, 0) if gap < 0.99 * best_gap else (best_gap, stalled + 1)
            # Columns that changed nothing were only rounding, so those prices are spent.
            skip = 0 if self._has_moved() else skip
            for skip, smoothing in list(enumerate(smoothings, 1))[skip:]:  # noqa: B007, B020
                offer = self._price(smoothing * self.best_duals + (1 - smoothing) * duals)
                gain = self.pool.worth(offer, self._prices(duals), self.goal.payoffs) - to_beat
                if len(groups := np.flatnonzero(gain > 1e-15 * self.goal.scale)):
                    break
            else:
                return
            self._drop_idle()
            self._add(self.pool.take(offer, groups))

    def totals(self) -> Floats:
        pool, (offers, groups) = self.pool, self.pool.columns.T
        amounts = np.zeros(len(pool.entry_total))
        for offer in np.unique(offers[self.mix > 0]).tolist():
            shares = add_up(groups, self.mix * (offers == offer), pool.groups)
            amounts += shares[pool.entry_group] * pool.offers[offer].amounts
        added = add_up(pool.entry_total, amounts, pool.forest.total_count)
        return opening_totals(pool.forest) + added

    def _prices(self, duals: Floats) -> Floats:
        own = duals[: len(self.requirements)]
        return self.requirements.prices(own, self.pool.forest.total_count)

    def _price(self, duals: Floats) -> Offer:
        prices, goal = self._prices(duals), self.goal
        offer = self.pool.best_at(prices, goal.payoffs)
        owed = float((duals[: len(self._floor)] * self._floor).sum()) + goal.owed(duals)
        if (bound := float(self.pool.worth(offer, prices, goal.payoffs).sum()) - owed) < self.bound:
            self.bound, self.best_duals = bound, duals
        return offer

    def _find_entries(self) -> None:
        """Which of an offer's amounts go into which row of which group's column."""
        pool, count = self.pool, len(self._rows)
        totals = self.requirements.totals[self._rows].ravel()
        coefficients = self.requirements.coefficients[self._rows] / self._unit[:count, None]
        slots, by_total = np.flatnonzero(coefficients), np.argsort(pool.entry_total)
        slot, at = matches(pool.entry_total[by_total], totals[slots])
        self._entry, self._coefficient = by_total[at], coefficients.ravel()[slots[slot]]
        height = len(self._unit) + pool.groups
        keys = pool.entry_group[self._entry] * height + slots[slot] // 2
        shares = np.arange(pool.groups) * (height + 1) + len(self._unit)
        cells, cell_of = np.unique(np.append(keys, shares), return_inverse=True)
        self._cell_of, self._share_cells = np.split(cell_of, [len(keys)])
        self._cell_group, self._cell_row = np.divmod(cells, height)

    def _without_policies(self, goals: list[Goal]) -> Highs:
        """totals + short - level >= floor on each row, and each kept goal at least its least."""
        rows, count, groups = self._rows, len(self._rows), self.pool.groups
        soft = np.flatnonzero(np.isfinite(self.goal.short_cost[rows]))
        steady = np.flatnonzero(self.requirements.of_kind("steady")[rows])
        level_unit = self._unit[steady[0]] if len(steady) else 0.0
        costs = np.array(
            [[*-g.soft_cost[rows[soft]] * self._unit[soft], g.level * level_unit] for g in goals]
        )
        kept, column = np.nonzero(costs[1:])
        floors = np.array([*self._floor[rows], *(least for _, least in self.goal.kept)])
        matrix = Matrix(
            cost=costs[0],
            offset=0.0,
            lower=np.zeros(len(soft) + 1),
            upper=np.full(len(soft) + 1, np.inf),
            row_lower=np.append(floors / self._unit, np.ones(groups)),
            row_upper=np.append(np.full(len(floors), np.inf), np.ones(groups)),
            rows=np.concatenate([soft, steady, count + kept]),
            columns=np.concatenate([np.arange(len(soft)), np.full(len(steady), len(soft)), column]),
            values=np.concatenate(
                [
                    np.ones(len(soft)),
                    -np.ones(len(steady)),
                    costs[1:][kept, column] / self._unit[count + kept],
                ]
            ),
        )
        return Highs(
            matrix,
            Units(cost=self.goal.scale / SIZE_IN_SOLVER),
            simplex_strategy=PRIMAL_SIMPLEX,
            primal_feasibility_tolerance=1e-8,
            dual_feasibility_tolerance=1e-9,
            small_matrix_value=1e-12,
            simplex_scale_strategy=0,  # HiGHS would blow up a row that holds only rounding
            # Near-parallel columns can make it cycle.
            simplex_iteration_limit=2000 + 50 * len(matrix.row_lower),
            ipm_iteration_limit=500,
        )

    def _add(self, columns: Ints) -> None:
        """Columns of one offer, in the order of their groups."""
        offer, groups = self.pool.offers[columns[0, 0]], columns[:, 1]
        entries = self._coefficient * offer.amounts[self._entry]
        values = add_up(self._cell_of, entries, len(self._cell_row))
        values[self._share_cells] = 1
        cells = np.flatnonzero(np.isin(self._cell_group, groups) & (values != 0))
        starts = np.searchsorted(self._cell_group[cells], groups)
        costs = self.goal.payoffs * offer.payoffs[groups]
        self._highs.add_columns(costs, starts, self._cell_row[cells], values[cells])
        self.pool.columns = np.concatenate([self.pool.columns, columns])
        self.mix = np.append(self.mix, np.zeros(len(columns)))
        self._idle = np.append(self._idle, np.zeros(len(columns), np.intp))

    def _has_moved(self) -> bool:
        return bool(self._highs.solver.getInfo().simplex_iteration_count)

    def _drop_idle(self) -> None:
        is_basic = self._highs.basic_columns()[self._first_policy :]
        self._idle = np.where(is_basic | (self.mix > 0), 0, self._idle + 1)
        stays = self._idle <= MOST_IDLE
        if not stays.all():
            self._highs.delete_columns(self._first_policy + np.flatnonzero(~stays))
            self.pool.columns = self.pool.columns[stays]
            self._idle, self.mix = self._idle[stays], self.mix[stays]

    def _solve(self) -> tuple[Floats, Floats]:
        """The duals, and what a column of each group must be worth under them to be of use."""
        self._highs.run_to_optimum()
        mix, groups = (
            np.maximum(self._highs.amounts()[self._first_policy :], 0),
            self.pool.columns[:, 1],
        )
        self.mix = mix / add_up(groups, mix, self.pool.groups)[groups]
        self.value = self._highs.solver.getObjectiveValue() * self._highs.units.cost
        of_rows, of_groups = np.split(self._highs.duals(), [len(self._unit)])
        duals = np.zeros(len(self.best_duals))
        kept = np.arange(len(self.requirements), len(duals))
        duals[np.append(self._rows, kept)] = -of_rows / self._unit
        return self.goal.valid_duals(self.requirements, duals), of_groups


def least_breach(
    pool: Pool,
    requirements: Requirements,
    cost: Floats | None = None,
    precision: float = 1e-6,
    has_time: Callable[[], bool] = lambda: True,
) -> Master:
    """The mix that breaks the hard rows least. It stops as soon as it breaks none.

    With a `precision` of 1 it stops once some breach is proved.
    """
    cost = requirements.breach_cost if cost is None else cost
    cost = np.where(requirements.is_firm, np.inf, cost)
    master = Master(pool, requirements, Goal("breach", cost, requirements.area, requirements.area))
    for _ in master.rounds():
        is_close = master.bound - master.value <= precision * -master.value
        if master.value >= -1e-12 * requirements.area or (is_disproved(master) and is_close):
            break
        if not has_time():
            break
    return master


def is_disproved(master: Master) -> bool:
    """Whether the bound on a least breach shows that every plan breaks some hard row."""
    return master.bound < -1e-9 * master.requirements.area


def is_feasible(master: Master) -> bool:
    """Whether a least breach is small enough for the plan check to call it rounding."""
    requirements = master.requirements
    short = requirements.short(master.totals()) * requirements.breach_cost
    return bool(short.max(initial=0) <= 2e-10 * requirements.area)
