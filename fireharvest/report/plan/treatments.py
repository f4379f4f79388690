"""The treatments that a plan makes."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fireharvest.forest.arrays import Floats, add_up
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
from fireharvest.words import amount, listing

if TYPE_CHECKING:
    from fireharvest.solver.plan import Plan

MOST_NAMED = 7


@dataclass
class Treatments:
    plan: "Plan"

    def __post_init__(self) -> None:
        self.forest = forest = self.plan.forest
        self.names = [action.name for action in forest.actions[1:]]
        area = np.array([step.acted[1:] for step in self.plan.course.steps])
        self.treated = np.nonzero(area > DUST * forest.total_area)  # period, name, stratum, class
        self.areas = area[self.treated]

    @cached_property
    def table(self) -> Table:
        forest, (t, a, s, i) = self.forest, self.treated
        takes = np.zeros(len(t))
        for at, action in enumerate(forest.actions[1:]):
            takes[a == at] = action.takes[t, s, i][a == at]
        return {
            "period": t + 1,
            "name": np.array(self.names, object)[a],
            **parts.stratum_columns(forest, s),
            "age": parts.ages_of(forest)[i],
            "area": self.areas,
            "volume": self.areas * takes * forest.volume[s, i],
        }

    @cached_property
    def area(self) -> Floats:
        return self._by_period_and_name(self.areas)

    @cached_property
    def volume(self) -> Floats:
        return self._by_period_and_name(self.table["volume"])

    def _by_period_and_name(self, amounts: Floats) -> Floats:
        shape, (t, a, _, _) = (self.forest.periods, len(self.names)), self.treated
        return add_up(t * shape[1] + a, amounts, shape[0] * shape[1]).reshape(shape)

    def findings(self) -> Iterator[str]:
        if not self.names:
            return
        now = [
            f"{amount(self.area[0, a])} ha of '{self.names[a]}'"
            for a in parts.largest(self.area[0], len(self.names))
        ]
        words = f"Treatments in period 1: {listing(now, MOST_NAMED) or 'none'}."
        if unused := [f"'{self.names[a]}'" for a in np.flatnonzero(~self.area.any(0))]:
            words += f" Never chosen: {listing(unused, MOST_NAMED)}."
        yield words

    def views_of_now(self) -> Iterator[View]:
        t, a, s, i = self.treated
        if not (now := t == 0).any():
            return
        pairs, pair_of = np.unique(np.stack([a[now], s[now]], 1), axis=0, return_inverse=True)
        area = add_up(pair_of, self.areas[now], len(pairs))
        volume = add_up(pair_of, self.table["volume"][now], len(pairs))
        rows, strata = parts.largest(area, MOST_ROWS), parts.stratum_names(self.forest)
        ages = self.forest.ages[i[now]]
        columns = [
            text("Treatment", [self.names[pairs[row, 0]] for row in rows]),
            text("Stratum", [strata[pairs[row, 1]] for row in rows]),
            labels("Age classes\nyears", [parts.age_span(ages[pair_of == row]) for row in rows]),
            numbers("Area\nha", area[rows]),
            numbers("Volume\nm3", volume[rows]),
        ]
        note = parts.and_the_rest(len(rows), len(pairs), "rows")
        yield View("The treatments to make now", columns, note, keys=2)

    def views(self) -> Iterator[View]:
        if len(shown := parts.largest(self.area.sum(0), MOST_ROWS)):
            columns = [
                labels("Period", range(1, self.forest.periods + 1)),
                *(numbers(f"{self.names[a]}\nha", self.area[:, a]) for a in shown),
                numbers("Volume taken\nm3", self.volume.sum(1)),
            ]
            note = parts.and_the_rest(len(shown), int(self.area.any(0).sum()), "treatments")
            yield View("Treatments by period", columns, note)

    def charts(self) -> Iterator[Chart]:
        if not len(top := parts.largest(self.area.sum(0), MOST_NAMED)):
            return
        x = np.arange(1, self.forest.periods + 1)
        series = [Series(self.names[a], x, self.area[:, a], "bar", c) for c, a in enumerate(top)]
        if (rest := np.delete(self.area, top, 1).sum(1)).any():
            series.append(Series("Other treatments", x, rest, "bar", None))
        # One series gets no legend.
        note = f"The only treatment chosen is '{series[0].name}'." * (len(series) == 1)
        x_label = parts.period_axis(self.forest)
        yield Chart("Treatments by period", x_label, "Hectares treated", {"": series}, note=note)
