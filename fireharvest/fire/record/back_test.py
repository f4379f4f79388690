"""How each law would have done: fit the record's earlier years, and foretell the next ten."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fireharvest.fire.record.fit import independent_years
from fireharvest.fire.record.proposal import propose
from fireharvest.fire.record.read import FireRecord
from fireharvest.forest.arrays import Floats

LAWS = ("proposal", "independent")
FEWEST_FITTED, YEARS_AHEAD = 15, 10
PERCENTILES = (5, 10, 25, 50, 75, 90, 95, 99)


@dataclass(frozen=True)
class Trial:
    """One law's forecast of ten years, from all the years before them."""

    law: str
    first_year: int
    burnt: float  # ha in the ten years, as a scenario counts them
    forecast: dict[int, float]  # ha, by percentile
    usual: float  # ha in ten average years of those fitted

    def excess(self, percentile: int) -> float:
        """Ha burnt above a percentile. A law that foretold them exactly is not off by rounding."""
        return round((self.burnt - self.forecast[percentile]) / self.usual, 9) * self.usual

    @property
    def pinball_loss(self) -> float:
        """Least on average for the true percentiles, so a law gains nothing by being too wide."""
        chances = np.array(PERCENTILES) / 100
        excess: Floats = np.array([self.excess(percentile) for percentile in PERCENTILES])
        return float(np.maximum(chances * excess, (chances - 1) * excess).mean() / self.usual)


@dataclass(frozen=True)
class Score:
    trials: int
    below_p10: int
    above_p90: int
    above_p99: int
    pinball_loss: float


def back_test(record: FireRecord, period_years: float, seed: int) -> Iterator[Trial]:
    for fitted in range(FEWEST_FITTED, len(record.years) - YEARS_AHEAD + 1):
        past, ahead = slice(fitted), slice(fitted, fitted + YEARS_AHEAD)
        has_gap = np.ptp(record.years[ahead]) >= YEARS_AHEAD
        if has_gap or not record.burnt[past].any():
            continue
        known = replace(
            record, years=record.years[past], burnt=record.burnt[past], rows=record.rows[past]
        )
        independent, _ = independent_years(known, period_years)
        blocks = (propose(known, independent).block, independent.rounded())
        for law, block in zip(LAWS, blocks, strict=True):
            (drawn,) = block.burnt_within([YEARS_AHEAD], seed)
            forecast = np.percentile(drawn, PERCENTILES).tolist()
            yield Trial(
                law=law,
                first_year=int(record.years[fitted]),
                burnt=block.counted(record.burnt[ahead]),
                forecast=dict(zip(PERCENTILES, forecast, strict=True)),
                usual=YEARS_AHEAD * float(known.total.mean()),
            )


def score(trials: Sequence[Trial], law: str) -> Score:
    own = [trial for trial in trials if trial.law == law]
    return Score(
        trials=len(own),
        below_p10=sum(trial.excess(10) < 0 for trial in own),
        above_p90=sum(trial.excess(90) > 0 for trial in own),
        above_p99=sum(trial.excess(99) > 0 for trial in own),
        pinball_loss=float(np.mean([trial.pinball_loss for trial in own])),
    )
