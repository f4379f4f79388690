"""Land in the model, as sums of variables that can be moved about and added up in bulk."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from fireharvest.forest.arrays import Bools, Floats, Ints, Move, matches

Variables = NDArray[np.object_]  # Pyomo variables, with None where a state has none


@dataclass(frozen=True)
class Area:
    """Terms of share times variable. Each lies in a period and a place.

    A place is a state (a flat position in (S, k)), a route or a tally.
    """

    period: Ints
    place: Ints
    share: Floats
    variable: Variables

    @classmethod
    def of(cls, variables: Variables) -> "Area":
        """From (periods, ...) variables, each whole and in its own place."""
        flat = variables.reshape(len(variables), -1)
        period, place = np.nonzero(is_variable(flat))
        return cls(period, place, np.ones(len(period)), flat[period, place])

    @classmethod
    def none(cls) -> "Area":
        return cls.of(np.full((1, 1), None))

    def __add__(self, other: "Area") -> "Area":
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Area(*(np.concatenate(pair) for pair in pairs))

    def __neg__(self) -> "Area":
        return self.times(-1.0)

    def only(self, terms: Bools | Ints) -> "Area":
        return Area(*(part[terms] for part in vars(self).values()))

    def look_up(self, by_state: Any, classes: int) -> Any:
        """Each term's entry in a (periods, S, k or 1) array."""
        stratum, age_class = np.divmod(self.place, classes)
        return by_state[self.period, stratum, age_class % by_state.shape[2]]

    def times(self, factor: Floats | float) -> "Area":
        share = self.share * factor
        return replace(self, share=share).only(share != 0)

    def at(self, place: Ints) -> "Area":
        return replace(self, place=place)

    def next_period(self, by: int = 1) -> "Area":
        return replace(self, period=self.period + by)

    def moved(self, moves: list[Move]) -> tuple["Area", "Area"]:
        """By each period's move: the terms as they arrive, and those that are at no source."""
        arrived, stays = Area.none(), np.ones(len(self.place), bool)
        for period, move in enumerate(moves):
            if move:
                terms = np.flatnonzero(self.period == period)
                term, entry = matches(move.source, self.place[terms])
                arrived += self.only(terms[term]).at(move.target[entry]).times(move.share[entry])
                stays[terms[term]] = False
        return arrived, self.only(stays)

    def total(self) -> Any:
        return LinearExpression(self._terms())

    def _terms(self) -> list[Any]:
        pairs = zip(self.share.tolist(), self.variable.tolist(), strict=True)
        return [pair[1] if pair[0] == 1 else MonomialTermExpression(pair) for pair in pairs]

    def totals(self) -> dict[tuple[int, int], Any]:
        """The sum in each period and place. Where there are no terms, it is an empty sum."""
        ordered = self.only(np.lexsort((self.place, self.period)))
        is_first = (np.diff(ordered.period, prepend=-1) | np.diff(ordered.place, prepend=-1)) != 0
        keys = zip(ordered.period[is_first].tolist(), ordered.place[is_first].tolist(), strict=True)
        spans = pairwise([*np.flatnonzero(is_first).tolist(), len(is_first)])
        terms = ordered._terms()
        sums = (
            (key, LinearExpression(terms[a:b])) for key, (a, b) in zip(keys, spans, strict=True)
        )
        return defaultdict(lambda: LinearExpression([]), sums)


def is_variable(variables: Variables) -> Bools:
    # `!=` on a Pyomo variable would build an expression.
    flags = [variable is not None for variable in variables.ravel().tolist()]
    return np.array(flags, bool).reshape(variables.shape)
