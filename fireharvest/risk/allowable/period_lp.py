"""The sure way to choose a cut: a small LP for one period of one future.

effects . taken + short of safe + short of expected - over = safe    for the flow and each row
the hectares taken from a state + those left = its land              where actions compete
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from fireharvest.forest.arrays import Bools, Floats, add_up
from fireharvest.risk.allowable.harvest_queue import HarvestQueue
from fireharvest.risk.allowable.limit_needs import Needs
from fireharvest.solver.highs import Highs, Status, Units
from fireharvest.solver.matrix import Matrix

SIZE_IN_SOLVER = 1e4  # of the whole forest
# For each hectare's worth. Taking an offer costs from 1 to 2, by its place in the order.
SHORT_OF_SAFE, SHORT_OF_EXPECTED = 1e2, 1e4


class PeriodLp:
    """A queue keeps one of these. It holds no solver, so that it can be sent to a worker."""

    def __init__(
        self, offers: HarvestQueue, per_hectare: Floats, area: float, is_pursued: Bools
    ) -> None:
        """`per_hectare` is how many units of the flow, and then of each row, a hectare may be."""
        self.offers, self.per_hectare, self.area = offers, per_hectare, area
        self._states = states = int(offers.state.max(initial=0)) + 1
        planned, others = np.split(offers.state, [offers.planned])
        has_rivals = np.bincount(others, minlength=states) > 1
        unplanned = 1 - add_up(planned, offers.share[: offers.planned], states)
        most = np.where(has_rivals, 1, np.maximum(unplanned, 0))
        self._most = np.append(offers.share[: offers.planned], most[others])  # of a state's land
        self._shared = np.flatnonzero(has_rivals)
        self._pursued = len(offers) + len(per_hectare) + 1 + np.flatnonzero(is_pursued)  # columns

    def solver(self) -> Highs:
        units = Units(amount=self.area / SIZE_IN_SOLVER)
        return Highs(self._matrix, units, presolve="off", small_matrix_value=1e-12)

    def take(self, highs: Highs, land: Floats, needs: Needs, future: int) -> Floats | None:
        """(offers,) ha from each state's `land`, or None if no cut meets the firm needs."""
        offers, dust = self.offers, 1e-7 * self.area
        firm, expected, safe = (need[:, future] / self.per_hectare for need in vars(needs).values())
        most = land[offers.state] * self._most
        if (np.maximum(offers.gain, 0) * most).sum() < needs.firm[0, future] * (1 - 1e-6):
            return None
        upper = np.concatenate([most, safe - expected, expected - firm])
        highs.set_bounds(np.arange(len(upper)), upper)
        sides = np.append(safe, land[self._shared])
        highs.set_equations(np.arange(len(sides)), sides)
        if (found := _optimum(highs)) is None:
            return None
        # It may have bought the volume with a soft limit that it could have met.
        if (short := found[self._pursued].sum()) > dust:
            highs.set_bounds(np.array([len(offers)]), np.array([np.inf]))
            if (less := _optimum(highs)) is not None and less[self._pursued].sum() < short - dust:
                found = less
        return np.clip(found[: len(offers)], 0, most)

    @cached_property
    def _matrix(self) -> Matrix:
        offers, rows, states = self.offers, len(self.per_hectare), len(self._shared)
        effects = sparse.vstack([sparse.csc_array(offers.gain[None]), offers.effects])
        at = (offers.state, np.arange(len(offers)))
        within = sparse.csr_array((np.ones(len(offers)), at), (self._states, len(offers)))
        one = sparse.eye_array(rows)
        blocks = [
            [effects.multiply(1 / self.per_hectare[:, None]), one, one, -one, None],
            [within[self._shared], None, None, None, sparse.eye_array(states)],
        ]
        entries = sparse.block_array(blocks, format="coo")
        shortfalls = np.repeat([SHORT_OF_SAFE, SHORT_OF_EXPECTED, 0], rows)
        cost = np.concatenate([self._offer_costs(), shortfalls, np.zeros(states)])
        return Matrix(
            cost=-cost,
            offset=0.0,
            lower=np.zeros(len(cost)),
            upper=np.full(len(cost), np.inf),
            row_lower=np.zeros(rows + states),
            row_upper=np.zeros(rows + states),
            rows=entries.row,
            columns=entries.col,
            values=entries.data,
        )

    def _offer_costs(self) -> Floats:
        offers = self.offers
        cost = 1 + np.arange(len(offers)) / len(offers)
        cost[: offers.useful] *= offers.gain[: offers.useful] / self.per_hectare[0]
        cost[: offers.tending] = -1
        return cost


def _optimum(highs: Highs) -> Floats | None:
    """None only if HiGHS shows that there is no cut. Any other failure is raised."""
    status = highs.run()
    for solver, presolve in (("simplex", "off"), ("simplex", "on"), ("ipm", "on")):
        if status not in (Status.kOptimal, Status.kInfeasible):
            highs.solver.clearSolver()
            highs.set_options(solver=solver, presolve=presolve)
            status = highs.run()
            highs.set_options(solver="simplex", presolve="off")
    if status not in (Status.kOptimal, Status.kInfeasible):
        raise highs.failure()
    return highs.amounts() if status == Status.kOptimal else None
