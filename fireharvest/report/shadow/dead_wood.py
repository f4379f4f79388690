"""What a dead hectare is worth to a plan, and what more room to salvage would be."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fireharvest.forest.arrays import Ints, add_up
from fireharvest.forest.build.limits import limit_name
from fireharvest.report import parts
from fireharvest.report.constraints import MOST_NAMED, has_price, in_places
from fireharvest.report.parts import DUST, MOST_ROWS, Table, View, numbers, text
from fireharvest.scenario.salvage import SALVAGE
from fireharvest.words import amount

if TYPE_CHECKING:
    from fireharvest.solver.plan import Plan


@dataclass
class DeadValues:
    plan: "Plan"
    unit: str  # of the objective
    periods: Sequence[int]  # from 0
    strata: Ints

    def __post_init__(self) -> None:
        self.forest = self.plan.forest
        steady = " a period" * (self.forest.objective == "steady_volume")
        self.after_figure = f" m3{steady}" * (self.unit == "m3")

    @cached_property
    def held(self) -> tuple[Ints, ...]:
        """The period, slot, stratum and class of the chosen dead hectares."""
        is_held = self.plan.dead_area > DUST * self.forest.total_area
        is_held[np.setdiff1d(np.arange(len(is_held)), self.periods)] = False
        is_held[:, :, np.setdiff1d(np.arange(len(self.forest.strata)), self.strata)] = False
        return np.nonzero(is_held)

    @cached_property
    def table(self) -> Table:
        forest, (t, slot, s, i) = self.forest, self.held
        value = self.plan.dead_values[self.held]
        return {
            "period": t + 1,
            **parts.stratum_columns(forest, s),
            "age": parts.ages_of(forest)[i],
            "burnt_in": t - slot,
            "area": self.plan.dead_area[self.held],
            "volume": forest.dead.share[self.held] * forest.volume[s, i],
            "value": value,
            "present_value": value * forest.weights[t],
        }

    @cached_property
    def first(self) -> Table:
        """The rows of the first period that has any."""
        periods = self.table["period"]
        return {key: column[periods == periods[0]] for key, column in self.table.items()}

    def findings(self) -> Iterator[str]:
        if len(self.held[0]):
            area, value = self.first["area"], self.first["value"]
            adds = "one more dead hectare adds nothing"
            if value.round(6).any():
                mean, best = amount(np.average(value, weights=area)), amount(value.max())
                adds = (
                    f"the average dead hectare adds {mean}{self.after_figure}, and the best {best}"
                )
            yield f"In period {self.first['period'][0]} {adds}."
        limits = enumerate(self.forest.limits) if self.forest.dead.slots else ()
        caps = [n for n, limit in limits if limit.treatment == [SALVAGE] and limit.max is not None]
        yield from map(self._capacity, caps[:MOST_NAMED])

    def _capacity(self, index: int) -> str:
        plan, rows, limit = self.plan, self.plan.requirements, self.forest.limits[index]
        is_cap = [(s.kind, s.index, s.key) == ("limit", index, "max") for s in rows.settings]
        own = np.flatnonzero(np.array(is_cap, bool)[rows.setting] & has_price(plan))
        unit = limit.unit if limit.counts == "volume" else f"unit of {limit.unit}"
        words = f"One more {unit} of salvage under '{limit_name(limit, index)}' would add"
        if not len(own):
            return f"{words} nothing in any period."
        values = plan.shadow_prices[own] / self.forest.weights[rows.period[own]]
        best = own[[values.argmax()]]
        return (
            f"{words} most {in_places(self.forest, rows.case[best])}in period "
            f"{rows.period[best[0]] + 1}: {amount(values.max())}{self.after_figure}."
        )

    def views(self) -> Iterator[View]:
        if not len(self.held[0]):
            return
        first, names = self.first, parts.stratum_names(self.forest)
        strata = self.held[2][: len(first["area"])]
        area, volume, worth = (
            add_up(strata, first["area"] * figure, len(names))
            for figure in (1, first["volume"], first["value"])
        )
        rows = parts.largest(volume, MOST_ROWS)
        columns = [
            text("Stratum", [names[s] for s in rows]),
            numbers("Dead\nha", area[rows]),
            numbers("Wood left\nm3/ha", volume[rows] / area[rows]),
            numbers(f"Worth\n{self.unit}/ha", worth[rows] / area[rows]),
        ]
        note = "Worth is of the wood alone, in its best use. "
        note += parts.and_the_rest(len(rows), int((volume > 0).sum()), "strata")
        title = f"The average dead hectare of each stratum in period {first['period'][0]}"
        yield View(title, columns, note.strip())
