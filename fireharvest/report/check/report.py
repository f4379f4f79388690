"""The report of `check`: what was understood."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fireharvest.fire.levels import Levels
from fireharvest.forest.arrays import Forest, Ints, add_up
from fireharvest.forest.reach import decided_states
from fireharvest.forest.size import choose_method
from fireharvest.report import parts
from fireharvest.report.assumptions import assumptions
from fireharvest.report.burns import burns_findings, burns_summary
from fireharvest.report.check import fire_rates
from fireharvest.report.check.opening_shares import OpeningShares
from fireharvest.report.parts import (
    Column,
    Record,
    ScenarioReport,
    Table,
    View,
    labels,
    numbers,
    text,
)
from fireharvest.words import amount, count, natural_order

OPTIONAL = ("area_by_zone", "opening_shares", "fire_by_period", "fire_levels")
TABLES = ("area_by_type", "area_by_region", "area_by_age", "fire", *OPTIONAL)
MOST_ROWS = 40


@dataclass
class CheckReport(ScenarioReport):
    forest: Forest

    def __post_init__(self) -> None:
        self.table_names = TABLES
        self.land = np.array([self.forest.inventory, self.forest.unroaded.sum(0)])
        self._shares = OpeningShares(self.forest)
        self._levels = Levels.of(self.scenario, self.forest)
        self._has_trend = bool(self.scenario.settings.fire.trends)

    def is_unused(self, name: str) -> bool:
        return name in OPTIONAL and not parts.row_count(self.table(name))

    @cached_property
    def size(self) -> Record:
        forest, states = self.forest, decided_states(self.forest)
        return {
            "periods": forest.periods,
            "strata": len(forest.strata),
            "age_classes": len(forest.ages),
            "states": int(states.sum()),
            "harvest_decisions": int((states[:-1] & forest.cuttable).sum()),
            "method": choose_method(forest),
        }

    def summary(self) -> Record:
        return {
            "name": self.title,
            "status": "valid",
            "inventory_rows": len(self.scenario.inventory.area),
            "total_area": float(self.land.sum()),
            "roaded_area": float(self.land[0].sum()),
            "unroaded_area": float(self.land[1].sum()),
            "growing_stock": float((self.land * self.forest.volume).sum()),
            "growing_stock_at_true_ages": self.forest.stock_at_true_ages,
            **burns_summary(self.forest),
            **self.size,
        }

    def _areas(self, key: str, names: Any, group: Ints, axis: int) -> Table:
        roaded, unroaded = add_up(group, self.land.sum(axis + 1), len(names))
        stock = add_up(group, (self.land.sum(0) * self.forest.volume).sum(axis), len(names))
        return {
            key: np.array(names, object),
            "area": roaded + unroaded,
            "roaded_area": roaded,
            "unroaded_area": unroaded,
            "growing_stock": stock,
        }

    @cached_property
    def area_by_type(self) -> Table:
        return self._areas("type", *parts.groups_of(self.forest, "type"), axis=1)

    @cached_property
    def area_by_region(self) -> Table:
        return self._areas("region", *parts.groups_of(self.forest, "region"), axis=1)

    @cached_property
    def area_by_age(self) -> Table:
        ages = parts.ages_of(self.forest).tolist()
        return self._areas("age", ages, np.arange(len(ages)), axis=0)

    @cached_property
    def area_by_zone(self) -> Table:
        """Zones overlap, so each one's rows add up to the whole forest."""
        no_rows = {key: column[:0] for key, column in self._of_zone("region").items()}
        tables = [no_rows, *map(self._of_zone, self.forest.zones)]
        return {key: np.concatenate([table[key] for table in tables]) for key in no_rows}

    def _of_zone(self, zone: str) -> Table:
        table = self._areas("value", *parts.groups_of(self.forest, zone), axis=1)
        values = table["value"].tolist()
        order = sorted(range(len(values)), key=lambda v: (not values[v], natural_order(values[v])))
        return {"zone": np.full(len(values), zone, object)} | {k: table[k][order] for k in table}

    @cached_property
    def fire(self) -> Table:
        return fire_rates.fire_table(self.forest)

    @cached_property
    def _rates(self) -> Table:
        return fire_rates.rate_by_period(self.forest)

    @property
    def fire_by_period(self) -> Table:
        return {key: rates[: None if self._has_trend else 0] for key, rates in self._rates.items()}

    @property
    def fire_levels(self) -> Table:
        return fire_rates.levels_table(self._levels, self._rates["annual_rate"][0])

    @property
    def opening_shares(self) -> Table:
        return self._shares.table

    def findings(self) -> list[str]:
        summary = self.summary()
        rows = count(summary["inventory_rows"], "inventory row")
        in_classes, true = summary["growing_stock"], self.forest.stock_at_true_ages
        moved, after = "", " after the burns" * bool(summary["killed_area"])
        if true and (change := round(in_classes / true - 1, 3)):
            moved = f": the classes {'add' if change > 0 else 'take off'} {abs(change):.1%}"
        return [
            f"The scenario is valid: {amount(summary['total_area'])} ha and "
            f"{amount(summary['growing_stock'])} m3{after}, from {rows}.",
            f"Growing stock is {amount(in_classes)} m3 in age classes, and {amount(true)} m3 at "
            f"the stands' true ages{moved}.",
            *burns_findings(self.forest),
            *self._shares.findings(),
            f"Model size: {count(summary['strata'], 'stratum', 'strata')}, "
            f"{count(summary['states'], 'area balance')} and "
            f"{count(summary['harvest_decisions'], 'harvest decision')}, "
            f"for --method {summary['method']}.",
        ]

    def views(self) -> Iterator[View]:
        yield _largest_areas("type", self.area_by_type["type"], self.area_by_type)
        yield _largest_areas("region", self.area_by_region["region"], self.area_by_region)
        for zone in self.forest.zones:
            table = self._of_zone(zone)
            yield _largest_areas(zone, [parts.group_name(zone, v) for v in table["value"]], table)
        ages = labels("Age\nyears", self.area_by_age["age"])
        yield View("Area by age", [ages, *_area_columns(self.area_by_age)])
        yield from self._shares.views()
        yield fire_rates.fire_view(self.forest, self.fire, self._has_trend)
        if self._has_trend:
            yield fire_rates.period_view(self.scenario, self.fire_by_period)
        if not self.is_unused("fire_levels"):
            yield fire_rates.levels_view(self._levels, self.fire_levels)
        topics, settings = zip(*assumptions(self.scenario), strict=True)
        yield View("Settings", [labels("Topic", topics), text("As understood", settings)])


def _largest_areas(kind: str, names: Any, table: Table) -> View:
    rows = np.arange(len(names))
    if len(rows) > MOST_ROWS:
        rows = parts.largest(table["area"], MOST_ROWS)
    columns = [
        text(kind[0].upper() + kind[1:], [names[row] for row in rows]),
        *_area_columns({key: column[rows] for key, column in table.items()}),
    ]
    noun = f"{kind}s" if kind in ("type", "region") else "values"
    return View(f"Area by {kind}", columns, parts.and_the_rest(len(rows), len(names), noun))


def _area_columns(table: Table) -> list[Column]:
    return [
        numbers("Roaded\nha", table["roaded_area"]),
        numbers("Unroaded\nha", table["unroaded_area"]),
        numbers("Growing stock\nm3", table["growing_stock"]),
        parts.bars(table["area"], "Area"),
    ]
