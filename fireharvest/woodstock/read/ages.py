"""Whether each section counts ages in periods or years, and whether the result is credible."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from fireharvest.errors import Problem, ScenarioError, refuse
from fireharvest.scenario.consistency import OLDEST_STAND
from fireharvest.woodstock.read.landscape import Area
from fireharvest.woodstock.read.lines import Line
from fireharvest.words import amount, suggestion

Curve = dict[float, float]  # by age in years
SECTIONS = ("areas", "yields", "actions")
OLDEST_MEAN = 400
OLDEST_YOUTH = 300  # by this age any stand is operable, and has half its volume


@dataclass(frozen=True)
class AgeUnits:
    period_years: float
    in_years: frozenset[str]

    @classmethod
    def parse(cls, period_years: float, years: str) -> "AgeUnits":
        named = years.lower().replace(",", " ").split()
        for section in named:
            if section not in SECTIONS:
                raise refuse(f"found '{section}'; {suggestion(section, SECTIONS)}", "--years")
        return cls(period_years, frozenset(named))

    def years(self, section: str, age: float) -> float:
        return age if section in self.in_years else round(age * self.period_years, 9)

    def periods(self, section: str, age: float) -> float:
        return round(self.years(section, age) / self.period_years, 9)

    def class_holding(self, section: str, age: float) -> int:
        return math.ceil(self.periods(section, age))

    def class_age(self, age_class: int) -> float:
        return round(age_class * self.period_years, 9)


def refuse_incredible(
    units: AgeUnits,
    areas: list[Area],
    curves: list[Curve],
    first_cuts: list[tuple[float, Line]],
    volume_line: Line,
) -> None:
    """`first_cuts` are the clear-cut's lower bounds on age, as the file counts them."""
    per_age = units.years("yields", 1)
    as_written = [{age / per_age: c[age] for age in c} for c in curves if any(c.values())]
    doubts = dict(_doubts(units, areas, as_written, first_cuts, volume_line.where))
    if not doubts:
        return
    advised = ",".join(s for s in SECTIONS if (s in units.in_years) != (s in doubts))
    advice = f"run it again with --years {advised}" if advised else "leave out --years"
    message = (
        "these ages are not credible. Woodstock counts ages in periods, but some files count "
        f"in years: {advice}. If the ages are right, add --keep-ages"
    )
    raise ScenarioError([*doubts.values(), Problem(message)])


def _doubts(
    units: AgeUnits,
    areas: list[Area],
    curves: list[Curve],
    first_cuts: list[tuple[float, Line]],
    where: str,
) -> Iterator[tuple[str, Problem]]:
    def doubt(section: str, what: str, age: float, place: str) -> tuple[str, Problem]:
        years = amount(units.years(section, age))
        return section, Problem(f"{what} {age:g}, read as {years} years", section.upper(), place)

    def too_old(section: str, age: float, most: float) -> bool:
        is_periods = section not in units.in_years and units.period_years > 1
        return is_periods and units.years(section, age) > most

    curves_end = max((max(curve) for curve in curves), default=0)
    # Ages in years, read as periods, also lie far beyond the end of the yields.
    beyond = max(3 * units.years("yields", curves_end), 150) if curves else OLDEST_STAND
    oldest = max(areas, key=lambda area: area.age)
    mean = sum(area.age * area.area for area in areas) / sum(area.area for area in areas)
    if too_old("areas", oldest.age, OLDEST_STAND) or too_old(
        "areas", mean, min(OLDEST_MEAN, beyond)
    ):
        yield doubt("areas", "the oldest stand has age", oldest.age, oldest.line.where)

    half_grown = min(
        (min(age for age in c if c[age] >= max(c.values()) / 2) for c in curves), default=0
    )
    too_short = "yields" in units.in_years and 0 < curves_end < 4 * units.period_years
    if (
        too_short
        or too_old("yields", half_grown, OLDEST_YOUTH)
        or too_old("yields", curves_end, 2000)
    ):
        yield doubt("yields", "the curves end at age", curves_end, where)

    # An age that is too old even as years, such as 9999, is a way of saying never.
    if starts := [start for start in first_cuts if 1 < start[0] <= OLDEST_YOUTH]:
        youngest, line = min(starts, key=lambda start: start[0])
        too_young = "actions" in units.in_years and youngest <= units.period_years > 5
        if too_young or too_old("actions", youngest, min(OLDEST_YOUTH, beyond)):
            yield doubt("actions", "the first cut is at age", youngest, line.where)
