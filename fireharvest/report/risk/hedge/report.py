"""The report of `hedge`."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

from fireharvest.report import parts
from fireharvest.report.parts import Chart, Record, Table, View
from fireharvest.report.risk.hedge.charts import hedge_charts
from fireharvest.report.risk.hedge.tables import HedgeTables
from fireharvest.report.risk.hedge.views import gap_text, hedge_views, tradeoff_view
from fireharvest.report.risk.outcome import SHARED_TABLES, RiskReport
from fireharvest.report.stand_map import FirstPeriod
from fireharvest.risk.hedge.policy import Hedge
from fireharvest.risk.ledger import Outcome, counts_average_salvage
from fireharvest.words import amount, count, percent

TABLES = ("periods", "shortfalls", "schedule", "treatments", "prices", "shadow_values")
FEW_FUTURES = 500


@dataclass
class HedgeReport(RiskReport):
    hedges: list[Hedge]  # one for each caution. All but `tradeoff` is of the first
    FILE_TABLES: ClassVar = ("outcomes", "convergence")

    def __post_init__(self) -> None:
        self.table_names, self.file_table_names = (
            self.tables_for(len(self.hedges)),
            self.FILE_TABLES,
        )
        self.each = [HedgeTables(hedge) for hedge in self.hedges]
        self.hedge, self.tables = self.hedges[0], self.each[0]

    @staticmethod
    def tables_for(cautions: int) -> tuple[str, ...]:
        return TABLES + SHARED_TABLES + ("tradeoff",) * (cautions > 1)

    @property
    def outcome(self) -> Outcome:
        return self.hedge.outcome

    def table(self, name: str) -> Table:
        table: Table = getattr(self if hasattr(type(self), name) else self.tables, name)
        return table

    @property
    def shortfalls(self) -> Table:
        return self.tables.broken.table

    def own_columns(self) -> Table:
        return self.tables.broken.chances | {"planned_growing_stock": self.planned["growing_stock"]}

    def summary(self) -> Record:
        return {
            "name": self.title,
            "objective_unit": self.unit,
            **self.tables.figures,
        } | self.first_cuts()

    @cached_property
    def tradeoff(self) -> Table:
        rows = sorted((tables.figures for tables in self.each), key=lambda row: row["caution"])
        names = ("caution", "first_cut", "shortfall_probability", "gross_objective", "objective")
        return parts.from_records(
            rows, (*names, "standard_error", "bound", "gap", "status", "futures", "first_green_cut")
        )

    def findings(self) -> list[str]:
        found = [
            self._cut(),
            self._chance(),
            self.allows_for(),
            *self.fates.findings(),
            *self._on_average(),
            *self._causes(),
        ]
        found += [self._cost(), self._proof()]
        if not self.hedge.evaluation.is_exact and len(self.outcome.ledger) < FEW_FUTURES:
            found.append("So few futures can miss rare fires, and then flatter the policy.")
        if self.hedge.bound_is_sampled:
            found.append(
                "Regions do not burn together, so the bound rests on a sample of their fires."
            )
        if has_level := self.outcome.fires.has_level:
            found.append(
                "The policy learns each period's level of fire once it has burnt. A real planner "
                "sees the level less clearly, so the policy's value is a little high. The bound "
                "holds for that planner too."
            )
        if counts_average_salvage(self.outcome.forest):
            given = " given the last period's level" * has_level
            found.append(
                "Salvage earns what really burns, but counts in the flow and limits "
                f"at its average{given}, as if the green cut were trimmed as fires come."
            )
        return found

    def warnings(self) -> list[str]:
        """A warning for each caution whose gap is wider than was asked."""
        return [
            f"at caution {hedge.caution.harvest:g} the gap is {gap_text(hedge.gap)}, "
            + _unfinished(hedge)
            for hedge in self.hedges
            if hedge.status != "optimal"
        ]

    def first_period(self) -> FirstPeriod:
        hedge = self.hedge
        dead = (hedge.salvage, hedge.dead_values)
        return FirstPeriod(hedge.plan.forest, hedge.acts, hedge.values, hedge.fire_loss, *dead)

    def views(self) -> Iterator[View]:
        if self._several:
            yield tradeoff_view(self.tradeoff, self.unit)
        yield from (*self.period_views(), *self.tables.broken.views(), *self.fates.views())
        yield from hedge_views(self.tables, self.unit)

    def charts(self) -> Iterator[Chart]:
        yield from self.period_charts("Harvests under the policy")
        yield from hedge_charts(self.tables, self._several, self.unit)

    @property
    def _several(self) -> Table | None:
        return self.tradeoff if len(self.hedges) > 1 else None

    def _cut(self) -> str:
        figures, span = self.summary(), self.hedge.plan.forest.period_years
        cut, planned = figures["first_green_cut"], figures["first_green_cut_mean_fire"]
        at = f"At caution {figures['caution']:g}, cut" if self._several else "Cut"
        return (
            f"{at} {amount(cut)} m3 in period 1 ({amount(cut / span)} a year), "
            f"{_beside(cut, planned)} the {amount(planned)} that `solve` plans for average fire."
            + self.salvage_beside()
        )

    def _chance(self) -> str:
        figures, periods = self.tables.figures, self.periods
        futures = count(figures["futures"], "future")
        over = (
            f"over all {futures}"
            if figures["is_exact"]
            else f"in {futures} (seed {figures['seed']})"
        )
        if not (chance := figures["shortfall_probability"]):
            paid = ", other than those with a `penalty`" * bool(self.tables.penalties.any())
            if any(limit["kind"] == "best_effort" for limit in self.fates.missed):
                paid += ", beyond what the plan itself misses of best-effort limits"
            return f"No constraint is broken {over}{paid}."
        by_period = periods["shortfall_probability"]
        worst = int(by_period.argmax())
        when = f" It is highest in period {worst + 1}, at {by_period[worst]:.1%}." * bool(
            by_period.any()
        )
        return f"The chance of some shortfall is {chance:.1%}, {over}.{when}"

    def _on_average(self) -> Iterator[str]:
        if any(limit.on_average for limit in self.outcome.forest.limits):
            yield (
                "An `on_average` limit is priced in each future as a hard limit is, so a future "
                "that misses it pays, and counts as a shortfall, even if the mean meets it."
            )

    def _causes(self) -> Iterator[str]:
        for unit, share in self.tables.share_by_cutting().items():
            yield (
                f"Of the {'hectares' if unit == 'ha' else unit} by which limits on the standing "
                f"forest are missed, the period before's cutting adds {share:.0%}. Fire leaves "
                "the rest missing, in the forest as earlier cuts have left it."
            )

    def _cost(self) -> str:
        figures = self.tables.figures
        gross, planned = figures["gross_objective"], figures["mean_fire_objective"]
        return (
            f"The policy gives {amount(gross)} {self.measure} on average, "
            f"{_beside(gross, planned)} the {amount(planned)} that `solve` forecasts."
        )

    def _proof(self) -> str:
        hedge, evaluation = self.hedge, self.hedge.evaluation
        error, sure = "", ""
        if not evaluation.is_exact:
            error = f" (standard error {amount(evaluation.standard_error)})"
            sure = ", with 95% confidence"
        is_less = self.tables.figures["gross_objective"] > evaluation.mean
        less = "Less the price of its shortfalls, it" if is_less else "It"
        proof = (
            f"{less} is worth {amount(evaluation.mean)}{error}. "
            f"No policy is worth more than {amount(hedge.bound)}, so it is within "
            f"{gap_text(hedge.gap)} of the best{sure}."
        )
        if hedge.status != "optimal":
            proof += f" That is {_unfinished(hedge)}."
        return proof


def _beside(figure: float, other: float) -> str:
    if abs(figure - other) <= 1e-6 * abs(other):
        return "the same as"
    if not other:
        return "against"
    change = abs(figure - other) / abs(other)
    size = f"{change:.1%}" if change >= 5e-4 else "slightly"
    return f"{size} {'less' if figure < other else 'more'} than"


def _unfinished(hedge: Hedge) -> str:
    mean, why = hedge.evaluation.mean, "more rounds have stopped narrowing it"
    if hedge.status == "time_limit":
        why = "time ran out, so give a longer --time-limit"
    elif mean - hedge.evaluation.lower > hedge.bound - mean:
        why = "most of it is sampling error, so give more --futures"
    return f"not the {percent(hedge.goal.gap)} asked for: {why}"
