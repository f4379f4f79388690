"""The scenario's names for the model's land: regions, zones and timber types."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass

from fireharvest.errors import ScenarioError, refuse
from fireharvest.scenario.tables import UNITS
from fireharvest.scenario.zones import zone_names
from fireharvest.tables.headers import Header
from fireharvest.tables.names import name_key
from fireharvest.woodstock.convert.options import Option
from fireharvest.woodstock.read.landscape import ANY, Development, Landscape
from fireharvest.woodstock.read.optimize import Constraint

REGION = "region"


@dataclass(frozen=True)
class Naming:
    landscape: Landscape
    places: dict[int, str]  # the themes that are the region or a zone, with their columns
    types: dict[Development, str]

    def place(self, development: Development) -> dict[str, str]:
        spelling = self.landscape.spelling(development)
        return {column: spelling[theme] for theme, column in self.places.items()}

    def stratum(self, development: Development) -> dict[str, str]:
        return self.place(development) | {"type": self.types[development]}


def region_theme(number: int | None, landscape: Landscape) -> int | None:
    if number is not None and not 1 <= number <= len(landscape.themes):
        themes = ", ".join(f"{n} ({theme.name})" for n, theme in enumerate(landscape.themes, 1))
        raise refuse(f"found {number}; the themes are {themes}", "--region-theme")
    return None if number is None else number - 1


def place_themes(
    landscape: Landscape,
    options: dict[Development, list[Option]],
    constraints: list[Constraint],
    region: int | None,
) -> dict[int, str]:
    """The region's theme, and as zones those that a constraint selects by and nothing changes."""
    changed = {
        theme: option.outcome.line
        for development, some in options.items()
        for option in some
        for target, _ in option.outcome.targets
        for theme in range(len(target))
        if target[theme] != development[theme]
    }
    if region is not None and region in changed:
        message = f"this changes theme {region + 1}, but land never changes region"
        raise changed[region].error(f"{message}; choose another --region-theme, or none")
    masks = {term.mask for c in constraints for part in c.parts for term in part.terms}
    places = {} if region is None else {region: REGION}
    for number, theme in enumerate(landscape.themes):
        is_needed = any(mask[number] != ANY for mask in masks) and _varies(number, options)
        if is_needed and number not in changed and number != region:
            places[number] = column_name(theme.name, "theme", places.values())
    return places


def column_name(wanted: str, kind: str, taken: Collection[str]) -> str:
    """A name for a zone or a yield that can head a column, and that no other column has."""
    name = "_".join(re.findall(r"[^\W_]+", wanted)[:8])[:60]
    name = name if name[:1].isalpha() else f"{kind}_{name}".rstrip("_")
    while _bare(name) in map(_bare, taken) or _is_a_column(name):
        name = f"{kind}_{name}"
    return name


def _is_a_column(name: str) -> bool:
    """Or one with its unit, as area_ha is."""
    try:
        zone_names({"zones": [name]}, "")
    except ScenarioError:
        return True
    return any(Header.of(name).unit_as(column, unit) for column, unit in UNITS.items())


def _bare(name: str) -> str:
    return name_key(name).replace("_", "")


def type_names(
    curves: Mapping[Development, Hashable], landscape: Landscape, places: Iterable[int]
) -> dict[Development, str]:
    """The codes of the themes that vary. A place's is left out unless yields depend on it."""

    def name(development: Development, themes: list[int]) -> tuple[str, ...]:
        spelling = landscape.spelling(development)
        return tuple(spelling[number] for number in themes)

    everything = list(range(len(landscape.themes)))
    varying = [n for n in everything if _varies(n, curves)]
    local = [n for n in varying if n not in places]
    local = local or [n for n in everything if n not in places] or everything
    variants: dict[tuple[str, ...], set[Hashable]] = defaultdict(set)
    for development, curve in curves.items():
        variants[name(development, local)].add(curve)
    with_places = sorted({*local, *varying})
    names: dict[tuple[str, ...], str] = {}
    codes = {
        d: name(d, local if len(variants[name(d, local)]) == 1 else with_places) for d in curves
    }
    taken: Counter[str] = Counter()
    for parts in dict.fromkeys(codes.values()):  # a_b with c, and a with b_c, must stay apart
        joined = "_".join(parts)
        taken[name_key(joined)] += 1
        names[parts] = joined if (n := taken[name_key(joined)]) == 1 else f"{joined} ({n})"
    return {development: names[parts] for development, parts in codes.items()}


def _varies(theme: int, developments: Iterable[Development]) -> bool:
    return len({development[theme] for development in developments}) > 1
