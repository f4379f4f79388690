"""What `fit-fire` has to say."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fireharvest.fire.record.fit import CONFIDENCE, Fit, share_burnt
from fireharvest.forest.arrays import Floats
from fireharvest.report.parts import (
    Chart,
    Record,
    Report,
    Series,
    Table,
    View,
    bars,
    labels,
    largest,
    numbers,
    shares,
    text,
)
from fireharvest.words import amount, count, years

TABLES = ("burnt_by_year", "regions")
WORST_YEARS_SHOWN = 5


@dataclass
class FireRecordReport(Report):
    name: str
    fit: Fit

    def __post_init__(self) -> None:
        self.table_names = TABLES
        self.record = self.fit.record
        self.has_regions = self.record.regions != [""]

    @property
    def title(self) -> str:
        return f"Fire in {self.name}"

    def summary(self) -> Record:
        fit, record = self.fit, self.record
        rate, low, high = fit.rate.tolist()
        return {
            "name": self.name,
            "annual_rate": rate,
            "annual_rate_low": low,
            "annual_rate_high": high,
            "confidence": CONFIDENCE,
            "annual_cv": fit.annual_cv,
            "region_correlation": fit.region_correlation,
            "period_years": None if fit.region_correlation is None else fit.period_years,
            "years": len(record.years),
            "first_year": int(record.years[0]),
            "last_year": int(record.years[-1]),
            "area": float(record.areas.sum()),
            "mean_burnt_area": float(record.total.mean()),
            "first_half_burnt_area": fit.halves[0],
            "second_half_burnt_area": fit.halves[1],
            "serial_correlation": fit.serial_correlation,
            "seed": fit.seed,
            "fire_block": self.fire_block,
            "compare_command": self.compare_command,
        }

    @cached_property
    def burnt_by_year(self) -> Table:
        record = self.record
        return {
            "year": np.repeat(record.years, len(record.regions)),
            "region": np.tile(self.regions["region"], len(record.years)),
            "burnt_area": record.burnt.ravel(),
            "burnt_share": (record.burnt / record.areas).ravel(),
            "rows": record.rows.ravel(),
        }

    @cached_property
    def regions(self) -> Table:
        record, mean = self.record, self.record.burnt.mean(0)
        return {
            "region": np.array([name or None for name in record.regions], object),
            "area": record.areas,
            "mean_burnt_area": mean,
            "annual_rate": self.fit.rates[0],
            "annual_rate_low": self.fit.rates[1],
            "annual_rate_high": self.fit.rates[2],
            "annual_cv": record.burnt.std(0, ddof=1) / np.where(mean > 0, mean, np.nan),
        }

    @property
    def fire_block(self) -> str:
        fit = self.fit
        lines = ["fire:", f"  annual_rate: {_percent(fit.rate[0])}"]
        if self.has_regions:
            lines += ["  rules:", *(f"    - {rule}" for rule in self._rules(fit.rates[0]))]
        lines += ["  variability:", f"    annual_cv: {_figure(fit.annual_cv)}"]
        if fit.region_correlation is not None:
            lines.append(f"    region_correlation: {_figure(round(fit.region_correlation, 3))}")
        return "\n".join(lines)

    @property
    def compare_command(self) -> str:
        """The fit first, since `compare` measures from it. Then the interval and the halves."""
        fit, record = self.fit, self.record
        halves = np.split(record.burnt / record.areas, [len(record.years) // 2])
        cases = np.minimum([*fit.rates, *(half.mean(0) for half in halves)], 0.99)
        if self.has_regions:  # the rules would override a varied annual_rate
            key, values = "fire.rules", [f"[{', '.join(self._rules(rates))}]" for rates in cases]
        else:
            key, values = "fire.annual_rate", [_percent(rates[0]) for rates in cases]
        option = f"{key}={','.join(dict.fromkeys(values))}"
        return f"fireharvest compare --vary {_for_a_shell(option)}"

    def _rules(self, rates: Floats) -> list[str]:
        return [
            f"{{region: {_as_yaml(region)}, annual_rate: {_percent(rate)}}}"
            for region, rate in zip(self.record.regions, rates, strict=True)
        ]

    def snippets(self) -> dict[str, str]:
        return {
            "For your scenario": self.fire_block,
            "What is at stake: the fit, each end of its interval, each half": self.compare_command,
        }

    def findings(self) -> list[str]:
        fit, record = self.fit, self.record
        rate, low, high = fit.rate.tolist()
        found = [
            f"Fire burnt {_percent(rate, 3)} of {amount(record.areas.sum())} ha a year, a return "
            f"interval of {amount(1 / rate)} years. The rate's {CONFIDENCE:.0%} interval is "
            f"{_percent(low, 3)} to {_percent(high, 3)}.",
            f"The record has {len(record.years)} years, {record.years[0]}-{record.years[-1]}, in "
            f"{count(int(record.rows.sum()), 'row')}. They average {record.total.mean():,.1f} ha: "
            f"{amount(fit.halves[0])} in the first half, and {amount(fit.halves[1])} in the "
            "second.",
        ]
        if len(record.regions) == 1:
            return [*found, f"The yearly area burnt has an annual_cv of {_figure(fit.annual_cv)}."]
        own = self.regions["annual_cv"]
        found.append(
            f"A scenario has one annual_cv for all regions. Theirs run from {np.nanmin(own):.2f} "
            f"to {np.nanmax(own):.2f}, and {_figure(fit.annual_cv)} fits their total."
        )
        if fit.region_correlation is not None:
            found.append(
                f"The region_correlation is {fit.region_correlation:.2f}, for periods of "
                f"{years(fit.period_years)}."
            )
        return found

    def views(self) -> Iterator[View]:
        if self.has_regions:
            table = self.regions
            columns = [
                text("Region", table["region"]),
                numbers("Area\nha", table["area"]),
                numbers("Burnt\nha a year", table["mean_burnt_area"]),
                shares("Rate", table["annual_rate"], ".3%"),
                shares("Low", table["annual_rate_low"], ".3%"),
                shares("High", table["annual_rate_high"], ".3%"),
                numbers("CV", table["annual_cv"], 2),
            ]
            yield View("Regions", columns)
        total = self.record.total
        worst = largest(total, WORST_YEARS_SHOWN)
        columns = [
            labels("Year", self.record.years[worst]),
            numbers("Burnt\nha", total[worst]),
            shares("Share of\nthe land", total[worst] / self.record.areas.sum(), ".2%"),
            shares("Share of\nall fire", total[worst] / total.sum()),
            bars(total[worst]),
        ]
        yield View("The worst years", columns)

    def charts(self) -> Iterator[Chart]:
        record = self.record
        burnt = dict(zip(record.regions, record.burnt.T, strict=True))
        if len(burnt) > 1:
            burnt = {f"All {len(burnt)} regions": record.total} | burnt
        panels = {name: self._history(areas) for name, areas in burnt.items()}
        yield Chart("Area burnt", "Calendar year", "Hectares", panels, as_menu=True)
        yield Chart(
            "The record against the fitted law",
            "Years in 100 that burn more",
            "Hectares",
            {name: self._against_the_law(at) for at, name in enumerate(record.regions)},
            as_menu=True,
            note="The law is the beta distribution with the fitted rate and annual_cv. "
            "Years above it on the left are worse than it expects.",
        )

    def _history(self, burnt: Floats) -> list[Series]:
        calendar, middle = self.record.years, len(burnt) // 2
        series = [
            Series("Burnt", calendar, burnt, "bar", 1),
            Series("Mean", calendar[[0, -1]], [burnt.mean()] * 2, "dashed", 7),
        ]
        for half in (slice(middle), slice(middle, None)):
            ends = calendar[half][[0, -1]]
            series.append(Series("Mean of each half", ends, [burnt[half].mean()] * 2, "dashed"))
        return series

    def _against_the_law(self, region: int) -> list[Series]:
        burnt = np.sort(self.record.burnt[:, region])[::-1]
        exceeded = (np.arange(len(burnt)) + 0.5) / len(burnt)
        smooth = np.geomspace(exceeded[0], exceeded[-1], 200)
        law = share_burnt(self.fit.rates[0, region], self.fit.annual_cv, 1, 1 - smooth)
        return [
            Series("Record", 100 * exceeded, burnt, "line", 1),
            Series("Fitted law", 100 * smooth, law * self.record.areas[region], "dashed"),
        ]


def _figure(number: float, digits: int = 4) -> str:
    return np.format_float_positional(number, digits, fractional=False, trim="-")


def _percent(share: float, digits: int = 4) -> str:
    return f"{_figure(100 * share, digits)}%"


def _as_yaml(name: str) -> str:
    is_plain = re.fullmatch(r"\w[\w .-]*", name) and name.lower() != "null"
    return name if is_plain else json.dumps(name, ensure_ascii=False)


def _for_a_shell(word: str) -> str:
    """Double quotes work on Windows too, but do not protect every character."""
    if re.fullmatch(r"[\w.,=%]+", word):
        return word
    if re.search(r'["$`\\!]', word):
        return "'" + word.replace("'", "'\\''") + "'"
    return f'"{word}"'
