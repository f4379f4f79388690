"""The quick way to choose a cut: take the offers in order, each as far as the limits allow."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fireharvest.forest.arrays import Bools, Floats, Ints
from fireharvest.risk.allowable.harvest_queue import HarvestQueue

WORTH_TRADING = 0.1  # the most good that a hectare can do a row, over the most harm


@dataclass(frozen=True)
class InOrder:
    """Once the period's volume is set, every row is a cap. "At least 10 from the valley", out of
    50, is "at most 40 from elsewhere"."""

    offers: HarvestQueue
    best_rate: Floats  # (rows,) the most that a m3 can add to a row that wants some
    uses: sparse.csc_array  # (rows, offers) of each cap; only what is above 0
    is_traded: Bools  # (rows,) some offers make room that others use, which a cap cannot see

    @classmethod
    def of(cls, offers: HarvestQueue, wants_some: Bools) -> "InOrder":
        gain = np.zeros(len(offers))
        giving = slice(offers.tending, offers.useful)
        gain[giving] = offers.gain[giving]
        effects, best_rate = offers.effects[wants_some], np.zeros(len(wants_some))
        best_rate[wants_some] = (effects[:, giving].toarray() / gain[giving]).max(1, initial=0)
        at_best = sparse.csc_array(best_rate[:, None]) @ sparse.csc_array(gain[None])
        uses = sparse.csc_array(at_best - offers.effects)
        uses.data[uses.data < 1e-12 * np.repeat(gain, np.diff(uses.indptr))] = 0
        uses.eliminate_zeros()
        effects = offers.effects.tocoo()
        good, harm = np.zeros((2, len(best_rate)))
        np.maximum.at(good, effects.row, effects.data)
        np.maximum.at(harm, effects.row, -effects.data)
        return cls(offers, best_rate, uses, (good > WORTH_TRADING * harm) & (best_rate == 0))

    def freely(self, land: Floats, volume: Floats, needs: Floats) -> Floats:
        """(offers, futures) ha, from the land that each offer's state holds, with no cap.

        The cut gives the (futures,) `volume`, or more if the (rows, futures) `needs` call for it.
        """
        taken = land * self.offers.share[:, None]
        wanted, _ = self._after_tending(taken, volume, needs)
        giving = slice(self.offers.tending, self.offers.useful)
        gain = self.offers.gain[giving, None]
        offered = taken[giving] * gain
        still_wanted = wanted - offered.cumsum(0) + offered
        taken[giving] = np.clip(still_wanted / gain, 0, taken[giving])
        return taken

    def within_caps(self, land: Floats, volume: Floats, needs: Floats) -> Floats:
        """The same, but the caps may stop it short, even where some other cut would do."""
        taken, room = land * self.offers.share[:, None], -needs
        for offer in range(self.offers.tending):
            rows, uses = self._cap(offer, taken[offer], room)
            room[rows] -= uses * taken[offer]
        self._one_by_one(taken, *self._after_tending(taken, volume, needs))
        return taken

    def _after_tending(self, taken: Floats, volume: Floats, needs: Floats) -> tuple[Floats, Floats]:
        """The volume that is then wanted, and the room under each cap."""
        offers, rate = self.offers, self.best_rate[:, None]
        if tending := offers.tending:
            volume = volume - (offers.gain[:tending, None] * taken[:tending]).sum(0)
            needs = needs - offers.effects[:, :tending] @ taken[:tending]
        called_for = np.divide(needs, rate, out=np.zeros(needs.shape), where=rate > 0)
        wanted = np.maximum(volume, called_for.max(0, initial=0))
        return wanted, rate * wanted - needs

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
        entries = slice(*self.uses.indptr[offer : offer + 2])
        rows, uses = self.uses.indices[entries], self.uses.data[entries, None]
        if len(rows):
            np.minimum(area, (room[rows] / uses).min(0), out=area)
        np.maximum(area, 0, out=area)
        return rows, uses
