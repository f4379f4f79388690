"""What a policy delivered and broke in each future."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from fireharvest.fire.law import Fires
from fireharvest.forest.arrays import Bools, Floats, Forest, weighted_sum
from fireharvest.forest.dynamics import Course, Land, Step, count_expected, finish
from fireharvest.solver.requirements import Requirements


@dataclass(frozen=True)
class Ledger:
    """Every array has a first axis of futures. The loop fills it in as the periods pass."""

    totals: Floats  # (futures, totals) as they really were
    expected: Floats  # with the salvage of the expected fire; the same array if none is in the flow
    payoffs: Floats  # (futures, N+1) not discounted, and before any penalty
    final_stock: Floats  # m3
    series: dict[str, Floats] = field(default_factory=dict)  # (futures, N), named as in the tables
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
            areas = (step.before, step.acted, step.exposed)
            count_expected(forest, period, self.expected, *areas, burn=expected_burn)
            removed = slice(forest.removal_total(0), None)
            self.expected[:, removed] = self.totals[:, removed]
        figures = {} if burn is None else step.figures(forest, period, burn)
        if figures and forest.dead.slots:
            wood = step.wood(forest, period)._asdict()
            figures |= {f"dead_wood_{name}": volume.sum(-1) for name, volume in wood.items()}
        for name, figure in figures.items():
            self.series.setdefault(name, np.zeros((len(self), forest.periods)))[:, period] = figure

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
        series = {name: np.concatenate([p.series[name] for p in parts]) for name in first.series}
        notes = {name: np.concatenate([p.notes[name] for p in parts]) for name in first.notes}
        return cls(totals, expected, join("payoffs"), join("final_stock"), series, notes)


def counts_average_salvage(forest: Forest) -> bool:
    """Whether the flow holds salvage that is not yet known when the period's cut is set."""
    return forest.measures[0].with_salvage and bool(forest.salvage_share.any())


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
        mean = np.average(figures, 0, self.weights)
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
