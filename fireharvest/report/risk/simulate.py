"""The report of `simulate`."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fireharvest.report.parts import Chart, Record, Table, View
from fireharvest.report.risk.outcome import SHARED_TABLES, RiskReport
from fireharvest.report.risk.shortfalls import Shortfalls
from fireharvest.risk.ledger import Outcome
from fireharvest.risk.replan.simulate import Simulation
from fireharvest.words import amount, count

TABLES = ("periods", "shortfalls", *SHARED_TABLES)
FILE_TABLES = ("trajectories", "outcomes")  # too long for standard output unless asked for


@dataclass
class SimulationReport(RiskReport):
    simulation: Simulation
    asked: int  # futures

    def __post_init__(self) -> None:
        self.table_names, self.file_table_names = TABLES, FILE_TABLES
        self.plan, outcome, rows = self.simulation.plan, self.outcome, self.outcome.rows
        self.fates.left_out = []
        breach = rows.breach(outcome.totals) * rows.is_hard
        was_planned = outcome.breach_if(rows, outcome.ledger.expected) > 0
        causes = {"forced": breach * was_planned, "salvage": breach * ~was_planned}
        self.broken = Shortfalls(outcome, causes)

    @property
    def outcome(self) -> Outcome:
        return self.simulation.outcome

    def warnings(self) -> list[str]:
        return self.stopped_early(self.asked)

    def summary(self) -> Record:
        objective, hindsight = self.outcomes["objective"], self.outcomes["hindsight_objective"]
        futures = len(objective)
        return {
            "name": self.title,
            "futures": futures,
            "seed": self.outcome.fires.seed,
            "objective_unit": self.unit,
            "planned_objective": self.plan.objective,
            "mean_objective": float(objective.mean()),
            "standard_error": float(objective.std(ddof=1) / futures**0.5) if futures > 1 else None,
            "hindsight_objective": float(hindsight.mean()),
            "shortfall_probability": self.broken.ever(),
            **{f"{c}_shortfall_probability": self.broken.ever(c) for c in self.broken.causes},
            **self.first_cuts(),
        }

    def own_columns(self) -> Table:
        return self.broken.chances

    @property
    def shortfalls(self) -> Table:
        return self.broken.table

    @cached_property
    def trajectories(self) -> Table:
        series = self.outcome.ledger.series | {"flow_volume": self.outcome.flows}
        future, period = np.indices(self.outcome.flows.shape).reshape(2, -1)
        return {
            "future": future + 1,
            "period": period + 1,
            **{name: figures.ravel() for name, figures in series.items()},
            **{f"{c}_shortfall": self.broken.in_period(c).ravel() for c in self.broken.causes},
        }

    @cached_property
    def outcomes(self) -> Table:
        ledger = self.outcome.ledger
        return {
            "future": np.arange(1, len(ledger) + 1),
            "objective": ledger.notes["objective"],
            "hindsight_objective": ledger.notes["hindsight"],
            "shortfall": np.asarray(self.broken.breach.any(1)),
        }

    def findings(self) -> list[str]:
        summary = self.summary()
        mean, hindsight = summary["mean_objective"], summary["hindsight_objective"]
        error = summary["standard_error"]
        spread = "" if error is None else f" (standard error {amount(error)})"
        gain = f", {max(hindsight - mean, 0) / abs(mean):.1%} more" if mean else ""
        return [
            f"Over {count(summary['futures'], 'future')} (seed {summary['seed']}), replanning each "
            f"period gives a mean objective of {amount(mean)} {self.measure}{spread}. "
            f"The plan forecast {amount(self.plan.objective)}{self._unlike()}.",
            f"Every future starts by cutting {amount(summary['first_green_cut'])} m3 in period 1."
            + self.salvage_beside(),
            *self._shortfalls(summary),
            *self._on_average(),
            *self.fates.findings(),
            self.allows_for(),
            f"Knowing every fire in advance would give {amount(hindsight)}{gain}. "
            "No policy with the same shortfalls can do better.",
        ]

    def _unlike(self) -> str:
        """A mean that is bought with best-effort limits must not pass for a gain."""
        rows, plan = self.outcome.rows, self.plan.course.totals
        missed, planned = (rows.breach(t) @ rows.effort for t in (self.outcome.totals, plan))
        is_worse = missed.mean() > 1.01 * planned + 1e-6 * rows.area
        return ", and missed the best-effort limits by less than these futures do" * bool(is_worse)

    def _on_average(self) -> Iterator[str]:
        if any(limit.on_average for limit in self.plan.forest.limits):
            yield (
                "Each replan takes an `on_average` limit as an ordinary one, so a future that "
                "misses it counts as a shortfall."
            )

    def _shortfalls(self, summary: Record) -> Iterator[str]:
        if not self.broken.ever():
            yield f"No future breaks a {'hard ' * (not self.outcome.rows.is_hard.all())}constraint."
            return
        forced, salvage = (summary[f"{c}_shortfall_probability"] for c in ("forced", "salvage"))
        yield (
            "After the cuts that were made, fire makes a constraint impossible at least once in "
            f"{forced:.1%} of futures."
        )
        if salvage:
            yield f"Salvage pushes a volume outside its bounds in {salvage:.1%} of futures."
        has_no_slack = (self.plan.duals > 0) & ~self.outcome.rows.of_kind("removal")
        if self.broken.causes["forced"][:, has_no_slack].any():
            if self.plan.forest.objective == "steady_volume":
                yield "The plan has no slack for fire. `allowable-cut` finds a cut that holds."
            else:
                yield "The plan has no slack for fire. `hedge` finds the cut that keeps a buffer."

    def views(self) -> Iterator[View]:
        yield from (*self.period_views(), *self.broken.views(), *self.fates.views())

    def charts(self) -> Iterator[Chart]:
        yield from (*self.period_charts("Simulated harvests"), *self.broken.charts())
