"""How the limits fare under the allowable cut, beside how they fare with no cutting at all."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fireharvest.forest.arrays import Bools, Floats
from fireharvest.report import parts
from fireharvest.report.parts import Record, Table, View, numbers, shares
from fireharvest.risk.allowable.find import AllowableCut
from fireharvest.risk.allowable.no_cut import offer, quoted_names
from fireharvest.scenario.limits import Limit
from fireharvest.words import amount, count, percent

LIMIT_COLUMNS = ("name", "confidence_with_no_cut", "confidence", "kind", "in_hindsight")
FIGURES = ("confidence", "periods_missed", "worst_breach")
PLACE_COLUMNS = (
    "name",
    "place",
    "unit",
    *(f + end for f in FIGURES for end in ("", "_with_no_cut")),
)
MOST_PLACES_SHOWN = 12
_TIED_TO_GROWTH = (
    "A limit on how the standing forest changes ({}) ties each period's cut to its growth, which "
    "fire makes uneven. A `min` guards the stock at less cost."
)


@dataclass
class LimitsAccount:
    found: AllowableCut

    @cached_property
    def by_name(self) -> dict[str, Bools]:
        """The rows of each limit."""
        rows = self.found.constraints.rows
        names = np.array([setting.name for setting in rows.settings], object)[rows.setting]
        is_limit = rows.of_kind("limit")
        return {name: is_limit & (names == name) for name in dict.fromkeys(names[is_limit])}

    @cached_property
    def limits(self) -> list[Record]:
        return [
            {
                "name": name,
                "confidence": self._figures(self.found.fresh.breach, rows)[0],
                "confidence_with_no_cut": self._figures(self.found.uncut.breach, rows)[0],
                "kind": _kind(self._limit(rows)),
                "in_hindsight": name not in self.found.hindsight.left_out,
            }
            for name, rows in self.by_name.items()
        ]

    @cached_property
    def places(self) -> list[Record]:
        """Each limit in each of the places where it holds."""
        constraints, places = self.found.constraints, []
        for number, case in enumerate(constraints.forest.cases):
            if not (rows := constraints.rows.case == number).any():
                continue
            setting = constraints.rows.settings[constraints.rows.setting[rows][0]]
            cut, uncut = (
                self._figures(o.breach, rows) for o in (self.found.fresh, self.found.uncut)
            )
            figures = [figure for pair in zip(cut, uncut, strict=True) for figure in pair]
            cells = (setting.name, case.where, setting.unit, *figures)
            places.append(dict(zip(PLACE_COLUMNS, cells, strict=True)))
        return places

    def table(self, name: str) -> Table:
        columns = LIMIT_COLUMNS if name == "limits" else PLACE_COLUMNS
        return parts.from_records(getattr(self, name), columns)

    def failure(self) -> str:
        """Why no cut holds."""
        found, hard = self.found, [limit for limit in self.limits if limit["kind"] == "hard"]
        on_land = [lim for lim in hard if not self._limit(self.by_name[lim["name"]]).is_harvest]
        failing = [limit for limit in hard if limit["confidence"] < found.confidence]
        at_fault = [limit for limit in on_land if limit in failing or not failing]
        burnt = [lim for lim in at_fault if lim["confidence_with_no_cut"] < found.confidence]
        sentences = [f"No cut holds with {percent(found.confidence)} confidence."]
        if found.hindsight.cut is not None:
            sentences = [
                f"No cut was found that holds with {percent(found.confidence)} confidence."
            ]
        if burnt:
            sentences.append(f"Even with no cutting, {_holding(burnt, 'confidence_with_no_cut')}.")
        if found.nearest.cut or not burnt:
            sentences.append(self._nearest(failing))
        sentences += offer(names := [limit["name"] for limit in at_fault])
        if changes := self._stock_changes(names):
            sentences.append(_TIED_TO_GROWTH.format(changes))
        return " ".join(sentences)

    def findings(self) -> Iterator[str]:
        """The soft limits that are often missed, and how much of that is the cut's doing."""
        soft = [limit for limit in self.limits if limit["kind"] != "hard"]
        if missed := [limit for limit in soft if limit["confidence"] < self.found.confidence]:
            yield (
                "Soft limits restrain the cut: at average fire, no cut leaves one further from "
                "being met than no cutting would. Missing one fails no future."
            )
        if names := self._stock_changes([limit["name"] for limit in soft]):
            yield _TIED_TO_GROWTH.format(names)
        for limit in missed[:MOST_PLACES_SHOWN]:
            places = [place for place in self.places if place["name"] == limit["name"]]
            where = ""
            if len(places) > 1:
                often = sum(place["confidence"] < self.found.confidence for place in places)
                where = f" It is often missed in {often} of its {count(len(places), 'place')}."
            yield (
                f"Limit '{limit['name']}' holds throughout in {limit['confidence']:.1%} of "
                f"futures, and in {limit['confidence_with_no_cut']:.1%} with no cutting.{where}"
            )

    def views(self) -> Iterator[View]:
        if not self.limits:
            return
        table = self.table("limits")
        columns = [
            parts.text("Limit", table["name"]),
            parts.text("Kind", table["kind"]),
            shares("Holds in\nfutures", table["confidence"], ".1%"),
            shares("With no\ncutting", table["confidence_with_no_cut"], ".1%"),
        ]
        cut = amount(self.found.nearest.cut / self.found.constraints.forest.period_years)
        note = f"In every period and place, in the fresh futures, at a cut of {cut} m3 a year."
        yield View("Limits", columns, note)

        missed = [place for place in self.places if place["confidence"] < self.found.confidence]
        missed.sort(key=lambda place: -place["periods_missed"])
        if not missed:
            return
        table = parts.from_records(missed[:MOST_PLACES_SHOWN], PLACE_COLUMNS)
        labels = zip(table["name"], table["place"], table["unit"], strict=True)
        columns = [
            parts.text("Limit", [f"{n}{f', {p}' * bool(p)} ({unit})" for n, p, unit in labels]),
            numbers("Periods\nmissed", table["periods_missed"], 1),
            numbers("With no\ncutting", table["periods_missed_with_no_cut"], 1),
            numbers("Worst\nbreach", table["worst_breach"]),
            numbers("With no\ncutting", table["worst_breach_with_no_cut"]),
        ]
        rest = parts.and_the_rest(len(table["name"]), len(missed), "places")
        yield View(
            "Where limits are often missed", columns, f"Means over the futures. {rest}".strip()
        )

    def _nearest(self, failing: list[Record]) -> str:
        """What goes wrong with the cut that holds most often."""
        found, trial = self.found, self.found.fresh.trial
        cut = amount(found.nearest.cut / found.constraints.forest.period_years)
        reasons = [_holding(failing, "confidence")] if failing else []
        if (supplied := trial.supplied.mean()) < found.confidence:
            reasons.append(f"the volume is there in only {supplied:.1%}")
        if not reasons:
            kept = "limits and removals" if found.constraints.forest.removals else "limits"
            reasons = [f"the volume and the hard {kept} hold together in {trial.holds.mean():.1%}"]
        if not found.nearest.confidence:
            return f"No cut held in any future. At {cut} m3 a year, {' and '.join(reasons)}."
        return f"The nearest is {cut} m3 a year, where {' and '.join(reasons)}."

    def _stock_changes(self, names: list[str]) -> str:
        is_change = self.found.constraints.is_stock_change
        return quoted_names(name for name in names if is_change[self.by_name[name]].any())

    def _limit(self, rows: Bools) -> Limit:
        constraints = self.found.constraints
        return constraints.forest.limits[
            constraints.forest.cases[int(constraints.rows.case[rows][0])].limit
        ]

    def _figures(self, breach: Floats, rows: Bools) -> tuple[float, float, float]:
        """As in FIGURES: the share of futures that never miss, and the means of the other two."""
        own, periods = breach[:, rows], self.found.constraints.rows.period[rows]
        missed = sum(own[:, periods == period].any(1) for period in np.unique(periods))
        return float(np.mean(missed == 0)), float(np.mean(missed)), float(own.max(1).mean())


def _kind(limit: Limit) -> str:
    return "best_effort" if limit.best_effort else "hard" if limit.penalty is None else "penalty"


def _holding(limits: list[Record], key: str) -> str:
    return " and ".join(
        f"limit {quoted_names([limit['name']])} holds in only {limit[key]:.1%} of futures"
        for limit in limits
    )
