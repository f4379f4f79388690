"""The report of `simulate`."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fireharvest.report import parts
from fireharvest.report.parts import (
    Chart,
    Record,
    ScenarioReport,
    Series,
    Table,
    View,
    numbers,
    shares,
)
from fireharvest.report.risk.shortfalls import Shortfalls, fan
from fireharvest.risk.replan.simulate import Simulation
from fireharvest.words import amount, count, years

TABLES = ("periods", "shortfalls")
FILE_TABLES = ("trajectories", "outcomes")  # too long for standard output unless asked for


@dataclass
class SimulationReport(ScenarioReport):
    simulation: Simulation

    def __post_init__(self) -> None:
        self.table_names, self.file_table_names = TABLES, FILE_TABLES
        futures, self.plan = self.simulation.futures, self.simulation.plan
        self.series = {key: np.array([f.series[key] for f in futures]) for key in futures[0].series}
        causes = {
            "forced": np.array([future.forced for future in futures]),
            "salvage": np.array([future.by_salvage for future in futures]),
        }
        self.probability = np.full(len(futures), 1 / len(futures))
        self.broken = Shortfalls(self.plan.forest, self.plan.requirements, causes, self.probability)

    def summary(self) -> Record:
        objective, hindsight = self.outcomes["objective"], self.outcomes["hindsight_objective"]
        many = len(objective) > 1
        return {
            "name": self.title,
            "futures": len(objective),
            "seed": self.simulation.seed,
            "objective_unit": self.unit,
            "planned_objective": self.plan.objective,
            "mean_objective": float(objective.mean()),
            "standard_error": float(objective.std(ddof=1) / len(objective) ** 0.5)
            if many
            else None,
            "hindsight_objective": float(hindsight.mean()),
            "shortfall_probability": self.broken.ever(),
            "forced_shortfall_probability": self.broken.ever("forced"),
            "salvage_shortfall_probability": self.broken.ever("salvage"),
        }

    @cached_property
    def periods(self) -> Table:
        forest, volume, stock = (
            self.plan.forest,
            self.series["flow_volume"],
            self.series["growing_stock"],
        )
        p5, p50, p95 = np.percentile(volume, [5, 50, 95], axis=0)
        stock_p5, stock_p95 = np.percentile(stock, [5, 95], axis=0)
        return {
            "period": np.arange(1, forest.periods + 1),
            "planned": forest.flow_volumes(self.plan.course.totals),
            "mean": volume.mean(0),
            "p5": p5,
            "p50": p50,
            "p95": p95,
            "shortfall_probability": self.broken.in_period().mean(0),
            "forced_shortfall_probability": self.broken.in_period("forced").mean(0),
            "salvage_shortfall_probability": self.broken.in_period("salvage").mean(0),
            "growing_stock": stock.mean(0),
            "growing_stock_p5": stock_p5,
            "growing_stock_p95": stock_p95,
        }

    @cached_property
    def shortfalls(self) -> Table:
        return self.broken.table

    @cached_property
    def trajectories(self) -> Table:
        future, period = np.indices(self.series["flow_volume"].shape).reshape(2, -1)
        return {
            "future": future + 1,
            "period": period + 1,
            **{name: figures.ravel() for name, figures in self.series.items()},
            "forced_shortfall": self.broken.in_period("forced").ravel(),
            "salvage_shortfall": self.broken.in_period("salvage").ravel(),
        }

    @cached_property
    def outcomes(self) -> Table:
        futures = self.simulation.futures
        return {
            "future": np.arange(1, len(futures) + 1),
            "objective": np.array([future.objective for future in futures]),
            "hindsight_objective": np.array([future.hindsight for future in futures]),
            "shortfall": np.asarray(self.broken.breach.any(1)),
        }

    def findings(self) -> list[str]:
        summary = self.summary()
        mean, hindsight = summary["mean_objective"], summary["hindsight_objective"]
        error = summary["standard_error"]
        spread = "" if error is None else f" (standard error {amount(error)})"
        gain = f", {max(hindsight - mean, 0) / abs(mean):.1%} more" if mean else ""
        found = [
            f"Over {count(summary['futures'], 'future')} (seed {summary['seed']}), replanning each "
            f"period gives a mean objective of {amount(mean)} {self.measure}{spread}. "
            f"The plan forecast {amount(self.plan.objective)}.",
            f"Knowing every fire in advance would give {amount(hindsight)}{gain}. "
            "No policy with the same shortfalls can do better.",
        ]
        if self.plan.requirements.effort.any():
            found.append("What best-effort limits miss by is not counted as a shortfall here.")
        if not self.broken.ever():
            return [*found, "No future breaks a constraint."]
        forced, salvage = (summary[f"{c}_shortfall_probability"] for c in ("forced", "salvage"))
        found.append(
            "After the cuts that were made, fire makes a constraint impossible at least once in "
            f"{forced:.1%} of futures."
        )
        if salvage:
            found.append(f"Salvage pushes a volume outside its bounds in {salvage:.1%} of futures.")
        return [*found, *self._pointer()]

    def _pointer(self) -> Iterator[str]:
        """Where fire breaks a constraint that the plan only just meets."""
        rows = self.plan.requirements
        has_no_slack = (self.plan.duals > 0) & ~rows.of_kind("removal")
        if self.broken.causes["forced"][:, has_no_slack].any():
            if self.plan.forest.objective == "steady_volume":
                yield "The plan has no slack for fire. `allowable-cut` finds a cut that holds."
            else:
                yield "The plan has no slack for fire. `hedge` finds the cut that keeps a buffer."

    def views(self) -> Iterator[View]:
        table = self.periods
        period = parts.labels("Period", table["period"])
        headers = {
            "planned": "Planned",
            "mean": "Mean",
            "p5": "5th pct",
            "p50": "Median",
            "p95": "95th pct",
        }
        volumes = [numbers(f"{header}\nm3", table[key]) for key, header in headers.items()]
        yield View("Flow volume by period", [period, *volumes])
        columns = [
            period,
            numbers("Mean stock\nm3", table["growing_stock"]),
            numbers("5th pct stock\nm3", table["growing_stock_p5"]),
            shares("Shortfall\nchance", table["shortfall_probability"], ".1%"),
        ]
        if self.broken.ever("salvage"):
            columns.append(shares("forced\nby fire", table["forced_shortfall_probability"], ".1%"))
            columns.append(shares("from\nsalvage", table["salvage_shortfall_probability"], ".1%"))
        yield View("Growing stock and shortfalls", columns)
        if self.broken.ever():
            yield self.broken.view()

    def charts(self) -> Iterator[Chart]:
        table, x = self.periods, self.periods["period"]
        label = f"Period ({years(self.plan.forest.period_years)} each)"
        planned = Series("Planned", x, table["planned"], "dashed", 7)
        harvests = [*fan(self.series["flow_volume"], self.probability), planned]
        yield Chart("Simulated harvests", label, "m³ per period", {"": harvests})
        stock = [
            Series(
                "90% of futures",
                x,
                table["growing_stock_p95"],
                "band",
                2,
                table["growing_stock_p5"],
            ),
            Series("Mean", x, table["growing_stock"], colour=2),
        ]
        yield Chart("Growing stock", label, "m³ at the start of the period", {"": stock})
        if self.broken.ever():
            forced = 100 * table["forced_shortfall_probability"]
            chance = [Series("Forced by fire", x, forced, "bar", 5)]
            if self.broken.ever("salvage"):
                rest = 100 * table["shortfall_probability"] - forced
                chance.append(Series("From salvage alone", x, rest, "bar", 1))
            yield Chart("Chance of breaking a constraint", label, "% of futures", {"": chance})
