"""The quick way to choose a cut: take the offers in order, each as far as the limits allow."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fireharvest.forest.arrays import Bools, Floats, Ints
from fireharvest.risk.allowable.offers import Offers


@dataclass(frozen=True)
class Queue:
    """Once the period's volume is set, every row is a cap. "At least 10 from the valley", out of
    50, is "at most 40 from elsewhere"."""

    offers: Offers
    best_rate: Floats  # (rows,) the most that a m3 can add to a row that wants some
    uses: sparse.csc_array  # (rows, offers) of each cap; only what is above 0

    @classmethod
    def of(cls, offers: Offers, wants_some: Bools) -> "Queue":
        gain = np.zeros(len(offers))
        giving = slice(offers.tending, offers.useful)
        gain[giving] = offers.gain[giving]
        effects, best_rate = offers.effects[wants_some], np.zeros(len(wants_some))
        best_rate[wants_some] = (effects[:, giving].toarray() / gain[giving]).max(1, initial=0)
        at_best = sparse.csc_array(best_rate[:, None]) @ sparse.csc_array(gain[None])
        uses = sparse.csc_array(at_best - offers.effects)
        uses.data[uses.data < 1e-12 * np.repeat(gain, np.diff(uses.indptr))] = 0
        uses.eliminate_zeros()
        return cls(offers, best_rate, uses)

    def take(self, land: Floats, volume: Floats, needs: Floats) -> Floats:
        """(offers, futures) ha, from the land that each offer's state holds.

        The cut gives the (futures,) `volume` or what the (rows, futures) `needs` call for, unless
        the caps stop it first. It may fail a need that some other cut would meet.
        """
        offers, rate = self.offers, self.best_rate[:, None]
        taken, needs = land * offers.share[:, None], needs.copy()
        for offer in range(offers.tending):
            self._cap(offer, taken[offer], -needs)
            rows, effects = _column(offers.effects, offer)
            needs[rows] -= effects * taken[offer]
            volume = volume - offers.gain[offer] * taken[offer]

        called_for = np.divide(needs, rate, out=np.zeros(needs.shape), where=rate > 0)
        wanted = np.maximum(volume, called_for.max(0, initial=0))
        giving = slice(offers.tending, offers.useful)
        if self.uses.nnz:
            self._one_by_one(taken, wanted, rate * wanted - needs)
        else:
            gain = offers.gain[giving, None]
            offered = taken[giving] * gain
            still_wanted = wanted - offered.cumsum(0) + offered
            taken[giving] = np.clip(still_wanted / gain, 0, taken[giving])
        return taken

    def _one_by_one(self, taken: Floats, wanted: Floats, room: Floats) -> None:
        offers = self.offers
        enough = 1e-12 * wanted
        for offer in (offers.tending + np.flatnonzero(taken[offers.tending :].any(1))).tolist():
            area, gain = taken[offer], offers.gain[offer]
            np.minimum(area, wanted / gain, out=area)
            rows, uses = self._cap(offer, area, room)
            room[rows] -= uses * area
            wanted -= gain * area
            if (wanted <= enough).all():
                taken[offer + 1 :] = 0
                return

    def _cap(self, offer: int, area: Floats, room: Floats) -> tuple[Ints, Floats]:
        """Trim the offer's area to the room that is left, and return what a hectare uses."""
        rows, uses = _column(self.uses, offer)
        if len(rows):
            np.minimum(area, (room[rows] / uses).min(0), out=area)
        np.maximum(area, 0, out=area)
        return rows, uses


def _column(matrix: sparse.csc_array, column: int) -> tuple[Ints, Floats]:
    entries = slice(matrix.indptr[column], matrix.indptr[column + 1])
    return matrix.indices[entries], matrix.data[entries, None]
