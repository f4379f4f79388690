"""An upper bound on the steady cut of each future, were all its fires known.

Put prices of at least 0 on each period's flow, adding to 1, and on each row. No plan's steady cut
is above what the best policy earns at those prices, which one recursion finds. A small LP for each
future mixes the policies found so far, and proposes better prices. Every round's bound is valid.
"""

from dataclasses import dataclass

import numpy as np

from fireharvest.errors import SolverError
from fireharvest.fire.law import Fire
from fireharvest.forest.arrays import Floats, Forest
from fireharvest.forest.dynamics import Land, Policy, act
from fireharvest.forest.recursion import Options, action_values, look_ahead, standing_value
from fireharvest.risk.allowable.fire_harm import FireHarm
from fireharvest.risk.allowable.master import Master
from fireharvest.risk.ledger import Ledger, counts_average_salvage
from fireharvest.risk.loop import Acts, FixedShares, follow
from fireharvest.solver.requirements import Requirements

MOST_ROUNDS, NEAR_ENOUGH = 100, 1e-3
SMOOTHING = 0.8  # prices are tried this near to the best so far


@dataclass(frozen=True)
class Foresight:
    forest: Forest
    rows: Requirements
    harms: list[FireHarm]  # by period
    duals: Floats  # (N + rows,) the prices at average fire, on each flow and then on each row

    def bounds(self, future: list[Fire], excused: Floats, low_enough: float) -> Floats:
        """(futures,) m3 a period. A row may be short by what is
        `excused`. Work on a future stops once its bound is `low_enough`."""
        count, periods = len(excused), self.forest.periods
        masters = [Master(self.forest, self.rows) for _ in range(count)]
        bound, best = np.full(count, np.inf), self._first_duals(future)
        duals, open_ = best.copy(), list(range(count))
        for _ in range(MOST_ROUNDS):
            columns = self._best_columns(
                [fire.only(np.array(open_)) for fire in future], duals[open_]
            )
            columns[:, periods:] += excused[open_]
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
            if not (open_ := unfinished):
                break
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

    def _best_columns(self, future: list[Fire], duals: Floats) -> Floats:
        """(futures, N + rows): the flows and surpluses of the policy that earns most."""
        policy = _Harmed(self, self._best_policies(future, duals))
        totals = follow(policy, future, in_detail=False).expected
        return np.hstack(
            [self.forest.flow_volumes(totals), self.rows.surplus(totals) + policy.harm]
        )

    def _best_policies(self, future: list[Fire], duals: Floats) -> Policy:
        """With an axis of futures after the first, in each part."""
        forest, futures = self.forest, len(duals)
        on_rows = duals[:, forest.periods :]
        prices = self.rows.prices(on_rows, forest.total_count)
        forest.flow_volumes(prices)[:] += duals[:, : forest.periods]
        by_tally = forest.by_tally(prices)

        acts = np.zeros((forest.periods, futures, len(forest.actions), *forest.volume.shape), bool)
        mix = np.zeros((forest.periods, futures, *forest.routes.shares.shape))
        removing = np.zeros((len(forest.removals), futures))
        value = standing_value(forest, by_tally[..., -1])
        for t in reversed(range(forest.periods)):
            _offer_removals(forest, t, prices, value, removing)
            now, burn = by_tally[..., t], future[t].burn
            ahead = look_ahead(forest, t, value, count_payoffs=False)
            hold, mix[t] = ahead.hold(burn), ahead.mix
            if counts_average_salvage(
                forest
            ):  # at its average, as for the cut that is being bounded
                salvage = look_ahead(forest, t, np.zeros(value.shape), now, count_payoffs=False)
                hold += salvage.hold(forest.burn[t])
            if harm := self.harms[t]:
                hold += harm.worth(burn - forest.burn[t], on_rows)
            worths = action_values(forest, t, hold, ahead.restart, now, count_payoffs=False)
            value = standing_value(forest, now, Options(worths, hold, ahead.mix).choose(acts[t]))
        return Policy(acts, mix, removing)


class _Harmed(FixedShares):
    """Adds up what each fire does to the soft rows by straying from its average."""

    def __init__(self, foresight: Foresight, best: Policy) -> None:
        super().__init__(foresight.forest, best.mix, best.acts, best.removing)
        self.harms, self.harm = foresight.harms, np.zeros(len(foresight.rows))

    def settle(
        self, period: int, land: Land, acts: Acts, fire: Fire, ledger: Ledger
    ) -> tuple[Floats, Floats]:
        if harm := self.harms[period]:
            exposed = Land(act(self.forest, period, land.roaded, acts.acted)[0], land.unroaded)
            self.harm = self.harm + harm.done(fire.burn - self.forest.burn[period], exposed)
        return super().settle(period, land, acts, fire, ledger)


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
