"""An upper bound on the steady cut of each future, were all its fires known.

Put prices of at least 0 on each period's flow, adding to 1, and on each row. No plan's steady cut
is above what the best policy earns at those prices, which one recursion finds. A small LP for each
future mixes the policies found so far, and proposes better prices. With many rows that takes
hundreds of rounds, so the prices go downhill in small steps instead. Every round's bound is valid.
"""

import time
from dataclasses import dataclass

import numpy as np

from fireharvest.errors import SolverError
from fireharvest.fire.law import Fire
from fireharvest.forest.arrays import Floats, Forest, Ints
from fireharvest.forest.dynamics import Land, as_shares
from fireharvest.forest.recursion import (
    Options,
    action_values,
    average_salvage_value,
    look_ahead,
    salvage_values,
    standing_value,
)
from fireharvest.risk.allowable.deficits import Tolls
from fireharvest.risk.allowable.master import Master
from fireharvest.risk.ledger import Ledger, counts_average_salvage
from fireharvest.risk.loop import Acts, FixedShares, follow
from fireharvest.solver.requirements import Requirements

NEAR_ENOUGH = 1e-3
SMOOTHING = 0.8  # prices are tried this near to the best so far
MOST_ROWS_TO_MIX = 200
FIRST_STEP, IDLE_REACH = 0.15, 0.02  # the second lets a row with no price gain one


@dataclass(frozen=True)
class Futures:
    fires: list[Fire]
    excused: Floats  # (futures, rows) by how much each row may be short
    tolls: Tolls | None  # on the first rows

    def only(self, some: Ints) -> "Futures":
        tolls = self.tolls and self.tolls.of_futures(some)
        return Futures([fire.only(some) for fire in self.fires], self.excused[some], tolls)


@dataclass
class _Tolled(FixedShares):
    tolls: Tolls | None = None

    def act(self, period: int, land: Land, ledger: Ledger) -> Acts:
        acts = super().act(period, land, ledger)
        if self.tolls:
            paid = self.tolls.paid(period, acts.acted)
            ledger.notes["tolls"] = ledger.notes.get("tolls", 0) + paid
        return acts


