"""The inventory and the land changes, put into strata and classes."""

from dataclasses import dataclass

import numpy as np

from fireharvest.forest.arrays import Floats, Ints, Removal, Stratum, add_up
from fireharvest.forest.build.classes import AgeClasses
from fireharvest.forest.build.growth import Adjustment
from fireharvest.forest.rules import Grid
from fireharvest.scenario.curves import read_off
from fireharvest.scenario.load import Scenario
from fireharvest.scenario.schema import LandChange


@dataclass(frozen=True)
class Holdings:
    """The inventory's rows that hold land, and the stratum of each."""

    rows: Ints
    strata: list[Stratum]  # each of them once
    position: Ints  # (rows,) in `strata`

    @classmethod
    def of(cls, scenario: Scenario) -> "Holdings":
        inventory, rows = scenario.inventory, np.flatnonzero(scenario.inventory.area > 0)
        columns = [inventory.region, *inventory.zones, inventory.type]
        zones = ([*values, ""] for values in scenario.zones.values())  # a blank has code -1
        names = [scenario.regions, *zones, list(scenario.settings.volume_curves)]
        key, count = np.zeros(len(rows), np.intp), 1
        for column, known in zip(columns, names, strict=True):
            if count * len(known) > 2**62:
                distinct, key = np.unique(key, return_inverse=True)
                count = len(distinct)
            key, count = key * len(known) + column[rows] % len(known), count * len(known)
        distinct, position = np.unique(key, return_inverse=True)
        one_of_each = np.zeros(len(distinct), np.intp)
        one_of_each[position] = rows
        codes = zip(*(column[one_of_each].tolist() for column in columns), strict=True)
        labels = ([known[code] for known, code in zip(names, row, strict=True)] for row in codes)
        return cls(rows, [Stratum(at[0], tuple(at[1:-1]), at[-1]) for at in labels], position)


@dataclass(frozen=True)
class Placing:
    """Where each inventory row that holds land lies in the forest's arrays."""

    rows: Ints  # of the inventory
    lot: Ints  # in `Forest.unroaded`, or -1 for roaded land
    stratum: Ints
    age_class: Ints
    older_share: Floats  # of the row's area that is in the next class instead
    roaded_in: Ints  # (lots,)

    @classmethod
    def of(
        cls, scenario: Scenario, grid: Grid, classes: AgeClasses, held: Holdings | None = None
    ) -> "Placing":
        inventory, settings = scenario.inventory, scenario.settings
        held = held or Holdings.of(scenario)
        stratum = np.array([grid.index[s] for s in held.strata], np.intp)[held.position]

        never = grid.periods + 1
        roading = settings.roading.values()
        # The last entry serves rows with no label.
        by_label = np.array([*(min(t, never) if isinstance(t, int) else never for t in roading), 0])
        period = by_label[inventory.access[held.rows]]
        lots = np.flatnonzero(np.bincount(period)[1:])
        lot = np.where(period > 0, np.searchsorted(lots, period - 1), -1)

        age = inventory.age[held.rows]
        if settings.horizon.inventory_ages == "split":
            return cls(held.rows, lot, stratum, *classes.either_side(age), lots)
        return cls(held.rows, lot, stratum, classes.holding(age), np.zeros(len(age)), lots)

    def land(self, scenario: Scenario, grid: Grid) -> tuple[Floats, Floats]:
        """The roaded and the unroaded area."""
        shape = (len(self.roaded_in) + 1, *grid.shape)
        cell = np.ravel_multi_index((self.lot + 1, self.stratum, self.age_class), shape)
        area, size = scenario.inventory.area[self.rows], int(np.prod(shape))
        land = add_up(cell, area * (1 - self.older_share), size)
        land[1:] += add_up(cell, area * self.older_share, size)[:-1]
        return land.reshape(shape)[0], land.reshape(shape)[1:]

    def of_rows(self, by_class: Floats) -> Floats:
        """(rows,) from (S, k): the mean over the one or two classes that each row lies in."""
        older = np.minimum(self.age_class + 1, by_class.shape[1] - 1)
        own = by_class[self.stratum, self.age_class]
        return np.asarray(own + self.older_share * (by_class[self.stratum, older] - own))

    def stock_at_true_ages(self, scenario: Scenario, grid: Grid, burnt: Floats) -> float:
        """Without the (S, k) share that `burns` killed."""
        inventory, curves = scenario.inventory, scenario.settings.volume_curves
        growth = Adjustment.of(scenario.settings.growth, grid)
        age = inventory.age[self.rows] - growth.delay[self.stratum]
        area = inventory.area[self.rows] * growth.factor[self.stratum]
        if burnt.any():
            area *= 1 - self.of_rows(burnt)
        types = inventory.type[self.rows]
        by_type = np.split(np.argsort(types), np.bincount(types, minlength=len(curves)).cumsum())
        return float(
            sum(
                (area[rows] * read_off(curve, age[rows])).sum()
                for curve, rows in zip(curves.values(), by_type, strict=False)
                if len(rows)
            )
        )


def changes_in_horizon(scenario: Scenario) -> dict[int, LandChange]:
    """By row of `land_changes`."""
    changes, last = scenario.settings.land_changes, scenario.settings.horizon.periods
    return {row: c for row, c in enumerate(changes) if c.area and c.period <= last}


def stratum_of(scenario: Scenario, change: LandChange) -> Stratum:
    zones = tuple(change.zone.get(zone, "") for zone in scenario.zones)
    return Stratum(change.region or scenario.regions[0], zones, change.type)


def land_changes(
    scenario: Scenario, grid: Grid, classes: AgeClasses
) -> tuple[Floats, list[Removal]]:
    """The (N or 1, S, k) additions, and the removals."""
    changes = changes_in_horizon(scenario)
    additions, removals = np.zeros((grid.periods if changes else 1, *grid.shape)), []
    for row, change in changes.items():
        stratum = grid.index[stratum_of(scenario, change)]
        state = (change.period - 1, stratum, int(classes.holding(np.array(change.age))))
        if change.area > 0:
            additions[state] += change.area
        else:
            removals.append(Removal(row, *state, -change.area))
    return additions, removals
