"""The tables and charts of `allowable-cut` that people read."""

from collections.abc import Iterator

import numpy as np

from fireharvest.report import parts
from fireharvest.report.parts import Chart, Record, Series, Table, View, numbers, shares
from fireharvest.report.risk.allowable.headline import noun_for
from fireharvest.risk.allowable.find import AllowableCut
from fireharvest.words import percent


def cuts_view(found: AllowableCut, summary: Record) -> View:
    cases = {
        f"Random fire, {percent(found.confidence)} sure": "cut_per_year",
        "Fires foreseen, at most": "hindsight_cut_per_year",
        "Independent years": "cut_per_year_independent_years",
        "Average fire": "cut_per_year_mean_fire",
        "No fire": "cut_per_year_no_fire",
    }
    if not found.fresh.fires.has_level:
        del cases["Independent years"]
    cuts = np.array([summary[key] for key in cases.values()], float)
    columns = [
        parts.text("Under", cases),
        numbers("Per year\nm3", cuts),
        numbers("Per period\nm3", cuts * found.fresh.forest.period_years),
        parts.bars(np.nan_to_num(cuts)),
    ]
    return View("Highest floor" if found.start else f"Highest steady {noun_for(found)}", columns)


def tradeoff_view(table: Table) -> View:
    columns = [
        numbers("Start\nm3 a year", table["start_per_year"]),
        numbers("Floor\nm3 a year", table["cut_per_year"]),
        shares("Change from\nthe flat cut", table["cut_per_year_change"], "+.1%"),
    ]
    note = "A start with no floor cannot be kept." * (None in table["cut_per_year"])
    return View("What a higher start costs", columns, note)


def curve_view(found: AllowableCut, curve: Table) -> View:
    """The even steps and the answer, from the last that always holds to the first that never."""
    rows = np.flatnonzero([point.is_step or point is found.nearest for point in found.curve])
    holds = curve["confidence"][rows]
    last = int(np.flatnonzero(holds).max(initial=len(holds) * (not holds.any())))
    rows = rows[max(int((holds < 1).argmax()) - 1, 0) : last + 2]
    tried = curve["futures"][rows]
    columns = [
        numbers(f"{'Floor' if found.start else 'Cut'} per year\nm3", curve["cut_per_year"][rows]),
        numbers("Mean final stock\nm3", curve["final_growing_stock"][rows]),
        *[numbers("Futures\ntried", tried, 0)] * (len(set(tried)) > 1),
        shares("Holds in\nfutures", curve["confidence"][rows], ".1%"),
        parts.bars(curve["confidence"][rows], full=1),
    ]
    title = "Cut against risk, in the futures of the search and not the fresh ones"
    return View(title, columns, "Smaller cuts always held." * bool(rows[0]))


def steps_view(periods: Table, years: float) -> View:
    columns = [
        parts.labels("Period", periods["period"]),
        numbers("Promised\nm3 a year", periods["promised_per_year"]),
        numbers("5th pct\nm3 a year", periods["available_p5"] / years),
        numbers("Median\nm3 a year", periods["available_p50"] / years),
    ]
    note = "The last two are what the forest could give in that one period, within the limits."
    return View("The steps down", columns, note)


def steps_chart(found: AllowableCut, periods: Table) -> Chart:
    forest, x = found.fresh.forest, periods["period"]
    low, median, high = (periods[f"available_p{p}"] / forest.period_years for p in (5, 50, 95))
    series = [
        Series("The forest could give, in 90% of futures", x, high, "band", 2, low),
        Series("Median", x, median, colour=2),
        Series("Promised", x, periods["promised_per_year"]),
    ]
    note = (
        "What the forest could give is the most that one period could take within the limits, "
        "after the promised cuts before it. Where the band nears the line, timber is scarcest."
    )
    title = "The steps down, and what the forest could give"
    return Chart(title, parts.period_axis(forest), "m³ a year", {"": series}, note=note)


def curve_charts(found: AllowableCut, summary: Record, curve: Table) -> Iterator[Chart]:
    cut, noun = curve["cut_per_year"], "Floor" if found.start else "Steady cut"
    risk = [Series("Chance of failing", cut, 100 * (1 - curve["confidence"]), colour=5)]
    if (average := summary["cut_per_year_mean_fire"]) is not None:
        risk.append(Series(f"{noun} at average fire", [average] * 2, [0, 100], "dashed", None))
    stock = [Series("Mean final stock", cut, curve["final_growing_stock"], colour=2)]
    failing = [100 * (1 - (found.best.confidence if found.best else found.confidence))]
    if (bound := summary["hindsight_cut_per_year"]) is not None:
        risk.append(Series("Bound, with fires foreseen", [bound], failing, "point", 1))
    if found.best:
        at = [summary["cut_per_year"]]
        risk.append(Series("Allowable cut", at, failing, "point"))
        stock.append(Series("Allowable cut", at, [found.best.trial.final_stock.mean()], "point"))
    note = "A future fails if any period lacks the volume or breaks a hard limit."
    x_label = f"{noun} (m³ a year)"
    yield Chart("Cut against risk", x_label, "% of futures that fail", {"": risk}, note=note)
    yield Chart("Growing stock left at the end", x_label, "m³", {"": stock})
