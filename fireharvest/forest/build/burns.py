"""`burns`: fires that came after the inventory, and before period 1."""

from dataclasses import dataclass

import numpy as np

from fireharvest.errors import Problem, ScenarioError
from fireharvest.forest.arrays import NO_MOVE, Burns, Floats, Ints, Move, Stratum, weighted_sum
from fireharvest.forest.build.routes import RouteFinder, restarts_after
from fireharvest.forest.rules import Grid
from fireharvest.scenario.load import Scenario
from fireharvest.words import listing, quoted


@dataclass(frozen=True)
class Burning:
    """The inventory as it was given, and what the burns do to each class."""

    roaded: Floats  # (S, k) ha
    unroaded: Floats  # (lots, S, k) ha
    row: Ints  # (S, k) of `burns`, or -1
    share: Floats  # (S, k) that burnt
    finder: RouteFinder  # its own, since no later period takes these routes
    route: Ints  # (S, k) of the roaded land that burnt, or -1

    @classmethod
    def of(cls, scenario: Scenario, grid: Grid, roaded: Floats, unroaded: Floats) -> "Burning":
        burns, finder = scenario.settings.burns, RouteFinder(grid)
        row = grid.last_rows(burns, range(len(burns)))[0]
        share = np.array([*(burn.share for burn in burns), 0])[row]
        if not burns:
            return cls(roaded, unroaded, row, share, finder, row)
        restarts, usual = restarts_after(scenario.settings.regeneration, "fire", grid)
        has_own = np.array([burn.becomes is not None for burn in burns])[row]
        chosen = np.where(has_own, len(restarts) + row, usual[0])
        restarts += [burn.becomes for burn in burns]
        route = finder.add("fire", restarts, np.where(roaded * share > 0, chosen, -1))
        burning = cls(roaded, unroaded, row, share, finder, route)
        burning._refuse_choices(scenario)
        return burning

    @property
    def reached(self) -> set[Stratum]:
        return self.finder.reached

    def land(self) -> tuple[Floats, Floats]:
        """Roaded and unroaded area after. Every stratum in `reached` must be in the grid."""
        if not self.share.any():
            return self.roaded, self.unroaded
        killed, lost = self.roaded * self.share, self.unroaded * self.share
        roaded, unroaded = self.roaded - killed, self.unroaded - lost
        unroaded[..., 0] += lost.sum(-1)
        return roaded + self._restart().forward(killed), unroaded

    def _restart(self) -> Move:
        index, classes = self.finder.grid.index, len(self.finder.grid.ages)
        ways = [
            (state, index[stratum] * classes, share)
            for state in np.flatnonzero(self.route >= 0).tolist()
            for stratum, share in self.finder.routes[self.route.flat[state]].shares.items()
        ]
        return Move(*map(np.array, zip(*ways, strict=True))) if ways else NO_MOVE

    def record(self, volume: Floats) -> Burns:
        standing = self.roaded + self.unroaded.sum(0)
        rows = np.unique(self.row[(standing > 0) & (self.row >= 0)]).tolist()
        stock = float(weighted_sum(standing, volume))
        return Burns(self.share, standing * self.share, self._restart(), stock, rows)

    def _refuse_choices(self, scenario: Scenario) -> None:
        problems: dict[int, Problem] = {}
        for number, route in enumerate(self.finder.routes):
            for row in self.row[self.route == number].tolist() if route.is_choice else ():
                burnt = quoted(self.finder.grid.strata[route.source].type)
                options = listing(stratum.type for stratum in route.shares)
                message = (
                    f"`after_fire` lets the plan choose among {options} "
                    f"for {burnt}, but this fire comes before the plan; add `becomes`"
                )
                problems.setdefault(row, scenario.problem(message, "burns", row))
        if problems:
            raise ScenarioError([problems[row] for row in sorted(problems)])
