"""From a Woodstock model to timber types, and then to a scenario's files."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

from fireharvest.errors import Problem, refuse
from fireharvest.scenario.schema import MOST_AGE_CLASSES, MOST_PERIODS
from fireharvest.tables.names import name_key
from fireharvest.woodstock.actions import Operability, Transitions, Window, choose_action
from fireharvest.woodstock.ages import AgeUnits, refuse_incredible
from fireharvest.woodstock.landscape import Development, Landscape, read_areas
from fireharvest.woodstock.output import Converted, Stratum, scenario_files
from fireharvest.woodstock.sections import Line, Model, read_model
from fireharvest.woodstock.yields import Curve, Yields
from fireharvest.words import amount, count, years

DEFAULT_PERIODS = 10
LONG_HORIZON = 30  # periods; an upper age that no stand reaches by then would only add classes
MOST_TYPES = 100_000


@dataclass(frozen=True)
class Choices:
    period_years: float
    volume: str | None
    action: str | None
    years: str
    region_theme: int | None
    keep_ages: bool


@dataclass(frozen=True)
class Imported:
    files: dict[str, str]
    notes: list[Problem]  # each kind once
    summary: list[str]


def convert(path: Path, choices: Choices) -> Imported:
    units = AgeUnits.parse(choices.period_years, choices.years)
    model = read_model(path)
    landscape = Landscape(model)
    region_theme = _region_theme(choices.region_theme, landscape)
    areas, yields = read_areas(model, landscape), Yields(model, landscape)
    volume, action = yields.choose(choices.volume), choose_action(model, choices.action)
    operability = Operability(model, landscape, action, volume)
    opening = list(dict.fromkeys(area.development for area in areas))
    restarts = _restarts(opening, operability, Transitions(model, landscape, action), region_theme)
    curves = {development: yields.curve(volume, development) for development in restarts}
    volume_line = yields.by_name[volume].entries[0].line
    if not choices.keep_ages:
        refuse_incredible(units, areas, list(curves.values()), operability, volume_line.where)
    yields.note_unused(volume)
    for development in (development for development, curve in curves.items() if not curve):
        codes = " ".join(landscape.spelling(development))
        model.note(volume_line, f"no mask gives {volume} for {codes}, so its volume is 0")

    periods = _periods(model)
    oldest = max(units.years("areas", area.age) for area in areas)
    reach = oldest + max(periods or 0, LONG_HORIZON) * units.period_years
    for line, windows in operability.lines.entries:
        _note_upper_age(
            model, line, [units.years("actions", w.oldest) for w in windows], reach, units
        )

    def in_years(window: Window) -> Window:
        youngest, last = (units.years("actions", age) for age in (window.youngest, window.oldest))
        return replace(window, youngest=youngest, oldest=last if last < reach else math.inf)

    names = _type_names(curves, landscape, region_theme)
    strata = {
        development: Stratum(
            region=landscape.spelling(development)[region_theme]
            if region_theme is not None
            else "",
            type=names[development],
            codes=landscape.spelling(development),
            curve={units.years("yields", age): v for age, v in curves[development].items()}
            or {0: 0},
            windows=[in_years(window) for window in operability.of(development)],
            after_harvest={names[target]: share for target, share in shares.items()},
        )
        for development, shares in restarts.items()
    }
    converted = Converted(
        name=model.name,
        periods=periods or DEFAULT_PERIODS,
        has_length=periods is not None,
        period_years=units.period_years,
        volume=volume,
        action=action,
        themes=[theme.name for theme in landscape.themes],
        strata=list(strata.values()),
        land=[(strata[a.development], units.years("areas", a.age), a.area) for a in areas],
    )
    notes = list(dict.fromkeys(model.reading.warnings))
    files = scenario_files(converted, notes)
    stock = sum(area * per_hectare for _, _, per_hectare, area in converted.opening())
    if not stock:
        notes.append(Problem("no stand has any volume yet; check --volume and --years"))
    return Imported(files, _each_kind_once(notes), _summary(converted, stock))


def _region_theme(number: int | None, landscape: Landscape) -> int | None:
    if number is not None and not 1 <= number <= len(landscape.themes):
        themes = ", ".join(f"{n} ({theme.name})" for n, theme in enumerate(landscape.themes, 1))
        raise refuse(f"found {number}; the themes are {themes}", "--region-theme")
    return None if number is None else number - 1


def _restarts(
    opening: list[Development],
    operability: Operability,
    transitions: Transitions,
    region_theme: int | None,
) -> dict[Development, dict[Development, float]]:
    """Every development type that land can reach, with the percentages that follow its cut."""
    restarts: dict[Development, dict[Development, float]] = {}
    waiting = list(opening)
    for development in waiting:  # which grows as targets are found
        if development in restarts:
            continue
        restarts[development] = {development: 100.0}
        if not operability.of(development):
            continue
        if (found := transitions.of(development)) is None:
            line = next(operability.lines.matching(development))[0]
            message = "some land that is operable here has no transition, so it keeps its type"
            transitions.model.note(line, message)
            continue
        line, restarts[development] = found
        waiting += restarts[development]
        if region_theme is not None and any(
            target[region_theme] != development[region_theme] for target in restarts[development]
        ):
            message = f"this changes theme {region_theme + 1}, but land never changes region"
            raise line.error(f"{message}; choose another --region-theme, or none")
        if len(restarts) > MOST_TYPES:
            raise line.error(f"the transitions lead to over the limit of {MOST_TYPES:,} types")
    return restarts


def _type_names(
    curves: dict[Development, Curve], landscape: Landscape, region_theme: int | None
) -> dict[Development, str]:
    """The codes of the themes that vary. The region's is left out unless yields depend on it."""

    def name(development: Development, themes: list[int]) -> tuple[str, ...]:
        spelling = landscape.spelling(development)
        return tuple(spelling[number] for number in themes)

    everything = list(range(len(landscape.themes)))
    varying = [n for n in everything if len({development[n] for development in curves}) > 1]
    local = [n for n in varying if n != region_theme]
    local = local or [n for n in everything if n != region_theme] or everything
    variants: dict[tuple[str, ...], set[tuple[tuple[float, float], ...]]] = defaultdict(set)
    for development, curve in curves.items():
        variants[name(development, local)].add(tuple(curve.items()))
    with_region = sorted({*local, *varying})
    names: dict[tuple[str, ...], str] = {}
    codes = {
        d: name(d, local if len(variants[name(d, local)]) == 1 else with_region) for d in curves
    }
    taken: Counter[str] = Counter()
    for parts in dict.fromkeys(codes.values()):  # a_b with c, and a with b_c, must stay apart
        joined = "_".join(parts)
        taken[name_key(joined)] += 1
        names[parts] = joined if (n := taken[name_key(joined)]) == 1 else f"{joined} ({n})"
    return {development: names[parts] for development, parts in codes.items()}


