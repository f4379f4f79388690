"""Where cleared land restarts, as routes from one stratum to others."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fireharvest.forest.arrays import CAUSES, Bools, Ints, Routes, Stratum
from fireharvest.forest.rules import Grid
from fireharvest.scenario.schema import Regeneration

Restart = Sequence[str] | Mapping[str, float] | None  # a choice, fixed shares, or its own type


@dataclass(frozen=True)
class Route:
    source: int
    cause: str
    is_choice: bool
    shares: dict[Stratum, float]  # which may not exist yet


def shares_of(source: Stratum, becomes: Restart) -> dict[Stratum, float]:
    given = becomes if isinstance(becomes, Mapping) else dict.fromkeys(becomes or [source.type], 1)
    total = sum(given.values())
    return {source.turned(name): part / total for name, part in given.items() if part}


def restarts_after(
    regeneration: Regeneration, cause: str, grid: Grid
) -> tuple[list[Restart], Ints]:
    """The ways to restart after harvest or fire, and the (N or 1, S, k or 1) one that applies."""
    # Restart 0 is the land's own type, 1 is the forest-wide setting, and the rules follow.
    parts = (regeneration, *regeneration.rules)
    restarts = [None, *(getattr(part, f"after_{cause}") for part in parts)]
    numbers = [None if to is None else number for number, to in enumerate(restarts)]
    return restarts, grid.layered(1, regeneration.rules, numbers[2:]).astype(np.intp)


class RouteFinder:
    """Gathers the routes that some land takes, and numbers them."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.routes: list[Route] = []

    def add(self, cause: str, restarts: Sequence[Restart], chosen: Ints) -> Ints:
        """The route of each class, given its position in `restarts`. -1 stays -1."""
        pairs = np.arange(len(self.grid.strata))[:, None] * len(restarts) + chosen
        distinct, position = np.unique(pairs[chosen >= 0], return_inverse=True)
        taken = np.full(pairs.shape, -1, np.intp)
        taken[chosen >= 0] = len(self.routes) + position
        for source, number in (divmod(pair, len(restarts)) for pair in distinct.tolist()):
            restart = restarts[number]
            is_choice = isinstance(restart, list) and len(restart) > 1
            shares = shares_of(self.grid.strata[source], restart)
            self.routes.append(Route(source, cause, is_choice, shares))
        return taken

    def regenerate(self, regeneration: Regeneration, cause: str, happens: Bools) -> Ints:
        """(N or 1, S, k or 1): the route after harvest or fire, in the strata where it happens."""
        restarts, winner = restarts_after(regeneration, cause, self.grid)
        return self.add(cause, restarts, winner * happens[:, None])

    @property
    def reached(self) -> set[Stratum]:
        return {stratum for route in self.routes for stratum in route.shares}

    def by_period(self, taken: Ints) -> Ints:
        """(N, S, k or 1), with M for land that takes no route."""
        numbered = np.where(taken < 0, len(self.routes), taken)
        return np.broadcast_to(numbered, (self.grid.periods, *taken.shape[1:]))

    def as_arrays(self, after_fire: Ints) -> Routes:
        routes = self.routes
        source = np.array([route.source for route in routes], np.intp)
        width = max(len(route.shares) for route in routes)
        targets, shares = np.repeat(source[:, None], width, 1), np.zeros((len(routes), width))
        for row, route in enumerate(routes):
            targets[row, : len(route.shares)] = [self.grid.index[s] for s in route.shares]
            shares[row, : len(route.shares)] = list(route.shares.values())
        return Routes(
            after_fire=self.by_period(after_fire),
            source=source,
            cause=np.array([CAUSES.index(route.cause) for route in routes], np.intp),
            is_choice=np.array([route.is_choice for route in routes]),
            targets=targets,
            shares=shares,
        )
