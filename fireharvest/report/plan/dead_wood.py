"""A plan's dead wood: what is on offer, what it salvages, and what decays."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fireharvest.forest.arrays import Floats
from fireharvest.forest.dynamics import Wood
from fireharvest.report import parts
from fireharvest.report.parts import (
    DUST,
    MOST_ROWS,
    Chart,
    Series,
    Table,
    View,
    labels,
    numbers,
    text,
)
from fireharvest.words import amount

if TYPE_CHECKING:
    from fireharvest.solver.plan import Plan

COLUMNS = ("offered_volume", "salvage_volume", "lost_volume", "left_volume", "added_volume")


@dataclass
class DeadWoodUse:
    plan: "Plan"

    def __post_init__(self) -> None:
        self.forest, self.steps = self.plan.forest, self.plan.course.steps
        self.periods = np.arange(1, self.forest.periods + 1)

    @cached_property
    def wood(self) -> Wood:
        """(N, S) each."""
        by_period = [step.wood(self.forest, t) for t, step in enumerate(self.steps)]
        return Wood(*np.moveaxis(np.array(by_period), 1, 0))

    @cached_property
    def area(self) -> Floats:
        """(N, S) ha salvaged."""
        return np.array([step.salvage.sum((0, 2)) for step in self.steps])

    @cached_property
    def table(self) -> Table:
        forest, wood = self.forest, self.wood
        dust = DUST * forest.total_area * forest.best_volume
        rows = t, s = np.nonzero(wood.offered + wood.added > dust)
        return {
            "period": t + 1,
            **parts.stratum_columns(forest, s),
            **{name: volume[rows] for name, volume in zip(COLUMNS, wood, strict=True)},
            "salvage_area": self.area[rows],
        }

    def findings(self) -> Iterator[str]:
        if not self.forest.dead.slots:
            return
        salvaged, lost = self.wood.salvaged.sum(), self.wood.lost.sum()
        if whole := self.wood.offered[0].sum() + self.wood.added[:-1].sum():
            yield (
                f"Of the {amount(whole)} m3 of dead wood that come on offer over the horizon, the "
                f"plan salvages {salvaged / whole:.0%}, and {lost / whole:.0%} decays."
            )

    def views_of_now(self) -> Iterator[View]:
        if not self.forest.dead.slots or not self.area[0].any():
            return
        forest, taken, volume = self.forest, self.steps[0].salvage.sum(0), self.wood.salvaged[0]
        rows, names = parts.largest(volume, MOST_ROWS), parts.stratum_names(forest)
        spans = [parts.age_span(forest.ages[taken[s] > 0]) for s in rows]
        columns = [
            text("Stratum", [names[s] for s in rows]),
            labels("Burnt at age\nyears", spans),
            numbers("Area\nha", self.area[0, rows]),
            numbers("Volume\nm3", volume[rows]),
            parts.shares("Of what is\non offer", volume[rows] / self.wood.offered[0, rows]),
        ]
        note = parts.and_the_rest(len(rows), int((volume > 0).sum()), "strata")
        yield View("The salvage to make now", columns, note)

    def views(self) -> Iterator[View]:
        if not self.forest.dead.slots or not self.wood.offered.any():
            return
        headers = ("On offer", "Salvaged", "Decays", "Left", "Newly burnt")
        columns = [
            numbers(f"{header}\nm3", volume.sum(1), 0 if self.wood.offered.max() > 100 else None)
            for header, volume in zip(headers, self.wood, strict=True)
        ]
        note = "What is left and what is newly burnt are on offer in the next period."
        yield View("Dead wood by period", [labels("Period", self.periods), *columns], note)

    def charts(self) -> Iterator[Chart]:
        if not self.forest.dead.slots or not self.wood.offered.any():
            return
        wood = self.wood
        fates = (
            ("Salvaged", wood.salvaged, 1),
            ("Left", wood.left, 3),
            ("Decays", wood.lost, None),
        )
        series = [
            Series(name, self.periods, m3.sum(1), "bar", colour) for name, m3, colour in fates
        ]
        note = "Each bar is the dead wood on offer as its period starts."
        yield Chart(
            "Dead wood by period", parts.period_axis(self.forest), "m³", {"": series}, note=note
        )
