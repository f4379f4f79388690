"""The least that a soft limit on the land can end with in a future, whatever the policy.

No cut may take such a row's projection P below 0, or lower it once it is there. So only fire leaves
it short. Fire turns what each hectare adds into `adds - excess * at_risk`, and for any m up to 1

    P after the fire  >=  (1 - m) P + m (P's constant) + area * least (m adds - excess * at_risk).

With the most in place of the least, that bounds P from above. For a limit on an area, fire scales
what counts, and with m as that share both are exact. The hindsight bound holds each such row to the
result.

That alone would let foresight cut in a deficit, and spend there what it had spared before the fire.
But if period T's cut is the last to harm the row, P is then at least 0. So the row ends some
`above[T]` over its least, and all the harm so far is at most some `room[T]`. Whichever T that is,
the row ends over its least by at least a **toll** on each period's harm: the lowest
`above[T] / room[T]` from that period on.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fireharvest.fire.law import Fire
from fireharvest.forest.arrays import Bools, Floats, Ints
from fireharvest.risk.allowable.limit_needs import LimitWatch
from fireharvest.risk.allowable.reference_plans import uncut_totals
from fireharvest.risk.allowable.rule import Rule
from fireharvest.solver.requirements import DUST

MOST_TOLL = 20  # where no cut may do any harm. Any toll is true there, and a low one converges


@dataclass(frozen=True)
class Tolls:
    harms: list[sparse.csr_array]  # by period: (rows, A * S * k) of a hectare that is acted on
    rates: Floats  # (N, futures, rows)

    def of_futures(self, futures: Ints) -> "Tolls":
        return Tolls(self.harms, self.rates[:, futures])

    def of_rows(self, rows: Bools) -> "Tolls":
        return Tolls([harm[rows] for harm in self.harms], self.rates[..., rows])

    def paid(self, period: int, acted: Floats) -> Floats:
        """(futures, rows), for (futures, A, S, k) ha."""
        harm = self.harms[period] @ acted.reshape(len(acted), -1).T
        return np.asarray(self.rates[period] * harm.T)

    def per_hectare(self, period: int, duals: Floats) -> Floats:
        """(futures, A * S * k), at some (futures, rows) prices."""
        return np.asarray((duals * self.rates[period]) @ self.harms[period])


def least_surpluses(rule: Rule, future: list[Fire]) -> tuple[Floats, Tolls]:
    """(futures, rows), and what each row must end with beyond that for the cuts that harm it.

    Only those of soft rows on the land mean anything.
    """
    rows, count = rule.constraints.rows, len(future[0])
    start = np.tile(rows.surplus(uncut_totals(rule.constraints.forest)), (count, 1))
    least, shocks = start.copy(), []
    for t, (fire, watch) in enumerate(zip(future, rule.watches, strict=True)):
        least[:, watch.at] = np.minimum(least[:, watch.at], 0) - watch.repair
        scaled, unscaled = _shocks(rule, t, fire)
        least = np.maximum(*(kept * least + low for kept, low, _ in (scaled, unscaled)))
        shocks.append(scaled)

    # In terms of the end: how much of a change in each period lasts, and what each fire adds.
    kept, low, high = np.stack(shocks, 1)
    lasts = np.cumprod(kept[::-1], 0)[::-1]
    later = np.concatenate([lasts[1:], np.ones((1, *least.shape))])
    above = np.maximum(np.cumsum((later * low)[::-1], 0)[::-1] - least, 0)
    room = lasts[0] * start + np.cumsum(later * high, 0) - later * high
    tolls = np.where(above < MOST_TOLL * room, above / np.where(room > 0, room, 1), MOST_TOLL)
    for t, watch in enumerate(rule.watches):  # a period that cannot harm a row is never its T
        tolls[t][:, np.setdiff1d(np.arange(len(rows)), watch.at)] = MOST_TOLL
    harms = [_harms(rule, watch) for watch in rule.watches]
    rates = lasts * np.minimum.accumulate(tolls[::-1])[::-1] * _is_only_harmed(rule)
    return least, Tolls(harms, rates)


def _shocks(rule: Rule, period: int, fire: Fire) -> Floats:
    """(2, 3, futures, rows). With fire's own m and with 0: 1 - m, and the least and most added."""
    constraints, watch = rule.constraints, rule.watches[period]
    forest, rows, land = constraints.forest, constraints.rows, watch.projection.exposure
    present, starts, entry_row = np.unique(land.row, True, True)
    excess = fire.shares[:, fire.group.ravel()[land.cell]] - forest.burn[period].ravel()[land.cell]
    lost = excess * land.at_risk
    above = land.adds - np.minimum.reduceat(land.adds, starts)[entry_row]
    counts = above > 1e-9 * rows.per_hectare[land.row]
    share = np.where(counts, lost / np.where(counts, above, 1), -np.inf)
    scaled = np.minimum(np.nan_to_num(np.maximum.reduceat(share, starts, 1), neginf=0), 1)
    # A total that is already past is neither land nor a constant, so it cannot be scaled.
    periods = constraints.total_periods[present]
    scaled *= ((periods > period) | (periods < 0)).all(1)
    constant = (watch.all_land_changes - rows.floor)[present]
    found = np.zeros((2, 3, len(fire), len(rows)))
    found[:, 0] = 1
    for (kept, *added), m in zip(found, (scaled, 0 * scaled), strict=True):
        kept[:, present], each = 1 - m, m[:, entry_row] * land.adds - lost
        for end, extreme in zip(added, (np.minimum, np.maximum), strict=True):
            end[:, present] = m * constant + land.area[present] * extreme.reduceat(each, starts, 1)
    return found


def _harms(rule: Rule, watch: LimitWatch) -> sparse.csr_array:
    forest, effects = rule.constraints.forest, watch.projection.effects.tocoo()
    size, position = len(forest.actions) * forest.volume.size, watch.choices.position[effects.col]
    harms = sparse.csr_array(
        (-effects.data, (watch.at[effects.row], position)),
        (len(rule.constraints.rows), size + forest.dead.opening.size),
    )
    return sparse.csr_array(harms[:, :size])


def _is_only_harmed(rule: Rule) -> Bools:
    """The soft rows on the land that no action helps. Others may be cut out of a deficit."""
    constraints, rows = rule.constraints, rule.constraints.rows
    found = constraints.is_soft & ~constraints.is_harvest
    for watch in rule.watches:
        found[watch.at] &= watch.repair <= DUST * rows.area * rows.per_hectare[watch.at]
        found[watch.at] &= watch.projection.effects.maximum(0).sum(1) == 0
    return np.asarray(found)
