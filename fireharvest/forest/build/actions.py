"""The clear-cut and the treatments, as actions."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fireharvest.forest.arrays import NO_MOVE, Action, Floats, Ints, each_period, once
from fireharvest.forest.build.changes import Changes, for_each_period
from fireharvest.forest.build.classes import AgeClasses
from fireharvest.forest.build.routes import RouteFinder
from fireharvest.forest.build.stand_rules import Stands
from fireharvest.forest.rules import Grid
from fireharvest.scenario.schema import CLEAR_CUT, Settings, Treatment


def clear_cut(stand: Stands, route: Ints, grid: Grid) -> Action:
    return Action(
        name=CLEAR_CUT,
        allowed=each_period(stand.cuttable, grid.periods, grid.shape),
        takes=np.broadcast_to(1.0, (grid.periods, *grid.shape)),
        payoff=each_period(stand.payoff, grid.periods, grid.shape),
        route=route,
        stays=[NO_MOVE] * grid.periods,
    )


def rows_by_name(treatments: list[Treatment]) -> dict[str, list[int]]:
    numbers: dict[str, list[int]] = {}
    for number, row in enumerate(treatments):
        numbers.setdefault(row.name, []).append(number)
    return numbers


@dataclass(frozen=True)
class Offer:
    """A treatment, while the strata that it leads to are still being found."""

    name: str
    chosen: Ints  # (N or 1, S, k) the row of `treatments` that applies, or -1
    standing: Changes  # where the land stays standing
    route: Ints  # (N or 1, S, k) where it restarts, and -1 elsewhere

    def action(
        self, settings: Settings, stand: Stands, finder: RouteFinder, classes: AgeClasses
    ) -> Action:
        grid, rows = finder.grid, settings.treatments
        moves = self.standing.moves(classes)
        after = np.array([move.backward(stand.volume) for move in moves])
        left = np.divide(after, stand.volume, out=np.ones(after.shape), where=stand.volume > 0)
        # Curves that agree can differ by rounding once they are read and mixed.
        difference = np.where(left < 1 - 1e-12, 1 - left, 0)
        removes = _column([np.nan if r.is_difference else r.removes for r in rows], self.chosen)
        takes = np.where(np.isnan(removes), difference, removes) * (stand.volume > 0)
        allowed = (self.chosen >= 0) & (stand.may_take | (takes == 0))
        payoff = takes * stand.revenue - (takes > 0) * stand.harvest_cost[:, None]
        if settings.objective == "value":
            payoff = payoff - _column([row.cost for row in rows], self.chosen)
        return Action(
            name=self.name,
            allowed=each_period(allowed, grid.periods, grid.shape),
            takes=each_period(takes, grid.periods, grid.shape),
            payoff=each_period(payoff, grid.periods, grid.shape),
            route=finder.by_period(self.route if self.route.max() >= 0 else self.route[:1, :, :1]),
            stays=for_each_period(moves, grid),
        )


def offers(treatments: list[Treatment], stand: Stands, finder: RouteFinder) -> list[Offer]:
    found = []
    for name, numbers in rows_by_name(treatments).items():
        last = finder.grid.last_rows(treatments, numbers)
        is_ready = stand.holds(_column([row.min_volume for row in treatments], last))
        chosen = np.where(is_ready, last, -1)
        restarts = _column([row.new_age == 0 for row in treatments], chosen) > 0
        route = finder.add(
            "treatment", [row.becomes for row in treatments], np.where(restarts, chosen, -1)
        )
        standing = Changes(treatments, np.where(restarts, -1, chosen), finder.grid)
        found.append(Offer(name, chosen, standing, route))
    return found


def paid_in_volume(action: Action, volume: Floats) -> Action:
    payoff = once(action.takes) * volume
    return replace(action, payoff=np.broadcast_to(payoff, action.takes.shape))


def _column(settings: Sequence[Any], chosen: Ints) -> Floats:
    """Each class's setting from the row that applies, and 0 where none does."""
    return np.array([*settings, 0], float)[chosen]
