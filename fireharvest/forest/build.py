"""From a Scenario to a Forest."""

from dataclasses import replace
from typing import Any

import numpy as np

from fireharvest.errors import ScenarioError
from fireharvest.forest.arrays import Floats, Forest, Ints, Measure, Removal, Routes, add_up
from fireharvest.forest.classes import AgeClasses, age_classes
from fireharvest.forest.routes import as_arrays, find_routes
from fireharvest.forest.rules import Grid
from fireharvest.forest.stand import best_stands
from fireharvest.forest.stand_rules import Stands, by_stratum, stands
from fireharvest.scenario.consistency import NO_PRICE
from fireharvest.scenario.load import Scenario
from fireharvest.scenario.schema import Settings
from fireharvest.words import listing, quoted

MOST_CELLS = 50_000_000  # periods x strata x age classes
TIMING = {"end": 0.0, "middle": 0.5, "start": 1.0}  # periods before the end


def build_forest(scenario: Scenario) -> Forest:
    settings = scenario.settings
    classes = age_classes(scenario)
    grid, stand, routes = _reachable_strata(scenario, classes)
    terminal = by_stratum(settings.terminal_curves, grid)
    _refuse_gaps(scenario, grid, stand, terminal)

    def each_period(values: Any) -> Any:
        one_or_all = np.broadcast_to(values, (len(values), *stand.volume.shape))
        return np.broadcast_to(one_or_all.copy(), (grid.periods, *stand.volume.shape))

    alpha = (1 + settings.discount_rate) ** -classes.years
    inventory, unroaded, roaded_in = _opening_land(scenario, grid, classes)
    additions, removals = _land_changes(scenario, grid, classes)
    planting = settings.regeneration.planting_cost if settings.objective == "value" else {}
    region_codes = {name: code for code, name in enumerate(scenario.regions)}
    forest = Forest(
        strata=grid.strata,
        region_of=np.array([region_codes[region] for region, _ in grid.strata], np.intp),
        ages=grid.ages,
        period_years=classes.years,
        alpha=alpha,
        weights=alpha ** (np.arange(1.0, grid.periods + 2) - TIMING[settings.discount_timing]),
        volume=stand.volume,
        revenue=each_period(stand.revenue),
        payoff=each_period(stand.payoff),
        harvest_cost=stand.harvest_cost,
        planting_cost=np.array([planting.get(name, 0.0) for _, name in grid.strata]),
        cuttable=each_period(stand.cuttable),
        burn=each_period(stand.burn),
        salvage_share=each_period(stand.salvage_share),
        routes=routes,
        terminal=np.nan_to_num(terminal),
        inventory=inventory,
        unroaded=unroaded,
        roaded_in=roaded_in,
        additions=each_period(additions),
        removals=removals,
        flow=settings.flow,
        limits=settings.limits,
        measures=_measures(settings, grid, stand.volume),
    )
    if settings.terminal == "stand_value":
        return replace(forest, terminal=best_stands(forest, forest.periods - 1).value)
    return forest


