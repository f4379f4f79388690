"""The report of `check`: what was understood."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fireharvest.forest.arrays import Forest, Ints, add_up
from fireharvest.forest.reach import decided_states
from fireharvest.forest.size import choose_method
from fireharvest.report import parts
from fireharvest.report.assumptions import assumptions
from fireharvest.report.parts import (
    Record,
    ScenarioReport,
    Table,
    View,
    labels,
    numbers,
    shares,
    text,
)
from fireharvest.words import amount, count, listing

TABLES = ("area_by_type", "area_by_region", "area_by_age", "fire")
MOST_ROWS = 40


@dataclass
class CheckReport(ScenarioReport):
    forest: Forest

    def __post_init__(self) -> None:
        self.table_names = TABLES
        self.land = np.array([self.forest.inventory, self.forest.unroaded.sum(0)])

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
    def fire(self) -> Table:
        """For each stratum, the runs of periods and ages that share a probability."""
        forest, ages, rows = self.forest, parts.ages_of(self.forest).tolist(), []
        for s, (region, _, timber) in enumerate(forest.strata):
            for t, last_period in _runs(forest.burn[:, s]):
                for i, last_class in _runs(forest.burn[t, s]):
                    p = float(forest.burn[t, s, i])
                    annual = 1 - (1 - p) ** (1 / forest.period_years)
                    rows.append(
                        (
                            region,
                            timber,
                            t + 1,
                            last_period + 1,
                            ages[i],
                            ages[last_class],
                            p,
                            annual,
                        )
                    )
        names = ("region", "type", "from_period", "to_period", "from_age", "to_age")
        columns = np.array(rows, object).T
        return dict(zip((*names, "period_rate", "annual_rate"), columns, strict=True))

    def findings(self) -> list[str]:
        summary = self.summary()
        rows = count(summary["inventory_rows"], "inventory row")
        return [
            f"The scenario is valid: {amount(summary['total_area'])} ha and "
            f"{amount(summary['growing_stock'])} m3, from {rows}.",
            f"Model size: {count(summary['strata'], 'stratum', 'strata')}, "
            f"{count(summary['states'], 'area balance')} and "
            f"{count(summary['harvest_decisions'], 'harvest decision')}, "
            f"for --method {summary['method']}.",
        ]

    def views(self) -> Iterator[View]:
        for key in ("type", "region", "age"):
            table = self.table(f"area_by_{key}")
            rows, note = np.arange(len(table[key])), ""
            if key != "age" and len(rows) > MOST_ROWS:
                rows = parts.largest(table["area"], MOST_ROWS)
                note = parts.and_the_rest(len(rows), len(table[key]), f"{key}s")
            names = table[key][rows]
            columns = [
                labels("Age\nyears", names) if key == "age" else text(key.capitalize(), names),
                numbers("Roaded\nha", table["roaded_area"][rows]),
                numbers("Unroaded\nha", table["unroaded_area"][rows]),
                numbers("Growing stock\nm3", table["growing_stock"][rows]),
                parts.bars(table["area"][rows], "Area"),
            ]
            yield View(f"Area by {key}", columns, note)
        yield self._fire_view()
        topics, settings = zip(*assumptions(self.scenario), strict=True)
        yield View("Settings", [labels("Topic", topics), text("As understood", settings)])

    def _fire_view(self) -> View:
        names = dict(
            zip(
                ((s.region, s.type) for s in self.forest.strata),
                parts.stratum_names(self.forest),
                strict=True,
            )
        )
        alike: dict[tuple[Any, ...], list[str]] = {}
        for region, timber, *rest in zip(*self.fire.values(), strict=True):
            alike.setdefault(tuple(rest), []).append(names[region, timber])
        rows = list(alike)[:MOST_ROWS]
        columns = [
            text(
                "Strata",
                ["all" if len(alike[r]) == len(names) else listing(alike[r], 6) for r in rows],
            ),
            labels("Periods", [f"{row[0]}-{row[1]}" for row in rows]),
            labels("Ages\nyears", [f"{row[2]:g}-{row[3]:g}" for row in rows]),
            shares("Burns in\na period", [row[4] for row in rows], ".3%"),
            shares("Burns in\na year", [row[5] for row in rows], ".3%"),
        ]
        note = f"The first {len(rows)} of {len(alike):,}. --format json gives them all."
        return View("Fire probabilities", columns, note * (len(alike) > len(rows)))


def _runs(values: Any) -> Iterator[tuple[int, int]]:
    """The first and last position of each run of equal rows."""
    changes = (values[1:] != values[:-1]).reshape(len(values) - 1, values[0].size).any(1)
    starts = [0, *(np.flatnonzero(changes) + 1).tolist()]
    return zip(starts, [*(start - 1 for start in starts[1:]), len(values) - 1], strict=True)
