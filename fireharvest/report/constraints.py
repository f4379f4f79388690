"""The flow rule and the limits in a plan: the bounds that they set, and which of them bind."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from fireharvest.forest.arrays import Bools, Floats, Forest, Ints
from fireharvest.report import parts
from fireharvest.report.parts import Table, View, labels, numbers, text
from fireharvest.words import count, period_ranges, runs

if TYPE_CHECKING:
    from fireharvest.solver.plan import Plan

MOST_NAMED = 5
MOST_ROWS_IN_FULL = 60
MOST_PLACES = 20
FLOW_RULES = {
    "flow.max_decrease": "The rule on how fast the cut may fall",
    "flow.max_increase": "The rule on how fast the cut may rise",
}


def bounded_totals(plan: "Plan") -> Ints:
    """(rows,) the total that each row of the flow rule or of a limit bounds."""
    forest, rows = plan.forest, plan.requirements
    tallies = np.array([*(case.tally for case in forest.cases), 0])  # the flow's case is -1
    return np.asarray(tallies[rows.case] * (forest.periods + 1) + rows.period)


def row_bounds(plan: "Plan") -> Floats:
    """(rows,) the least or most that each of those rows lets its total be, given the others."""
    rows, totals = plan.requirements, plan.course.totals
    others = rows.coefficients * (rows.totals != bounded_totals(plan)[:, None])
    return np.asarray(rows.sign * (rows.floor - (others * totals[rows.totals]).sum(1)))


def bounds_on_totals(plan: "Plan", kind: str) -> tuple[Floats, Floats]:
    """The tightest floor and ceiling that rows of one kind put on each total, or NaN."""
    rows, totals, bounds = plan.requirements, bounded_totals(plan), row_bounds(plan)
    lowest, highest = np.full((2, plan.forest.total_count), np.nan)
    for tightest, found, sign in ((np.fmax, lowest, 1), (np.fmin, highest, -1)):
        chosen = rows.of_kind(kind) & (rows.sign == sign)
        tightest.at(found, totals[chosen], bounds[chosen])
    return lowest, highest


def has_price(plan: "Plan") -> Bools:
    """(rows,) whose easing moves the objective by more than rounding.

    It can lower it, where the room goes to meeting a best-effort limit more nearly.
    """
    forest, rows = plan.forest, plan.requirements
    typical = max(np.abs(action.payoff[0]).max() for action in forest.actions) / rows.per_hectare
    rounding = 1e-7 * typical * forest.weights[rows.period]
    cancelled = 1e-7 * np.abs(plan.shadow_prices - plan.duals)
    return np.asarray(np.abs(plan.shadow_prices) > rounding + cancelled)


def binding_rows(plan: "Plan") -> Bools:
    rows = plan.requirements
    return has_price(plan) & (rows.of_kind("flow") | rows.of_kind("limit"))


def in_places(forest: Forest, cases: Ints) -> str:
    """'in unit east and unit west, ' or 'in 7 of 40 places, ', for some cases of one limit."""
    found = [forest.cases[case] for case in np.unique(cases) if case >= 0]
    if not found or not found[0].place:
        return ""
    if len(found) <= 2:
        return f"in {' and '.join(case.where for case in found)}, "
    every = sum(case.limit == found[0].limit for case in forest.cases)
    return f"in {'all' if len(found) == every else f'{len(found):,} of'} {every:,} places, "


@dataclass
class Constraints:
    """Binding flow rules and limits, with the gain from easing each by one unit."""

    plan: "Plan"
    unit: str  # of the objective
    periods: Sequence[int]  # from 0
    strata: Ints

    @cached_property
    def binding(self) -> Ints:
        rows = np.flatnonzero(binding_rows(self.plan))
        return rows[np.argsort(self.plan.requirements.setting[rows], kind="stable")]

    @cached_property
    def shown(self) -> Ints:
        """Those of the chosen periods, less those in places that have none of the chosen land."""
        forest, rows = self.plan.forest, self.plan.requirements
        names = parts.stratum_columns(forest, self.strata)
        held = {key: set(values) for key, values in names.items()}
        is_here = [all(value in held[key] for key, value in c.place.items()) for c in forest.cases]
        is_shown = np.isin(rows.period, self.periods) & np.array([*is_here, True])[rows.case]
        return np.asarray(self.binding[is_shown[self.binding]])

    @cached_property
    def table(self) -> Table:
        forest, rows, shown = self.plan.forest, self.plan.requirements, self.shown
        settings = [rows.settings[at] for at in rows.setting[shown]]
        places = np.array([*(case.where or None for case in forest.cases), None], object)
        prices = self.plan.shadow_prices[shown]
        return {
            "name": np.array([setting.name for setting in settings], object),
            "period": rows.period[shown] + 1,
            "value": prices / forest.weights[rows.period[shown]],
            "present_value": prices,
            "bound": np.array([setting.bound for setting in settings], object),
            "unit": np.array([setting.unit for setting in settings], object),
            "key": np.array([setting.key for setting in settings], object),
            "place": places[rows.case[shown]],
        }

    def findings(self) -> Iterator[str]:
        """Of every period and place: a constraint elsewhere sets a hectare's worth here and now."""
        forest, rows = self.plan.forest, self.plan.requirements
        names = np.array([setting.name for setting in rows.settings], object)[rows.setting]
        binding = list(dict.fromkeys(names[self.binding]))
        for name in binding[:MOST_NAMED]:
            own = self.binding[names[self.binding] == name]
            subject = FLOW_RULES.get(name, f"The limit '{name}'")
            where = in_places(forest, rows.case[own])
            yield f"{subject} binds {where}in {period_ranges(rows.period[own] + 1)}."
        if len(binding) > MOST_NAMED:
            yield f"Also binding: {count(len(binding) - MOST_NAMED, 'more limit')}."
        if not binding:
            yield "No flow rule or limit binds."
        if (holding := has_price(self.plan) & rows.of_kind("steady")).any():
            yield f"The steady cut is held down by {period_ranges(rows.period[holding] + 1)}."

    def views(self) -> Iterator[View]:
        table, forest = self.table, self.plan.forest
        if not len(self.shown):
            return
        names = self._names()
        eased = np.array([f"1 {unit}" for unit in table["unit"]], object)
        note = ""
        if (table["value"] < 0).any():
            note = "A gain below 0 is where the room goes to meeting a best-effort limit."
        if len(names) <= MOST_ROWS_IN_FULL:
            columns = [
                text("Constraint", names),
                labels("Period", table["period"]),
                labels("Eased by", eased),
                numbers(f"Gain then\n{self.unit}", table["value"], 3),
            ]
            if forest.alpha < 1:
                columns.append(numbers(f"Discounted\n{self.unit}", table["present_value"], 4))
            yield View("What each binding constraint costs", columns, note, keys=2)
            return
        groups: dict[str, list[int]] = {}
        for row, name in enumerate(names):
            groups.setdefault(name, []).append(row)
        gains = {name: table["present_value"][own].sum() for name, own in groups.items()}
        # The flow rule is in other units than most limits, so it is not ranked among them.
        top = sorted(groups, key=lambda name: (name not in FLOW_RULES, -abs(gains[name])))
        top = top[:MOST_PLACES]
        columns = [
            text("Constraint", top),
            text("Periods", [bare_periods(table["period"][groups[name]]) for name in top]),
            labels("Eased by", [eased[groups[name][0]] for name in top]),
            numbers(f"Gain\n{self.unit}", [gains[name] for name in top], 3),
        ]
        present = ", in present value" * (forest.alpha < 1)
        note = f"The gain is from easing it in all of those periods{present}. {note}"
        note += f" {parts.and_the_rest(len(top), len(groups), 'constraints and places')}"
        yield View("What each binding constraint costs", columns, " ".join(note.split()))

    def _names(self) -> list[str]:
        """With the place, and with the key where a limit has several."""
        forest, rows = self.plan.forest, self.plan.requirements
        names = [
            f"{s.name} ({s.key})"
            if s.kind == "limit" and len(forest.limits[s.index].bounds) > 1
            else s.name
            for s in rows.settings
        ]
        return [
            f"{names[setting]}: {place}" if place else names[setting]
            for setting, place in zip(rows.setting[self.shown], self.table["place"], strict=True)
        ]


def bare_periods(periods: Ints) -> str:
    """As '3-5, 8'."""
    return ", ".join(runs(periods)) or "-"
