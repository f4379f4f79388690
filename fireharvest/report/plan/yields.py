"""A plan's named yields: cut, salvaged and standing."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fireharvest.forest.arrays import Floats, weighted_sum
from fireharvest.report import parts
from fireharvest.report.parts import MOST_ROWS, Chart, Series, Table, View, labels, numbers
from fireharvest.words import amount, listing

if TYPE_CHECKING:
    from fireharvest.solver.plan import Plan

STATES = ("cut", "salvaged", "standing")


@dataclass
class Yields:
    plan: "Plan"

    def __post_init__(self) -> None:
        self.forest = self.plan.forest
        self.names = list(self.forest.yields)
        self.periods = np.arange(1, self.forest.periods + 1)

    @cached_property
    def amounts(self) -> Floats:
        """(N, names, STATES)."""
        amounts = np.zeros((self.forest.periods, len(self.names), len(STATES)))
        for t, step in enumerate(self.plan.course.steps if self.names else ()):
            areas = np.array([step.taken(self.forest, t), step.salvaged, step.before.standing])
            amounts[t] = [weighted_sum(areas, curve) for curve in self.forest.yields.values()]
        return amounts

    @cached_property
    def table(self) -> Table:
        return {
            "period": np.repeat(self.periods, len(self.names)),
            "name": np.tile(np.array(self.names, object), len(self.periods)),
            **{state: self.amounts[..., at].ravel() for at, state in enumerate(STATES)},
        }

    def views(self) -> Iterator[View]:
        if not (shown := self.names[:MOST_ROWS]):
            return
        columns = [
            numbers(f"{name}\n{state}", self.amounts[:, y, at])
            for y, name in enumerate(shown)
            for at, state in enumerate(STATES)
            if state != "salvaged" or self.amounts[:, y, at].any()
        ]
        land, curves = self.plan.course.steps[-1].after.standing, self.forest.yields
        left = listing(f"{n} {amount(float(weighted_sum(land, curves[n])))}" for n in shown)
        note = (
            f"Each is in its own unit, and stands at the start of the period. At the end: {left}."
        )
        if len(shown) < len(self.names):
            note += f" --format json or --out gives all {len(self.names)} yields."
        yield View("Named yields by period", [labels("Period", self.periods), *columns], note)

    def charts(self) -> Iterator[Chart]:
        x, x_label = self.periods, parts.period_axis(self.forest)
        for y, name in enumerate(self.names[:MOST_ROWS]):
            cut, salvaged, standing = self.amounts[:, y].T
            taken = [Series("Cut", x, cut, "bar"), Series("Salvaged", x, salvaged, "bar", 1)]
            panels = {
                "Taken in the period": taken[: 1 + bool(salvaged.any())],
                "Standing at its start": [Series("Standing", x, standing, colour=2)],
            }
            yield Chart(f"Yield: {name}", x_label, "In its own unit", panels, as_menu=True)
