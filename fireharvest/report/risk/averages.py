"""The limits that are `on_average`: their mean over the futures, by period and place."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fireharvest.report import parts
from fireharvest.report.parts import Table, View, numbers
from fireharvest.risk.ledger import SAMPLING_ERRORS, Outcome, is_on_average, standard_errors_above
from fireharvest.words import amount, period_ranges


@dataclass
class Averages:
    outcome: Outcome

    @cached_property
    def table(self) -> Table:
        """`bound` is the mean of what the limit asks, with shares and changes worked out."""
        outcome, forest = self.outcome, self.outcome.forest
        rows = outcome.rows.only(is_on_average(forest, outcome.rows))
        cases, settings = (
            [forest.cases[c] for c in rows.case],
            [rows.settings[s] for s in rows.setting],
        )
        tallies = np.array([case.tally for case in cases], np.intp)
        mean = outcome.mean(forest.by_tally(outcome.totals)[:, tallies, rows.period])
        surplus, is_sampled = rows.surplus(outcome.totals), outcome.weights is None
        known = surplus if is_sampled else outcome.mean(surplus)[None]
        named = [vars(s) | {"place": case.where} for s, case in zip(settings, cases, strict=True)]
        return {
            **parts.from_records(named, ("name", "key", "place", "unit")),
            "period": rows.period + 1,
            "mean": mean,
            "bound": mean - rows.sign * outcome.mean(surplus),
            "standard_error": known.std(0) / np.sqrt(max(len(known) - 1, 1)),
            "holds": standard_errors_above(rows, known) >= -SAMPLING_ERRORS,
        }

    def holds(self, name: str) -> bool:
        return bool(self.table["holds"][self.table["name"] == name].all())

    def findings(self) -> Iterator[str]:
        table = self.table
        for name in list(dict.fromkeys(table["name"]))[: parts.MOST_ROWS]:
            if self.holds(name):
                yield f"On average over the futures, limit '{name}' holds, within sampling error."
                continue
            missed = (table["name"] == name) & ~table["holds"]
            most = amount(np.abs(table["mean"] - table["bound"])[missed].max())
            yield (
                f"On average over the futures, limit '{name}' is missed in "
                f"{period_ranges(table['period'][missed].tolist())}, by up to {most} "
                f"{table['unit'][missed][0]}."
            )

    def views(self) -> Iterator[View]:
        if not (total := parts.row_count(self.table)):
            return
        room = np.abs(self.table["mean"] - self.table["bound"]) / np.maximum(
            np.abs(self.table["bound"]), 1e-9
        )
        shown = np.sort(np.argsort(np.where(self.table["holds"], room, -room))[: parts.MOST_ROWS])
        table = {name: column[shown] for name, column in self.table.items()}
        labels = zip(table["name"], table["place"], table["unit"], strict=True)
        columns = [
            parts.text("Limit", [f"{n}{f', {p}' * bool(p)} ({unit})" for n, p, unit in labels]),
            parts.labels("Period", table["period"]),
            numbers("Mean", table["mean"]),
            numbers("Bound", table["bound"]),
            numbers("Standard\nerror", table["standard_error"]),
            parts.labels("Holds", ["yes" if holds else "no" for holds in table["holds"]]),
        ]
        note = f"The tightest {len(shown)} of {total:,}. `--table averages` has them all."
        yield View("Limits on average", columns, note * (len(shown) < total), keys=2)
