"""The report of `compare`."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fireharvest.errors import FireharvestError
from fireharvest.forest.arrays import Floats
from fireharvest.report import parts
from fireharvest.report.parts import (
    Chart,
    Column,
    Record,
    Report,
    Series,
    Table,
    View,
    numbers,
    shares,
)
from fireharvest.report.plan.report import long_run
from fireharvest.scenario.layers import FIRE_RATES
from fireharvest.scenario.load import Scenario
from fireharvest.scenario.schema import RULES
from fireharvest.words import amount, count

TABLES = ("runs", "periods")
# Each of the three is first, long-run and mean. The keys that say only `cut` include salvage.
KINDS = ("cut", "green_cut", "salvage")
SPANS = ("first", "long_run", "mean")
FIGURES = ("objective", *(f"{span}_{kind}_per_year" for kind in KINDS for span in SPANS))
MOST_RANKED = 40
ROUNDING = 5e-4  # a change that prints as 0.0%
MOST_COLOURS = 8


@dataclass(frozen=True)
class Run:
    name: str
    varied: Record
    scenario: Scenario | None = None
    error: FireharvestError | None = None
    summary: Record = field(default_factory=dict)  # as `solve` gives them
    periods: Table = field(default_factory=dict)

    @property
    def years(self) -> float:
        return self.scenario.settings.horizon.period_years if self.scenario else np.nan

    @property
    def objective_kind(self) -> str | None:
        return self.scenario.settings.objective if self.scenario else None

    def is_comparable(self, other: "Run") -> bool:
        """Whether their objectives measure the same thing. A steady cut is by the period."""
        is_steady = self.objective_kind == "steady_volume"
        same_kind = self.objective_kind == other.objective_kind
        return same_kind and (not is_steady or self.years == other.years)

    @property
    def cut_per_year(self) -> Floats:
        """With salvage, as in the report's Figures 3 and 4."""
        volume: Floats = self.periods["harvest_volume"] + self.periods["salvage_volume"]
        return volume / self.years


