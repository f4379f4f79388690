"""What is known of the future, as planes that lie above its expected worth.

A plane is linear in the state after a stage's decision and before its fire. It has a slope for
each level that the last fire may have had.
"""

from dataclasses import dataclass
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np

from fireharvest.forest.arrays import Floats, Ints
from fireharvest.risk.hedge.bands import Bands
from fireharvest.risk.hedge.next_cover import NextCover
from fireharvest.risk.hedge.stage import Stage
from fireharvest.risk.hedge.worth import Slopes, state_size
from fireharvest.workers.shared import SharedArray

MOST_PLANES, FEWEST_PLANES = 400, 60  # of a stage
MOST_NUMBERS = 45_000_000  # in the planes of all stages


@dataclass(frozen=True)
class Plane:
    slope: Floats  # (L, size)
    state: Floats  # (size,) where it was made
    # There, how the worth depended on the period's fire. This tells luck from skill.
    height: Floats  # (B,) in each band
    loss: Floats  # (B, G) within each band, for each unit of a group's burnt share


class Planes:
    """One stage's planes. Given a folder, local workers' copies see each one that is put here."""

    def __init__(self, stage: Stage, following: Stage, folder: Path | None = None) -> None:
        size, levels = state_size(stage), len(stage.bands.follows)
        self.stage, self.cover, self.folder = stage, NextCover.of(stage, following), folder
        room = MOST_NUMBERS // (stage.forest.periods * levels * (size + stage.count))
        self.most = 1 if stage.is_last else min(max(room, FEWEST_PLANES), MOST_PLANES)
        self._made = SharedArray((self.most,), folder)
        self._slope = SharedArray((self.most, levels, size), folder)
        self._coefficients = SharedArray((levels, stage.count, self.most), folder)
        self._make_room_for_bands()
        self._made.array[0] = stage.is_last  # nothing follows the last stage: one plane, of zeros
        self._used = np.zeros(self.most)  # how many had been made when each last bound

    def __getstate__(self) -> dict[str, Any]:
        """A cluster's workers only read the planes so far, and need no room for more."""
        parts = () if self.folder else ("made", "slope", "coefficients", "height", "loss")
        return vars(self) | {f"_{n}": SimpleNamespace(array=getattr(self, n)) for n in parts}

    def __len__(self) -> int:
        return int(np.count_nonzero(self._made.array))

    @property
    def made(self) -> Floats:
        """(planes,): a number that changes when another plane takes the place."""
        return self._made.array[: len(self)]

    @property
    def slope(self) -> Floats:
        """(planes, L, size)."""
        return self._slope.array[: len(self)]

    @property
    def coefficients(self) -> Floats:
        """(L, columns, planes), per hectare."""
        return self._coefficients.array[..., : len(self)]

    @property
    def height(self) -> Floats:
        return self._height.array[: len(self)]

    @property
    def loss(self) -> Floats:
        return self._loss.array[: len(self)]

    def mark_used(self, planes: Ints) -> None:
        self._used[planes] = self._made.array.max()

    def learn(self, plane: Plane) -> None:
        """When there is no more room, it replaces the one longest idle."""
        at = len(self) if len(self) < self.most else int(self._used.argmin())
        self._made.array[at] = self._used[at] = self._made.array.max() + 1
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
        loss, height = alike @ self.loss, self.height @ alike.T
        self._make_room_for_bands()
        beyond = new.shares - new.means[new.level]
        self.loss[:], self.height[:] = loss, height - (loss * beyond).sum(-1)

    def _make_room_for_bands(self) -> None:
        shape = (self.most, *self.stage.bands.shares.shape)
        self._height, self._loss = (SharedArray(part, self.folder) for part in (shape[:2], shape))
