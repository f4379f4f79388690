"""The report of `stand`."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fireharvest.forest.arrays import Bools, Floats, Forest, Ints
from fireharvest.forest.stand import BestStands, best_stands, fire_adjusted_yields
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
from fireharvest.report.stand.regimes import Regimes
from fireharvest.words import amount

TABLES = ("stand_values", "rotations", "yields", "regimes")
MOST_STRATA_IN_FULL = 3
MOST_STRATA_LISTED = 80
MOST_COLOURS = 6


@dataclass(frozen=True)
class Stand:
    value: Floats  # (S, k); NaN with no discounting
    yields: Floats  # (S, k)
    cutting_age: Floats  # (S,); NaN if it is never cut
    best: BestStands | None  # None with no discounting
    regimes: Regimes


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
        best = best_stands(forest, self.period) if forest.alpha < 1 else None
        cut: Bools
        if best:
            value, cut = best.value, best.cut
        else:  # values are infinite, and the best age is that of the highest yield
            possible = yields * forest.cuttable[self.period]
            value, cut = yields * np.nan, (possible > 0) & (possible == possible.max(1)[:, None])
        cutting_age = np.where(cut.any(1), forest.ages[cut.argmax(1)], np.nan)
        regimes = Regimes(forest, self.period, best, self.strata)
        for s, regime in regimes.of.items():
            cutting_age[s] = regime.cutting_age
        return Stand(value, yields, cutting_age, best, regimes)

    def is_unused(self, name: str) -> bool:
        return name == "regimes" and not self.fire.regimes.of

    @property
    def _leaves_out(self) -> str:
        """What the yields take no account of."""
        unseen = ["treatments"] * (len(self.forest.actions) > 1)
        return " and ".join(unseen + ["succession"] * bool(self.forest.succession[self.period]))

    def _best_actions(self, stand: Stand) -> NDArray[Any]:
        """(S, k) names, and None where a class is best left alone or there are no values."""
        if not stand.best:
            return np.full(stand.value.shape, None)
        names, acts = [action.name for action in self.forest.actions], stand.best.acts
        return np.array([*names, None], object)[np.where(acts.any(0), acts.argmax(0), -1)]

    def summary(self) -> Record:
        return {"name": self.title, "period": self.period + 1, "objective_unit": self.unit}

    def _by_class(self, **figures: NDArray[Any]) -> Table:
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
        return self._by_class(
            value=self.fire.value,
            value_no_fire=self.no_fire.value,
            action=self._best_actions(self.fire),
            action_no_fire=self._best_actions(self.no_fire),
        )

    @cached_property
    def regimes(self) -> Table:
        return self.fire.regimes.table()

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
        area += forest.total_area * forest.allowed(self.period).any((0, 2))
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
            if (regime := self.fire.regimes.of.get(s)) and not regime.is_plain:
                advice = f"has this best regime: {regime.words}"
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
        if self._leaves_out:
            figures = "Yields" if self.forest.alpha < 1 else "Ages and yields"
            found.append(f"{figures} are of clear-cuts alone: they leave out {self._leaves_out}.")
        return found

    def views(self) -> Iterator[View]:
        rows, unit = self._ranked(parts.most_strata(self.forest)), f"{self.unit}/ha"
        columns = [parts.text("Stratum", [self.names[s] for s in rows])]
        stands = (self.fire, self.no_fire)
        for header, figures, decimals in (
            ("Cut at\nyears", [stand.cutting_age for stand in stands], 0),
            (f"Once planted\n{unit}", [stand.value[:, 0] for stand in stands], None),
            ("Top yield\nm3/ha/yr", [stand.yields.max(1) for stand in stands], 2),
        ):
            columns.append(numbers(header, figures[0][rows], decimals))
            columns.append(numbers("if no\nfire", figures[1][rows], decimals))
        note = parts.and_the_rest(len(rows), len(self.strata), "strata")
        if len(rows) > MOST_STRATA_IN_FULL:
            note = f"{note} {parts.how_to_choose(self.forest)}".strip()
        lag = self.forest.period_years - self.forest.ages[0]
        note = (
            "Once planted is the value of the youngest class, with its planting paid for. Top "
            "yield is over all ages, even those that may not be cut. "
            + f"A plan's rotations are {lag:g} years longer, so yield a little less. " * bool(lag)
            + note
        ).strip()
        if self.fire.regimes.of:
            note += " Cut at is the age of the clear-cut in the best regime."
        yield View(f"Best rotations, at the settings of period {self.period + 1}", columns, note)
        yield from self.fire.regimes.views(rows)
        for s in rows if len(rows) <= MOST_STRATA_IN_FULL else ():
            by_age = [
                labels("Age\nyears", self.forest.ages.tolist()),
                numbers("Volume\nm3/ha", self.forest.volume[s]),
                numbers(f"Stand value\n{unit}", self.fire.value[s]),
                numbers("if no\nfire", self.no_fire.value[s]),
                numbers("Yield if cut then\nm3/ha/yr", self.fire.yields[s], 3),
                numbers("if no\nfire", self.no_fire.yields[s], 3),
            ]
            if self.fire.regimes.of:
                actions = self._best_actions(self.fire)[s]
                by_age.insert(2, parts.text("Best\naction", [name or "-" for name in actions]))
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
        note = f"Clear-cuts alone, without {self._leaves_out}." * bool(self._leaves_out)
        yield Chart(title, "Rotation age (years)", "m³ per hectare a year", panels, note=note)
        if self.forest.alpha < 1:
            panels = {
                "With fire": lines(self.fire.value),
                "Without fire": lines(self.no_fire.value),
            }
            y_label = f"{self.unit.replace('m3', 'm³')} per hectare"
            yield Chart("Stand value by age", "Age (years)", y_label, panels)
