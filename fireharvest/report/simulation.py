"""The report of `simulate`."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fireharvest.forest.arrays import Bools, Floats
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
from fireharvest.risk.simulate import Simulation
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
        self.forced = np.array([future.forced for future in futures])  # (futures, rows)
        self.by_salvage = np.array([future.by_salvage for future in futures])
        self.breach = self.forced + self.by_salvage

    def _in_period(self, breach: Floats) -> Bools:
        """(futures, N): whether any row of the period was broken."""
        period = self.plan.requirements.period
        by_period = [breach[:, period == t].any(1) for t in range(self.plan.forest.periods)]
        return np.array(by_period).T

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
            "shortfall_probability": float(self.breach.any(1).mean()),
            "forced_shortfall_probability": float(self.forced.any(1).mean()),
            "salvage_shortfall_probability": float(self.by_salvage.any(1).mean()),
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
            "shortfall_probability": self._in_period(self.breach).mean(0),
            "forced_shortfall_probability": self._in_period(self.forced).mean(0),
            "salvage_shortfall_probability": self._in_period(self.by_salvage).mean(0),
            "growing_stock": stock.mean(0),
            "growing_stock_p5": stock_p5,
            "growing_stock_p95": stock_p95,
        }

    @cached_property
    def shortfalls(self) -> Table:
        requirements, rows = self.plan.requirements, []
        for setting in requirements.settings:
            for cause, breach in (("forced", self.forced), ("salvage", self.by_salvage)):
                sizes = breach[:, requirements.of_setting(setting)]
                if sizes.any():
                    figures = (sizes.any(1).mean(), sizes[sizes > 0].mean(), sizes.max())
                    rows.append(
                        (setting.name, setting.bound, cause, setting.unit, *map(float, figures))
                    )
        names = ("name", "bound", "cause", "unit", "probability", "mean_amount", "largest_amount")
        return parts.from_records([dict(zip(names, row, strict=True)) for row in rows], names)

    @cached_property
    def trajectories(self) -> Table:
        future, period = np.indices(self.series["flow_volume"].shape).reshape(2, -1)
        return {
            "future": future + 1,
            "period": period + 1,
            **{name: figures.ravel() for name, figures in self.series.items()},
            "forced_shortfall": self._in_period(self.forced).ravel(),
            "salvage_shortfall": self._in_period(self.by_salvage).ravel(),
        }

    @cached_property
    def outcomes(self) -> Table:
        futures = self.simulation.futures
        return {
            "future": np.arange(1, len(futures) + 1),
            "objective": np.array([future.objective for future in futures]),
            "hindsight_objective": np.array([future.hindsight for future in futures]),
            "shortfall": np.asarray(self.breach.any(1)),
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
        if not self.breach.any():
            return [*found, "No future breaks a constraint."]
        forced, salvage = (summary[f"{c}_shortfall_probability"] for c in ("forced", "salvage"))
        found.append(
            f"Fire makes a constraint impossible at least once in {forced:.1%} of futures."
        )
        if salvage:
            found.append(f"Salvage pushes a volume outside its bounds in {salvage:.1%} of futures.")
        return found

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
        if self.by_salvage.any():
            columns.append(shares("forced\nby fire", table["forced_shortfall_probability"], ".1%"))
            columns.append(shares("from\nsalvage", table["salvage_shortfall_probability"], ".1%"))
        yield View("Growing stock and shortfalls", columns)
        if self.breach.any():
            table = self.shortfalls
            columns = [
                parts.text("Constraint", table["name"]),
                parts.labels("Cause", table["cause"]),
                shares("Futures", table["probability"], ".1%"),
                numbers("Mean miss", table["mean_amount"]),
                numbers("Largest", table["largest_amount"]),
                parts.labels("Unit", table["unit"]),
            ]
            yield View("Constraints that were broken", columns, keys=2)

    def charts(self) -> Iterator[Chart]:
        table, x = self.periods, self.periods["period"]
        label = f"Period ({years(self.plan.forest.period_years)} each)"
        p25, p75 = np.percentile(self.series["flow_volume"], [25, 75], axis=0)
        fan = [
            Series("90% of futures", x, table["p95"], "band", 3, low=table["p5"]),
            Series("50% of futures", x, p75, "band", 0, low=p25),
            Series("Median", x, table["p50"]),
            Series("Planned", x, table["planned"], "dashed", 7),
        ]
        yield Chart("Simulated harvests", label, "m³ per period", {"": fan})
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
        if self.breach.any():
            forced = 100 * table["forced_shortfall_probability"]
            chance = [Series("Forced by fire", x, forced, "bar", 5)]
            if self.by_salvage.any():
                rest = 100 * table["shortfall_probability"] - forced
                chance.append(Series("From salvage alone", x, rest, "bar", 1))
            yield Chart("Chance of breaking a constraint", label, "% of futures", {"": chance})
