"""What is known of the future, as planes that lie above its expected worth.

A plane is linear in the state after a stage's decision and before its fire.
"""

from copy import copy
from dataclasses import dataclass

import numpy as np

from fireharvest.forest.arrays import Floats, Ints
from fireharvest.risk.hedge.bands import Bands
from fireharvest.risk.hedge.next_cover import NextCover
from fireharvest.risk.hedge.stage import Stage
from fireharvest.risk.hedge.worth import Slopes, state_size

MOST_PLANES, FEWEST_PLANES = 400, 60  # of a stage
MOST_NUMBERS = 30_000_000  # in the planes of all stages


@dataclass(frozen=True)
class Plane:
    slope: Floats  # (size,)
    # Where it was made, how the worth depended on the period's fire. This tells luck from skill.
    swing: Floats  # (B,) in each band, less the mean
    loss: Floats  # (B, G) within each band, for each unit of a group's burnt share


class Planes:
    """One stage's planes. When there are too many, a new one replaces the one longest idle."""

    def __init__(self, stage: Stage, following: Stage, bands: Bands) -> None:
        forest, size = stage.forest, state_size(stage)
        self.stage, self.cover = stage, NextCover.of(stage, following, bands)
        room = MOST_NUMBERS // (forest.periods * (size + stage.count))
        self.most = min(max(room, FEWEST_PLANES), MOST_PLANES)
        known = int(stage.is_last)  # nothing follows the last stage: one plane, of zeros
        shape = bands.shares.shape
        self.slope = np.zeros((known, size))
        self.coefficients = np.zeros((known, stage.count))  # on the stage's columns
        self.swing, self.loss = np.zeros((known, shape[0])), np.zeros((known, *shape))
        self.last_used = np.zeros(known, np.intp)

    def __len__(self) -> int:
        return len(self.slope)

    def add(self, plane: Plane) -> int:
        """Its position."""
        parts = {
            **vars(plane),
            "coefficients": Slopes.of(self.stage, plane.slope[None]).on_columns(self.stage)[0],
            "last_used": self.last_used.max(initial=0),
        }
        if len(self) < self.most:
            for name, part in parts.items():
                setattr(self, name, np.concatenate([getattr(self, name), [part]]))
            return len(self) - 1
        at = int(self.last_used.argmin())
        for name, part in parts.items():
            getattr(self, name)[at] = part
        return at

    def borrowed(self) -> "Planes":
        """The same planes, whose use leaves no trace on these."""
        borrowed = copy(self)
        borrowed.last_used = self.last_used.copy()
        return borrowed

    def change_bands(self, following: Stage, old: Bands, new: Bands) -> None:
        """Of how each plane moves with the fire, only the straight line carries over."""
        self.cover = NextCover.of(self.stage, following, new)
        loss = old.probability @ self.loss
        self.swing = loss @ (new.rates.mean - new.shares).T
        self.loss = np.repeat(loss[:, None], len(new.probability), 1)

    def use(self, positions: Ints) -> None:
        self.last_used[positions] = self.last_used.max() + 1
