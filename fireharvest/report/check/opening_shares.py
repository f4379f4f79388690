"""Where the inventory stands against each limit on a share of the standing forest."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fireharvest.forest.arrays import Floats, Forest
from fireharvest.forest.dynamics import Land, as_shares, measure
from fireharvest.report import parts
from fireharvest.report.constraints import in_places
from fireharvest.report.parts import Table, View, labels, shares, text
from fireharvest.words import count

MOST_NAMED = 5
MOST_ROWS = 40
ROUNDING = 1e-9  # of a share


@dataclass
class OpeningShares:
    forest: Forest

    def __post_init__(self) -> None:
        limits = [self.forest.limits[case.limit] for case in self.forest.cases]
        self.cases = np.flatnonzero([limit.has_share and not limit.is_harvest for limit in limits])
        self.limits = [limits[number] for number in self.cases]

    @cached_property
    def table(self) -> Table:
        forest, totals = self.forest, np.zeros(self.forest.total_count)
        measure(forest, 0, totals, Land.opening(forest).standing)
        tallied, cases = forest.by_tally(totals)[:, 0], [forest.cases[c] for c in self.cases]
        held = np.array([tallied[case.tally] for case in cases])
        base = np.array([tallied[case.base] for case in cases])
        least = np.array([limit.min_share for limit in self.limits], float)
        most = np.array([limit.max_share for limit in self.limits], float)
        return {
            **parts.case_columns(forest, self.cases),
            "amount": held,
            "base": base,
            "share": as_shares(held, base, np.nan),
            "min_share": least,
            "max_share": most,
            "from_period": np.array([limit.from_period or 1 for limit in self.limits], int),
            "in_deficit": np.fmax(least * base - held, held - most * base) > ROUNDING * base,
        }

    def findings(self) -> Iterator[str]:
        short = np.flatnonzero(self.table["in_deficit"])
        limit_of = np.array([self.forest.cases[number].limit for number in self.cases[short]])
        indices = list(dict.fromkeys(limit_of.tolist()))
        for index in indices[:MOST_NAMED]:
            own, limit = short[limit_of == index], self.forest.limits[index]
            where = in_places(self.forest, self.cases[own]).removesuffix(", ")
            words = f"The limit '{self.table['name'][own[0]]}' starts in deficit {where}".strip()
            if (limit.from_period or 1) > 1:
                words += f", and holds from period {limit.from_period}"
            elif limit.penalty is None and not limit.best_effort:
                words += ", so no plan can meet it: add `best_effort: true`"
            yield f"{words}."
        if len(indices) > MOST_NAMED:
            yield f"Also in deficit: {count(len(indices) - MOST_NAMED, 'more limit')}."

    def views(self) -> Iterator[View]:
        if not len(self.cases):
            return
        table, rows = self.table, np.arange(len(self.cases))
        note = ""
        if len(rows) > MOST_ROWS:
            share: Floats = table["share"]
            margin = np.fmin(share - table["min_share"], table["max_share"] - share)
            rows = np.lexsort((margin, ~table["in_deficit"]))[:MOST_ROWS]
            note = f"The tightest {len(rows)} of {len(self.cases):,}. --format json gives them all."
        columns = [
            text("Limit", [parts.case_name(self.forest, number) for number in self.cases[rows]]),
            shares("Share\nnow", table["share"][rows], ".1%"),
            shares("At\nleast", table["min_share"][rows], ".1%"),
            shares("At\nmost", table["max_share"][rows], ".1%"),
            labels("From\nperiod", table["from_period"][rows]),
            labels("Position", np.where(table["in_deficit"][rows], "DEFICIT", "met")),
        ]
        yield View("Opening position of each share limit", columns, note)
