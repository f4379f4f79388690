"""How large a forest's LP is, and which method suits it."""

from fireharvest.forest.arrays import Forest
from fireharvest.forest.reach import decided_states

MOST_LP_STATES = 2_000_000
ORDINARY_STATES = 40_000
# Decomposition needs more rounds, and dearer ones, for every forest-wide row.
STATES_PER_LIMIT_ROW = 400


def choose_method(forest: Forest) -> str:
    limit_rows = len(forest.limits) * forest.periods + len(forest.removals)
    most = min(max(ORDINARY_STATES, STATES_PER_LIMIT_ROW * limit_rows), MOST_LP_STATES)
    is_small = forest.cuttable.size <= most or decided_states(forest).sum() <= most
    return "lp" if is_small else "decompose"
