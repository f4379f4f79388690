"""The charts of `hedge`."""

from collections.abc import Iterator

import numpy as np

from fireharvest.report.parts import Chart, Series, Table
from fireharvest.report.risk.hedge.tables import SMOOTHING, HedgeTables


def hedge_charts(tables: HedgeTables, tradeoff: Table | None, unit: str) -> Iterator[Chart]:
    yield from tables.broken.charts()
    if tradeoff:
        yield from _tradeoff(tradeoff, unit.replace("m3", "m³"))
    if len(tables.hedge.rounds) > 1:
        yield _convergence(tables)


def _tradeoff(table: Table, unit: str) -> Iterator[Chart]:
    chance = 100 * table["shortfall_probability"].astype(float)
    for title, key, y_label in (
        ("The first cut against the risk", "first_green_cut", "m³ in period 1"),
        ("The objective against the risk", "gross_objective", f"Mean objective ({unit})"),
    ):
        points = [
            Series(f"Caution {caution:g}", chance[n : n + 1], table[key][n : n + 1], "point", n % 7)
            for n, caution in enumerate(table["caution"])
        ]
        line = Series("Trade-off", chance, table[key], "faint", None)
        yield Chart(title, "Futures with some shortfall (%)", y_label, {"": [line, *points]})


def _convergence(tables: HedgeTables) -> Chart:
    hedge, table = tables.hedge, tables.convergence
    x, scale = table["round"], abs(hedge.bound) or 1.0
    bound, value = (100 * (table[key] - hedge.bound) / scale for key in ("bound", "value"))
    # The first futures are far worse than any later ones, and would flatten the rest.
    shown = slice(min(SMOOTHING + 5, len(x) // 2), None)
    judged = 100 * (hedge.evaluation.mean - hedge.bound) / scale
    series = [
        Series("Bound", x, bound),
        Series(f"Policy, over its last {SMOOTHING} rounds", x[shown], value[shown], colour=1),
        Series("Policy, as judged", x[-1:], np.array([judged]), "point", 5),
    ]
    note = "The best policy's value lies between the bound and this policy's."
    return Chart(
        "The bound and the policy converging",
        "Round",
        "% from the final bound",
        {"": series},
        note=note,
    )
