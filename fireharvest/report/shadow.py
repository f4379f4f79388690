"""The report of `shadow-values`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fireharvest.forest.arrays import Floats, Ints
from fireharvest.forest.dynamics import as_shares
from fireharvest.forest.stand import stand_values
from fireharvest.report import parts
from fireharvest.report.parts import Chart, Series, Table, View, labels, numbers, text
from fireharvest.report.plan import SolvedReport
from fireharvest.words import amount, listing, period_ranges

TABLES = ("shadow_values", "constraints")
MOST_STRATA_IN_FULL = 3
MOST_STRATA_LISTED = 80
MOST_PERIODS = 6
FLOW_RULES = {
    "flow.max_decrease": "The rule on how fast the cut may fall",
    "flow.max_increase": "The rule on how fast the cut may rise",
}


@dataclass
class ShadowReport(SolvedReport):
    strata: Ints | None = None  # None is all of them
    chosen_periods: Sequence[int] = ()  # from 0

    def __post_init__(self) -> None:
        self.table_names = TABLES
        self.forest = forest = self.plan.forest
        self.shown = np.arange(len(forest.strata)) if self.strata is None else self.strata
        self.periods = sorted(set(self.chosen_periods)) or list(range(forest.periods + 1))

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
        }

    @cached_property
    def constraints(self) -> Table:
        rows = np.isin(self.binding["period"] - 1, self.periods)
        return {name: column[rows] for name, column in self.binding.items()}

    @cached_property
    def binding(self) -> Table:
        """Binding flow rules and limits, with the gain from easing each by one unit."""
        plan, requirements = self.plan, self.plan.requirements
        value = plan.duals / self.forest.weights[requirements.period]
        typical = np.abs(self.forest.payoff[0]).max() / requirements.per_hectare
        binds = (value > 1e-7 * typical) & ~requirements.of_kind("removal")
        rows = np.flatnonzero(binds)
        rows = rows[np.argsort(requirements.setting[rows], kind="stable")]
        settings = [requirements.settings[at] for at in requirements.setting[rows]]
        return {
            "name": np.array([setting.name for setting in settings], object),
            "period": requirements.period[rows] + 1,
            "value": value[rows],
            "present_value": plan.duals[rows],
            "bound": np.array([setting.bound for setting in settings], object),
            "unit": np.array([setting.unit for setting in settings], object),
        }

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
            found.append(
                f"In period {t + 1} the average roaded hectare{of} adds {amount(worth)}{unit} "
                f"to the whole forest{against}."
            )
        table = self.binding  # of every period: a later constraint sets a hectare's worth now
        for name in list(dict.fromkeys(table["name"]))[:5]:
            subject = FLOW_RULES.get(name, f"The limit '{name}'")
            periods = period_ranges(table["period"][table["name"] == name])
            found.append(f"{subject} binds in {periods}.")
        if not len(table["name"]):
            found.append("No flow rule or limit binds.")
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
        table = self.constraints
        if len(table["name"]):
            columns = [
                text("Constraint", table["name"]),
                labels("Period", table["period"]),
                labels("Eased by", [f"1 {unit}" for unit in table["unit"]]),
                numbers(f"Gain then\n{self.unit}", table["value"], 3),
                numbers(f"Discounted\n{self.unit}", table["present_value"], 4),
            ]
            yield View("What each binding constraint costs", columns, keys=2)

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
                Series("Managed alone", ages, alone, "dashed", 7),
            ]
            for name, (values, alone) in curves.items()
        }
        note = (
            "What one more hectare adds to the objective, valued in its own period. Below the "
            "dashed line, constraints stop the forest from using it; above, it eases them."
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
        decimals = int(np.abs(values[periods]).max() < 10_000)
        columns = [
            labels("Age\nyears", self.forest.ages.tolist()),
            numbers(f"Alone\n{unit}", alone, decimals),
            *(numbers(f"Period {t + 1}\n{unit}", values[t], decimals) for t in periods),
        ]
        note = "Alone is its worth as a single stand. --period chooses other periods."
        return View(title, columns, note)

    def _by_stratum(self) -> View:
        t, names = self.periods[0], parts.stratum_names(self.forest)
        held = self.plan.area[t, self.shown].sum(1)
        rows = self.shown[parts.largest(held, MOST_STRATA_LISTED)]
        weight = self.plan.area[t, rows] / self.plan.area[t, rows].sum(1, keepdims=True)
        columns = [
            text("Stratum", [names[s] for s in rows]),
            numbers("Area\nha", self.plan.area[t, rows].sum(1)),
            numbers("Mean age\nyears", (weight * self.forest.ages).sum(1), 0),
            numbers(f"Alone\n{self.unit}/ha", (weight * self.alone[rows]).sum(1)),
            numbers(f"In the forest\n{self.unit}/ha", (weight * self.plan.values[t, rows]).sum(1)),
        ]
        note = parts.and_the_rest(len(rows), int((held > 0).sum()), "strata")
        note += " --type and --region show a stratum by age."
        return View(f"The average hectare of each stratum in period {t + 1}", columns, note.strip())
