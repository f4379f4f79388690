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
    ScenarioReport,
    Series,
    Table,
    View,
    numbers,
    shares,
)
from fireharvest.risk.allowable import CURVE, AllowableCut
from fireharvest.words import amount, percent

TABLES = ("curve", "limits")


@dataclass
class AllowableReport(ScenarioReport):
    found: AllowableCut

    def __post_init__(self) -> None:
        self.table_names = TABLES
        self.years = self.found.forest.period_years

    def summary(self) -> Record:
        found, forest = self.found, self.found.forest
        low, high = found.interval
        opening = Land.opening(forest).standing * forest.volume
        return {
            "name": self.title,
            "status": "found" if found.best else "infeasible",
            "confidence": found.confidence,
            "cut_per_year": found.best.cut / self.years if found.best else None,
            "cut_per_year_mean_fire": found.mean_fire / self.years,
            "cut_per_year_no_fire": None if found.no_fire is None else found.no_fire / self.years,
            "achieved_confidence": found.achieved,
            "achieved_confidence_low": low,
            "achieved_confidence_high": high,
            "opening_growing_stock": float(opening.sum()),
            "final_growing_stock": float(found.fresh.final_stock.mean()),
            "final_growing_stock_p5": float(np.percentile(found.fresh.final_stock, 5)),
            "futures": found.futures,
            "seed": found.seed,
        }

    @cached_property
    def curve(self) -> Table:
        points = self.found.curve
        return {
            "cut_per_year": np.array([point.cut / self.years for point in points]),
            "confidence": np.array([point.confidence for point in points]),
            "final_growing_stock": np.array([point.final_stock for point in points]),
        }

    @cached_property
    def limits(self) -> Table:
        return {
            "name": np.array(list(self.found.limits), object),
            "confidence_with_no_cut": np.array(list(self.found.limits.values())),
        }

    def failure(self) -> str:
        """Why no cut holds."""
        found = self.found
        failing = {name: share for name, share in found.limits.items() if share < found.confidence}
        reasons = [
            f"limit '{name}' holds in only {share:.1%} of futures"
            for name, share in failing.items()
        ] or [f"the limits hold together in only {found.curve[0].confidence:.1%} of futures"]
        return (
            f"No cut holds with {percent(found.confidence)} confidence. "
            f"Even with no cutting, {' and '.join(reasons)}."
        )

    def findings(self) -> list[str]:
        found, summary = self.found, self.summary()
        if not found.best:
            return [self.failure()]
        low, high = found.interval
        return [
            f"Cut {amount(summary['cut_per_year'])} m3 a year to be {percent(found.confidence)} "
            f"sure of keeping it up for {found.forest.periods * self.years:g} years.",
            f"In {found.futures:,} fresh futures it held in {found.achieved:.1%} "
            f"(95% interval {low:.1%} to {high:.1%}).",
            f"Growing stock goes from {amount(summary['opening_growing_stock'])} m3 to a mean of "
            f"{amount(summary['final_growing_stock'])} m3 at the end. "
            "Only a limit on growing stock guards what is left.",
        ]

    def views(self) -> Iterator[View]:
        summary, curve = self.summary(), self.curve
        keys = ("cut_per_year", "cut_per_year_mean_fire", "cut_per_year_no_fire")
        cuts = np.array([summary[key] for key in keys], float)
        cases = (f"Random fire, {percent(self.found.confidence)} sure", "Average fire", "No fire")
        columns = [
            parts.text("Under", cases),
            numbers("Per year\nm3", cuts),
            numbers("Per period\nm3", cuts * self.years),
            parts.bars(np.nan_to_num(cuts)),
        ]
        yield View("Highest steady cut", columns)
        # The regular steps and the answer, from the last step that always holds.
        cut, steps = curve["cut_per_year"], CURVE * self.found.mean_fire / self.years
        rows = np.flatnonzero(np.isin(cut, [*steps, cuts[0]]))
        rows = rows[max(int((curve["confidence"][rows] < 1).argmax()) - 1, 0) :]
        columns = [
            numbers("Cut per year\nm3", cut[rows]),
            numbers("Mean final stock\nm3", curve["final_growing_stock"][rows]),
            shares("Holds in\nfutures", curve["confidence"][rows], ".1%"),
            parts.bars(curve["confidence"][rows], full=1),
        ]
        note = "These are the futures of the search, not the fresh ones."
        yield View("Cut against risk", columns, note + " Smaller cuts always held." * bool(rows[0]))

    def charts(self) -> Iterator[Chart]:
        summary, curve, best = self.summary(), self.curve, self.found.best
        cut, average = curve["cut_per_year"], [summary["cut_per_year_mean_fire"]] * 2
        risk = [
            Series("Chance of failing", cut, 100 * (1 - curve["confidence"]), colour=5),
            Series("Even flow under average fire", average, [0, 100], "dashed", None),
        ]
        stock = [Series("Mean final stock", cut, curve["final_growing_stock"], colour=2)]
        if best:
            at = [best.cut / self.years]
            risk.append(Series("Allowable cut", at, [100 * (1 - best.confidence)], "point"))
            stock.append(Series("Allowable cut", at, [best.final_stock], "point"))
        note = "A future fails if any period lacks the volume or breaks a limit."
        x_label = "Steady cut (m³ a year)"
        yield Chart("Cut against risk", x_label, "% of futures that fail", {"": risk}, note=note)
        yield Chart("Growing stock left at the end", x_label, "m³", {"": stock})
