"""The shortfalls of `simulate` and `hedge`: what was broken, when, and why."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fireharvest.forest.arrays import Bools, Floats, Ints
from fireharvest.model.draft import Requirement
from fireharvest.report import parts
from fireharvest.report.parts import Chart, Record, Series, Table, View, numbers, shares
from fireharvest.risk.ledger import Outcome

FIGURES = ("probability", "mean_amount", "largest_amount")
COLUMNS = ("name", "bound", "cause", "unit", *FIGURES, "key", "place")
MOST_LISTED = 30
CAUSES = {
    "forced": "fire left no plan that meets it.",
    "salvage": "the real salvage took the volume outside it.",
    "harvest": "the period's harvest missed it.",
    "fire": "it would be missed even if the period before had cut nothing.",
    "cutting": "what that period's cuts and treatments added.",
}


@dataclass
class Shortfalls:
    outcome: Outcome
    causes: dict[str, Floats]  # (futures, rows) of each breach, the part that each cause made

    def __post_init__(self) -> None:
        self.forest, self.rows, self.chance = (
            self.outcome.forest,
            self.outcome.rows,
            self.outcome.mean,
        )
        self.breach = np.asarray(sum(self.causes.values()))
        self.found = [cause for cause, breach in self.causes.items() if breach.any()]

    @cached_property
    def chances(self) -> Table:
        """By period: of any shortfall, and of one with each cause."""
        causes = {"": None} | {f"{cause}_": cause for cause in self.causes}
        return {
            f"{k}shortfall_probability": self.chance(self.in_period(c)) for k, c in causes.items()
        }

    def ever(self, cause: str | None = None) -> float:
        return float(self.chance(np.asarray(self._of(cause).any(1))))

    def in_period(self, cause: str | None = None) -> Bools:
        """(futures, N): whether any row of the period was broken."""
        breach, period = self._of(cause), self.rows.period
        return np.array([breach[:, period == t].any(1) for t in range(self.forest.periods)]).T

    @cached_property
    def table(self) -> Table:
        """A row for each bound of a constraint, each place where it holds, and each cause."""
        found = [
            self._figures(cause, here) | {"place": self._place(here[0])}
            for rows in self._by_setting()
            for here in self._by_place(rows)
            for cause, breach in self.causes.items()
            if breach[:, here].any()
        ]
        return parts.from_records(found, COLUMNS)

    def naming(self, rows: Ints) -> Table:
        """The columns that say which constraint each of these rows belongs to."""
        named = [
            vars(self.rows.settings[self.rows.setting[row]]) | {"place": self._place(row)}
            for row in rows
        ]
        return parts.from_records(named, ("name", "key", "bound", "place", "unit"))

    def name_of(self, setting: Requirement) -> str:
        """With its key, if the limit has several bounds."""
        bounds = sum(other.name == setting.name for other in self.rows.settings)
        return setting.name + f" ({setting.key})" * (setting.kind == "limit" and bounds > 1)

    def views(self) -> Iterator[View]:
        if self.found:
            columns = [shares(f"{name}\nchance", chance, ".1%") for name, chance in self._shown()]
            period = parts.labels("Period", range(1, self.forest.periods + 1))
            yield from (View("Shortfalls by period", [period, *columns]), self._by_constraint())

    def charts(self) -> Iterator[Chart]:
        if self.found:
            x, ((name, overall), *causes) = np.arange(self.forest.periods) + 1, self._shown()
            lines = [
                Series(n, x, 100 * chance, colour=at + 4) for at, (n, chance) in enumerate(causes)
            ]
            panels = {"": [Series(name, x, 100 * overall, "bar", None), *lines]}
            yield Chart(
                "Chance of a shortfall", parts.period_axis(self.forest), "% of futures", panels
            )

    def _shown(self) -> list[tuple[str, Floats]]:
        causes = [(c.capitalize(), self.chances[f"{c}_shortfall_probability"]) for c in self.found]
        return [("Shortfall", self.chances["shortfall_probability"]), *causes * (len(causes) > 1)]

    def _by_constraint(self) -> View:
        """Each limit once, however many places it has."""
        found = [
            self._figures(cause, rows) | {"label": self._label(breach, rows)}
            for rows in self._by_setting()
            for cause, breach in self.causes.items()
            if breach[:, rows].any()
        ]
        likeliest = parts.largest(np.array([row["probability"] for row in found]), MOST_LISTED)
        table = parts.from_records([found[at] for at in sorted(likeliest)], (*COLUMNS, "label"))
        columns = [
            parts.text("Constraint", table["label"]),
            parts.labels("Cause", table["cause"]),
            shares("Futures", table["probability"], ".1%"),
            numbers("Mean breach", table["mean_amount"]),
            numbers("Largest", table["largest_amount"]),
            parts.labels("Unit", table["unit"]),
        ]
        notes = [f"{cause}: {CAUSES[cause]}" for cause in self.found]
        notes.append(parts.and_the_rest(len(likeliest), len(found), "chances"))
        if any(limit.each for limit in self.forest.limits):
            notes.append(
                "A breach is of one place and period. `--table shortfalls` lists each place."
            )
        return View("Constraints that were broken", columns, " ".join(filter(None, notes)), keys=2)

    def _of(self, cause: str | None) -> Floats:
        return self.breach if cause is None else self.causes[cause]

    def _by_setting(self) -> Iterator[Ints]:
        return (np.flatnonzero(self.rows.setting == at) for at in range(len(self.rows.settings)))

    def _by_place(self, rows: Ints) -> list[Ints]:
        return [rows[self.rows.case[rows] == case] for case in np.unique(self.rows.case[rows])]

    def _place(self, row: int) -> str | None:
        return (
            (self.forest.cases[case].where or None) if (case := self.rows.case[row]) >= 0 else None
        )

    def _figures(self, cause: str, rows: Ints) -> Record:
        sizes = self.causes[cause][:, rows]
        weight = self.outcome.probability[:, None] * (sizes > 0)
        return {
            **vars(self.rows.settings[self.rows.setting[rows[0]]]),
            "cause": cause,
            "probability": float(self.chance(np.asarray(sizes.any(1)))),
            "mean_amount": float((weight * sizes).sum() / weight.sum()),
            "largest_amount": float(sizes.max()),
        }

    def _label(self, breach: Floats, rows: Ints) -> str:
        name = self.name_of(self.rows.settings[self.rows.setting[rows[0]]])
        places = self._by_place(rows)
        # Periods broken, not futures: a hard-pressed limit fails in nearly every future everywhere.
        often = np.array([self.chance(breach[:, here] > 0).sum() for here in places])
        worst = self._place(places[often.argmax()][0])
        if (broken := int((often > 0).sum())) > 1:
            return f"{name} in {broken:,} of {len(places):,} places, most often {worst}"
        return f"{name} in {worst}" if worst else name
