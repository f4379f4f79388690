"""An imported model as a commented scenario and its tables."""

import io
import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

from fireharvest.errors import Problem
from fireharvest.scenario.curves import read_off
from fireharvest.tables.text import write_rows
from fireharvest.woodstock.actions import Window
from fireharvest.woodstock.yields import Curve
from fireharvest.words import plain_number

Row = Sequence[str | float]


@dataclass(frozen=True)
class Stratum:
    """One development type, with ages in years."""

    region: str  # blank without a region theme
    type: str
    codes: list[str]
    curve: Curve
    windows: list[Window]
    after_harvest: dict[str, float]  # percentages


@dataclass(frozen=True)
class Converted:
    name: str
    periods: int
    has_length: bool
    period_years: float
    volume: str
    action: str
    themes: list[str]
    strata: list[Stratum]
    land: list[tuple[Stratum, float, float]]  # with age and area

    def opening(self) -> Iterator[tuple[Stratum, float, float, float]]:
        """The land, with the age of its class, its volume per hectare then, and its area."""
        for stratum, age, area in self.land:
            class_age = max(math.ceil(round(age / self.period_years, 9)), 1) * self.period_years
            yield stratum, class_age, float(read_off(stratum.curve, class_age)), area

    def class_above(self, age: float) -> float:
        return round((math.floor(round(age / self.period_years, 9)) + 1) * self.period_years, 9)


def scenario_files(model: Converted, notes: list[Problem]) -> dict[str, str]:
    single = Counter(s.windows[0] for s in model.strata if len(s.windows) == 1)
    usual = single.most_common(1)[0][0] if single else Window()
    usual = Window(usual.youngest, min_volume=usual.min_volume)
    curves = {stratum.type: stratum.curve for stratum in model.strata}
    tables: dict[str, tuple[Row, Iterable[Row]]] = {
        "inventory": (
            ("region", "type", "age", "area"),
            ((stratum.region, stratum.type, age, area) for stratum, age, area in model.land),
        ),
        "curves": (
            ("type", "age", "volume"),
            ((name, *point) for name, curve in curves.items() for point in curve.items()),
        ),
        "harvest-rules": (
            ("region", "type", "from_age", "to_age", "allowed", "min_age", "min_volume"),
            ((s.region, s.type, *rule) for s in model.strata for rule in _rules(model, s, usual)),
        ),
        "regeneration-rules": (
            ("region", "type", "after_harvest"),
            (
                (stratum.region, stratum.type, _restart(stratum.after_harvest))
                for stratum in model.strata
                if list(stratum.after_harvest) != [stratum.type]
            ),
        ),
        "types": (
            ("region", "type", *model.themes),
            ((stratum.region, stratum.type, *stratum.codes) for stratum in model.strata),
        ),
    }
    files = {}
    for name, (header, lazy_rows) in tables.items():
        if rows := list(lazy_rows):
            skip = header[0] == "region" and not model.strata[0].region
            cells = (
                [plain_number(c) if isinstance(c, float) else c for c in row[skip:]] for row in rows
            )
            write_rows([header[skip:], *cells], text := io.StringIO())
            files[f"{name}.csv"] = text.getvalue()
    if notes:
        files["not-imported.txt"] = "".join(f"{note}\n" for note in notes)
    return {"scenario.yaml": "\n".join(_scenario(model, usual, files)) + "\n", **files}


def _rules(model: Converted, stratum: Stratum, usual: Window) -> Iterator[Row]:
    """(from_age, to_age, allowed, min_age, min_volume), where a stratum differs from the usual."""
    if not stratum.windows:
        yield "", "", "false", "", ""
    elif len(stratum.windows) == 1:
        window = stratum.windows[0]
        if (window.youngest, window.min_volume) != (usual.youngest, usual.min_volume):
            yield "", "", "", window.youngest, window.min_volume
        if window.oldest < math.inf:
            yield model.class_above(window.oldest), "", "false", "", ""
    else:  # several ways to be operable, so spell out the ages at which any holds
        yield "", "", "false", 0, 0
        bounds = [age for w in stratum.windows for age in (w.youngest, w.oldest) if age < math.inf]
        count = round(model.class_above(max(*bounds, *stratum.curve)) / model.period_years)
        ages = [round(n * model.period_years, 9) for n in range(1, count + 1)]
        volumes = dict(zip(ages, read_off(stratum.curve, ages), strict=True))
        for is_open, run in groupby(ages, lambda age: _is_operable(stratum, age, volumes[age])):
            if is_open:
                span = list(run)
                yield span[0], "" if span[-1] == ages[-1] else span[-1], "true", "", ""


def _is_operable(stratum: Stratum, age: float, volume: float) -> bool:
    return any(w.youngest <= age <= w.oldest and volume >= w.min_volume for w in stratum.windows)


def _restart(percentages: dict[str, float]) -> str:
    if len(percentages) == 1:
        return next(iter(percentages))
    shares = (f"{_quoted(name)}: {share:.12g}%" for name, share in percentages.items())
    return f"{{{', '.join(shares)}}}"


def _quoted(name: str) -> str:
    return json.dumps(name, ensure_ascii=False)


def _scenario(model: Converted, usual: Window, files: dict[str, str]) -> Iterator[str]:
    yield "# Imported from a Woodstock model. types.csv gives the themes of each timber type."
    if "not-imported.txt" in files:
        yield "# not-imported.txt lists what was left behind."
    yield f"name: {_quoted(model.name)}\n"
    if not model.has_length:
        yield "# The model has no *LENGTH, so the number of periods is a starting value."
    years = plain_number(model.period_years)
    yield f"horizon: {{periods: {model.periods}, period_years: {years}, class_age: end}}\n"
    yield "inventory: inventory.csv"
    yield f"volume_curves: curves.csv  # the yield {_quoted(model.volume)}\n"
    yield f"harvest:  # where the action {_quoted(model.action)} is operable"
    yield f"  min_age: {plain_number(usual.youngest)}"
    if usual.min_volume:
        yield f"  min_volume: {plain_number(usual.min_volume)}"
    if "harvest-rules.csv" in files:
        yield "  rules: harvest-rules.csv"
    if "regeneration-rules.csv" in files:
        yield "\nregeneration:  # burnt land keeps its type, unless you add `after_fire`"
        yield "  rules: regeneration-rules.csv"
    yield "\n# Starting values: the sections that were read do not give these. Set your own."
    yield "discount_rate: 3%  # with 0, also set `terminal: none`"
    yield "fire:"
    yield "  annual_rate: 0.5%  # the share of the land that burns in a year"
    yield "  variability: {annual_cv: 1.5}  # for `simulate` and `allowable-cut`"
    if any(volume and _is_operable(s, age, volume) for s, age, volume, _ in model.opening()):
        yield "flow: {max_decrease: 10%, max_increase: 10%}  # from one period to the next"
    else:
        yield "# Nothing can be cut in period 1, so a `max_increase` would hold every cut at 0."
        yield "flow: {max_decrease: 10%}"
