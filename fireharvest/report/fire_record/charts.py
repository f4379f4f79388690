"""The record by year, and against what each law foretells."""

import numpy as np

from fireharvest.fire.record.back_test import LAWS
from fireharvest.fire.record.block import FireBlock, share_burnt
from fireharvest.fire.record.read import FireRecord
from fireharvest.forest.arrays import Floats, Ints
from fireharvest.report.fire_record.forecasts import NAMES
from fireharvest.report.parts import Chart, Series, Table

RECORD, LAW, WORST = 1, 0, 5  # colours


def history(record: FireRecord, proposed: FireBlock) -> Chart:
    present = proposed.rates * record.areas
    cases = list(zip(record.regions, record.burnt.T, present, strict=True))
    if len(cases) > 1:
        cases.insert(0, (f"All {len(cases)} regions", record.total, present.sum()))
    panels = {name: _history(record.years, burnt, ahead) for name, burnt, ahead in cases}
    return Chart("Area burnt", "Calendar year", "Hectares", panels, as_menu=True)


def _history(calendar: Ints, burnt: Floats, present: float) -> list[Series]:
    series = [
        Series("Burnt", calendar, burnt, "bar", RECORD),
        Series("Mean", calendar[[0, -1]], [burnt.mean()] * 2, "dashed", 7),
    ]
    for half in (slice(len(burnt) // 2), slice(len(burnt) // 2, None)):
        ends = calendar[half][[0, -1]]
        series.append(Series("Mean of each half", ends, [burnt[half].mean()] * 2, "dashed"))
    ahead = calendar[-1] + np.array([1, 10])
    return [*series, Series("Proposed rate", ahead, [present] * 2, "line", 2)]


def fan(record: FireRecord, block: FireBlock, years_ahead: Table) -> Chart:
    so_far = np.array([block.counted(record.burnt[: n + 1]) for n in range(len(record.years))])
    panels = {}
    for law in reversed(LAWS):
        own = _rows_of(law, years_ahead)
        calendar = record.years[-1] + np.append(0, own.pop("years"))
        totals = {name: so_far[-1] + np.append(0, burnt) for name, burnt in own.items()}
        recorded = Series("The record", record.years, so_far, "line", RECORD)
        panels[NAMES[law]] = [*_forecast(calendar, totals), recorded]
    note = (
        f"All the area burnt since {record.years[0]}, and where each law takes it. Neither has a "
        "trend. As in a scenario, land that burns twice in a period counts once."
    )
    return Chart("The coming decades", "Calendar year", "Hectares, in all", panels, note=note)


def back_test(trials: Table) -> Chart:
    panels = {}
    for law in reversed(LAWS):
        own = _rows_of(law, trials)
        # Each forecast is drawn a year wide, so that a single one can be seen.
        edges = (own["first_year"][:, None] + [-0.5, 0.5]).ravel()
        steps = {name: column.repeat(2) for name, column in own.items()}
        burnt = Series("What burnt", own["first_year"], own["burnt_area"], "line", RECORD)
        panels[NAMES[law]] = [*_forecast(edges, steps), burnt]
    note = (
        "At each year, what a law fitted to the years before it foretold for the ten that start "
        "there, and what then burnt."
    )
    return Chart("The back-test", "Calendar year", "Hectares in ten years", panels, note=note)


def _rows_of(law: str, table: Table) -> Table:
    is_own = table["law"] == law
    return {name: column[is_own].astype(float) for name, column in table.items() if name != "law"}


def _forecast(x: Floats, burnt: Table) -> list[Series]:
    return [
        Series("10th to 90th percentile", x, burnt["p90"], "band", LAW, low=burnt["p10"]),
        Series("Median", x, burnt["p50"], "dashed", LAW),
        Series("99th percentile", x, burnt["p99"], "dashed", WORST),
    ]


def single_years(record: FireRecord, independent: FireBlock) -> Chart:
    exceeded = (np.arange(len(record.years)) + 0.5) / len(record.years)
    smooth = np.geomspace(exceeded[0], exceeded[-1], 200)
    panels = {}
    for at, name in enumerate(record.regions):
        law = share_burnt(independent.rates[at], independent.annual_cv, 1, 1 - smooth)
        panels[name] = [
            Series("Record", 100 * exceeded, np.sort(record.burnt[:, at])[::-1], "line", RECORD),
            Series("Fitted law", 100 * smooth, law * record.areas[at], "dashed"),
        ]
    return Chart(
        "The record against the fitted law",
        "Years in 100 that burn more",
        "Hectares",
        panels,
        as_menu=True,
        note="The law is the beta distribution with the record's mean rate and annual_cv. "
        "Years above it on the left are worse than it expects.",
    )
