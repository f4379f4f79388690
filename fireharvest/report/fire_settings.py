"""The settings of fire and salvage, in plain words."""

from fireharvest.report.selections import MOST_ROWS, selection
from fireharvest.scenario.fire import FIRST_CALENDAR_YEAR, LEVEL_YEARS, FireRate, Variability
from fireharvest.scenario.salvage import SalvageSettings
from fireharvest.words import amount, count, listing, percent, years


def fire_words(fire: FireRate) -> str:
    return "; ".join(filter(None, [_rate(fire), "" if fire.trend is None else _trend(fire.trend)]))


def _trend(trend: dict[float, float]) -> str:
    def when(year: float) -> str:
        if year >= FIRST_CALENDAR_YEAR:
            return f"in {year:g}"
        return f"after {years(year)}" if year else "at the start"

    points = listing((f"{to:g} times {when(year)}" for year, to in sorted(trend.items())), 6)
    return f"a trend takes the rate to {points}" if trend else "no trend"


def _rate(fire: FireRate) -> str:
    if fire.return_interval:
        return f"returns every {fire.return_interval:g} years on average"
    rates = (("year", fire.annual_rate), ("period", fire.period_rate))
    return "".join(
        f"burns {percent(rate)} of the land a {span}" for span, rate in rates if rate is not None
    )


def variability_words(varies: Variability, regions: int) -> str:
    if varies.annual_cv is not None:
        tied = f"; regions are {percent(varies.region_correlation)} correlated" * (regions > 1)
        spread = f"a coefficient of variation of {varies.annual_cv:g}"
        return f"the area burnt in a year has {spread}{tied}"
    if not varies.outcomes:
        return "a period burns exactly the average of its level"
    lines = [
        ", ".join([f"{o.times:g} times, with a chance of {percent(o.probability)}", *selection(o)])
        for o in varies.outcomes[:MOST_ROWS]
    ]
    if len(varies.outcomes) > MOST_ROWS:
        lines.append(f"and {count(len(varies.outcomes) - MOST_ROWS, 'more outcome')}")
    return "\n".join(["a period burns a multiple of its average:", *lines])


def level_words(varies: Variability) -> str:
    if not varies.has_level:
        return "none: the mean rate is taken as known"
    lasts = f"lasts {years(varies.level_years or LEVEL_YEARS)} on average"
    if varies.level_cv:
        spread = f"has a standard deviation of {varies.level_cv:g}"
        return f"a multiple of the rate that {spread}, and {lasts}"
    lines = [
        f"{row.times:g} times, with a chance of {percent(row.probability)}" for row in varies.levels
    ]
    if len(lines) > MOST_ROWS:
        lines[MOST_ROWS:] = [f"and {count(len(lines) - MOST_ROWS, 'more level')}"]
    return "\n".join([f"a multiple of the rate that {lasts}:", *lines])


def salvage_words(salvage: SalvageSettings) -> str:
    return "" if salvage.fraction is None else f"{percent(salvage.fraction)} of burnt volume"


def dead_wood_words(salvage: SalvageSettings) -> str:
    words = []
    if salvage.fraction is not None:
        words.append(f"{percent(salvage.fraction)} of the burnt area can be reached")
    if life := salvage.shelf_life:
        points = [
            f"{percent(share)} {f'after {years(year)}' if year else 'at first'}"
            for year, share in sorted(({0.0: 1.0} | life).items())
        ]
        words.append(
            f"wood keeps {listing(points, 6)}{', and then nothing' * bool(life[max(life)])}"
        )
    if salvage.cost is not None:
        words.append(f"salvage costs a further {amount(salvage.cost)} per ha")
    return "; ".join(words)
