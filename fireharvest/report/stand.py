"""The report of `stand`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fireharvest.forest.arrays import Bools, Floats, Forest, Ints
from fireharvest.forest.stand import best_stands, fire_adjusted_yields
from fireharvest.report import parts
from fireharvest.report.parts import (
    Chart,
    Record,
    ScenarioReport,
    Series,
    Table,
    View,
    labels,
    numbers,
)
from fireharvest.words import amount

TABLES = ("stand_values", "rotations", "yields")
MOST_STRATA_IN_FULL = 3
MOST_STRATA_LISTED = 80
MOST_COLOURS = 6


@dataclass(frozen=True)
class Stand:
    value: Floats  # (S, k); NaN with no discounting
    yields: Floats  # (S, k)
    cutting_age: Floats  # (S,); NaN if it is never cut


@dataclass
class StandReport(ScenarioReport):
    forest: Forest
    strata: Ints
    period: int  # from 0

    def __post_init__(self) -> None:
        self.table_names = TABLES
        self.fire = self._stand(self.forest)
        self.no_fire = self._stand(replace(self.forest, burn=self.forest.burn * 0))
        self.names = parts.stratum_names(self.forest)

    def _stand(self, forest: Forest) -> Stand:
        yields = fire_adjusted_yields(forest, forest.burn[self.period])
        cut: Bools
        if forest.alpha < 1:
            best = best_stands(forest, self.period)
            value, cut = best.value, best.cut
        else:  # values are infinite, and the best age is that of the highest yield
            possible = yields * forest.cuttable[self.period]
            value, cut = yields * np.nan, (possible > 0) & (possible == possible.max(1)[:, None])
        return Stand(value, yields, np.where(cut.any(1), forest.ages[cut.argmax(1)], np.nan))

    def summary(self) -> Record:
        return {"name": self.title, "period": self.period + 1, "objective_unit": self.unit}

    def _by_class(self, **figures: Floats) -> Table:
        s, i = (
            axis.ravel()
            for axis in np.meshgrid(self.strata, range(len(self.forest.ages)), indexing="ij")
        )
        return {
            **parts.stratum_columns(self.forest, s),
            "age": parts.ages_of(self.forest)[i],
            **{name: figure[s, i] for name, figure in figures.items()},
        }

    @cached_property
    def stand_values(self) -> Table:
        return self._by_class(value=self.fire.value, value_no_fire=self.no_fire.value)

    @cached_property
    def yields(self) -> Table:
        return self._by_class(
            volume=self.forest.volume,
            yield_per_year=self.fire.yields,
            yield_per_year_no_fire=self.no_fire.yields,
        )

    @cached_property
    def rotations(self) -> Table:
        table = parts.stratum_columns(self.forest, self.strata)
        for suffix, stand in (("", self.fire), ("_no_fire", self.no_fire)):
            yields = stand.yields[self.strata]
            peak = np.where(yields.any(1), self.forest.ages[yields.argmax(1)], np.nan)
            table[f"cutting_age{suffix}"] = stand.cutting_age[self.strata]
            table[f"land_value{suffix}"] = stand.value[self.strata, 0]
            table[f"max_yield_age{suffix}"] = peak
            table[f"max_yield_per_year{suffix}"] = yields.max(1)
        return table

    def _ranked(self, most: int) -> Ints:
        """The largest strata, with those that may be cut first."""
        forest = self.forest
        area = forest.inventory.sum(1) + forest.unroaded.sum((0, 2)) + 1
        area += forest.total_area * forest.cuttable[self.period].any(1)
        return self.strata[parts.largest(area[self.strata], most)]

    def findings(self) -> list[str]:
        found = []
        for s in self._ranked(MOST_STRATA_IN_FULL):
            age, best, unburnt = (
                self.fire.cutting_age[s],
                self.fire.yields[s],
                self.no_fire.yields[s],
            )
            advice = "is never cut" if np.isnan(age) else f"is best cut at age {age:g}"
            loss = ""
            if best.max() < unburnt.max():
                loss = f", against {amount(unburnt.max())} without fire"
            found.append(f"Managed alone, {self.names[s]} {advice}.")
            if best.any():
                is_allowed = self.forest.cuttable[self.period, s, best.argmax()]
                found[-1] += (
                    f" Its highest long-run yield is {amount(best.max())} m3/ha a year{loss}."
                    f" That takes cutting at {self.forest.ages[best.argmax()]:g}"
                    + ("." if is_allowed else ", which the harvest rules forbid.")
                )
        if self.forest.alpha == 1:
            found.append("With no discounting there are no stand values, so ages go by yield.")
        return found

    def views(self) -> Iterator[View]:
        rows, unit = self._ranked(MOST_STRATA_LISTED), f"{self.unit}/ha"
        columns = [parts.text("Stratum", [self.names[s] for s in rows])]
        stands = (self.fire, self.no_fire)
        for header, figures, decimals in (
            ("Cut at\nyears", [stand.cutting_age for stand in stands], 0),
            (f"Land value\n{unit}", [stand.value[:, 0] for stand in stands], None),
            ("Top yield\nm3/ha/yr", [stand.yields.max(1) for stand in stands], 2),
        ):
            columns.append(numbers(header, figures[0][rows], decimals))
            columns.append(numbers("if no\nfire", figures[1][rows], decimals))
        note = parts.and_the_rest(len(rows), len(self.strata), "strata")
        if len(rows) > MOST_STRATA_IN_FULL:
            note = f"{note} --type and --region show a stratum by age.".strip()
        note = f"Top yield is over all ages, even those that may not be cut. {note}".strip()
        yield View(f"Best rotations, at the settings of period {self.period + 1}", columns, note)
        for s in rows if len(rows) <= MOST_STRATA_IN_FULL else ():
            by_age = [
                labels("Age\nyears", self.forest.ages.tolist()),
                numbers("Volume\nm3/ha", self.forest.volume[s]),
                numbers(f"Stand value\n{unit}", self.fire.value[s]),
                numbers("if no\nfire", self.no_fire.value[s]),
                numbers("Yield if cut then\nm3/ha/yr", self.fire.yields[s], 3),
                numbers("if no\nfire", self.no_fire.yields[s], 3),
            ]
            yield View(f"{self.names[s]} by age", by_age)

    def charts(self) -> Iterator[Chart]:
        ages, rows = self.forest.ages, self._ranked(MOST_STRATA_LISTED)

        def lines(figure: Floats) -> list[Series]:
            rest = f"{len(rows) - MOST_COLOURS} other strata"
            return [
                *(Series(rest, ages, figure[s], "faint", None) for s in rows[MOST_COLOURS:]),
                *(
                    Series(self.names[s], ages, figure[s], colour=c)
                    for c, s in enumerate(rows[:MOST_COLOURS])
                ),
            ]

        panels = {"With fire": lines(self.fire.yields), "Without fire": lines(self.no_fire.yields)}
        title = "Long-run yield by rotation age"
        yield Chart(title, "Rotation age (years)", "m³ per hectare a year", panels)
        if self.forest.alpha < 1:
            panels = {
                "With fire": lines(self.fire.value),
                "Without fire": lines(self.no_fire.value),
            }
            y_label = f"{self.unit.replace('m3', 'm³')} per hectare"
            yield Chart("Stand value by age", "Age (years)", y_label, panels)
