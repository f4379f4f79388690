"""The tables of `hedge` that people read."""

import math
from collections.abc import Iterator

import numpy as np

from fireharvest.report import parts
from fireharvest.report.parts import Table, View, labels, numbers, shares, text
from fireharvest.report.risk.hedge.tables import HedgeTables

MOST_CLASSES, MOST_PRICES = 12, 30


def hedge_views(tables: HedgeTables, unit: str) -> Iterator[View]:
    if tables.is_priced.any():
        yield _prices(tables, unit)
    if len(tables.scheduled()[0]):
        yield _schedule(tables)


def gap_text(gap: float) -> str:
    """Rounded up, since it is a promise."""
    decimals = 2 if gap > 1e-4 else 3 if gap > 1e-5 else 4
    return f"{max(math.ceil(gap * 10 ** (decimals + 2)), 1) / 10**decimals:.{decimals}f}%"


def tradeoff_view(table: Table, unit: str) -> View:
    columns = [
        labels("Caution", table["caution"]),
        numbers("First cut\nm3", table["first_green_cut"]),
        shares("Shortfall\nchance", table["shortfall_probability"], ".1%"),
        numbers(f"Mean objective\n{unit}", table["gross_objective"]),
        labels("Gap", map(gap_text, table["gap"])),
    ]
    return View(
        "What more caution buys and costs",
        columns,
        "The objective is before the price of shortfalls.",
    )


def _prices(tables: HedgeTables, unit: str) -> View:
    rows, caution = tables.rows, tables.hedge.caution
    price = rows.penalty / tables.forest.weights[rows.period]
    chosen = np.unique(rows.setting[tables.is_priced])
    settings = [rows.settings[at] for at in chosen[:MOST_PRICES]]
    spans = [price[rows.setting == at] for at in chosen[:MOST_PRICES]]
    columns = [
        text("Constraint", [tables.broken.name_of(setting) for setting in settings]),
        labels("Missed by", [f"1 {setting.unit}" for setting in settings]),
        numbers(f"Lowest\n{unit}", [span.min() for span in spans], 1),
        numbers(f"Highest\n{unit}", [span.max() for span in spans], 1),
    ]
    note = (
        "No policy can guarantee these, so a miss is charged for, in its own period. "
        f"--caution ({caution.harvest:g}) and --cover-caution ({caution.cover:g}) set the prices, "
        "and a `penalty` replaces them. `--table prices` lists every one."
    )
    return View("Prices put on shortfalls", columns, note)


def _schedule(tables: HedgeTables) -> View:
    forest, every = tables.forest, tables.scheduled()
    area, volume, planned = tables.acted
    rows = parts.largest(np.maximum(area, planned)[every], MOST_CLASSES)
    shown = a, s, i = tuple(axis[rows] for axis in every)
    names, has_salvage = parts.stratum_names(forest), bool(forest.dead.opening.any())
    has_actions = len(forest.actions) > 1 or has_salvage
    columns = [
        text("Stratum", [names[at] for at in s]),
        labels("Age\nyears", forest.ages[i].tolist()),
        *[text("Action", [tables.action_names[at] for at in a])] * has_actions,
        numbers("Area\nha", area[shown]),
        numbers("Volume\nm3", volume[shown]),
        numbers("Average fire\nha", planned[shown]),
    ]
    note = parts.and_the_rest(len(rows), len(every[0]), "classes")
    return View(f"What to cut{' and salvage' * has_salvage} in period 1", columns, note, keys=2)
