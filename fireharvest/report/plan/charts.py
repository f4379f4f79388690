"""The charts of a plan."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from fireharvest.forest.arrays import Ints, add_up
from fireharvest.report import parts
from fireharvest.report.constraints import bounds_on_totals
from fireharvest.report.parts import Chart, Series, Table

if TYPE_CHECKING:
    from fireharvest.solver.plan import Plan

MOST_TYPES = 7
MOST_PANELS = 6


def plan_charts(plan: "Plan", periods: Table) -> Iterator[Chart]:
    forest, x = plan.forest, periods["period"]
    period_label = parts.period_axis(forest)
    salvages, note = periods["salvage_volume"].any(), ""
    series = [Series("Cut", x, periods["harvest_volume"], "bar")]
    if salvages:
        series.append(Series("Salvage", x, periods["salvage_volume"], "bar", 1))
        counts = "counts towards" if forest.measures[0].with_salvage else "is outside"
        note = f"Salvage {counts} the flow rule."
    band = list(_flow_band(plan, x))
    title = "Cut and salvage by period" if note else "Cut by period"
    yield Chart(title, period_label, "m³ per period", {"": series + band}, note=note * bool(band))
    stock = [Series("Growing stock", x, periods["growing_stock"], colour=2)]
    yield Chart("Growing stock", period_label, "m³ at the start of the period", {"": stock})
    yield _age_structure(plan)


def _flow_band(plan: "Plan", x: Ints) -> Iterator[Series]:
    forest = plan.forest
    lowest, highest = (forest.flow_volumes(b) for b in bounds_on_totals(plan, "flow"))
    if forest.flow.max_increase is not None:
        yield Series("Flow ceiling", x, highest, "dashed", None)
    if forest.flow.max_decrease is not None:
        yield Series("Flow floor", x, lowest, "dashed", 7)


def _age_structure(plan: "Plan") -> Chart:
    forest = plan.forest
    names, group = parts.groups_of(forest, "type")
    shown = parts.spread(range(forest.periods + 1), MOST_PANELS)
    area = add_up(group, plan.area[shown].transpose(0, 2, 1), len(names))  # (panels, k, types)
    top = parts.largest(area.sum((0, 1)), MOST_TYPES)
    others = len(names) - len(top)
    panels = {}
    for t, by_age in zip(shown, area, strict=True):
        series = [Series(names[n], forest.ages, by_age[:, n], "bar", c) for c, n in enumerate(top)]
        if (rest := np.delete(by_age, top, 1).sum(1)).any():
            series.append(Series(f"{others} other types", forest.ages, rest, "bar", None))
        panels["At the end" if t == forest.periods else f"Period {t + 1}"] = series
    note = "Roaded land at the start of each period. The last class holds everything older."
    return Chart("Age structure by timber type", "Age (years)", "Hectares", panels, note=note)