@dataclass(frozen=True)
class Foresight:
    forest: Forest
    rows: Requirements
    duals: Floats  # (N + rows,) the prices at average fire, on each flow and then on each row
    deadline: float  # a `time.time()`, after which the bounds so far stand

    @property
    def mixes(self) -> bool:
        return len(self.rows) <= MOST_ROWS_TO_MIX

    def bounds(self, futures: Futures, low_enough: float, rounds: int) -> Floats:
        """(futures,) m3 a period. Work on a future stops once its bound is `low_enough`."""
        count = len(futures.excused)
        bound, best = np.full(count, np.inf), self._first_duals(futures.fires)
        if rounds == 1 or not self.mixes:
            return self._descend(futures, best, rounds)
        masters = [Master(self.forest, self.rows) for _ in range(count)]
        duals, open_ = best.copy(), list(range(count))
        for _ in range(rounds):
            columns = self._best_columns(futures.only(np.array(open_)), duals[open_])
            unfinished = []
            for at, column in zip(open_, columns, strict=True):
                if (earned := float((duals[at] * column).sum())) < bound[at]:
                    bound[at], best[at] = earned, duals[at]
                master = masters[at]
                try:
                    proposed = master.improve(column)
                except SolverError:
                    continue  # the bound so far stands
                duals[at] = SMOOTHING * best[at] + (1 - SMOOTHING) * proposed
                is_near = master.level >= (1 - NEAR_ENOUGH) * bound[at]
                if bound[at] > low_enough and (not is_near or master.insist()):
                    unfinished.append(at)
            if not (open_ := unfinished) or time.time() > self.deadline:
                break
        return bound

    def _descend(self, futures: Futures, duals: Floats, rounds: int) -> Floats:
        """Each price moves against its row's recent surpluses, by a share of its first value that
        shrinks to 0. It moves less where they disagree, as in Adam (Kingma and Ba 2015)."""
        periods, bound = self.forest.periods, np.full(len(duals), np.inf)
        reach, worth = duals.copy(), duals[:, periods:] * self.rows.per_hectare
        reach[:, periods:] += IDLE_REACH * worth.max(1, initial=0)[:, None] / self.rows.per_hectare
        mean, square = np.zeros((2, *duals.shape))
        for done in range(1, rounds + 1):
            spare = self._best_columns(futures, duals)
            bound = np.minimum(bound, (duals * spare).sum(1))
            if time.time() > self.deadline:
                break
            spare[:, :periods] -= (duals * spare)[:, :periods].sum(1, keepdims=True)
            mean += (spare - mean) * 0.4 / (1 - 0.6**done)
            square += (spare**2 - square) * 0.1 / (1 - 0.9**done)
            step = FIRST_STEP * (1 - done / rounds) * as_shares(mean, np.sqrt(square))
            duals = np.maximum(duals - step * reach, 0)
            duals /= duals[:, :periods].sum(1, keepdims=True)
        return bound

    def _first_duals(self, future: list[Fire]) -> Floats:
        """(futures, N + rows). Timber is dearer after a bad fire, by about the share that burnt."""
        forest = self.forest
        actual = 1 - np.array([fire.burn.mean((1, 2)) for fire in future])
        average = 1 - forest.burn.mean((1, 2))[:, None]
        dearer = np.cumprod(np.maximum(average, 0.1) / np.maximum(actual, 0.1), 0)
        by_period = np.vstack([np.ones(len(dearer[0])), dearer]).T
        periods = np.append(np.arange(forest.periods), self.rows.period)
        duals = self.duals * by_period[:, periods]
        return np.asarray(duals / duals[:, : forest.periods].sum(1, keepdims=True))

    def _best_columns(self, futures: Futures, duals: Floats) -> Floats:
        """(futures, N + rows): the flows and surpluses of the policy that earns most."""
        ledger = follow(self._best_policies(futures, duals), futures.fires, in_detail=False)
        surplus = self.rows.surplus(ledger.expected) + futures.excused
        if futures.tolls:
            surplus[:, : futures.tolls.rates.shape[2]] -= ledger.notes["tolls"]
        return np.hstack([self.forest.flow_volumes(ledger.expected), surplus])

    def _best_policies(self, known: Futures, duals: Floats) -> FixedShares:
        forest, futures, future, tolls = self.forest, len(duals), known.fires, known.tolls
        prices = self.rows.prices(duals[:, forest.periods :], forest.total_count)
        forest.flow_volumes(prices)[:] += duals[:, : forest.periods]
        by_tally, lead = forest.by_tally(prices), (forest.periods, futures)

        acts = np.zeros((*lead, len(forest.actions), *forest.volume.shape), bool)
        salvage = np.zeros((*lead, *forest.dead.opening.shape), bool)
        mix = np.zeros((*lead, *forest.routes.shares.shape))
        removing = np.zeros((len(forest.removals), futures))
        value, dead = standing_value(forest, by_tally[..., -1]), None
        for t in reversed(range(forest.periods)):
            _offer_removals(forest, t, prices, value, removing)
            now = by_tally[..., t]
            ahead = look_ahead(forest, t, value, None, False, dead)
            hold, mix[t] = ahead.hold(future[t].burn), ahead.mix
            if counts_average_salvage(forest):  # as for the cut that is being bounded
                hold += average_salvage_value(forest, t, now)
            worths = action_values(forest, t, hold, ahead.restart, now, count_payoffs=False)
            if tolls:
                own = duals[:, forest.periods :][:, : tolls.rates.shape[2]]
                worths -= tolls.per_hectare(t, own).reshape(worths.shape)
            best = Options(
                worths, hold, ahead.mix, salvage_values(forest, t, now, False), ahead.keep
            )
            value, dead = standing_value(forest, now, best.choose(acts[t])), best.best_dead
            np.greater(best.salvage, best.keep, out=salvage[t])
        return _Tolled(forest, mix, acts, removing, salvage, tolls)


def _offer_removals(
    forest: Forest, period: int, prices: Floats, value: Floats, removing: Floats
) -> None:
    """The first removal that bids more for land than it is worth later takes all of it."""
    for index, removal in reversed(list(enumerate(forest.removals))):
        if removal.period == period:
            worth = value[:, removal.stratum, removal.age_class]
            bid = prices[:, forest.removal_total(index)]
            removing[index, bid > worth] = np.inf
            np.maximum(worth, bid, out=worth)
