"""How large a forest's LP is, and which method suits it."""

import numpy as np

from fireharvest.forest.arrays import Forest
from fireharvest.forest.reach import decided_states
from fireharvest.forest.rules import selected_periods

MOST_LP_STATES = 2_000_000
FEW_STATES = 5_000  # either method is quick, and one LP gives the tidier plan
# Decomposition needs more rounds, and dearer ones, for every row that bears on a stratum.
STATES_PER_ROW = 100


def choose_method(forest: Forest) -> str:
    most = min(max(FEW_STATES, STATES_PER_ROW * _rows_per_stratum(forest)), MOST_LP_STATES)
    is_small = forest.cuttable.size <= most or decided_states(forest).sum() <= most
    return "lp" if is_small else "decompose"


def _rows_per_stratum(forest: Forest) -> float:
    """A limit on one landscape unit adds little, however many units there are."""
    tallies = np.concatenate([measure.tally for measure in forest.measures])
    share = np.bincount(tallies, minlength=forest.tallies) / len(forest.strata)
    rows = [len(selected_periods(lim, forest.periods)) * len(lim.bounds) for lim in forest.limits]
    of_limits = sum(rows[case.limit] * float(share[case.tally]) for case in forest.cases)
    sides = (forest.flow.max_decrease, forest.flow.max_increase)
    of_flow = forest.periods * sum(side is not None for side in sides)
    return of_flow + of_limits + len(forest.removals)
