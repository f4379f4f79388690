"""The chance that each class burns, as `check` understood it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fireharvest.fire.levels import Levels
from fireharvest.forest.arrays import Forest, annual_rate
from fireharvest.forest.dynamics import Land
from fireharvest.report import parts
from fireharvest.report.parts import Table, View, labels, numbers, shares, text
from fireharvest.scenario.load import Scenario
from fireharvest.words import listing

RUN = ("from_period", "to_period", "from_age", "to_age", "period_rate", "annual_rate")
MOST_ROWS = 40
MOST_NAMED = 6


def fire_table(forest: Forest) -> Table:
    """For each stratum, the runs of periods and ages that share a probability."""
    ages, strata, runs = parts.ages_of(forest).tolist(), [], []
    for s in range(len(forest.strata)):
        for t, last_period in _runs(forest.burn[:, s]):
            for i, last_class in _runs(forest.burn[t, s]):
                p = float(forest.burn[t, s, i])
                annual = 1 - (1 - p) ** (1 / forest.period_years)
                strata.append(s)
                runs.append((t + 1, last_period + 1, ages[i], ages[last_class], p, annual))
    columns = dict(zip(RUN, np.array(runs, object).T, strict=True))
    return parts.stratum_columns(forest, np.array(strata)) | columns


def fire_view(forest: Forest, table: Table, has_trend: bool) -> View:
    """A trend gives each period its own rows, so the first and the last stand for the rest."""
    if has_trend:
        is_shown = (table["from_period"] == 1) | (table["to_period"] == forest.periods)
        table = {key: column[is_shown] for key, column in table.items()}
    position = {stratum.label: s for s, stratum in enumerate(forest.strata)}
    alike: dict[tuple[Any, ...], list[int]] = {}
    for row in zip(*table.values(), strict=True):
        alike.setdefault(row[-len(RUN) :], []).append(position[row[: -len(RUN)]])
    rows = list(alike)[:MOST_ROWS]
    columns = [
        text("Strata", [_described(forest, alike[row]) for row in rows]),
        labels("Periods", [f"{row[0]}-{row[1]}" for row in rows]),
        labels("Ages\nyears", [f"{row[2]:g}-{row[3]:g}" for row in rows]),
        shares("Burns in\na period", [row[4] for row in rows], ".3%"),
        shares("Burns in\na year", [row[5] for row in rows], ".3%"),
    ]
    note = f"The first {len(rows)} of {len(alike):,}. --format json gives them all."
    title = "Fire probabilities" + ", in the first and last periods" * has_trend
    return View(title, columns, note * (len(alike) > len(rows)))


def rate_by_period(forest: Forest) -> Table:
    """The annual rate over the opening land, and the lowest and highest of any class."""
    area = Land.opening(forest).standing
    weights = area if area.any() else np.ones(area.shape)
    annual = (annual_rate(burn, forest.period_years) for burn in forest.burn)
    mean, lowest, highest = np.array(
        [(np.average(rate, weights=weights), rate.min(), rate.max()) for rate in annual]
    ).T
    return {
        "period": np.arange(1, forest.periods + 1),
        "annual_rate": mean,
        "lowest_annual_rate": lowest,
        "highest_annual_rate": highest,
    }


def period_view(scenario: Scenario, table: Table) -> View:
    columns = [
        labels("Period", table["period"]),
        labels("Years", parts.year_spans(scenario)),
        shares("Burns in\na year", table["annual_rate"], ".3%"),
    ]
    if not (is_uneven := (table["lowest_annual_rate"] < table["highest_annual_rate"]).any()):
        columns.append(parts.bars(table["annual_rate"]))
    else:
        columns.append(shares("Lowest\nclass", table["lowest_annual_rate"], ".3%"))
        columns.append(shares("Highest\nclass", table["highest_annual_rate"], ".3%"))
    note = "The rate is the mean over today's land." if is_uneven else ""
    return View("Fire by period, with its trend", columns, note)


def levels_table(levels: Levels, opening_rate: float) -> Table:
    """No rows for the one level of a scenario that has none."""
    shown = slice(None if len(levels.times) > 1 else 0)
    return {
        "level": np.arange(1, len(levels.times) + 1)[shown],
        "probability": levels.probability[shown],
        "times": levels.times[shown],
        "annual_rate": levels.times[shown] * opening_rate,
    }


def levels_view(levels: Levels, table: Table) -> View:
    columns = [
        labels("Level", table["level"]),
        shares("Chance", table["probability"], ".1%"),
        numbers("Times\nthe rate", table["times"], 3),
        shares("Burns in a year,\nin period 1", table["annual_rate"], ".3%"),
    ]
    note = (
        f"Each period keeps the last one's level with a chance of {levels.stay:.1%}, "
        "and otherwise draws again. Only `simulate`, `hedge` and `allowable-cut` see levels."
    )
    return View("Fire levels", columns, note)


def _described(forest: Forest, strata: list[int]) -> str:
    """Zones make too many strata to list, so one that picks out just these is named instead."""
    if len(strata) == len(forest.strata):
        return "all"
    every = parts.stratum_columns(forest, np.arange(len(forest.strata)))
    for key, names in every.items() if forest.zones else ():
        values = dict.fromkeys(names[strata])
        if sum(name in values for name in names) == len(strata):
            return f"{key} {listing((value or '(none)' for value in values), MOST_NAMED)}"
    stratum_names = parts.stratum_names(forest)
    return listing((stratum_names[s] for s in strata), MOST_NAMED)


def _runs(values: Any) -> Iterator[tuple[int, int]]:
    """The first and last position of each run of equal rows."""
    changes = (values[1:] != values[:-1]).reshape(len(values) - 1, values[0].size).any(1)
    starts = [0, *(np.flatnonzero(changes) + 1).tolist()]
    return zip(starts, [*(start - 1 for start in starts[1:]), len(values) - 1], strict=True)
