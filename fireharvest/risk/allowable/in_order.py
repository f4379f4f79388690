"""The quick way to choose a cut: take the offers in order, each as far as the limits allow."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from fireharvest.forest.arrays import Bools, Floats, Ints
from fireharvest.risk.allowable.harvest_queue import HarvestQueue

WORTH_TRADING = 0.1  # the most good that a hectare can do a row, over the most harm
WAVES_PER_CHECK = 8  # of whether the offers so far give enough


class Wave(NamedTuple):
    """Offers that share no cap, and so are taken together once those before them have been."""

    offers: Ints
    rows: Ints  # (caps of an offer, offers), padded with a last row that has room for anything
    uses: Floats  # (the same, 1) for each hectare
    settled: int  # all offers before this one are in this wave or an earlier one


@dataclass(frozen=True)
class InOrder:
    """Once the period's volume is set, every row is a cap. "At least 10 from the valley", out of
    50, is "at most 40 from elsewhere"."""

    offers: HarvestQueue
    best_rate: Floats  # (rows,) the most that a m3 can add to a row that wants some
    is_traded: Bools  # (rows,) some offers make room that others use, which a cap cannot see
    tending_waves: list[Wave]
    giving_waves: list[Wave]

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
        capped = np.flatnonzero((offers.share > 0) & (np.diff(uses.indptr) > 0))
        parts = np.split(capped, np.searchsorted(capped, [offers.tending]))
        is_traded = (good > WORTH_TRADING * harm) & (best_rate == 0)
        return cls(offers, best_rate, is_traded, *(_waves(uses, part) for part in parts))

    def added(self, taken: Floats) -> Floats:
        """(1 + rows, futures): to the flow, and then to each row."""
        offers = self.offers
        return np.vstack([np.einsum("o,of->f", offers.gain, taken), offers.effects @ taken])

    def freely(self, land: Floats, volume: Floats, needs: Floats) -> Floats:
        """(offers, futures) ha, from the land that each offer's state holds, with no cap.

        The cut gives the (futures,) `volume`, or more if the (rows, futures) `needs` call for it.
        """
        taken = land * self.offers.share[:, None]
        return self._up_to(self._after_tending(taken, volume, needs)[0], taken)

    def within_caps(self, land: Floats, volume: Floats, needs: Floats) -> Floats:
        """The same, but the caps may stop it short, even where some other cut would do."""
        taken, gain = land * self.offers.share[:, None], self.offers.gain
        room = _padded(-needs)
        for wave in self.tending_waves:
            _cap(wave, taken, room)
        wanted, room = self._after_tending(taken, volume, needs)
        room, found, done = _padded(room), np.zeros(len(wanted)), self.offers.tending
        for number, wave in enumerate(self.giving_waves, 1):
            _cap(wave, taken, room)
            if number % WAVES_PER_CHECK == 0:
                found += np.einsum("o,of->f", gain[done : wave.settled], taken[done : wave.settled])
                done = wave.settled
                if (found >= wanted).all():
                    break
        return self._up_to(wanted, taken)

    def _after_tending(self, taken: Floats, volume: Floats, needs: Floats) -> tuple[Floats, Floats]:
        """The volume that is then wanted, and the room under each cap."""
        offers, rate = self.offers, self.best_rate[:, None]
        if tending := offers.tending:
            volume = volume - (offers.gain[:tending, None] * taken[:tending]).sum(0)
            needs = needs - offers.effects[:, :tending] @ taken[:tending]
        called_for = np.divide(needs, rate, out=np.zeros(needs.shape), where=rate > 0)
        wanted = np.maximum(volume, called_for.max(0, initial=0))
        return wanted, rate * wanted - needs

    def _up_to(self, wanted: Floats, taken: Floats) -> Floats:
        """Stop once the offers have given the volume. Most are never reached, so go by blocks."""
        first, size, wanted = self.offers.tending, 64, wanted.copy()
        while first < self.offers.useful and (wanted > 0).any():
            block = slice(first, min(first + size, self.offers.useful))
            gain = self.offers.gain[block, None]
            given = (offered := taken[block] * gain).cumsum(0)
            np.clip((wanted - given + offered) / gain, 0, taken[block], out=taken[block])
            first, size, wanted = block.stop, 2 * size, wanted - given[-1]
        taken[first:] = 0
        return taken


def _padded(room: Floats) -> Floats:
    return np.vstack([room, np.full(room.shape[1], np.inf)])


def _cap(wave: Wave, taken: Floats, room: Floats) -> None:
    """Trim each offer's area to the room that is left, and use that room."""
    left = room[wave.rows]
    area = np.maximum(np.minimum(taken[wave.offers], (left / wave.uses).min(0)), 0)
    taken[wave.offers], room[wave.rows] = area, left - wave.uses * area


def _waves(uses: sparse.csc_array, offers: Ints) -> list[Wave]:
    """Each offer goes in the wave after the last that used one of its caps."""
    uses, count = sparse.csc_array(uses[:, offers]), uses.shape[0]
    sizes, last_use, waves = np.diff(uses.indptr), np.zeros(count, np.intp), []
    for rows in np.split(uses.indices, uses.indptr[1:-1]) if len(offers) else ():
        waves.append(last_use[rows].max())
        last_use[rows] = waves[-1] + 1
    shape, number = (sizes.max(initial=0), len(offers)), np.array(waves, np.intp)
    rows, per_hectare = np.full(shape, count, np.int32), np.ones((*shape, 1))
    column = np.repeat(np.arange(len(offers)), sizes)
    at = (np.arange(uses.nnz) - uses.indptr[column], column)
    rows[at], per_hectare[*at, 0] = uses.indices, uses.data
    reached, found = np.maximum.accumulate(number), []
    for wave in range(number.max(initial=-1) + 1):
        own = np.flatnonzero(number == wave)
        caps, ends = slice(sizes[own].max()), np.append(offers, offers[-1] + 1)
        settled = int(ends[np.searchsorted(reached, wave, "right")])
        found.append(Wave(offers[own], rows[caps, own], per_hectare[caps, own], settled))
    return found
