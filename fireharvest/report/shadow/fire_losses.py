"""What fire costs a plan, and where."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fireharvest.forest.arrays import Floats, Ints, add_up
from fireharvest.report import parts
from fireharvest.report.parts import MOST_ROWS, Table, View, numbers, shares, text
from fireharvest.solver.losses import HectareValues, hectare_values
from fireharvest.words import amount, period_ranges

if TYPE_CHECKING:
    from fireharvest.solver.plan import Plan


@dataclass
class FireLosses:
    plan: "Plan"
    unit: str  # of the objective
    periods: Sequence[int]  # from 0
    strata: Ints
    measure: str

    def __post_init__(self) -> None:
        self.forest = forest = self.plan.forest
        self.burning = np.array([t for t in self.periods if t < forest.periods], np.intp)
        places = [forest.strata[s].label[:-1] for s in self.strata]
        position = {place: at for at, place in enumerate(dict.fromkeys(places))}
        self.place_of = np.array([position[place] for place in places], np.intp)
        self.examples = self.strata[np.unique(self.place_of, return_index=True)[1]]

    @cached_property
    def hectares(self) -> HectareValues:
        return hectare_values(self.plan)

    @cached_property
    def per_hectare(self) -> Floats:
        """(N+1, S, k) of roaded land. Nothing burns after the last period."""
        return np.array([*self.hectares.fire_loss[:, 0], self.forest.volume * np.nan])

    @cached_property
    def sums(self) -> tuple[Floats, Floats, Floats]:
        """(periods, places): the area burnt, its loss, and that in present value."""
        burnt, chosen = self.hectares.burnt, np.ix_(self.burning, self.strata)
        area, value = (
            add_up(self.place_of, figure.sum((1, 3))[chosen], len(self.examples))
            for figure in (burnt, burnt * self.hectares.fire_loss)
        )
        return area, value, value * self.forest.weights[self.burning, None]

    @cached_property
    def table(self) -> Table:
        area, value, present = self.sums
        rows = t, place = np.nonzero(area)
        names = parts.stratum_columns(self.forest, self.examples[place])
        return {
            "period": self.burning[t] + 1,
            **{key: column for key, column in names.items() if key != "type"},
            "burnt_area": area[rows],
            "value": value[rows],
            "present_value": present[rows],
        }

    @cached_property
    def place_names(self) -> list[str]:
        """By the region and zones in which the places differ."""
        names = parts.stratum_columns(self.forest, self.examples)
        keys = [key for key in names if key != "type" and len(set(names[key])) > 1]
        return [
            ", ".join(f"{key} {names[key][at]}" if names[key][at] else f"no {key}" for key in keys)
            or "no zone"
            for at in range(len(self.examples))
        ]

    def findings(self) -> Iterator[str]:
        area, value, present = (figure.sum(0) for figure in self.sums)
        if not area.any():
            return
        scope = " on this land" * (len(self.strata) < len(self.forest.strata))
        if len(self.burning) < self.forest.periods:
            scope += f" in {period_ranges(self.burning + 1)}"
        total = present.sum()
        verb = "be worth" if total >= 0 else "cost"
        words = f"A tenth less fire{scope} would {verb} about {amount(abs(total) / 10)} "
        words += self.measure
        if len(area) > 1 and total > 0:
            most, dearest = present.argmax(), (value / np.where(area, area, np.inf)).argmax()
            words += f", most of all in {self.place_names[most]} ({amount(present[most] / 10)})"
            if dearest != most:
                words += f". A burnt hectare loses most in {self.place_names[dearest]}"
        yield f"{words}."

    def views(self) -> Iterator[View]:
        area, value, present = (figure.sum(0) for figure in self.sums)
        if np.count_nonzero(area) < 2:
            return
        rows = np.flatnonzero(area)
        rows = rows[np.argsort(-present[rows], kind="stable")][:MOST_ROWS]
        total = "Present value" if self.forest.alpha < 1 else "Whole loss"
        columns = [
            text("Place", [self.place_names[row] for row in rows]),
            numbers("Burnt\nha/yr", area[rows] / len(self.burning) / self.forest.period_years),
            numbers(f"Mean loss\n{self.unit}/ha", value[rows] / area[rows]),
            numbers(f"{total}\n{self.unit}", present[rows]),
        ]
        if present.min() >= 0 and present.any():
            columns.append(shares("Share", present[rows] / present.sum()))
        note = "Losses are at the margin, net of salvage, and include unroaded land. "
        note += parts.and_the_rest(len(rows), int(np.count_nonzero(area)), "places")
        yield View(f"Fire losses in {period_ranges(self.burning + 1)}", columns, note.strip())
