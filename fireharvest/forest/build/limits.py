"""Limits as measures: the places where each holds, and the tallies that it bounds."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from fireharvest.forest.arrays import Case, Floats, Forest, Ints, Measure, once
from fireharvest.forest.rules import Grid
from fireharvest.scenario.limits import Counted, Limit
from fireharvest.scenario.salvage import SALVAGE
from fireharvest.words import natural_order

Values = tuple[str, ...]  # a place, as its value for each name in an `each`


def flow_measure(forest: Forest, with_salvage: bool) -> Measure:
    every_action = _per_action(forest, range(len(forest.actions)), slice(None), forest.volume)
    tally = np.zeros(len(forest.strata), np.intp)
    salvage = _per_slot(forest, slice(None), forest.volume) if with_salvage else None
    return Measure(slice(None), tally, forest.volume, False, every_action, with_salvage, salvage)


def with_limits(forest: Forest, limits: list[Limit]) -> Forest:
    """The forest under these limits, in place of its own."""
    grid, measures, cases, tallies = Grid.of(forest), forest.measures[:1], [], 1
    for index, limit in enumerate(limits):
        strata, own = _placed(grid, limit, limit.each)
        places = _numbered(own, tallies)
        measures.append(_measure(forest, grid, limit, limit, strata, [places[p] for p in own]))
        tallies += len(places)

        base_of: dict[Values, int] = {}
        if limit.has_share:
            base, keys = limit.base()
            within = {p: tuple(p[limit.each.index(key)] for key in keys) for p in places}
            bases = _numbered(list(within.values()), tallies)
            base_of = {place: bases[values] for place, values in within.items()}
            strata, own = _placed(grid, base, keys)
            strata = strata[np.array([values in bases for values in own], bool)]
            tally = [bases[values] for values in own if values in bases]
            measures.append(_measure(forest, grid, limit, base, strata, tally))
            tallies += len(bases)
        cases += [
            Case(index, dict(zip(limit.each, place, strict=True)), tally, base_of.get(place))
            for place, tally in places.items()
        ]
    return replace(forest, limits=limits, cases=cases, measures=measures, tallies=tallies)


def limit_name(limit: Limit, index: int) -> str:
    return limit.name or f"limits.{index} ({limit.quantity})"


def place_count(grid: Grid, limit: Limit) -> int:
    return len(set(_placed(grid, limit, limit.each)[1])) if limit.each else 1


def per_hectare_of(forest: Forest, limit: Limit, counted: Counted) -> Floats:
    """(S, k): what a hectare holds of the limit's quantity."""
    if limit.is_area:
        return np.ones(forest.volume.shape)
    return forest.yields.get(counted.counts, forest.volume)


def _placed(grid: Grid, counted: Counted, keys: Sequence[str]) -> tuple[Ints, list[Values]]:
    """The selected strata, and the place of each. Land that is in no such zone is left out."""
    strata = np.sort(grid.strata_of(counted))
    for key in keys:
        strata = strata[grid.names[key][strata] != ""]
    if not keys:
        return strata, [()] * len(strata)
    return strata, list(zip(*(grid.names[key][strata].tolist() for key in keys), strict=True))


def _numbered(places: list[Values], first: int) -> dict[Values, int]:
    """A limit with no `each` has its one place even if it selects no land."""
    distinct = sorted(set(places), key=lambda place: list(map(natural_order, place))) or [()]
    return {place: first + number for number, place in enumerate(distinct)}


def _measure(
    forest: Forest, grid: Grid, limit: Limit, counted: Counted, strata: Ints, tally: list[int]
) -> Measure:
    classes = grid.classes_of(counted)
    per_hectare = np.zeros((len(strata), len(grid.ages)))
    per_hectare[:, classes] = per_hectare_of(forest, limit, counted)[strata, classes]

    names = [action.name for action in forest.actions]
    # The name means dead wood unless a treatment has it, which a shelf life rules out.
    names_salvage = SALVAGE in (counted.treatment or ()) and SALVAGE not in names
    named = [names.index(name) for name in counted.treatment or () if name in names]
    actions: dict[int, Floats] = {}
    if limit.quantity == "harvest_volume":
        counting = named if counted.treatment else range(len(names))
        actions = _per_action(forest, counting, strata, per_hectare)
    elif limit.quantity == "harvest_area":
        always = np.broadcast_to(per_hectare, (forest.periods, *per_hectare.shape))
        actions = dict.fromkeys(named if counted.treatment else [0], always)
    in_flow = forest.measures[0].with_salvage and limit.quantity == "harvest_volume"
    with_salvage = names_salvage or (in_flow and not counted.treatment)
    salvage = _per_slot(forest, strata, per_hectare, limit.is_area) if with_salvage else None
    every = slice(None) if len(strata) == len(grid.strata) else strata  # a slice copies nothing
    tallies = np.array(tally, np.intp)
    return Measure(
        every, tallies, per_hectare, not limit.is_harvest, actions, with_salvage, salvage
    )


def _per_slot(
    forest: Forest, strata: Ints | slice, per_hectare: Floats, is_area: bool = False
) -> Floats | None:
    """A salvaged hectare is a whole hectare, however little wood is left on it."""
    if not forest.dead.slots:
        return None
    adds = per_hectare if is_area else once(forest.dead.share[:-1])[:, :, strata] * per_hectare
    return np.broadcast_to(adds, (forest.periods, forest.dead.slots, *per_hectare.shape))


def _per_action(
    forest: Forest, actions: Iterable[int], strata: Ints | slice, per_hectare: Floats
) -> dict[int, Floats]:
    shape = (forest.periods, *per_hectare.shape)
    return {
        a: np.broadcast_to(once(forest.actions[a].takes)[:, strata] * per_hectare, shape)
        for a in actions
    }
