"""The sure way to choose a cut: a small LP for one period of one future.

effects . taken + short of safe + short of expected - over = safe    for the flow and each row
the hectares taken from a state + those left = its land
"""

import numpy as np
from scipy import sparse

from fireharvest.forest.arrays import Floats
from fireharvest.risk.allowable.needs import Needs
from fireharvest.risk.allowable.offers import Offers
from fireharvest.solver.highs import Highs, Status, Units
from fireharvest.solver.matrix import Matrix

SIZE_IN_SOLVER = 1e4  # of the whole forest
# For each hectare's worth. Taking an offer costs from 1 to 2, by its place in the order.
SHORT_OF_SAFE, SHORT_OF_EXPECTED = 1e2, 1e4


class StageProblem:
    def __init__(self, offers: Offers, per_hectare: Floats, area: float) -> None:
        """`per_hectare` is how many units of the flow, and then of each row, a hectare may be."""
        self.offers, self.per_hectare = offers, per_hectare
        self.states, state = np.unique(offers.state, return_inverse=True)
        rows, states = len(per_hectare), len(self.states)
        effects = sparse.vstack([sparse.csc_array(offers.gain[None]), offers.effects])
        within = sparse.coo_array(
            (np.ones(len(offers)), (state, np.arange(len(offers)))), (states, len(offers))
        )
        one = sparse.eye_array(rows)
        entries = sparse.block_array(
            [
                [effects.multiply(1 / per_hectare[:, None]), one, one, -one, None],
                [within, None, None, None, sparse.eye_array(states)],
            ],
            format="coo",
        )
        shortfalls = np.repeat([SHORT_OF_SAFE, SHORT_OF_EXPECTED, 0], rows)
        cost = np.concatenate([self._offer_costs(), shortfalls, np.zeros(states)])
        matrix = Matrix(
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
        units = Units(amount=area / SIZE_IN_SOLVER)
        self._highs = Highs(matrix, units, presolve="off", small_matrix_value=1e-12)
        self._bounded = np.append(np.arange(offers.planned), len(offers) + np.arange(2 * rows))

    def take(self, roaded: Floats, needs: Needs, future: int) -> Floats | None:
        """(offers,) ha from the flat `roaded` land, or None if no cut meets the firm needs."""
        offers, highs = self.offers, self._highs
        firm, expected, safe = (need[:, future] / self.per_hectare for need in vars(needs).values())
        planned = (roaded[offers.state] * offers.share)[: offers.planned]
        highs.set_bounds(self._bounded, np.concatenate([planned, safe - expected, expected - firm]))
        sides = np.append(safe, roaded[self.states])
        highs.set_equations(np.arange(len(sides)), sides)
        if (status := highs.run()) not in (Status.kOptimal, Status.kInfeasible):
            highs.solver.clearSolver()
            status = highs.run()
        if status != Status.kOptimal:
            return None
        return np.clip(highs.amounts()[: len(offers)], 0, roaded[offers.state])

    def _offer_costs(self) -> Floats:
        offers = self.offers
        cost = 1 + np.arange(len(offers)) / len(offers)
        cost[: offers.useful] *= offers.gain[: offers.useful] / self.per_hectare[0]
        cost[: offers.tending] = -1
        return cost
