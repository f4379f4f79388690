"""Where a plan stands against each limit, in each place and period."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fireharvest.forest.arrays import Floats, Ints, add_up
from fireharvest.forest.build.limits import limit_name
from fireharvest.forest.dynamics import as_shares
from fireharvest.forest.rules import selected_periods
from fireharvest.report import constraints, parts
from fireharvest.report.constraints import bare_periods, in_places
from fireharvest.report.parts import MOST_ROWS, Chart, Table, View, labels, numbers, text
from fireharvest.report.plan.limit_charts import limit_charts
from fireharvest.words import amount, count, listing, period_ranges

if TYPE_CHECKING:
    from fireharvest.solver.plan import Plan

MOST_NAMED = 5
POINT = 0.01


@dataclass
class Limits:
    plan: "Plan"
    measure: str  # of the objective

    def __post_init__(self) -> None:
        self.forest, self.rows = self.plan.forest, self.plan.requirements

    @cached_property
    def entries(self) -> tuple[Ints, Ints]:
        """The case and the period of each row of the table."""
        forest = self.forest
        held = np.zeros((len(forest.cases), forest.periods + 1), bool)
        for number, case in enumerate(forest.cases):
            held[number, selected_periods(forest.limits[case.limit], forest.periods)] = True
        cases, periods = np.nonzero(held)
        return cases, periods

    @cached_property
    def bases(self) -> Floats:
        """(cases, N+1), and NaN for a limit with no share."""
        tallied = self.forest.by_tally(self.plan.course.totals)
        padded = np.vstack([tallied, tallied[0] * np.nan])
        bases = [-1 if case.base is None else case.base for case in self.forest.cases]
        return np.asarray(padded[np.array(bases, np.intp)])

    @cached_property
    def breach(self) -> Floats:
        """(rows,) of the requirements, and 0 on those that are not of a limit."""
        return np.asarray(self.rows.breach(self.plan.course.totals) * (self.rows.case >= 0))

    @cached_property
    def table(self) -> Table:
        forest, (cases, t) = self.forest, self.entries
        tallies = np.array([case.tally for case in forest.cases], np.intp)[cases]
        lowest, highest = constraints.bounds_on_totals(self.plan, "limit")
        # Two bounds on one side overlap, so only the tighter one's breach counts.
        worst = np.zeros((2, forest.total_count))
        sides = (self.rows.sign < 0).astype(np.intp)
        np.maximum.at(worst, (sides, constraints.bounded_totals(self.plan)), self.breach)
        figures = (self.plan.course.totals, lowest, highest, worst.sum(0))
        held, lowest, highest, breach = (forest.by_tally(f)[tallies, t] for f in figures)
        return {
            **parts.case_columns(forest, cases),
            "period": t + 1,
            "amount": held,
            "share": as_shares(held, self.bases[cases, t], np.nan),
            "min": lowest,
            "max": highest,
            "breach": breach,
        }

    @cached_property
    def binds(self) -> Ints:
        """Rows of limits that are met, and whose easing would move the objective."""
        return np.flatnonzero(
            constraints.has_price(self.plan) & (self.rows.case >= 0) & (self.breach == 0)
        )

    @cached_property
    def gains(self) -> Floats:
        """(rows,) in the objective from easing each by one unit, or a percentage by one point."""
        forest, rows = self.forest, self.rows
        bounds, steps = constraints.row_bounds(self.plan), np.ones(len(rows))
        for at, setting in enumerate(rows.settings):
            own = rows.setting == at
            if setting.kind != "limit":
                continue
            limit = forest.limits[setting.index]
            if setting.key in ("min", "max"):
                steps[own] = forest.period_years if limit.per == "year" else 1
            elif setting.key.endswith("share"):
                steps[own] = POINT * self.bases[rows.case[own], rows.period[own]]
            elif factor := 1 - rows.sign[own][0] * getattr(limit, setting.key):
                steps[own] = POINT * bounds[own] / factor
        return np.asarray(self.plan.shadow_prices * steps)

    def findings(self) -> Iterator[str]:
        forest, rows = self.forest, self.rows
        limit_of = np.array([*(case.limit for case in forest.cases), -1])[rows.case]
        breached = np.flatnonzero(self.breach)
        notable = list(dict.fromkeys([*limit_of[breached], *limit_of[self.binds]]))
        for index in notable[:MOST_NAMED]:
            subject = f"The limit '{limit_name(forest.limits[index], index)}'"
            sentences = []
            if len(own := breached[limit_of[breached] == index]):
                sentences.append(f"{subject} {self._breached(index, own)}")
            if len(own := self.binds[limit_of[self.binds] == index]):
                sentences.append(f"{'It' if sentences else subject} {self._binding(index, own)}")
            yield " ".join(sentences)
        if len(notable) > MOST_NAMED:
            yield f"Also binding or breached: {count(len(notable) - MOST_NAMED, 'more limit')}."
        free = [limit_name(limit, at) for at, limit in enumerate(forest.limits)]
        if free := [f"'{name}'" for at, name in enumerate(free) if at not in notable]:
            yield f"Met at no cost at the margin: {listing(free, MOST_NAMED)}."

    def _where_and_when(self, own: Ints) -> str:
        where = in_places(self.forest, self.rows.case[own])
        return f"{where}in {period_ranges(self.rows.period[own] + 1)}"

    def _breached(self, index: int, own: Ints) -> str:
        forest, limit = self.forest, self.forest.limits[index]
        worst = f"{amount(self.breach[own].max())} {limit.unit}"
        words = f"is breached {self._where_and_when(own)}, by up to {worst}"
        if (met := self.rows.period[own].max() + 1) in selected_periods(limit, forest.periods):
            words += f", and is met from period {met + 1}"
        if not limit.penalty:
            return f"{words}."
        paid = self.rows.penalties(self.plan.course.totals)[own].sum()
        paid /= forest.periods if forest.objective == "steady_volume" else 1
        return f"{words}. Its penalties cost {amount(paid)} {self.measure}."

    def _binding(self, index: int, own: Ints) -> str:
        limit, rows, costs = self.forest.limits[index], self.rows, []
        for at in np.unique(rows.setting[own]):
            key, gain = rows.settings[at].key, self.gains[own[rows.setting[own] == at]].sum()
            step = "percentage point"
            if key in ("min", "max"):
                step = limit.unit if limit.counts == "volume" else f"unit of {limit.unit}"
                step += " a year" * (limit.per == "year")
            verb = "costs" if gain >= 0 else "gains"
            costs.append(f"its {key} {verb} {amount(abs(gain))} {self.measure} for each {step}")
        return f"binds {self._where_and_when(own)}. At the margin {', and '.join(costs)}."

    def views(self) -> Iterator[View]:
        """Only where a limit has several places, since the findings say the rest."""
        forest, rows, binds = self.forest, self.rows, self.binds
        breached, size = np.flatnonzero(self.breach), len(forest.cases)
        missed = add_up(rows.case[breached], (self.breach / rows.per_hectare)[breached], size)
        cost = add_up(rows.case[binds], np.abs(self.gains[binds]), size)
        notable = np.union1d(rows.case[breached], rows.case[binds])
        if len(notable) <= MOST_NAMED and not any(forest.cases[c].place for c in notable):
            return
        shown = notable[np.lexsort((-cost[notable], -missed[notable]))][:MOST_ROWS]
        cases = [forest.cases[number] for number in shown]
        columns = [text("Limit", [parts.case_name(forest, number) for number in shown])]

        def periods(found: Ints) -> list[str]:
            return [bare_periods(rows.period[found[rows.case[found] == c]] + 1) for c in shown]

        if len(breached):
            worst = [self.breach[rows.case == number].max() for number in shown]
            units = [forest.limits[case.limit].unit for case in cases]
            sizes = (f"{amount(w)} {u}" if w else "-" for w, u in zip(worst, units, strict=True))
            columns += [text("Breached in\nperiods", periods(breached)), labels("By up to", sizes)]
        columns.append(text("Binds in\nperiods", periods(binds)))
        gains = add_up(rows.case[binds], self.gains[binds], size)
        columns.append(numbers("Cost at\nmargin", gains[shown]))
        note = f"Costs are {self.measure}, for each unit or percentage point of the bound. "
        note += parts.and_the_rest(len(shown), len(notable), "that bind or are breached")
        yield View("Where limits are tightest", columns, note.strip())

    def charts(self) -> Iterator[Chart]:
        return limit_charts(self.forest, self.table, self.entries[0], self.bases[self.entries])
