"""The report: its keys, tables and sentences."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from fireharvest.fire.record.back_test import LAWS, Trial
from fireharvest.fire.record.block import as_percent, rules
from fireharvest.fire.record.fit import CONFIDENCE, Fit
from fireharvest.fire.record.proposal import Proposal
from fireharvest.report.fire_record import charts, forecasts
from fireharvest.report.fire_record.reasons import reasons
from fireharvest.report.parts import (
    Chart,
    Record,
    Report,
    Table,
    View,
    bars,
    labels,
    largest,
    numbers,
    shares,
    text,
)
from fireharvest.words import amount, count

TABLES = ("burnt_by_year", "regions", "reasons", "years_ahead", "back_test", "back_test_trials")
WORST_YEARS_SHOWN = 5


@dataclass
class FireRecordReport(Report):
    name: str
    fit: Fit
    proposal: Proposal
    trials: list[Trial]
    files: dict[Path, str]  # that were read, with their SHA-256

    def __post_init__(self) -> None:
        self.table_names = TABLES
        self.record = self.fit.record
        self.has_regions = self.record.regions != [""]
        self.proposed, self.independent = self.proposal.block, self.fit.block.rounded()
        self.reasons = reasons(self.fit, self.proposal)
        self.back_test = forecasts.scores_table(self.trials)
        self.back_test_trials = forecasts.trials_table(self.trials)

    @property
    def title(self) -> str:
        return f"Fire in {self.name}"

    def summary(self) -> Record:
        fit, record = self.fit, self.record
        rate, low, high = fit.rate.tolist()
        proposal, correlation = self.proposal, fit.block.region_correlation
        return {
            "name": self.name,
            "annual_rate": rate,
            "annual_rate_low": low,
            "annual_rate_high": high,
            "confidence": CONFIDENCE,
            "annual_cv": fit.block.annual_cv,
            "region_correlation": correlation,
            "period_years": None if correlation is None else fit.block.period_years,
            "years": len(record.years),
            "first_year": int(record.years[0]),
            "last_year": int(record.years[-1]),
            "area": float(record.areas.sum()),
            "mean_burnt_area": float(record.total.mean()),
            "first_half_burnt_area": fit.halves[0],
            "second_half_burnt_area": fit.halves[1],
            "serial_correlation": fit.serial_correlation,
            "seed": fit.seed,
            "present_rate": self.proposed.rate,
            "proposed_annual_cv": self.proposed.annual_cv,
            "level_cv": self.proposed.level_cv,
            "level_years": self.proposed.level_years if self.proposed.level_cv else None,
            "weighted_rate": proposal.weighted_rate,
            "half_life": proposal.half_life,
            "estimate_cv": proposal.estimate_cv,
            "spell_cv": proposal.spell_cv,
            "fire_block": self.proposed.text,
            "independent_fire_block": self.independent.text,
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
            "present_rate": self.proposed.rates,
        }

    @cached_property
    def years_ahead(self) -> Table:
        blocks = dict(zip(LAWS, (self.proposed, self.independent), strict=True))
        return forecasts.years_ahead(blocks, self.fit.seed)

    @property
    def compare_command(self) -> str:
        """The mean first, since `compare` measures from it. Then the interval and the halves."""
        fit, record = self.fit, self.record
        halves = np.split(record.burnt / record.areas, [len(record.years) // 2])
        cases = np.minimum([*fit.rates, *(half.mean(0) for half in halves)], 0.99)
        if self.has_regions:  # the rules would override a varied annual_rate
            key = "fire.rules"
            values = [f"[{', '.join(rules(record.regions, rates))}]" for rates in cases]
        else:
            key, values = "fire.annual_rate", [as_percent(rates[0]) for rates in cases]
        option = f"{key}={','.join(dict.fromkeys(values))}"
        return f"fireharvest compare --vary {_for_a_shell(option)}"

    def snippets(self) -> dict[str, str]:
        return {
            "For your scenario": self.proposed.text,
            "What is at stake: the mean, each end of its interval, each half": self.compare_command,
        }

    def findings(self) -> list[str]:
        fit, record = self.fit, self.record
        rate, low, high = fit.rate.tolist()
        level = "Its level_cv lets the true rate be well above or below that, for decades. "
        return [
            f"Fire burnt {as_percent(rate, 3)} of {amount(record.areas.sum())} ha a year, a return "
            f"interval of {amount(1 / rate)} years. The rate's {CONFIDENCE:.0%} interval is "
            f"{as_percent(low, 3)} to {as_percent(high, 3)}.",
            f"The record has {len(record.years)} years, {record.years[0]}-{record.years[-1]}, in "
            f"{count(int(record.rows.sum()), 'row')}. They average {record.total.mean():,.1f} ha: "
            f"{amount(fit.halves[0])} in the first half, and {amount(fit.halves[1])} in the "
            "second.",
            f"For the years ahead, the proposal is {as_percent(self.proposed.rate, 3)} a year. "
            f"{level * bool(self.proposed.level_cv)}It extends no trend: if you expect one, "
            "add fire.trend.",
            *forecasts.back_test_findings(record, self.trials),
        ]

    def views(self) -> Iterator[View]:
        if self.has_regions:
            table = self.regions
            columns = [
                text("Region", table["region"]),
                numbers("Area\nha", table["area"]),
                numbers("Burnt\nha a year", table["mean_burnt_area"]),
                shares("Mean\nrate", table["annual_rate"], ".3%"),
                shares("Low", table["annual_rate_low"], ".3%"),
                shares("High", table["annual_rate_high"], ".3%"),
                numbers("CV", table["annual_cv"], 2),
                shares("Proposed\nrate", table["present_rate"], ".3%"),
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
        yield forecasts.years_ahead_view(self.years_ahead)
        table = self.reasons
        settings = map("{}: {}".format, table["key"], table["text"])
        yield View("The proposal", [text("Figure", settings), text("Why", table["reason"])])

    def charts(self) -> Iterator[Chart]:
        yield charts.history(self.record, self.proposed)
        yield charts.fan(self.record, self.proposed, self.years_ahead)
        if self.trials:
            yield charts.back_test(self.back_test_trials)
        yield charts.single_years(self.record, self.fit.block)


def _for_a_shell(word: str) -> str:
    """Double quotes work on Windows too, but do not protect every character."""
    if re.fullmatch(r"[\w.,=%]+", word):
        return word
    if re.search(r'["$`\\!]', word):
        return "'" + word.replace("'", "'\\''") + "'"
    return f'"{word}"'
