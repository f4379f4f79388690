"""How each limit fares under a policy, hard or soft, beside how it fares with no cutting at all."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fireharvest.forest.arrays import Bools, Floats
from fireharvest.forest.build.limits import limit_name
from fireharvest.report import parts
from fireharvest.report.parts import Record, Table, View, numbers, shares
from fireharvest.report.risk.averages import Averages
from fireharvest.risk.ledger import Outcome
from fireharvest.scenario.limits import Limit
from fireharvest.words import amount, count

FIGURES = [
    figure + end
    for figure in ("confidence", "periods_missed", "worst_breach")
    for end in ("", "_with_no_cut")
]
LIMIT_COLUMNS = ("name", "confidence_with_no_cut", "confidence", "kind", "in_hindsight", "unit")


@dataclass
class LimitFates:
    outcome: Outcome
    often: float = 1.0  # a limit that holds in a smaller share of futures is spoken of
    left_out: list[str] | None = None  # of the bound from hindsight, if there is one

    @cached_property
    def averages(self) -> Averages:
        return Averages(self.outcome)

    @cached_property
    def by_limit(self) -> list[Record]:
        """Each has its `limit`, its `rows`, and the records of its `places`."""
        forest, rows, found = self.outcome.forest, self.outcome.rows, []
        for index, limit in enumerate(forest.limits):
            name, own = limit_name(limit, index), np.array([c.limit == index for c in forest.cases])
            named = {"name": name, "unit": limit.unit}
            places = [
                named | {"place": forest.cases[case].where} | self._figures(here)
                for case in np.flatnonzero(own).tolist()
                if (here := rows.case == case).any()
            ]
            if places:
                here = (rows.case >= 0) & own[rows.case]
                used = None if self.left_out is None else name not in self.left_out
                about = {"kind": _kind(limit), "in_hindsight": used, "limit": limit, "rows": here}
                about["holds_on_average"] = self.averages.holds(name) if limit.on_average else None
                found.append(named | about | self._figures(here) | {"places": places})
        return found

    @cached_property
    def limits(self) -> Table:
        return parts.from_records(self.by_limit, (*LIMIT_COLUMNS, *FIGURES[2:], "holds_on_average"))

    @cached_property
    def places(self) -> Table:
        places = [place for limit in self.by_limit for place in limit["places"]]
        return parts.from_records(places, ("name", "place", "unit", *FIGURES))

    @property
    def missed(self) -> list[Record]:
        return [
            x for x in self.by_limit if x["confidence"] < self.often and not x["limit"].on_average
        ]

    def findings(self) -> Iterator[str]:
        yield from self.averages.findings()
        for limit in self.missed[: parts.MOST_ROWS]:
            places, where = limit["places"], ""
            if len(places) > 1:
                often = sum(place["confidence"] < self.often for place in places)
                how = "often missed" if self.often < 1 else "missed"
                where = f" It is {how} in {often} of its {count(len(places), 'place')}."
            yield (
                f"Limit '{limit['name']}' holds throughout in {limit['confidence']:.1%} of "
                f"futures, and in {limit['confidence_with_no_cut']:.1%} with no cutting. Its worst "
                f"breach averages {amount(limit['worst_breach'])} {limit['unit']}, and "
                f"{amount(limit['worst_breach_with_no_cut'])} with no cutting.{where}"
            )

    def views(self, note: str = "") -> Iterator[View]:
        if not self.by_limit:
            return
        table = self.limits
        columns = [
            parts.text("Limit", table["name"]),
            parts.text("Kind", table["kind"]),
            shares("Holds in\nfutures", table["confidence"], ".1%"),
            shares("With no\ncutting", table["confidence_with_no_cut"], ".1%"),
        ]
        yield View("Limits", columns, f"In every period and place{note}.")
        yield from self.averages.views()

        is_listed = np.isin(self.places["name"], [limit["name"] for limit in self.missed])
        missed = np.flatnonzero(is_listed & (self.places["confidence"] < self.often))
        shown = missed[parts.largest(self.places["periods_missed"][missed], parts.MOST_ROWS)]
        if not len(shown):
            return
        table = {name: column[shown] for name, column in self.places.items()}
        labels = zip(table["name"], table["place"], table["unit"], strict=True)
        columns = [
            parts.text("Limit", [f"{n}{f', {p}' * bool(p)} ({unit})" for n, p, unit in labels]),
            numbers("Periods\nmissed", table["periods_missed"], 1),
            numbers("With no\ncutting", table["periods_missed_with_no_cut"], 1),
            numbers("Worst\nbreach", table["worst_breach"]),
            numbers("With no\ncutting", table["worst_breach_with_no_cut"]),
        ]
        note = f"Means over the futures. {parts.and_the_rest(len(shown), len(missed), 'places')}"
        yield View("Where limits are missed", columns, note.strip())

    @cached_property
    def _breaches(self) -> dict[str, Floats]:
        outcome = self.outcome
        assert outcome.uncut is not None
        ledgers = {"": outcome.ledger, "_with_no_cut": outcome.uncut}
        return {end: outcome.rows.breach(outcome.counted(own)) for end, own in ledgers.items()}

    def _figures(self, rows: Bools) -> Record:
        """The share of futures that never miss these rows, and the means of the other figures."""
        periods, mean, found = self.outcome.rows.period[rows], self.outcome.mean, {}
        for end, breach in self._breaches.items():
            own = breach[:, rows]
            missed = np.sum([own[:, periods == t].any(1) for t in np.unique(periods)], 0)
            found[f"confidence{end}"] = float(mean(missed == 0))
            found[f"periods_missed{end}"] = float(mean(missed))
            found[f"worst_breach{end}"] = float(mean(own.max(1)))
        return found


def _kind(limit: Limit) -> str:
    if limit.on_average or limit.best_effort:
        return "on_average" if limit.on_average else "best_effort"
    return "hard" if limit.penalty is None else "penalty"
