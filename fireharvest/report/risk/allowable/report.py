"""The report of `allowable-cut`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fireharvest.forest.dynamics import Land, as_shares
from fireharvest.report import parts
from fireharvest.report.parts import Chart, Record, Table, View
from fireharvest.report.risk.allowable import headline, views
from fireharvest.report.risk.allowable.no_cut import failure, tied_to_growth
from fireharvest.report.risk.outcome import SHARED_TABLES, RiskReport
from fireharvest.risk.allowable.find import AllowableCut
from fireharvest.risk.allowable.search import ASSURANCE, allowed_failures
from fireharvest.risk.ledger import Outcome, counts_average_salvage
from fireharvest.words import amount, percent


@dataclass
class AllowableReport(RiskReport):
    found: AllowableCut
    starts: int  # how many were asked for
    asked: int  # futures

    def __post_init__(self) -> None:
        self.table_names, self.forest = self.tables_for(self.starts), self.outcome.forest
        self.years = self.forest.period_years
        self.fates.often, self.fates.left_out = self.found.confidence, self.found.hindsight.left_out

    @staticmethod
    def tables_for(starts: int) -> tuple[str, ...]:
        return ("curve", *SHARED_TABLES, "periods", *["tradeoff"] * (starts > 1))

    @property
    def outcome(self) -> Outcome:
        return self.found.fresh

    def is_unused(self, name: str) -> bool:
        return name not in ("limits", "places") and super().is_unused(name)

    def warnings(self) -> list[str]:
        futures, confidence = len(self.found.nearest.trial.holds), self.found.confidence
        needed = math.ceil(math.log(1 - ASSURANCE) / math.log(confidence))
        few = (
            f"{futures:,} futures are too few to show a confidence of {percent(confidence)}, which "
            f"takes {needed:,}; this cut only held in them all"
        )
        is_few = self.found.best is not None and allowed_failures(futures, confidence) < 0
        return self.stopped_early(self.asked) + [few] * is_few

    def failure(self) -> str:
        return failure(self.found, self.fates)

    def summary(self) -> Record:
        found, fresh, hindsight = self.found, self.outcome.ledger, self.found.hindsight
        cut, (low, high) = found.best.cut if found.best else None, found.interval
        delivered = self.forest.flow_volumes(fresh.totals)
        opening = Land.opening(self.forest).standing * self.forest.volume
        gap = None if cut is None else 1 - cut / hindsight.cut if hindsight.cut else 0.0
        least, most = np.percentile(delivered, [5, 95]).tolist()
        return {
            "name": self.title,
            "status": "found" if found.best else "infeasible",
            "confidence": found.confidence,
            "cut_per_year": self._yearly(cut),
            "cut_per_year_mean_fire": self._yearly(found.mean_fire),
            "cut_per_year_no_fire": self._yearly(found.no_fire),
            "hindsight_cut_per_year": self._yearly(hindsight.cut),
            "hindsight_cut_per_year_low": self._yearly(hindsight.low),
            "hindsight_cut_per_year_high": self._yearly(hindsight.high),
            "hindsight_gap": gap and max(gap, 0.0),
            "achieved_confidence": float(found.holds.mean()),
            "achieved_confidence_low": low,
            "achieved_confidence_high": high,
            "peak_per_year": self._yearly(float(self.periods["mean"].max())),
            "counts_average_salvage": counts_average_salvage(self.forest),
            "delivered_per_year_p5": self._yearly(least),
            "delivered_per_year_p95": self._yearly(most),
            "delivered_confidence": found.share_supplied(delivered),
            "opening_growing_stock": float(opening.sum()),
            "final_growing_stock": float(fresh.final_stock.mean()),
            "final_growing_stock_p5": float(np.percentile(fresh.final_stock, 5)),
            "futures": len(fresh),
            "seed": self.outcome.fires.seed,
            **self.first_cuts(),
            "cut_per_year_independent_years": self._yearly(found.independent_years),
            "flat_cut_per_year": self._yearly(found.floors[0]),
            "start_per_year": self._yearly(found.start or None),
            "max_decrease": found.steps.decrease if found.start else None,
            "highest_start_per_year": self._yearly(found.highest_start),
            **self._failures(),
        }

    def _failures(self) -> Record:
        """Medians over the fresh futures in which some period lacks what was promised."""
        promised, flows = self.found.promised, self.outcome.flows
        lacking = as_shares(promised - flows, promised)
        is_short = lacking * promised > self.found.constraints.no_volume + 1e-6 * promised
        if not (failed := is_short.any(1)).any():
            return dict.fromkeys(("median_failure_period", "median_failure_shortfall"))
        return {
            "median_failure_period": int(np.median(is_short[failed].argmax(1))) + 1,
            "median_failure_shortfall": float(np.median(lacking[failed].max(1))),
        }

    @cached_property
    def curve(self) -> Table:
        points = self.found.curve
        return {
            "cut_per_year": np.array([point.cut / self.years for point in points]),
            "confidence": np.array([point.confidence for point in points]),
            "final_growing_stock": np.array([point.trial.final_stock.mean() for point in points]),
            "futures": np.array([len(point.trial.holds) for point in points]),
        }

    @cached_property
    def tradeoff(self) -> Table:
        flat = self.found.floors[0]
        rows = [
            {
                "start_per_year": self._yearly(start),
                "cut_per_year": self._yearly(floor),
                "cut_per_year_change": floor / flat - 1 if flat and floor is not None else None,
            }
            for start, floor in sorted(self.found.floors.items())
            if start
        ]
        return parts.from_records(rows, ("start_per_year", "cut_per_year", "cut_per_year_change"))

    def own_columns(self) -> Table:
        columns = {"promised_per_year": self.found.promised / self.years}
        if self.found.start:
            available = self.outcome.percentiles(self.outcome.ledger.notes["available"], 5, 50, 95)
            columns |= {f"available_p{p}": m3 for p, m3 in zip((5, 50, 95), available, strict=True)}
        return columns

    def findings(self) -> list[str]:
        found, summary = self.found, self.summary()
        if not found.best:
            return [self.failure(), self.allows_for(), headline.hindsight(found, summary)]
        low, high = found.interval
        return [
            headline.promise(found, summary, self.periods) + self.salvage_beside(per_year=True),
            f"In {summary['futures']:,} fresh futures it held in {found.holds.mean():.1%} "
            f"(95% interval {low:.1%} to {high:.1%}).",
            self.allows_for(),
            *headline.comparisons(found, summary),
            headline.hindsight(found, summary),
            *headline.failures(summary),
            *self._limits(),
            f"Growing stock goes from {amount(summary['opening_growing_stock'])} m3 to a mean of "
            f"{amount(summary['final_growing_stock'])} m3 at the end."
            + " Only a limit on growing stock guards what is left."
            * (not self._guards_stock),
        ]

    @property
    def _guards_stock(self) -> bool:
        return any(limit.quantity == "growing_stock" for limit in self.forest.limits)

    def _limits(self) -> Iterator[str]:
        soft = [x for x in self.fates.by_limit if x["kind"] in ("best_effort", "penalty")]
        if any(limit["confidence"] < self.found.confidence for limit in soft):
            yield (
                "Soft limits restrain the cut: at average fire, no cut leaves one further from "
                "being met than no cutting would. Missing one fails no future."
            )
        yield from tied_to_growth(self.found, soft)
        yield from self.fates.findings()

    def _yearly(self, per_period: float | None) -> float | None:
        return None if per_period is None else per_period / self.years

    def views(self) -> Iterator[View]:
        found = self.found
        if self.starts > 1:
            yield views.tradeoff_view(self.tradeoff)
        yield views.cuts_view(found, self.summary())
        if found.start:
            yield views.steps_view(self.periods, self.years)
        yield views.curve_view(found, self.curve)
        cut = f"{'floor' if found.start else 'cut'} of {amount(found.nearest.cut / self.years)}"
        yield from self.fates.views(f", in the fresh futures, at a {cut} m3 a year")
        yield from self.period_views()

    def charts(self) -> Iterator[Chart]:
        if self.found.start:
            yield views.steps_chart(self.found, self.periods)
        yield from views.curve_charts(self.found, self.summary(), self.curve)
        yield from self.period_charts("Harvests in the fresh futures")
