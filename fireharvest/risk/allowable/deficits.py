"""The least that a soft limit on the land can end with in a future, whatever the policy.

No cut may take such a row's projection P below 0, or lower it once it is there. So only fire leaves
it short. Fire turns what each hectare adds into `adds - excess * at_risk`, and for any m up to 1

    P after the fire  >=  (1 - m) P + m (P's constant) + area * least (m adds - excess * at_risk).

For a limit on an area, fire scales what counts, and with m as that share this is exact. The
hindsight bound holds each such row to the result.
"""

import numpy as np

from fireharvest.fire.law import Fire
from fireharvest.forest.arrays import Floats
from fireharvest.risk.allowable.reference_plans import uncut_totals
from fireharvest.risk.allowable.rule import Rule


def least_surpluses(rule: Rule, future: list[Fire]) -> Floats:
    """(futures, rows). Only those of soft rows on the land mean anything."""
    constraints, forest = rule.constraints, rule.constraints.forest
    rows, count = constraints.rows, len(future[0])
    least = np.tile(rows.surplus(uncut_totals(forest)), (count, 1))
    for t, (fire, watch) in enumerate(zip(future, rule.watches, strict=True)):
        least[:, watch.at] = np.minimum(least[:, watch.at], 0) - watch.repair
        land = watch.projection.exposure
        present, starts, entry_row = np.unique(land.row, True, True)
        excess = fire.shares[:, fire.group.ravel()[land.cell]] - forest.burn[t].ravel()[land.cell]
        lost = excess * land.at_risk
        above = land.adds - np.minimum.reduceat(land.adds, starts)[entry_row]
        counts = above > 1e-9 * rows.per_hectare[land.row]
        share = np.where(counts, lost / np.where(counts, above, 1), -np.inf)
        scaled = np.minimum(np.nan_to_num(np.maximum.reduceat(share, starts, 1), neginf=0), 1)
        # A total that is already past is neither land nor a constant, so it cannot be scaled.
        periods = constraints.total_periods[present]
        scaled *= ((periods > t) | (periods < 0)).all(1)
        constant = (watch.all_land_changes - rows.floor)[present]
        least[:, present] = np.max(
            [
                (1 - m) * least[:, present]
                + m * constant
                + land.area[present]
                * np.minimum.reduceat(m[:, entry_row] * land.adds - lost, starts, 1)
                for m in (scaled, 0 * scaled)
            ],
            0,
        )
    return least