def _reachable_strata(scenario: Scenario, classes: AgeClasses) -> tuple[Grid, Stands, Routes]:
    """Start from the strata that hold land, and add those that regeneration leads to."""
    settings, inventory, regions = scenario.settings, scenario.inventory, scenario.regions
    types = list(settings.volume_curves)
    held = set((inventory.region * len(types) + inventory.type)[inventory.area > 0].tolist())
    strata = {(regions[code // len(types)], types[code % len(types)]) for code in held}
    changes = [c for c in settings.land_changes if c.area and c.period <= settings.horizon.periods]
    strata |= {(change.region or regions[0], change.type) for change in changes}
    if not held and not any(change.area > 0 for change in changes):
        raise ScenarioError([scenario.problem("every area is 0; add some land", "inventory")])
    region_rank, type_rank = ({name: n for n, name in enumerate(ns)} for ns in (regions, types))
    while True:
        ordered = sorted(strata, key=lambda pair: (region_rank[pair[0]], type_rank[pair[1]]))
        grid = Grid(settings.horizon.periods, ordered, classes.ages)
        _refuse_too_large(scenario, grid)
        stand = stands(settings, grid)
        ever_cut, ever_burnt = (np.asarray(a.any((0, 2))) for a in (stand.cuttable, stand.burn))
        routes, taken = find_routes(settings.regeneration, grid, ever_cut, ever_burnt)
        reached = {stratum for route in routes for stratum in route.shares}
        if reached <= strata:
            return grid, stand, as_arrays(routes, taken, grid)
        strata |= reached


def _refuse_too_large(scenario: Scenario, grid: Grid) -> None:
    sizes = (grid.periods + 1, len(grid.strata), len(grid.ages))
    if (cells := sizes[0] * sizes[1] * sizes[2]) > MOST_CELLS:
        message = (
            f"{sizes[0]:,} periods x {sizes[1]:,} strata x {sizes[2]:,} age classes is {cells:,} "
            f"states, over the limit of {MOST_CELLS:,}; use longer periods or fewer types"
        )
        raise ScenarioError([scenario.problem(message, "horizon")])


def _refuse_gaps(scenario: Scenario, grid: Grid, stand: Stands, terminal: Floats) -> None:
    def types_without(gaps: Any) -> str:
        return listing(dict.fromkeys(quoted(grid.strata[s][1]) for s in np.flatnonzero(gaps)))

    problems = []
    if unpriced := types_without(np.isnan(stand.revenue).any((0, 2))):
        problems.append(scenario.problem(NO_PRICE.format(unpriced), "objective"))
    if scenario.settings.terminal_curves and (bare := types_without(np.isnan(terminal).any(1))):
        message = f"no terminal values for {bare}; add them, or {{0: 0}} for none"
        problems.append(scenario.problem(message, "terminal"))
    if problems:
        raise ScenarioError(problems)


def _opening_land(
    scenario: Scenario, grid: Grid, classes: AgeClasses
) -> tuple[Floats, Floats, Ints]:
    inventory, settings = scenario.inventory, scenario.settings
    held = inventory.area > 0
    types = list(settings.volume_curves)
    codes = (inventory.region * len(types) + inventory.type)[held]
    distinct, position = np.unique(codes, return_inverse=True)
    pairs = (divmod(code, len(types)) for code in distinct.tolist())
    stratum = np.array([grid.index[scenario.regions[r], types[t]] for r, t in pairs], np.intp)

    never = grid.periods + 1
    by_label = [
        min(to, never) if isinstance(to, int) else never for to in settings.roading.values()
    ]
    # The last entry serves rows with no label, and makes sure that lot 0 is the roaded land.
    lot_periods, lot_of_label = np.unique([*by_label, 0], return_inverse=True)
    lot = lot_of_label[inventory.access[held]]

    shape = (len(lot_periods), len(grid.strata), classes.count)
    cells = (lot, stratum[position], classes.holding(inventory.age[held]))
    index = np.ravel_multi_index(cells, shape)
    land = add_up(index, inventory.area[held], int(np.prod(shape))).reshape(shape)
    in_use = land[1:].any((1, 2))
    return land[0], land[1:][in_use], lot_periods[1:][in_use] - 1


def _land_changes(
    scenario: Scenario, grid: Grid, classes: AgeClasses
) -> tuple[Floats, list[Removal]]:
    changes = scenario.settings.land_changes
    additions = np.zeros((grid.periods if changes else 1, len(grid.strata), classes.count))
    removals = []
    for row, change in enumerate(changes):
        if change.area and change.period <= grid.periods:
            stratum = grid.index[change.region or scenario.regions[0], change.type]
            state = (change.period - 1, stratum, int(classes.holding(np.array(change.age))))
            if change.area > 0:
                additions[state] += change.area
            else:
                removals.append(Removal(row, *state, -change.area))
    return additions, removals


def _measures(settings: Settings, grid: Grid, volume: Floats) -> list[Measure]:
    in_flow = settings.salvage.in_flow
    measures = [Measure(slice(None), volume, is_standing=False, with_salvage=in_flow)]
    for limit in settings.limits:
        strata, classes = grid.strata_of(limit), grid.classes_of(limit)
        per_hectare = np.zeros((len(strata), len(grid.ages)))
        per_hectare[:, classes] = 1 if limit.unit == "ha" else volume[strata, classes]
        with_salvage = in_flow and limit.quantity == "harvest_volume"
        measures.append(Measure(strata, per_hectare, not limit.is_harvest, with_salvage))
    return measures
