"""A `fire:` block as `fit-fire` writes it, and how much land burns under it."""

import json
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np
from scipy import special
from scipy.stats import qmc

from fireharvest.fire.levels import PROBABILITIES, five_levels
from fireharvest.forest.arrays import Floats

DIGITS = 4  # significant, of each figure in a block
FUTURES = 2**14
SCORES = np.linspace(-4.5, 4.5, 181)  # the beta law is slow to invert, so it is read between these


@dataclass(frozen=True)
class FireBlock:
    regions: list[str]  # [""] if the record has none
    areas: Floats  # (regions,) ha
    rates: Floats  # (regions,) a year
    annual_cv: float
    region_correlation: float | None  # None unless two regions have fire
    period_years: float  # of the scenario that it is meant for
    level_cv: float = 0
    level_years: float = math.inf

    @property
    def rate(self) -> float:
        """Of all the land."""
        return float(np.average(self.rates, weights=self.areas))

    @property
    def levels(self) -> Floats:
        return five_levels(self.level_cv) if self.level_cv else np.ones(1)

    def rounded(self) -> "FireBlock":
        """With the very figures that its text states. No rate is rounded up to all the land."""
        correlation = self.region_correlation
        return replace(
            self,
            rates=np.array([min(float(as_figure(rate)), 0.9999) for rate in self.rates]),
            annual_cv=float(as_figure(self.annual_cv)),
            region_correlation=correlation and round(correlation, 3),
            level_cv=round(self.level_cv, 2),
        )

    @property
    def text(self) -> str:
        lines = ["fire:", f"  annual_rate: {as_percent(self.rate)}"]
        if self.regions != [""]:
            lines += ["  rules:", *(f"    - {rule}" for rule in rules(self.regions, self.rates))]
        lines += ["  variability:", f"    annual_cv: {as_figure(self.annual_cv)}"]
        if self.region_correlation is not None:
            lines.append(f"    region_correlation: {as_figure(self.region_correlation)}")
        if self.level_cv:
            lines.append(f"    level_cv: {as_figure(self.level_cv)}")
            lines.append(f"    level_years: {as_figure(self.level_years)}")
        return "\n".join(lines)

    def burnt_within(self, spans: Sequence[float], seed: int) -> Iterator[Floats]:
        """For each span of years from now, shortest first, the (FUTURES,) ha that burn in it.

        As in a scenario, land burns at most once a period. A span may cut its last period short.
        """
        length, levels = self._period_length, self.levels
        stays, rho = math.exp(-length / self.level_years), self.region_correlation or 0

        @cache
        def by_score(years: float) -> Floats:
            """(regions, levels, SCORES) ha."""
            quantiles = special.ndtr(SCORES)
            shares = [
                [share_burnt(times * rate, self.annual_cv, years, quantiles) for times in levels]
                for rate in self.rates
            ]
            return np.asarray(self.areas[:, None, None] * shares)

        def burnt(years: float, level: Floats, scores: Floats) -> Floats:
            # Each level's row follows the last, so one interpolation serves them all.
            places = np.interp(scores, SCORES, np.arange(len(SCORES))) + len(SCORES) * level
            tables = by_score(years).reshape(len(self.rates), -1)
            return sum(map(_read_between, tables, places), np.zeros(FUTURES))

        so_far, level = np.zeros(FUTURES), np.zeros(FUTURES)
        for period in range(math.ceil(spans[-1] / length)):
            start, (chances, normal) = period * length, _draws(period, len(self.rates), seed)
            drawn = np.searchsorted(PROBABILITIES.cumsum()[: len(levels) - 1], chances[0])
            level = np.where(chances[1] < stays * bool(period), level, drawn)
            scores = rho**0.5 * normal[:1] + (1 - rho) ** 0.5 * normal[1:]
            for span in spans:
                if start < span <= (period + 1) * length:
                    yield so_far + burnt(span - start, level, scores)
            if (period + 1) * length < spans[-1]:
                so_far = so_far + burnt(length, level, scores)

    def counted(self, burnt: Floats) -> float:
        """The ha that some (years, regions) of a record come to, as `burnt_within` counts them.

        Each year's fires are taken to fall at random on the land, burnt or not.
        """
        years = len(burnt)
        unburnt = np.vstack([0 * self.areas, np.log1p(-burnt / self.areas).cumsum(0)])
        edges = [*np.arange(0, years, self._period_length), years]
        at_edges = [np.interp(edges, np.arange(years + 1), logs) for logs in unburnt.T]
        return float(self.areas @ -np.expm1(np.diff(at_edges)).sum(1))

    @property
    def _period_length(self) -> float:
        """A record knows nothing finer than a year."""
        return max(self.period_years, 1)


def share_burnt(rate: float, cv: float, years: float, quantiles: Floats) -> Floats:
    """The share that burns in a span of years, by the beta law that `Fires` draws from."""
    mean = 1 - (1 - rate) ** years
    variance = (1 - mean) ** 2 * np.expm1(years * np.log1p((cv * rate / (1 - rate)) ** 2))
    if variance <= 1e-12 * mean * (1 - mean):
        return np.full(len(quantiles), mean)
    size = max(mean * (1 - mean) / variance - 1, 1e-9)
    return np.asarray(special.betaincinv(mean * size, (1 - mean) * size, quantiles))


def _read_between(table: Floats, places: Floats) -> Floats:
    return np.asarray(np.interp(places, np.arange(len(table)), table))


@lru_cache(maxsize=10)  # a back-test asks for the same ten years again and again
def _draws(period: int, regions: int, seed: int) -> tuple[Floats, Floats]:
    """(2, FUTURES) uniform draws for the level, and (1 + regions, FUTURES) normal ones.

    Sobol points lie evenly, so a 99th percentile hardly depends on the seed. Each period's are
    shuffled, to make them independent of the last's.
    """
    random = np.random.default_rng([seed, period])
    points = random.permutation(qmc.Sobol(3 + regions, rng=random).random(FUTURES)).T
    return points[[0, -1]], special.ndtri(np.clip(points[1:-1], 1e-12, None))


def rules(regions: Sequence[str], rates: Floats) -> list[str]:
    return [
        f"{{region: {_as_yaml(region)}, annual_rate: {as_percent(rate)}}}"
        for region, rate in zip(regions, rates, strict=True)
    ]


def as_figure(number: float, digits: int = DIGITS) -> str:
    return np.format_float_positional(number, digits, fractional=False, trim="-")


def as_percent(share: float, digits: int = DIGITS) -> str:
    return f"{as_figure(100 * share, digits)}%"


def _as_yaml(name: str) -> str:
    is_plain = re.fullmatch(r"\w[\w .-]*", name) and name.lower() != "null"
    return name if is_plain else json.dumps(name, ensure_ascii=False)
