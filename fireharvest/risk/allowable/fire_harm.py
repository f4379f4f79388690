"""What fire does to a soft limit on the land, by straying from its average.

No cut may take such a row's projection below its floor, so only this harm can leave it there. With
the harm added back, every policy meets the row, and the hindsight bound may use it. A mild fire
gives room that a later cut may use, so it offsets the harm only once the row's last cut is made.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fireharvest.forest.arrays import Bools, Floats
from fireharvest.forest.dynamics import Land
from fireharvest.risk.allowable.projection import by_state


@dataclass(frozen=True)
class FireHarm:
    """For one period: (rows, states) from a hectare more that burns, and from a hectare less."""

    of_more: sparse.csr_array
    of_less: sparse.csr_array

    def __bool__(self) -> bool:
        return bool(self.of_more.nnz or self.of_less.nnz)

    @classmethod
    def of(cls, at_risk: sparse.csr_array, is_last_cut: Bools) -> "FireHarm":
        loses, gains = at_risk.maximum(0), (-at_risk).maximum(0)
        last = sparse.diags_array(is_last_cut.astype(float))
        return cls(sparse.csr_array(loses - last @ gains), sparse.csr_array(gains - last @ loses))

    def done(self, excess: Floats, exposed: Land) -> Floats:
        """(futures, rows), when the (futures, S, k) share that burns is so far above average."""
        harms = [
            per_hectare @ by_state(Land(exposed.roaded * share, exposed.unroaded * share[:, None]))
            for per_hectare, share in self._sides(excess)
        ]
        return np.transpose(sum(harms))

    def worth(self, excess: Floats, duals: Floats) -> Floats:
        """(futures, S, k) what a roaded hectare earns from it, at the (futures, rows) duals."""
        worths = [
            (duals @ per_hectare)[:, : share[0].size].reshape(share.shape) * share
            for per_hectare, share in self._sides(excess)
        ]
        return np.asarray(sum(worths))

    def _sides(self, excess: Floats) -> list[tuple[sparse.csr_array, Floats]]:
        return [(self.of_more, np.maximum(excess, 0)), (self.of_less, np.maximum(-excess, 0))]
