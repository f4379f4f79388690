"""What is known of the future, as planes that lie above its expected worth.

A plane is linear in the state after a stage's decision and before its fire. It has a slope for
each level that the last fire may have had.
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
    slope: Floats  # (L, size)
    # Where it was made, how the worth depended on the period's fire. This tells luck from skill.
    height: Floats  # (B,) in each band
    loss: Floats  # (B, G) within each band, for each unit of a group's burnt share


class Planes:
    """One stage's planes. When there are too many, a new one replaces the one longest idle."""

    def __init__(self, stage: Stage, following: Stage) -> None:
        forest, size, (levels, bands) = (
            stage.forest,
            state_size(stage),
            stage.bands.probability.shape,
        )
        self.stage, self.cover = stage, NextCover.of(stage, following)
        room = MOST_NUMBERS // (forest.periods * levels * (size + stage.count))
        self.most = min(max(room, FEWEST_PLANES), MOST_PLANES)
        known = int(stage.is_last)  # nothing follows the last stage: one plane, of zeros
        self.slope = np.zeros((known, levels, size))
        self.coefficients = np.zeros((known, levels, stage.count))  # on the stage's columns
        self.height, self.loss = (
            np.zeros((known, bands)),
            np.zeros((known, *stage.bands.shares.shape)),
        )
        self.last_used = np.zeros((known, levels), np.intp)

    def __len__(self) -> int:
        return len(self.slope)

    def add(self, plane: Plane) -> int:
        """Its position."""
        levels = np.arange(len(plane.slope))
        parts = {
            **vars(plane),
            "coefficients": Slopes.of(self.stage, plane.slope).on_columns(self.stage, levels),
            "last_used": np.full(len(levels), self.last_used.max(initial=0)),
        }
        if len(self) < self.most:
            for name, part in parts.items():
                setattr(self, name, np.concatenate([getattr(self, name), [part]]))
            return len(self) - 1
        at = int(self.last_used.max(1).argmin())
        for name, part in parts.items():
            getattr(self, name)[at] = part
        return at

    def borrowed(self) -> "Planes":
        """The same planes, whose use leaves no trace on these."""
        borrowed = copy(self)
        borrowed.last_used = self.last_used.copy()
        return borrowed

    def change_bands(self, following: Stage, new: Bands) -> None:
        """Of how each plane moves with the fire, only a line at each level carries over."""
        old, self.stage.bands = self.stage.bands, new
        self.cover = NextCover.of(self.stage, following)
        alike = (new.level[:, None] == old.level) * old.within
        self.loss = alike @ self.loss
        beyond = new.shares - new.means[new.level]
        self.height = self.height @ alike.T - (self.loss * beyond).sum(-1)

    def use(self, positions: Ints, level: int) -> None:
        self.last_used[positions, level] = self.last_used.max() + 1
