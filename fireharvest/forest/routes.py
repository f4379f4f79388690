"""The regeneration section as routes from one stratum to others."""

from dataclasses import dataclass

import numpy as np

from fireharvest.forest.arrays import Bools, Ints, Routes
from fireharvest.forest.rules import Grid
from fireharvest.scenario.schema import Regeneration


@dataclass(frozen=True)
class Route:
    source: int
    is_fire: bool
    is_choice: bool
    shares: dict[tuple[str, str], float]  # by stratum, which may not exist yet


def find_routes(
    regeneration: Regeneration, grid: Grid, ever_cut: Bools, ever_burnt: Bools
) -> tuple[list[Route], list[Ints]]:
    """Every route, and the one that each cut and each burnt hectare takes."""
    routes: list[Route] = []
    taken = []
    for key, happens in (("after_harvest", ever_cut), ("after_fire", ever_burnt)):
        # Restart 0 is the land's own type, 1 is the forest-wide setting, and the rules follow.
        restarts = [None, *(getattr(part, key) for part in (regeneration, *regeneration.rules))]
        numbers = [None if to is None else number for number, to in enumerate(restarts)]
        winner = grid.layered(1, regeneration.rules, numbers[2:]).astype(np.intp) * happens[:, None]
        pairs = np.arange(len(grid.strata))[:, None] * len(restarts) + winner
        distinct, position = np.unique(pairs, return_inverse=True)
        taken.append(len(routes) + position.reshape(pairs.shape))
        for source, number in (divmod(pair, len(restarts)) for pair in distinct.tolist()):
            region, own_type = grid.strata[source]
            restart = restarts[number] or [own_type]
            is_list = isinstance(restart, list)
            given = dict.fromkeys(restart, 1.0) if is_list else dict(restart)
            total = sum(given.values())
            shares = {(region, name): part / total for name, part in given.items() if part}
            routes.append(Route(source, key == "after_fire", is_list and len(given) > 1, shares))
    return routes, taken


def as_arrays(routes: list[Route], taken: list[Ints], grid: Grid) -> Routes:
    source = np.array([route.source for route in routes], np.intp)
    width = max(len(route.shares) for route in routes)
    targets, shares = np.repeat(source[:, None], width, 1), np.zeros((len(routes), width))
    for row, route in enumerate(routes):
        targets[row, : len(route.shares)] = [grid.index[stratum] for stratum in route.shares]
        shares[row, : len(route.shares)] = list(route.shares.values())
    after_harvest, after_fire = (np.broadcast_to(t, (grid.periods, *t.shape[1:])) for t in taken)
    return Routes(
        after_harvest=after_harvest,
        after_fire=after_fire,
        source=source,
        is_fire=np.array([route.is_fire for route in routes]),
        is_choice=np.array([route.is_choice for route in routes]),
        targets=targets,
        shares=shares,
    )
