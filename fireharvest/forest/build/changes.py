"""A table whose rows change the type or age of standing land: treatments, or succession."""

from collections.abc import Sequence

import numpy as np

from fireharvest.forest.arrays import NO_MOVE, Ints, Move, Stratum, matches
from fireharvest.forest.build.classes import AgeClasses
from fireharvest.forest.build.routes import shares_of
from fireharvest.forest.rules import Grid
from fireharvest.scenario.schema import Succession, Treatment


class Changes:
    """`chosen` is (N or 1, S, k): the row that applies to each class, or -1."""

    def __init__(self, rows: Sequence[Treatment | Succession], chosen: Ints, grid: Grid) -> None:
        self.rows, self.chosen, self.grid = rows, chosen, grid
        self._keys = np.arange(len(grid.strata))[:, None] * len(rows) + chosen
        self._outcomes = {
            key: shares_of(grid.strata[key // len(rows)], rows[key % len(rows)].becomes)
            for key in np.unique(self._keys[chosen >= 0]).tolist()
        }

    @property
    def reached(self) -> set[Stratum]:
        return {stratum for shares in self._outcomes.values() for stratum in shares}

    def moves(self, classes: AgeClasses) -> list[Move]:
        """For one period or for each. Every stratum in `reached` must be in the grid."""
        if not self._outcomes:
            return [NO_MOVE]
        outcomes = [
            (key, self.grid.index[stratum], share)
            for key, shares in self._outcomes.items()
            for stratum, share in shares.items()
        ]
        keys, strata, shares = map(np.array, zip(*outcomes, strict=True))
        ages = np.array([row.new_age for row in self.rows], float)[keys % len(self.rows)]
        new_class = np.where(np.isnan(ages), -1, classes.holding(np.nan_to_num(ages)))

        def move(chosen: Ints, by_state: Ints) -> Move:
            states = np.flatnonzero(chosen >= 0)
            at, outcome = matches(keys, by_state.ravel()[states])
            source = states[at]
            age_class = np.where(new_class[outcome] < 0, source % classes.count, new_class[outcome])
            return Move(source, strata[outcome] * classes.count + age_class, shares[outcome])

        return [move(*period) for period in zip(self.chosen, self._keys, strict=True)]


def succession_changes(rows: Sequence[Succession], grid: Grid) -> Changes:
    last = grid.last_rows(rows, range(len(rows)))
    is_moved = np.array([*(row.share > 0 for row in rows), False])[last]
    return Changes(rows, np.where(is_moved, last, -1), grid)


def succession_moves(rows: Sequence[Succession], grid: Grid, classes: AgeClasses) -> list[Move]:
    """By period. The share of a selected class that does not change moves to itself."""
    changes = succession_changes(rows, grid)
    shares = np.array([row.share for row in rows])
    moves = []
    for move, chosen in zip(changes.moves(classes), changes.chosen, strict=False):
        states = np.unique(move.source)
        source, target = np.append(move.source, states), np.append(move.target, states)
        by_row = chosen.ravel()
        share = np.append(move.share * shares[by_row[move.source]], 1 - shares[by_row[states]])
        kept = np.flatnonzero(share)
        kept = kept[np.argsort(source[kept], kind="stable")]
        moves.append(Move(source[kept], target[kept], share[kept]))
    return for_each_period(moves, grid)


def for_each_period(moves: list[Move], grid: Grid) -> list[Move]:
    return moves * grid.periods if len(moves) == 1 else moves
