"""A chart for each limit: its amount between its bounds, or a heat map of its places."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from fireharvest.forest.arrays import Floats, Forest, Ints
from fireharvest.forest.dynamics import as_shares
from fireharvest.report import parts
from fireharvest.report.parts import Chart, HeatMap, Series, Table

MOST_LIMITS = 12
MOST_PLACES = 150
ROUNDING = 1e-6  # of an amount


def limit_charts(forest: Forest, table: Table, cases: Ints, bases: Floats) -> Iterator[Chart]:
    """`cases` and `bases` have an entry for each row of the `limits` table."""
    limit_of = np.array([case.limit for case in forest.cases], np.intp)[cases]
    limits = np.unique(limit_of).tolist()
    for index in limits[:MOST_LIMITS]:
        own, limit = limit_of == index, forest.limits[index]
        rows = {key: column[own] for key, column in table.items()}
        scale, unit = np.ones(own.sum()), limit.unit.replace("m3", "m³")
        if limit.has_share:
            scale, unit = as_shares(100 * scale, bases[own], np.nan), "% of its base"
        chart = Chart(f"Limit: {rows['name'][0]}", parts.period_axis(forest), unit, {})
        if len(limits) > MOST_LIMITS:
            chart = replace(chart, note=f"One of the first {MOST_LIMITS} of {len(limits)} limits.")
        if limit.each:
            places = [", ".join(forest.cases[c].place.values()) for c in np.unique(cases[own])]
            heat = _margins(rows, scale, places, f"Margin, {unit}")
            note = "How far inside its nearest bound. Yellow is at the bound, and red is a breach."
            if len(heat.rows) < len(places):
                note += f" These are the tightest {len(heat.rows)} of {len(places):,} places."
            note = f"{note} {chart.note}".strip()
            yield replace(chart, y_label=", ".join(limit.each), note=note, heat=heat)
        else:
            yield replace(chart, panels={"": list(_amount_and_bounds(rows, scale))})


def _amount_and_bounds(rows: Table, scale: Floats) -> Iterator[Series]:
    yield Series("In the plan", rows["period"], rows["amount"] * scale)
    for key, name, colour in (("max", "Most allowed", None), ("min", "Least allowed", 7)):
        if np.isfinite(bound := rows[key] * scale).any():
            is_line = np.isfinite(bound).sum() > 1
            yield Series(name, rows["period"], bound, "dashed" if is_line else "point", colour)


def _margins(rows: Table, scale: Floats, places: list[str], unit: str) -> HeatMap:
    margin = np.fmin(rows["amount"] - rows["min"], rows["max"] - rows["amount"])
    margin[(margin <= ROUNDING * rows["amount"]) & (rows["breach"] == 0)] = 0
    margin = (margin * scale).reshape(len(places), -1)
    least = np.where(np.isnan(margin), np.inf, margin).min(1)
    shown = np.sort(np.argsort(least, kind="stable")[:MOST_PLACES])
    return HeatMap(np.unique(rows["period"]), [places[at] for at in shown], margin[shown], unit)
