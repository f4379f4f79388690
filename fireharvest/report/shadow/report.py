"""The report of `shadow-values`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fireharvest.forest.arrays import Floats, Ints
from fireharvest.forest.dynamics import as_shares
from fireharvest.forest.stand import stand_values
from fireharvest.report import parts
from fireharvest.report.constraints import Constraints
from fireharvest.report.parts import Chart, Series, Table, View, labels, numbers, text
from fireharvest.report.plan.report import SolvedReport
from fireharvest.report.shadow.break_even import BreakEven
from fireharvest.report.shadow.dead_wood import DeadValues
from fireharvest.report.shadow.fire_losses import FireLosses
from fireharvest.words import amount, listing

TABLES = ("shadow_values", "constraints", "fire_losses", "break_even", "dead_values")
MOST_STRATA_IN_FULL = 3
MOST_STRATA_LISTED = 80
MOST_PERIODS = 6


@dataclass
class ShadowReport(SolvedReport):
    strata: Ints | None = None  # None is all of them
    chosen_periods: Sequence[int] = ()  # from 0

    def __post_init__(self) -> None:
        self.table_names = TABLES
        self.forest = forest = self.plan.forest
        self.shown = np.arange(len(forest.strata)) if self.strata is None else self.strata
        self.periods = sorted(set(self.chosen_periods)) or list(range(forest.periods + 1))
        chosen = (self.plan, self.unit, self.periods, self.shown)
        self._constraints = Constraints(*chosen)
        self._losses = FireLosses(*chosen, self.measure)
        self._break_even = BreakEven(*chosen, self.scenario.settings.treatments)
        self._dead = DeadValues(*chosen)
        self._sections = (self._constraints, self._dead, self._losses, self._break_even)

    def is_unused(self, name: str) -> bool:
        uses = {
            "fire_losses": self.forest.burn.any(),
            "break_even": self.forest.actions[1:],
            "dead_values": self.scenario.settings.salvage.shelf_life,
        }
        return not uses.get(name, True)

    @cached_property
    def alone(self) -> Floats:
        return stand_values(self.forest, self.forest.periods - 1)

    @cached_property
    def shadow_values(self) -> Table:
        forest = self.forest
        grid = np.meshgrid(self.periods, self.shown, np.arange(len(forest.ages)), indexing="ij")
        states = t, s, i = tuple(axis.ravel() for axis in grid)
        return {
            "period": t + 1,
            **parts.stratum_columns(forest, s),
            "age": parts.ages_of(forest)[i],
            "area": self.plan.area[states],
            "value": self.plan.values[states],
            "present_value": self.plan.values[states] * forest.weights[t],
            "stand_value": self.alone[s, i],
            "fire_loss": self._losses.per_hectare[states],
        }

    @property
    def constraints(self) -> Table:
        return self._constraints.table

    @property
    def fire_losses(self) -> Table:
        return self._losses.table

    @property
    def break_even(self) -> Table:
        return self._break_even.table

    @property
    def dead_values(self) -> Table:
        return self._dead.table

    @property
    def _is_steady(self) -> bool:
        return self.forest.objective == "steady_volume"

    def findings(self) -> list[str]:
        found, t = [], self.periods[0]
        area = self.plan.area[t, self.shown]
        if total := area.sum():
            worth = (area * self.plan.values[t, self.shown]).sum() / total
            alone = (area * self.alone[self.shown]).sum() / total
            unit = " m3" * (self.unit == "m3")
            against = "" if np.isnan(alone) else f", against {amount(alone)}{unit} managed alone"
            names, of = parts.stratum_names(self.forest), ""
            if len(self.shown) < len(names):
                of = f" of {listing((names[s] for s in self.shown), 3)}"
            whole = "steady cut" if self._is_steady else "whole forest"
            unit += " a period" * self._is_steady
            found.append(
                f"In period {t + 1} the average roaded hectare{of} adds {amount(worth)}{unit} "
                f"to the {whole}{against}."
            )
        for section in self._sections:
            found += section.findings()
        return [*found, self.objective_sentence()]

    def views(self) -> Iterator[View]:
        names = parts.stratum_names(self.forest)
        if len(self.shown) <= MOST_STRATA_IN_FULL:
            for s in self.shown:
                title = f"Worth of one more hectare of {names[s]}"
                yield self._by_age(title, self.plan.values[:, s], self.alone[s])
        else:
            title = f"Worth of one more hectare, averaged over {len(self.shown):,} strata"
            yield self._by_age(title, *self._averages())
            yield self._by_stratum()
        for section in self._sections:
            yield from section.views()

    def charts(self) -> Iterator[Chart]:
        names, ages = parts.stratum_names(self.forest), self.forest.ages
        curves = {"Average of all strata": self._averages()} if len(self.shown) > 1 else {}
        size = self.plan.area[:, self.shown].sum((0, 2)) + 1
        for s in self.shown[parts.largest(size, MOST_STRATA_LISTED)]:
            curves[names[s]] = (self.plan.values[:, s], self.alone[s])
        periods = parts.spread(self.periods, MOST_PERIODS)
        panels = {
            name: [
                *(
                    Series(f"Period {t + 1}", ages, values[t], colour=c)
                    for c, t in enumerate(periods)
                ),
                *[Series("Managed alone", ages, alone, "dashed", 7)] * (self.forest.alpha < 1),
            ]
            for name, (values, alone) in curves.items()
        }
        note = "What one more hectare adds to the objective, valued in its own period."
        if self.forest.alpha < 1:
            note += (
                " Below the dashed line, constraints stop the forest from using it; above, it "
                "eases them."
            )
        y_label = f"{self.unit.replace('m3', 'm³')} per hectare"
        yield Chart("Shadow values by age and period", "Age (years)", y_label, panels, True, note)

    def _averages(self) -> tuple[Floats, Floats]:
        """Each stratum weighs as its area over the horizon, so that periods are comparable."""
        size = self.plan.area[:, self.shown].sum((0, 2))
        weight = as_shares(size, size.sum(keepdims=True), 1 / len(size))[:, None]
        values = (self.plan.values[:, self.shown] * weight).sum(1)
        return values, (self.alone[self.shown] * weight).sum(0)

    def _by_age(self, title: str, values: Floats, alone: Floats) -> View:
        periods = self.periods if self.chosen_periods else parts.spread(self.periods, MOST_PERIODS)
        unit = f"{self.unit}/ha"
        top, has_alone = np.abs(values[periods]).max(), self.forest.alpha < 1
        decimals = 0 if top >= 10_000 else 1 if top >= 10 else 3
        columns = [
            labels("Age\nyears", self.forest.ages.tolist()),
            *[numbers(f"Alone\n{unit}", alone, decimals)] * has_alone,
            *(numbers(f"Period {t + 1}\n{unit}", values[t], decimals) for t in periods),
        ]
        note = "Alone is its worth as a single stand. " * has_alone
        note += "Worth is in the lowest cut of any period. " * self._is_steady
        note += "--period chooses other periods."
        return View(title, columns, note)

    def _by_stratum(self) -> View:
        t, names = self.periods[0], parts.stratum_names(self.forest)
        held = self.plan.area[t, self.shown].sum(1)
        rows = self.shown[parts.largest(held, parts.most_strata(self.forest))]
        weight = self.plan.area[t, rows] / self.plan.area[t, rows].sum(1, keepdims=True)
        alone = (weight * self.alone[rows]).sum(1)
        columns = [
            text("Stratum", [names[s] for s in rows]),
            numbers("Area\nha", self.plan.area[t, rows].sum(1)),
            numbers("Mean age\nyears", (weight * self.forest.ages).sum(1), 0),
            *[numbers(f"Alone\n{self.unit}/ha", alone)] * (self.forest.alpha < 1),
            numbers(f"In the forest\n{self.unit}/ha", (weight * self.plan.values[t, rows]).sum(1)),
        ]
        note = parts.and_the_rest(len(rows), int((held > 0).sum()), "strata")
        note += f" {parts.how_to_choose(self.forest)}"
        return View(f"The average hectare of each stratum in period {t + 1}", columns, note.strip())
