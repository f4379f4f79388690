"""The report of `solve`."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fireharvest.forest.arrays import CAUSES, Floats, add_up, weighted_sum
from fireharvest.report import parts
from fireharvest.report.parts import (
    Chart,
    Record,
    ScenarioReport,
    Table,
    View,
    labels,
    numbers,
    text,
)
from fireharvest.report.plan_charts import plan_charts
from fireharvest.words import amount

if TYPE_CHECKING:
    from fireharvest.solver.plan import Plan

MOST_ROWS = 12
DUST = 1e-13  # of the whole forest: a class with less is empty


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
        return f"Objective: {plan.objective:,.1f} {self.measure} ({state}; gap {gap})."


@dataclass
class PlanReport(SolvedReport):
    by: str | None = None  # "type" or "region"
    ages: bool = False

    def __post_init__(self) -> None:
        self.table_names = self.tables_for(self.by, self.ages)
        self.forest, self.steps = self.plan.forest, self.plan.course.steps

    @staticmethod
    def tables_for(by: str | None, ages: bool) -> tuple[str, ...]:
        extra = ("breakdown",) * bool(by) + ("age_structure",) * ages
        return (*extra, "periods", "schedule", "regeneration")

    def summary(self) -> Record:
        terminal = float(self.plan.course.payoffs[-1] * self.forest.weights[-1])
        return super().summary() | {"terminal_present_value": terminal}

    @cached_property
    def periods(self) -> Table:
        forest, course, requirements = self.forest, self.plan.course, self.plan.requirements
        figures = course.by_period(forest)
        penalties = add_up(
            requirements.period, requirements.penalties(course.totals), forest.periods + 1
        )
        present = (course.payoffs * forest.weights - penalties)[:-1]
        return {
            "period": np.arange(1, forest.periods + 1),
            **figures,
            "harvest_volume_per_year": figures["harvest_volume"] / forest.period_years,
            "net_value": present / forest.weights[:-1] * (np.nan if self.unit == "m3" else 1),
            "present_value": present,
        }

    @cached_property
    def harvest(self) -> Floats:
        """(N+1, S, k) ha."""
        return np.array([*(step.harvest for step in self.steps), 0 * self.forest.volume])

    @cached_property
    def schedule(self) -> Table:
        forest, area = self.forest, self.plan.area
        states = t, s, i = np.nonzero(area > DUST * forest.total_area)
        return {
            "period": t + 1,
            **parts.stratum_columns(forest, s),
            "age": parts.ages_of(forest)[i],
            "area": area[states],
            "harvest_area": self.harvest[states],
            "harvest_volume": self.harvest[states] * forest.volume[s, i],
        }

    @cached_property
    def regeneration(self) -> Table:
        forest, routes = self.forest, self.forest.routes
        # Rules by age give a stratum several routes, which may lead to the same type.
        keys = np.broadcast_arrays(routes.source[:, None], routes.cause[:, None], routes.targets)
        moves, move_of = np.unique(np.stack(keys, -1).reshape(-1, 3), axis=0, return_inverse=True)
        planted = np.array([step.planted.ravel() for step in self.steps])
        area = add_up(move_of.ravel(), planted, len(moves))
        t, move = np.nonzero(area > DUST * forest.total_area)
        source = parts.stratum_columns(forest, moves[move, 0])
        return {
            "period": t + 1,
            "region": source["region"],
            "from_type": source["type"],
            "cause": np.array(CAUSES, object)[moves[move, 1]],
            "to_type": parts.stratum_columns(forest, moves[move, 2])["type"],
            "area": area[t, move],
        }

    @cached_property
    def breakdown(self) -> Table:
        forest, kind = self.forest, self.by or "type"
        names, group = parts.groups_of(forest, kind)
        salvaged = np.array([step.salvaged for step in self.steps])
        standing = np.array([step.before.standing for step in self.steps])
        figures = {
            "harvest_volume": self.harvest[:-1] * forest.volume,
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
        first, yearly = periods["harvest_volume"][0], periods["harvest_volume_per_year"]
        now = (
            f"Cut {amount(first)} m3 from {amount(periods['harvest_area'][0])} ha in period 1 "
            f"(years {parts.year_spans(self.scenario)[0]}): {amount(yearly[0])} m3 a year."
        )
        found = [now if first else "Cut nothing in period 1."]
        if forest.periods > 2:
            found.append(
                f"The long-run cut is {amount(long_run(yearly))} m3 a year, "
                "over the last third of the horizon."
            )
        if burnt := periods["burnt_area"].mean() / forest.period_years:
            salvage = periods["salvage_volume"].mean() / forest.period_years
            recovered = f", and salvage recovers a further {amount(salvage)} m3" * bool(salvage)
            found.append(f"On average {amount(burnt)} ha burn a year{recovered}.")
        return [*found, self.objective_sentence()]

    def views(self) -> Iterator[View]:
        if self.steps[0].harvest.any():
            yield self._cut_now()
        yield from self._trajectory()
        if self.forest.routes.change_type:
            yield self._replanting()
        if self.by:
            yield self._by_group(self.by)
        if self.ages:
            area = self.plan.area.sum(1)
            columns = [numbers(f"Period {t + 1}\nha", area[t], 0) for t in range(len(area))]
            ages = labels("Age\nyears", self.forest.ages.tolist())
            yield View("Age structure of roaded land at the start of each period", [ages, *columns])

    def charts(self) -> Iterator[Chart]:
        return plan_charts(self.plan, self.periods)

    def _cut_now(self) -> View:
        forest, harvest = self.forest, self.steps[0].harvest
        volume = (harvest * forest.volume).sum(1)
        rows, names = parts.largest(volume, MOST_ROWS), parts.stratum_names(forest)
        cut_ages = [forest.ages[harvest[s] > 0] for s in rows]
        spans = ["-".join(dict.fromkeys((f"{a[0]:g}", f"{a[-1]:g}"))) for a in cut_ages]
        columns = [
            text("Stratum", [names[s] for s in rows]),
            labels("Age classes\nyears", spans),
            numbers("Area\nha", harvest.sum(1)[rows]),
            numbers("Volume\nm3", volume[rows]),
        ]
        note = parts.and_the_rest(len(rows), int((volume > 0).sum()), "strata")
        return View("The cut to make now", columns, note)

    def _trajectory(self) -> Iterator[View]:
        periods, forest = self.periods, self.forest
        period = labels("Period", periods["period"])
        harvest = [
            period,
            labels("Years", parts.year_spans(self.scenario)),
            numbers("Area cut\nha", periods["harvest_area"]),
            numbers("Harvest\nm3", periods["harvest_volume"]),
            numbers("Per year\nm3", periods["harvest_volume_per_year"]),
            parts.bars(periods["harvest_volume"]),
        ]
        yield View("Harvest by period", harvest)
        state = [period]
        if periods["salvage_volume"].any():
            state.append(numbers("Salvage\nm3", periods["salvage_volume"]))
        state.append(numbers("Area burnt\nha", periods["burnt_area"]))
        state.append(numbers("Growing stock\nm3", periods["growing_stock"]))
        if self.unit == "money":
            state.append(numbers("Net value\nmoney", periods["net_value"]))
        state.append(numbers(f"Discounted\n{self.unit}", periods["present_value"]))
        left = float(weighted_sum(self.steps[-1].after.standing, forest.volume))
        note = f"Growing stock is at the start of the period. {amount(left)} m3 stand at the end."
        yield View("The forest by period", state, note)

    def _replanting(self) -> View:
        table = self.regeneration
        moves: dict[tuple[str, str, str], list[float]] = {}
        keys = zip(table["from_type"], table["cause"], table["to_type"], strict=True)
        for key, period, area in zip(keys, table["period"], table["area"], strict=True):
            sums = moves.setdefault(key, [0.0, 0.0])
            sums[0] += area * (period == 1)
            sums[1] += area
        # Changes of type are the news, so they come first.
        shown = sorted(moves, key=lambda key: (key[0] == key[2], -moves[key][1]))[:MOST_ROWS]
        columns = [
            *(
                text(name, [key[at] for key in shown])
                for at, name in enumerate(("From", "After", "To"))
            ),
            numbers("Period 1\nha", [moves[key][0] for key in shown]),
            numbers("All periods\nha", [moves[key][1] for key in shown]),
        ]
        note = f"{len(shown)} of {len(moves):,} moves. --format json or --out gives them all."
        return View("What land is replanted as", columns, note * (len(moves) > len(shown)), keys=3)

    def _by_group(self, kind: str) -> View:
        names = parts.groups_of(self.forest, kind)[0]
        volume = self.breakdown["harvest_volume"].reshape(-1, len(names))
        shown = parts.largest(volume.sum(0), MOST_ROWS)
        columns = [numbers(f"{names[group]}\nm3", volume[:, group], 0) for group in shown]
        note = parts.and_the_rest(len(shown), int(volume.any(0).sum()), f"{kind}s that are cut")
        return View(
            f"Harvest by {kind}", [labels("Period", self.periods["period"]), *columns], note
        )


def long_run(by_period: Floats) -> float:
    """The mean over the last third of the horizon, which smooths out cycles."""
    return float(by_period[-max(len(by_period) // 3, 1) :].mean())
