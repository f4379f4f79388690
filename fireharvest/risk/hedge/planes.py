"""What is known of the future, as planes that lie above its expected worth.

A plane is linear in the state after a stage's decision and before its fire. It has a slope for
each level that the last fire may have had.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fireharvest.forest.arrays import Floats
from fireharvest.risk.hedge.bands import Bands
from fireharvest.risk.hedge.next_cover import NextCover
from fireharvest.risk.hedge.stage import Stage
from fireharvest.risk.hedge.worth import Slopes, state_size

MOST_PLANES, FEWEST_PLANES = 400, 60  # of a stage
MOST_NUMBERS = 45_000_000  # in the planes of all stages


@dataclass(frozen=True)
class Plane:
    slope: Floats  # (L, size)
    # Where it was made, how the worth depended on the period's fire. This tells luck from skill.
    height: Floats  # (B,) in each band
    loss: Floats  # (B, G) within each band, for each unit of a group's burnt share


class Planes:
    """One stage's planes."""

    def __init__(self, stage: Stage, following: Stage) -> None:
        size, (levels, bands) = state_size(stage), stage.bands.probability.shape
        self.stage, self.cover = stage, NextCover.of(stage, following)
        room = MOST_NUMBERS // (stage.forest.periods * levels * (size + stage.count))
        self.most = 1 if stage.is_last else min(max(room, FEWEST_PLANES), MOST_PLANES)
        self._slope = np.zeros((self.most, levels, size))
        self._coefficients = np.zeros((levels, stage.count, self.most))
        self.height = np.zeros((self.most, bands))
        self.loss = np.zeros((self.most, *stage.bands.shares.shape))
        self._show(int(stage.is_last))  # nothing follows the last stage: one plane, of zeros

    def _show(self, count: int) -> None:
        self.slope = self._slope[:count]  # (planes, L, size)
        self.coefficients = self._coefficients[..., :count]  # (L, columns, planes) per hectare

    def __len__(self) -> int:
        return len(self.slope)

    def __getstate__(self) -> dict[str, Any]:
        """Workers only read the planes, and need no room for more."""
        return {name: part for name, part in vars(self).items() if not name.startswith("_")}

    def put(self, at: int, plane: Plane) -> None:
        self._show(max(len(self), at + 1))
        self.slope[at], self.height[at], self.loss[at] = plane.slope, plane.height, plane.loss
        levels = np.arange(len(plane.slope))
        self.coefficients[..., at] = Slopes.of(self.stage, plane.slope).on_columns(
            self.stage, levels
        )

    def change_bands(self, following: Stage, new: Bands) -> None:
        """Of how each plane moves with the fire, only a line at each level carries over."""
        old, self.stage.bands = self.stage.bands, new
        self.cover = NextCover.of(self.stage, following)
        alike = (new.level[:, None] == old.level) * old.within
        self.loss = alike @ self.loss
        beyond = new.shares - new.means[new.level]
        self.height = self.height @ alike.T - (self.loss * beyond).sum(-1)