def _periods(model: Model) -> int | None:
    periods = None
    for line in model.sections.get("CONTROL", []):
        if line.keyword != "*LENGTH":
            model.skip(line)
            continue
        length = line.number(" ".join(line.words[1:2]))
        if not (length.is_integer() and 1 <= length <= MOST_PERIODS):
            raise line.error(f"found {length:g}; give a whole number from 1 to {MOST_PERIODS}")
        periods = int(length)
    return periods


def _note_upper_age(
    model: Model, line: Line, ages: list[float], reach: float, units: AgeUnits
) -> None:
    for age in ages:
        if reach <= age < math.inf:
            message = (
                f"no stand passes the upper age of {age:g} years within {LONG_HORIZON} periods"
            )
            model.note(line, f"{message}, so it is not carried over")
        elif MOST_AGE_CLASSES <= age / units.period_years < math.inf:
            raise line.error(f"age {age:g} is over the limit of {MOST_AGE_CLASSES:,} age classes")


def _each_kind_once(notes: list[Problem]) -> list[Problem]:
    alike: dict[str, list[Problem]] = defaultdict(list)
    for note in notes:
        alike[note.message].append(note)
    return [
        replace(first, message=f"{first.message} (and on {count(len(rest), 'more line')})")
        if rest
        else first
        for first, *rest in alike.values()
    ]


def _summary(converted: Converted, stock: float) -> list[str]:
    area = sum(area for _, _, area in converted.land)
    horizon = f"{count(converted.periods, 'period')} of {years(converted.period_years)}"
    return [
        f"Total area:     {area:,.2f} ha",
        f"Growing stock:  {amount(stock)} m3 of {converted.volume}",
        f"Timber types:   {len({stratum.type for stratum in converted.strata}):,}",
        f"Clear-cut:      {converted.action}",
        f"Horizon:        {horizon}"
        + ("" if converted.has_length else " (the model has no *LENGTH)"),
        "Fire, discount rate and flow are starting values: set your own.",
    ]
