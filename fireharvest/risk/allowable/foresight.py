"""An upper bound on the steady cut of each future, were all its fires known.

Put prices of at least 0 on each period's flow, adding to 1, and on each row. No plan's steady cut
is above what the best policy earns at those prices, which one recursion finds. A small LP for each
future mixes the policies found so far, and proposes better prices. Every round's bound is valid.
"""

from dataclasses import dataclass

import numpy as np

from fireharvest.errors import SolverError
from fireharvest.forest.arrays import Floats, Forest
from fireharvest.forest.dynamics import Land, Policy, act
from fireharvest.forest.recursion import Options, action_values, look_ahead, standing_value
from fireharvest.risk.allowable.course import counts_salvage, follow_futures
from fireharvest.risk.allowable.fire_harm import FireHarm
from fireharvest.risk.allowable.master import Master
from fireharvest.solver.requirements import Requirements

MOST_ROUNDS, NEAR_ENOUGH = 100, 1e-3
SMOOTHING = 0.8  # prices are tried this near to the best so far


@dataclass(frozen=True)
class Foresight:
    forest: Forest
    rows: Requirements
    harms: list[FireHarm]  # by period
    duals: Floats  # (N + rows,) the prices at average fire, on each flow and then on each row

    def bounds(self, burns: Floats, excused: Floats, low_enough: float) -> Floats:
        """(futures,) m3 a period, for (N, futures, S, k) burns. A row may be short by what is
        `excused`. Work on a future stops once its bound is `low_enough`."""
        count, periods = len(excused), self.forest.periods
        masters = [Master(self.forest, self.rows) for _ in range(count)]
        bound, best = np.full(count, np.inf), self._first_duals(burns)
        duals, open_ = best.copy(), list(range(count))
        for _ in range(MOST_ROUNDS):
            columns = self._best_columns(burns[:, open_], duals[open_])
            columns[:, periods:] += excused[open_]
            unfinished = []
            for future, column in zip(open_, columns, strict=True):
                if (earned := float((duals[future] * column).sum())) < bound[future]:
                    bound[future], best[future] = earned, duals[future]
                master = masters[future]
                try:
                    proposed = master.improve(column)
                except SolverError:
                    continue  # the bound so far stands
                duals[future] = SMOOTHING * best[future] + (1 - SMOOTHING) * proposed
                is_near = master.level >= (1 - NEAR_ENOUGH) * bound[future]
                if bound[future] > low_enough and (not is_near or master.insist()):
                    unfinished.append(future)
            if not (open_ := unfinished):
                break
        return bound

    def _first_duals(self, burns: Floats) -> Floats:
        """(futures, N + rows). Timber is dearer after a bad fire, by about the share that burnt."""
        forest = self.forest
        actual, average = (1 - burn.mean((-2, -1)) for burn in (burns, forest.burn[:, None]))
        dearer = np.cumprod(np.maximum(average, 0.1) / np.maximum(actual, 0.1), 0)
        by_period = np.vstack([np.ones(len(dearer[0])), dearer]).T
        periods = np.append(np.arange(forest.periods), self.rows.period)
        duals = self.duals * by_period[:, periods]
        return np.asarray(duals / duals[:, : forest.periods].sum(1, keepdims=True))

    def _best_columns(self, burns: Floats, duals: Floats) -> Floats:
        """(futures, N + rows): the flows and surpluses of the policy that earns most."""
        forest, harmed = self.forest, np.zeros((len(duals), len(self.rows)))
        policy = self._best_policies(burns, duals)

        def choose(period: int, land: Land, _totals: Floats) -> Floats:
            acted: Floats = land.roaded[:, None] * policy.acts[period]
            if harm := self.harms[period]:
                exposed = Land(act(forest, period, land.roaded, acted)[0], land.unroaded)
                harmed[:] += harm.done(burns[period] - forest.burn[period], exposed)
            return acted

        courses = follow_futures(
            forest, len(duals), burns.__getitem__, choose, policy.mix, policy.removing
        )
        surplus = self.rows.surplus(courses.totals) + harmed
        return np.hstack([forest.flow_volumes(courses.totals), surplus])

    def _best_policies(self, burns: Floats, duals: Floats) -> Policy:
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
            now = by_tally[..., t]
            ahead = look_ahead(forest, t, value, count_payoffs=False)
            hold, mix[t] = ahead.hold(burns[t]), ahead.mix
            if counts_salvage(forest):  # at its average, as for the cut that is being bounded
                salvage = look_ahead(forest, t, np.zeros(value.shape), now, count_payoffs=False)
                hold += salvage.hold(forest.burn[t])
            if harm := self.harms[t]:
                hold += harm.worth(burns[t] - forest.burn[t], on_rows)
            worths = action_values(forest, t, hold, ahead.restart, now, count_payoffs=False)
            value = standing_value(forest, now, Options(worths, hold, ahead.mix).choose(acts[t]))
        return Policy(acts, mix, removing)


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
