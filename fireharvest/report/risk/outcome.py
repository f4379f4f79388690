"""What all three commands say of a policy's futures: the `periods`, `limits` and `places`."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fireharvest.forest.dynamics import Wood
from fireharvest.report import parts
from fireharvest.report.parts import Chart, Record, ScenarioReport, Series, Table, View, numbers
from fireharvest.report.risk.limits import LimitFates
from fireharvest.risk.ledger import Outcome, counts_average_salvage
from fireharvest.scenario.fire import LEVEL_YEARS
from fireharvest.words import amount, years

SHARED_TABLES = ("limits", "places", "averages", "dead_wood")  # beside `periods`
WOOD_COLUMNS = {name: f"{name}_volume" for name in Wood._fields} | {"salvaged": "salvage_volume"}
PLANNED = "Plan for average fire"


@dataclass
class RiskReport(ScenarioReport):
    """A cut is always green timber, from clear-cuts and treatments. Salvage is named beside it."""

    @property
    def outcome(self) -> Outcome:
        raise NotImplementedError

    def warnings(self) -> list[str]:
        """Of the run itself. Those of the scenario are given before it starts."""
        return []

    def stopped_early(self, asked: int) -> list[str]:
        done = len(self.outcome.ledger)
        message = f"stopped at the time limit, with {done:,} of the {asked:,} futures"
        return [f"{message}; the intervals are wider to match"] * (done < asked)

    def allows_for(self) -> str:
        """What a chance in this report covers, and what it takes as known."""
        fire, fires = self.scenario.settings.fire, self.outcome.fires
        assert fire.variability is not None
        every = "period to period" if fires.outcomes else "year to year"
        covered = [f"fire that varies from {every}"] * bool(fires.outcomes or fires.annual_cv)
        covered += ["the trend"] * bool(fire.trends)
        if not fires.has_level:
            return (
                f"The chances allow for {' and '.join(covered) or 'steady fire alone'}. They take "
                "the mean fire rate as known, which records show to be too hopeful: set "
                "`fire.variability.level_cv`, as `fit-fire` proposes."
            )
        low, high = fires.levels.times[[0, -1]]
        spell = years(fire.variability.level_years or LEVEL_YEARS)
        level = f"a rate that wanders from {low:.2g} to {high:.2g} times its mean"
        covered.append(f"{level}, in spells of about {spell}")
        return f"The chances allow for {', and for '.join(covered)}."

    @cached_property
    def fates(self) -> LimitFates:
        return LimitFates(self.outcome)

    @property
    def limits(self) -> Table:
        return self.fates.limits

    @property
    def places(self) -> Table:
        return self.fates.places

    @property
    def averages(self) -> Table:
        return self.fates.averages.table

    @cached_property
    def dead_wood(self) -> Table:
        """Mean m3, over the whole forest."""
        outcome = self.outcome
        if not outcome.forest.dead.slots:
            return parts.from_records([], ("period", *WOOD_COLUMNS.values()))
        means = {WOOD_COLUMNS[name]: outcome.mean(m3) for name, m3 in outcome.ledger.wood.items()}
        return {"period": np.arange(1, outcome.forest.periods + 1), **means}

    def is_unused(self, name: str) -> bool:
        return name in SHARED_TABLES and not parts.row_count(self.table(name))

    @cached_property
    def planned(self) -> Table:
        forest, course = self.outcome.forest, self.outcome.planned
        unknown = np.full(forest.periods, np.nan)
        names = (*self.outcome.ledger.series, "flow_volume")
        return course.by_period(forest) if course else dict.fromkeys(names, unknown)

    def first_cuts(self) -> Record:
        planned = float(self.planned["harvest_volume"][0])
        return {
            "first_green_cut": float(self.periods["harvest_volume"][0]),
            "first_green_cut_mean_fire": None if np.isnan(planned) else planned,
        }

    def own_columns(self) -> Table:
        """Those that a command adds to `periods`."""
        return {}

    @cached_property
    def periods(self) -> Table:
        outcome, series = self.outcome, self.outcome.ledger.series
        p5, p50, p95 = outcome.percentiles(outcome.flows, 5, 50, 95)
        stock_p5, stock_p95 = outcome.percentiles(series["growing_stock"], 5, 95)
        means = {name: outcome.mean(figures) for name, figures in series.items()}
        return {
            "period": np.arange(1, outcome.forest.periods + 1),
            "planned": self.planned["flow_volume"],
            **{"mean": outcome.mean(outcome.flows), "p5": p5, "p50": p50, "p95": p95},
            **self.own_columns(),
            "growing_stock": means.pop("growing_stock"),
            **{"growing_stock_p5": stock_p5, "growing_stock_p95": stock_p95},
            **means,
            "planned_harvest_volume": self.planned["harvest_volume"],
        }

    def salvage_beside(self, per_year: bool = False) -> str:
        """The sentence that follows period 1's cut in a headline."""
        if not (salvage := self.periods["salvage_volume"]).any():
            return ""
        forest = self.outcome.forest
        size = f"{amount(salvage[0] / forest.period_years**per_year)} m3{' a year' * per_year}"
        size = size if forest.dead.slots else f"a mean of {size}"
        counts = "counts" if forest.measures[0].with_salvage else "does not count"
        return f" Salvage adds {size} in period 1, and {counts} in the flow."

    def period_views(self) -> Iterator[View]:
        table, has_salvage = self.periods, self.periods["salvage_volume"].any()
        period, in_flow = parts.labels("Period", table["period"]), has_salvage and self._in_flow
        headers = {"planned": "Average fire", "mean": "Mean", "p5": "5th pct", "p50": "Median"}
        headers["p95"] = "95th pct"
        volumes = [numbers(f"{header}\nm3", table[key]) for key, header in headers.items()]
        title = "Cut and salvage by period" if in_flow else "Cut by period"
        at_average = self.outcome.at_average and counts_average_salvage(self.outcome.forest)
        note = "Salvage counts here at its average." * at_average
        yield View(title, [period, *volumes], note)
        headers = (
            {"harvest_volume": "Cut\nm3", "salvage_volume": "Salvage\nm3"} if has_salvage else {}
        )
        headers |= {"burnt_area": "Burnt\nha", "growing_stock": "Stock\nm3"}
        columns = [numbers(header, table[key]) for key, header in headers.items()]
        columns.append(numbers("5th pct stock\nm3", table["growing_stock_p5"]))
        note = "All but the last column are means. The stock is at the period's start."
        yield View("The forest by period", [period, *columns], note)
        if self.outcome.forest.dead.slots:
            headers = {
                "offered": "On offer",
                "salvaged": "Salvaged",
                "lost": "Lost",
                "left": "Left",
            }
            columns = [
                numbers(f"{name}\nm3", self.dead_wood[WOOD_COLUMNS[key]])
                for key, name in headers.items()
            ]
            yield View("Dead wood by period", [period, *columns], "Means over the futures.")

    def period_charts(self, title: str) -> Iterator[Chart]:
        table, x, label = (
            self.periods,
            self.periods["period"],
            parts.period_axis(self.outcome.forest),
        )
        p25, p75 = self.outcome.percentiles(self.outcome.flows, 25, 75)
        fan = [
            Series("90% of futures", x, table["p95"], "band", 3, low=table["p5"]),
            Series("50% of futures", x, p75, "band", 0, low=p25),
            Series("Median", x, table["p50"]),
            Series(PLANNED, x, table["planned"], "dashed", 7),
        ]
        yield Chart(title, label, "m³ per period", {"": fan})
        if table["salvage_volume"].any():
            cut = Series("Cut", x, table["harvest_volume"], "bar")
            salvage = Series("Salvage", x, table["salvage_volume"], "bar", 1)
            yield Chart("Mean cut and salvage", label, "m³ per period", {"": [cut, salvage]})
        stock = [
            Series(
                "90% of futures",
                x,
                table["growing_stock_p95"],
                "band",
                2,
                table["growing_stock_p5"],
            ),
            Series("Mean", x, table["growing_stock"], colour=2),
            Series(PLANNED, x, self.planned["growing_stock"], "dashed", 7),
        ]
        note = "The mean's height above the dashed line is the buffer that is kept against fire."
        yield Chart(
            "The buffer of growing stock",
            label,
            "m³ at the start of the period",
            {"": stock},
            note=note,
        )

    @property
    def _in_flow(self) -> bool:
        return self.outcome.forest.measures[0].with_salvage
