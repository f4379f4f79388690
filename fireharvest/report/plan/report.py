"""The report of `solve`."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fireharvest.forest.arrays import Floats, add_up, weighted_sum
from fireharvest.report import parts
from fireharvest.report.burns import burns_findings, burns_summary
from fireharvest.report.constraints import binding_rows
from fireharvest.report.parts import (
    DUST,
    MOST_ROWS,
    Chart,
    Record,
    ScenarioReport,
    Table,
    View,
    labels,
    numbers,
    text,
)
from fireharvest.report.plan.charts import plan_charts
from fireharvest.report.plan.dead_wood import DeadWoodUse
from fireharvest.report.plan.headline import first_period
from fireharvest.report.plan.limits import Limits
from fireharvest.report.plan.regeneration import regeneration_table, replanting_view
from fireharvest.report.plan.treatments import Treatments
from fireharvest.report.plan.yields import Yields
from fireharvest.words import amount

if TYPE_CHECKING:
    from fireharvest.solver.plan import Plan


OPTIONAL_TABLES = ("limits", "treatments", "yields")  # each is also the key that it is for


@dataclass
class SolvedReport(ScenarioReport):
    plan: "Plan"

    def summary(self) -> Record:
        plan = self.plan
        return {
            "name": self.title,
            "status": plan.status,
            "objective": plan.objective,
            "objective_unit": self.unit,
            "bound": plan.bound,
            "gap": plan.gap,
            "method": plan.method,
        }

    def objective_sentence(self) -> str:
        plan = self.plan
        state = "optimal" if plan.status == "optimal" else "the best found in the time limit"
        gap = f"{plan.gap:.2g}" if plan.gap >= 1e-12 else "under 1e-12"
        words = f"{plan.objective:,.1f} {self.measure}"
        if plan.forest.objective == "steady_volume":
            forest = plan.forest
            salvages = forest.dead.slots or forest.salvage_share.any()
            both = (
                "sum of cut and salvage" if salvages and forest.measures[0].with_salvage else "cut"
            )
            words += f", the lowest {both} of any period"
            if (mean := self.penalties.sum() / plan.forest.periods) >= 0.05:
                words += f", less penalties of {amount(mean)} a period"
        rough = " Until the gap closes, what binds and what it costs are only estimates."
        return f"Objective: {words} ({state}; gap {gap}).{rough * (plan.status != 'optimal')}"

    @cached_property
    def penalties(self) -> Floats:
        """(N+1,) in present value."""
        rows, periods = self.plan.requirements, self.plan.forest.periods
        return add_up(rows.period, rows.penalties(self.plan.course.totals), periods + 1)


@dataclass
class PlanReport(SolvedReport):
    by: str | None = None  # "type", "region" or a zone
    ages: bool = False

    def __post_init__(self) -> None:
        self.table_names = self.tables_for(bool(self.by), self.ages)
        self.forest, self.steps = self.plan.forest, self.plan.course.steps
        self._limits = Limits(self.plan, self.measure)
        self._treatments = Treatments(self.plan)
        self._yields = Yields(self.plan)
        self._dead = DeadWoodUse(self.plan)
        self._sections = (self._dead, self._treatments, self._yields, self._limits)

    @staticmethod
    def tables_for(by: bool, ages: bool) -> tuple[str, ...]:
        extra = ("breakdown",) * by + ("age_structure",) * ages
        return (*extra, "periods", "schedule", "regeneration", *OPTIONAL_TABLES, "dead_wood")

    def is_unused(self, name: str) -> bool:
        if name == "dead_wood":
            return self.scenario.settings.salvage.shelf_life is None
        return name in OPTIONAL_TABLES and not getattr(self.scenario.settings, name)

    def summary(self) -> Record:
        return super().summary() | {
            "terminal_present_value": float(self.present_values[-1]),
            "penalty_present_value": float(self.penalties.sum()),
            **burns_summary(self.forest),
        }

    @cached_property
    def present_values(self) -> Floats:
        """(N+1,) net of penalties. The last is of the forest that stands at the end."""
        return self.plan.course.payoffs * self.forest.weights - self.penalties

    @cached_property
    def periods(self) -> Table:
        forest, present = self.forest, self.present_values[:-1]
        figures = self.plan.course.by_period(forest)
        return {
            "period": np.arange(1, forest.periods + 1),
            **figures,
            "harvest_volume_per_year": figures["harvest_volume"] / forest.period_years,
            "net_value": present / forest.weights[:-1] * (np.nan if self.unit == "m3" else 1),
            "present_value": present,
        }

    @cached_property
    def harvest(self) -> Floats:
        """(N+1, S, k) ha that are clear-cut."""
        return self._to_the_end(step.harvest for step in self.steps)

    @cached_property
    def harvest_volume(self) -> Floats:
        """(N+1, S, k) m3 that the clear-cut and the treatments take."""
        taken = self._to_the_end(step.taken(self.forest, t) for t, step in enumerate(self.steps))
        return taken * self.forest.volume

    def _to_the_end(self, by_period: Iterable[Floats]) -> Floats:
        return np.array([*by_period, 0 * self.forest.volume])

    @cached_property
    def schedule(self) -> Table:
        forest, area = self.forest, self.plan.area
        treated = self._to_the_end(step.acted[1:].sum(0) for step in self.steps)
        states = t, s, i = np.nonzero(area > DUST * forest.total_area)
        return {
            "period": t + 1,
            **parts.stratum_columns(forest, s),
            "age": parts.ages_of(forest)[i],
            "area": area[states],
            "harvest_area": self.harvest[states],
            "harvest_volume": self.harvest_volume[states],
            "treated_area": treated[states],
        }

    @cached_property
    def regeneration(self) -> Table:
        return regeneration_table(self.plan)

    @property
    def limits(self) -> Table:
        return self._limits.table

    @property
    def treatments(self) -> Table:
        return self._treatments.table

    @property
    def yields(self) -> Table:
        return self._yields.table

    @property
    def dead_wood(self) -> Table:
        return self._dead.table

    @cached_property
    def breakdown(self) -> Table:
        forest, kind = self.forest, self.by or "type"
        names, group = parts.groups_of(forest, kind)
        salvaged = np.array([step.salvaged for step in self.steps])
        standing = np.array([step.before.standing for step in self.steps])
        figures = {
            "harvest_volume": self.harvest_volume[:-1],
            "salvage_volume": salvaged * forest.volume,
            "harvest_area": self.harvest[:-1],
            "growing_stock": standing * forest.volume,
        }
        return {
            "period": np.repeat(self.periods["period"], len(names)),
            kind: np.tile(np.array(names, object), forest.periods),
            **{key: add_up(group, f.sum(2), len(names)).ravel() for key, f in figures.items()},
        }

    @cached_property
    def age_structure(self) -> Table:
        area = self.plan.area.sum(1)
        t, i = np.indices(area.shape).reshape(2, -1)
        return {"period": t + 1, "age": parts.ages_of(self.forest)[i], "area": area.ravel()}

    def findings(self) -> list[str]:
        periods, forest = self.periods, self.forest
        yearly = periods["harvest_volume_per_year"]
        salvage = periods["salvage_volume"] / forest.period_years
        found = [
            first_period(self.scenario, self.forest, self.steps[0]),
            *self._treatments.findings(),
        ]
        if forest.periods > 2:
            beside = f" Salvage adds {amount(long_run(salvage))}." * bool(long_run(salvage))
            found.append(
                f"The long-run cut is {amount(long_run(yearly))} m3 a year, "
                f"over the last third of the horizon.{beside}"
            )
        found += burns_findings(forest)
        if burnt := periods["burnt_area"].mean() / forest.period_years:
            recovered = f", and salvage recovers {amount(salvage.mean())} m3" * bool(salvage.any())
            found.append(f"On average {amount(burnt)} ha burn a year{recovered}.")
        found += self._dead.findings()
        found += self._limits.findings()
        return [*found, self.objective_sentence(), *self._no_slack()]

    def _no_slack(self) -> Iterator[str]:
        forest, rows = self.forest, self.plan.requirements
        is_steady = forest.objective == "steady_volume"
        if not (forest.burn.any() and (is_steady or binding_rows(self.plan)[rows.is_hard].any())):
            return
        rules = [forest.flow, *forest.limits]
        advice = "`hedge` finds the cut to make when fire is random"
        if is_steady:
            advice = "`allowable-cut` finds the steady cut that holds when fire is random"
        needs = [] if self.scenario.settings.fire.variability else ["`fire.variability`"]
        if any(rule.has_band and rule.relative_to == "last" for rule in rules):
            needs.append("a `relative_to` other than `last`")
        advice += f". It needs {' and '.join(needs)}" * bool(needs)
        yield f"This plan has no slack for worse than average fire. {advice}."

    def views(self) -> Iterator[View]:
        if self.steps[0].harvest.any():
            yield self._cut_now()
        yield from self._dead.views_of_now()
        yield from self._treatments.views_of_now()
        yield from self._trajectory()
        for section in self._sections:
            yield from section.views()
        if self.forest.routes.change_type:
            yield replanting_view(self.regeneration)
        if self.by:
            yield self._by_group(self.by)
        if self.ages:
            area = self.plan.area.sum(1)
            columns = [numbers(f"Period {t + 1}\nha", area[t], 0) for t in range(len(area))]
            ages = labels("Age\nyears", self.forest.ages.tolist())
            yield View("Age structure of roaded land at the start of each period", [ages, *columns])

    def charts(self) -> Iterator[Chart]:
        yield from plan_charts(self.plan, self.periods)
        for section in self._sections:
            yield from section.charts()

    def _cut_now(self) -> View:
        forest, harvest = self.forest, self.steps[0].harvest
        volume = (harvest * forest.volume).sum(1)
        size = volume + 1e-6 * harvest.sum(1)  # land with no volume may be cut, to replant it
        rows, names = parts.largest(size, MOST_ROWS), parts.stratum_names(forest)
        spans = [parts.age_span(forest.ages[harvest[s] > 0]) for s in rows]
        columns = [
            text("Stratum", [names[s] for s in rows]),
            labels("Age classes\nyears", spans),
            numbers("Area\nha", harvest.sum(1)[rows]),
            numbers("Volume\nm3", volume[rows]),
        ]
        note = parts.and_the_rest(len(rows), int((size > 0).sum()), "strata")
        return View(f"The {'clear-' * (len(forest.actions) > 1)}cut to make now", columns, note)

    def _trajectory(self) -> Iterator[View]:
        periods, forest = self.periods, self.forest
        period, treats = labels("Period", periods["period"]), len(forest.actions) > 1
        harvest = [
            period,
            labels("Years", parts.year_spans(self.scenario)),
            numbers("Clear-cut\nha" if treats else "Area cut\nha", periods["harvest_area"]),
            numbers("Cut\nm3", periods["harvest_volume"]),
            numbers("Per year\nm3", periods["harvest_volume_per_year"]),
            parts.bars(periods["harvest_volume"]),
        ]
        yield View("Cut by period", harvest, "The cut includes what treatments take." * treats)
        state = [period]
        if periods["salvage_volume"].any():
            state.append(numbers("Salvage\nm3", periods["salvage_volume"]))
        state.append(numbers("Area burnt\nha", periods["burnt_area"]))
        state.append(numbers("Growing stock\nm3", periods["growing_stock"]))
        if self.unit == "money":
            state.append(numbers("Net value\nmoney", periods["net_value"]))
        if forest.alpha < 1:
            state.append(numbers(f"Discounted\n{self.unit}", periods["present_value"]))
        left = float(weighted_sum(self.steps[-1].after.standing, forest.volume))
        note = f"Growing stock is at the start of the period. {amount(left)} m3 stand at the end."
        yield View("The forest by period", state, note)

    def _by_group(self, kind: str) -> View:
        names = parts.groups_of(self.forest, kind)[0]
        volume = self.breakdown["harvest_volume"].reshape(-1, len(names))
        shown = parts.largest(volume.sum(0), MOST_ROWS)
        columns = [
            numbers(f"{parts.group_name(kind, names[group])}\nm3", volume[:, group], 0)
            for group in shown
        ]
        note = parts.and_the_rest(len(shown), int(volume.any(0).sum()), "that are cut")
        return View(f"Cut by {kind}", [labels("Period", self.periods["period"]), *columns], note)


def long_run(by_period: Floats) -> float:
    """The mean over the last third of the horizon, which smooths out cycles."""
    return float(by_period[-max(len(by_period) // 3, 1) :].mean())
