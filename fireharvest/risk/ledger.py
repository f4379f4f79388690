"""What a policy delivered and broke in each future."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fireharvest.fire.law import Fires
from fireharvest.forest.arrays import Bools, Floats, Forest, add_up, stratum_sums, weighted_sum
from fireharvest.forest.dynamics import Course, Land, Step, finish
from fireharvest.solver.requirements import DUST, Requirements

SAMPLING_ERRORS = 2  # standard errors within which a mean is taken to meet its bound


@dataclass(frozen=True)
class Ledger:
    """Every array has a first axis of futures. The loop fills it in as the periods pass."""

    totals: Floats  # (futures, totals) as they really were
    expected: Floats  # with the salvage of the expected fire; the same array if none is in the flow
    payoffs: Floats  # (futures, N+1) not discounted, and before any penalty
    final_stock: Floats  # m3
    series: dict[str, Floats] = field(default_factory=dict)  # (futures, N), named as in the tables
    wood: dict[str, Floats] = field(default_factory=dict)  # (futures, N) m3, as in `Wood`
    notes: dict[str, Any] = field(default_factory=dict)  # the policy's own figures

    def __len__(self) -> int:
        return len(self.totals)

    @classmethod
    def opening(cls, forest: Forest, futures: int) -> "Ledger":
        totals = np.zeros((futures, forest.total_count))
        expected = totals.copy() if counts_average_salvage(forest) else totals
        return cls(totals, expected, np.zeros((futures, forest.periods + 1)), np.zeros(futures))

    def record(
        self,
        forest: Forest,
        period: int,
        step: Step,
        burn: Floats | None,
        expected_burn: Floats | None,
    ) -> None:
        """The step has filled in `totals`. The series are kept only if the `burn` is given."""
        self.payoffs[:, period] = step.payoff
        if self.expected is not self.totals:
            average = forest.burn[period] if expected_burn is None else expected_burn
            lacking = step.exposed * (average * forest.salvage_share[period]) - step.salvaged
            tallied = forest.by_tally(self.expected)[..., period]
            tallied[...] = forest.by_tally(self.totals)[..., period]
            for m in (m for m in forest.measures if m.with_salvage):
                sums = stratum_sums(lacking[:, m.strata], m.per_hectare)
                tallied += add_up(m.tally, sums, forest.tallies)
            removed = slice(forest.removal_total(0), None)
            self.expected[:, removed] = self.totals[:, removed]
        if burn is None:
            return
        wood = step.wood(forest, period)._asdict() if forest.dead.slots else {}
        figures = (
            step.figures(forest, period, burn),
            {name: m3.sum(-1) for name, m3 in wood.items()},
        )
        for kept, own in zip((self.series, self.wood), figures, strict=True):
            for name, figure in own.items():
                kept.setdefault(name, np.zeros((len(self), forest.periods)))[:, period] = figure

    def close(self, forest: Forest, land: Land) -> None:
        self.payoffs[:, -1] = finish(forest, land, self.totals)
        forest.by_tally(self.expected)[..., -1] = forest.by_tally(self.totals)[..., -1]
        self.final_stock[:] = weighted_sum(land.standing, forest.volume)

    @classmethod
    def joined(cls, parts: list["Ledger"]) -> "Ledger":
        def join(name: str) -> Floats:
            return np.concatenate([getattr(part, name) for part in parts])

        totals, first = join("totals"), parts[0]
        expected = totals if first.expected is first.totals else join("expected")
        by_name = (
            {
                name: np.concatenate([vars(p)[kind][name] for p in parts])
                for name in vars(first)[kind]
            }
            for kind in ("series", "wood", "notes")
        )
        return cls(totals, expected, join("payoffs"), join("final_stock"), *by_name)


def counts_average_salvage(forest: Forest) -> bool:
    """Whether the flow holds salvage that is not yet known when the period's cut is set."""
    return forest.measures[0].with_salvage and bool(forest.salvage_share.any())


def is_on_average(forest: Forest, rows: Requirements) -> Bools:
    by_setting = [s.kind == "limit" and forest.limits[s.index].on_average for s in rows.settings]
    return np.array(by_setting, bool)[rows.setting]


def standard_errors_above(rows: Requirements, surplus: Floats) -> Floats:
    """(rows,) how far the mean of each row's (futures, rows) surplus is above 0."""
    mean, error = surplus.mean(0), surplus.std(0) / np.sqrt(max(len(surplus) - 1, 1))
    rounding = 100 * DUST * rows.area * rows.per_hectare
    # A row that every future meets needs no allowance for sampling.
    is_sure = (surplus >= -rounding).all(0)
    return np.where(is_sure, np.inf, mean / np.maximum(error, rounding))


@dataclass(frozen=True)
class Outcome:
    """A policy's ledger, with what it is judged against. The three commands report from this."""

    forest: Forest
    rows: Requirements  # the scenario's own
    fires: Fires
    planned: Course | None  # the plan for average fire
    ledger: Ledger
    uncut: Ledger | None  # of no cutting, in the same futures; None if there are no limits
    at_average: bool  # salvage counts in the flow and the limits at its average
    weights: Floats | None = None  # each future's probability, if they are not all as likely

    @cached_property
    def probability(self) -> Floats:
        count = len(self.ledger)
        return np.full(count, 1 / count) if self.weights is None else self.weights

    def counted(self, ledger: Ledger) -> Floats:
        return ledger.expected if self.at_average else ledger.totals

    @property
    def totals(self) -> Floats:
        return self.counted(self.ledger)

    @property
    def flows(self) -> Floats:
        return self.forest.flow_volumes(self.totals)

    def mean(self, figures: Floats | Bools) -> Floats:
        """Over the first axis. Of true and false, it is the chance."""
        mean = figures.mean(0) if self.weights is None else np.tensordot(self.weights, figures, 1)
        return np.asarray(np.minimum(mean, 1) if figures.dtype == bool else mean)

    def percentiles(self, figures: Floats, *levels: int) -> Floats:
        if self.probability.min() == self.probability.max():
            return np.asarray(np.percentile(figures, levels, axis=0))
        weighted = np.percentile(figures, levels, 0, weights=self.weights, method="inverted_cdf")
        return np.asarray(weighted)

    def breach_if(self, rows: Requirements, instead: Floats) -> Floats:
        """(futures, rows): each row's breach, had its own period's totals been these `instead`."""
        breach, periods = np.zeros((len(self.ledger), len(rows))), self.forest.total_periods()
        for t in np.unique(rows.period).tolist():
            mixed, now = np.where(periods == t, instead, self.totals), rows.period == t
            breach[:, now] = rows.only(now).breach(mixed)
        return breach
