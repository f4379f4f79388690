"""The chance that each class burns, as `check` understood it."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fireharvest.forest.arrays import Forest
from fireharvest.report import parts
from fireharvest.report.parts import Table, View, labels, shares, text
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


def fire_view(forest: Forest, table: Table) -> View:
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
    return View("Fire probabilities", columns, note * (len(alike) > len(rows)))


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
