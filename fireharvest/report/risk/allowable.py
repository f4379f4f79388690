"""The report of `allowable-cut`."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fireharvest.forest.dynamics import Land
from fireharvest.report import parts
from fireharvest.report.parts import (
    Chart,
    Record,
    Series,
    Table,
    View,
    numbers,
    shares,
)
from fireharvest.report.risk.no_cut import failure, tied_to_growth
from fireharvest.report.risk.outcome import RiskReport
from fireharvest.risk.allowable.find import AllowableCut
from fireharvest.risk.allowable.no_cut import quoted_names
from fireharvest.risk.ledger import Outcome, counts_average_salvage
from fireharvest.words import amount, percent, period_ranges

TABLES = ("curve", "limits", "places", "periods")
ABOVE = 1.01  # times the cut, from which a period is said to take more


@dataclass
class AllowableReport(RiskReport):
    found: AllowableCut

    def __post_init__(self) -> None:
        self.table_names, self.forest = TABLES, self.outcome.forest
        self.years = self.forest.period_years
        self.fates.often, self.fates.left_out = self.found.confidence, self.found.hindsight.left_out

    @property
    def outcome(self) -> Outcome:
        return self.found.fresh

    def is_unused(self, name: str) -> bool:
        return False

    def warnings(self) -> list[str]:
        futures, confidence = len(self.outcome.ledger), self.found.confidence
        few = f"{futures:,} futures are too few to show a confidence of {percent(confidence)}"
        return [few] * (futures * (1 - confidence) < 1 - 1e-9)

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
        }

    @cached_property
    def curve(self) -> Table:
        points = self.found.curve
        return {
            "cut_per_year": np.array([point.cut / self.years for point in points]),
            "confidence": np.array([point.confidence for point in points]),
            "final_growing_stock": np.array([point.final_stock for point in points]),
        }

    def findings(self) -> list[str]:
        found, summary = self.found, self.summary()
        if not found.best:
            return [self.failure(), self._hindsight(summary)]
        low, high = found.interval
        return [
            self._headline(summary),
            f"In {summary['futures']:,} fresh futures it held in {found.holds.mean():.1%} "
            f"(95% interval {low:.1%} to {high:.1%}).",
            self.allows_for(),
            self._hindsight(summary),
            *self._soft_limits(),
            f"Growing stock goes from {amount(summary['opening_growing_stock'])} m3 to a mean of "
            f"{amount(summary['final_growing_stock'])} m3 at the end. "
            "Only a limit on growing stock guards what is left.",
        ]

    def _headline(self, summary: Record) -> str:
        """The promise, with all that someone who signs it must know."""
        cut, yearly = summary["cut_per_year"], self.periods["mean"] / self.years
        above = (
            np.flatnonzero(yearly > ABOVE * cut + self.found.constraints.no_volume) + 1
        ).tolist()
        verb = "Harvest" if summary["counts_average_salvage"] else "Cut"
        headline = (
            f"{verb} {'at least ' * bool(above)}{amount(cut)} m3 a year to be "
            f"{percent(summary['confidence'])} sure of keeping it up for "
            f"{self.forest.periods * self.years:g} years"
        )
        if summary["counts_average_salvage"]:
            headline += (
                ", counting salvage at its average. With the salvage that really comes, nine "
                f"periods in ten deliver {amount(summary['delivered_per_year_p5'])} to "
                f"{amount(summary['delivered_per_year_p95'])} m3 a year, and every period reaches "
                f"the cut in {summary['delivered_confidence']:.1%} of futures"
            )
        if above:
            headline += (
                f". The promise rests on taking more in {period_ranges(above)}: up to a mean of "
                f"{amount(summary['peak_per_year'])} m3 a year"
            )
        if summary["counts_average_salvage"]:
            green = amount(summary["first_green_cut"] / self.years)
            headline += f". Cut {green} m3 a year of green timber in period 1"
        return f"{headline}.{self.salvage_beside(per_year=True)}"

    def _soft_limits(self) -> Iterator[str]:
        if any(limit["kind"] != "hard" for limit in self.fates.missed):
            yield (
                "Soft limits restrain the cut: at average fire, no cut leaves one further from "
                "being met than no cutting would. Missing one fails no future."
            )
        yield from tied_to_growth(
            self.found, [x for x in self.fates.by_limit if x["kind"] != "hard"]
        )
        yield from self.fates.findings()

    def _hindsight(self, summary: Record) -> str:
        bound, low, high = (summary[f"hindsight_cut_per_year{e}"] for e in ("", "_low", "_high"))
        if bound is None:
            return "None would hold that often even with every fire known in advance."
        interval = "too few futures for an interval"
        if high is not None:
            ends = f"up to {amount(high)}" if low is None else f"{amount(low)} to {amount(high)}"
            interval = f"95% interval {ends}"
        sentence = (
            "Even with every fire known in advance, no more than "
            f"{amount(bound)} m3 a year could hold that often ({interval})."
        )
        if self.found.best:
            sentence += f" The cut is {summary['hindsight_gap']:.1%} below that."
        if left_out := quoted_names(self.found.hindsight.left_out):
            sentence += f" This bound leaves out {left_out}, so it may be well too high."
        elif (self.found.constraints.is_soft & ~self.found.constraints.is_harvest).any():
            sentence += " Soft limits on the standing forest make this bound looser."
        return sentence

    def _yearly(self, per_period: float | None) -> float | None:
        return None if per_period is None else per_period / self.years

    def views(self) -> Iterator[View]:
        summary, curve, sure = self.summary(), self.curve, percent(self.found.confidence)
        cases = {
            f"Random fire, {sure} sure": "cut_per_year",
            "Fires foreseen, at most": "hindsight_cut_per_year",
            "Average fire": "cut_per_year_mean_fire",
            "No fire": "cut_per_year_no_fire",
        }
        cuts = np.array([summary[key] for key in cases.values()], float)
        columns = [
            parts.text("Under", cases),
            numbers("Per year\nm3", cuts),
            numbers("Per period\nm3", cuts * self.years),
            parts.bars(np.nan_to_num(cuts)),
        ]
        yield View("Highest steady cut", columns)

        # The even steps and the answer, from the last step of those that always hold.
        rows = np.flatnonzero([p.is_step or p is self.found.nearest for p in self.found.curve])
        rows = rows[max(int((curve["confidence"][rows] < 1).argmax()) - 1, 0) :]
        columns = [
            numbers("Cut per year\nm3", curve["cut_per_year"][rows]),
            numbers("Mean final stock\nm3", curve["final_growing_stock"][rows]),
            shares("Holds in\nfutures", curve["confidence"][rows], ".1%"),
            parts.bars(curve["confidence"][rows], full=1),
        ]
        note = "These are the futures of the search, not the fresh ones."
        yield View("Cut against risk", columns, note + " Smaller cuts always held." * bool(rows[0]))
        cut = amount(self.found.nearest.cut / self.years)
        yield from self.fates.views(f", in the fresh futures, at a cut of {cut} m3 a year")
        yield from self.period_views()

    def charts(self) -> Iterator[Chart]:
        summary, curve, best = self.summary(), self.curve, self.found.best
        cut = curve["cut_per_year"]
        risk = [Series("Chance of failing", cut, 100 * (1 - curve["confidence"]), colour=5)]
        if (average := summary["cut_per_year_mean_fire"]) is not None:
            risk.append(
                Series("Steady cut at average fire", [average] * 2, [0, 100], "dashed", None)
            )
        if (bound := summary["hindsight_cut_per_year"]) is not None:
            failing = [100 * (1 - self.found.confidence)]
            risk.append(Series("Bound, with fires foreseen", [bound], failing, "point", 1))
        stock = [Series("Mean final stock", cut, curve["final_growing_stock"], colour=2)]
        if best:
            at = [best.cut / self.years]
            risk.append(Series("Allowable cut", at, [100 * (1 - best.confidence)], "point"))
            stock.append(Series("Allowable cut", at, [best.final_stock], "point"))
        note = "A future fails if any period lacks the volume or breaks a hard limit."
        x_label = "Steady cut (m³ a year)"
        yield Chart("Cut against risk", x_label, "% of futures that fail", {"": risk}, note=note)
        yield Chart("Growing stock left at the end", x_label, "m³", {"": stock})
        yield from self.period_charts("Harvests in the fresh futures")