@dataclass
class ComparisonReport(Report):
    all_runs: list[Run]

    def __post_init__(self) -> None:
        self.table_names = TABLES
        self.solved = {n: run for n, run in enumerate(self.all_runs, 1) if not run.error}
        self.salvages = any(run.periods["salvage_volume"].any() for run in self.solved.values())

    @property
    def title(self) -> str:
        return f"Comparison of {count(len(self.all_runs), 'run')}"

    @cached_property
    def runs(self) -> Table:
        runs = self.all_runs
        figures = np.full((len(FIGURES), len(runs)), np.nan)
        for number, run in self.solved.items():
            apart = (run.periods[key] / run.years for key in ("harvest_volume", "salvage_volume"))
            yearly = ((m3[0], long_run(m3), m3.mean()) for m3 in (run.cut_per_year, *apart))
            figures[:, number - 1] = run.summary["objective"], *chain(*yearly)
        first = figures[:, :1]
        changes = (figures - first) / np.where(first == 0, np.nan, np.abs(first))
        units = np.array([run.summary.get("objective_unit") for run in runs], object)
        changes[0, [not run.is_comparable(runs[0]) for run in runs]] = np.nan
        table: Table = {
            "name": np.array([run.name for run in runs], object),
            "status": np.array(
                [r.error.status if r.error else r.summary["status"] for r in runs], object
            ),
            **dict(zip(FIGURES[:4], figures, strict=False)),
            **{f"{key}_change": change for key, change in zip(FIGURES[:4], changes, strict=False)},
            "objective_unit": units,
            "objective_kind": np.array([run.objective_kind for run in runs], object),
            "rank": _ranks(figures[FIGURES.index("mean_cut_per_year")]),
            "reason": np.array([str(run.error) if run.error else None for run in runs], object),
        }
        varied = parts.from_records([run.varied for run in runs], runs[0].varied)
        table |= {f"vary.{key}" if key in table else key: varied[key] for key in varied}
        # These come last, so that a CSV file's older columns keep their places.
        for key, figure, change in list(zip(FIGURES, figures, changes, strict=True))[4:]:
            table |= {key: figure, f"{key}_change": change}
        return table

    @cached_property
    def periods(self) -> Table:
        tables = [
            {"name": np.full(len(run.periods["period"]), run.name, object), **run.periods}
            for run in self.solved.values()
        ] or [{"name": np.zeros(0), "period": np.zeros(0)}]
        return {key: np.concatenate([table[key] for table in tables]) for key in tables[0]}

    @cached_property
    def _ranked(self) -> list[int]:
        ranks = self.runs["rank"]
        return sorted((at for at, rank in enumerate(ranks) if rank), key=lambda at: ranks[at])

    def findings(self) -> list[str]:
        table, found = self.runs, []
        for span in SPANS[:2] if len(self.solved) > 1 else ():
            cuts, salvage = (table[f"{span}_{kind}_per_year"] for kind in KINDS[1:])
            low, high = int(np.nanargmin(cuts)), int(np.nanargmax(cuts))
            least, most = amount(cuts[low]), amount(cuts[high])
            words = f"ranges from {least} m3 a year (run {low + 1}) to {most} (run {high + 1})"
            words = f"is {most} m3 a year in every run" if least == most else words
            found.append(f"The {span.replace('_', '-')} cut {words}.")
            if np.nanmax(salvage):
                least, most = (amount(pick(salvage)) for pick in (np.nanmin, np.nanmax))
                found[-1] += (
                    f" Salvage adds {most if least == most else f'from {least} to {most}'}."
                )
        cut = "of cut and salvage" if self.salvages else "cut"
        changes = table["mean_cut_per_year_change"][self._ranked]
        if len(changes) > 1 and abs(changes[0]) > ROUNDING:
            top = self._ranked[0]
            found.append(
                f"Run {top + 1} ({table['name'][top]}) moves the mean {cut} furthest from "
                f"run 1's: by {changes[0]:+.1%}."
            )
        solved = list(self.solved.values())
        if not all(run.is_comparable(solved[0]) for run in solved):
            found.append("Objectives of different kinds are not compared.")
        found += _overruled(solved[0]) if solved else ()
        if failed := len(self.all_runs) - len(self.solved):
            found.append(f"{count(failed, 'run')} of {len(self.all_runs)} gave no plan.")
        return found

    def views(self) -> Iterator[View]:
        table = self.runs
        number = parts.labels("Run", range(1, len(self.all_runs) + 1))
        legend = [
            number,
            parts.text("Scenario", table["name"]),
            parts.labels("Status", table["status"]),
        ]
        yield View("Runs", legend)
        if not self.solved:
            return
        units = " or ".join(sorted(set(filter(None, table["objective_unit"]))))
        columns = [number]
        columns += [numbers(f"Objective\n{units}", table["objective"]), self._change("objective")]
        for span, header in zip(SPANS, ("First cut", "Long-run cut"), strict=False):
            key = f"{span}_green_cut_per_year"
            columns += [numbers(f"{header}\nm3/yr", table[key]), self._change(key)]
        note = "Changes are from run 1. Cuts are of green timber. The long run is the last third."
        yield View("Results", columns, note)
        if self.salvages:
            columns = [number]
            for span, header in zip(SPANS, ("First", "Long-run"), strict=False):
                key = f"{span}_cut_per_year"
                columns += [
                    numbers(f"{header} salvage\nm3/yr", table[f"{span}_salvage_per_year"]),
                    numbers("with the cut\nm3/yr", table[key]),
                    self._change(key),
                ]
            yield View("Salvage", columns)
        if len(self._ranked) > 1:
            yield self._ranking()
        periods = max(len(run.cut_per_year) for run in self.solved.values())
        columns = [parts.labels("Period", range(1, periods + 1))]
        for n, run in self.solved.items():
            padded = np.append(run.cut_per_year, [np.nan] * (periods - len(run.cut_per_year)))
            columns.append(numbers(f"Run {n}\nm3/yr", padded))
        yield View("Cut and salvage by period", columns)

    def _change(self, key: str) -> Column:
        return shares("Change", self.runs[f"{key}_change"], "+.1%")

    def _ranking(self) -> View:
        rows = self._ranked[:MOST_RANKED]
        table = {key: column[rows] for key, column in self.runs.items()}
        effect = np.abs(table["mean_cut_per_year"] - self.runs["mean_cut_per_year"][0])
        columns = [
            parts.labels("Run", [row + 1 for row in rows]),
            parts.text("Scenario", table["name"]),
            numbers(
                f"{'Cut and salvage' if self.salvages else 'Mean cut'}\nm3/yr",
                table["mean_cut_per_year"],
            ),
            shares("Change", table["mean_cut_per_year_change"], "+.1%"),
            parts.bars(effect),
        ]
        first = amount(self.runs["mean_cut_per_year"][0])
        note = f"The mean is over the whole horizon. Run 1's is {first} m3 a year. "
        note += parts.and_the_rest(len(rows), len(self._ranked), "effects")
        return View("Runs by their effect on the cut", columns, note.strip())

    def charts(self) -> Iterator[Chart]:
        cuts, stocks = [], []
        for at, (number, run) in enumerate(self.solved.items()):
            start = (run.periods["period"] - 1) * run.years
            name, colour = f"{number}. {run.name}", at % MOST_COLOURS
            is_repeat = at // MOST_COLOURS % 2
            middle, stock = start + run.years / 2, run.periods["growing_stock"]
            cuts.append(
                Series(name, middle, run.cut_per_year, "dashed" if is_repeat else "line", colour)
            )
            stocks.append(Series(name, start, stock, cuts[-1].style, colour))
        if cuts:
            yield Chart("Cut and salvage", "Years from now", "m³ a year", {"": cuts})
            yield Chart("Growing stock", "Years from now", "m³", {"": stocks})


def _overruled(run: Run) -> Iterator[str]:
    """A rule replaces the forest-wide setting, so varying that setting can do little."""
    for varied in run.varied:
        section, _, key = varied.partition(".")
        if run.scenario and section in RULES and key in RULES[section].model_fields:
            keys = FIRE_RATES if key in FIRE_RATES else [key]
            rules = getattr(run.scenario.settings, section).rules
            if any(getattr(rule, own) is not None for rule in rules for own in keys):
                yield f"{varied} does not reach the land where {section}.rules set their own."


def _ranks(cuts: Floats) -> NDArray[Any]:
    """1 for the cut that is furthest from the first run's. That run, and failures, have none."""
    effect = np.abs(cuts - cuts[0])
    ranked = [at for at in np.argsort(-effect, kind="stable") if at and np.isfinite(effect[at])]
    ranks = np.full(len(cuts), None)
    ranks[ranked] = range(1, len(ranked) + 1)
    return ranks
