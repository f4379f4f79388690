"""From a Scenario to a Forest."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fireharvest.errors import ScenarioError
from fireharvest.forest.arrays import Forest, Ints, Stratum, each_period
from fireharvest.forest.build.actions import Offer, clear_cut, offers, paid_in_volume
from fireharvest.forest.build.burns import Burning
from fireharvest.forest.build.changes import succession_changes, succession_moves
from fireharvest.forest.build.classes import AgeClasses, age_classes
from fireharvest.forest.build.dead_wood import dead_wood, worth_its_volume
from fireharvest.forest.build.errors import (
    refuse_free_timber,
    refuse_gaps,
    refuse_places,
    refuse_too_large,
)
from fireharvest.forest.build.growth import by_stratum
from fireharvest.forest.build.limits import flow_measure, with_limits
from fireharvest.forest.build.opening import (
    Holdings,
    Placing,
    changes_in_horizon,
    land_changes,
    stratum_of,
)
from fireharvest.forest.build.routes import RouteFinder
from fireharvest.forest.build.stand_rules import Stands, stands
from fireharvest.forest.build.unzoned_changes import refuse_unzoned_removals
from fireharvest.forest.rules import Grid
from fireharvest.forest.stand import best_stands
from fireharvest.scenario.load import Scenario

TIMING = {"end": 0.0, "middle": 0.5, "start": 1.0}  # periods before the end


@dataclass(frozen=True)
class _Survey:
    """What the rules say of some strata."""

    stand: Stands
    finder: RouteFinder
    after_harvest: Ints
    after_fire: Ints
    offers: list[Offer]


def build_forest(scenario: Scenario) -> Forest:
    settings, classes, held = scenario.settings, age_classes(scenario), Holdings.of(scenario)
    grid, survey = _reachable_strata(scenario, classes, held)
    stand, finder = survey.stand, survey.finder
    actions = [clear_cut(stand, finder.by_period(survey.after_harvest), grid)]
    actions += [offer.action(settings, stand, finder, classes) for offer in survey.offers]
    terminal = by_stratum(settings.terminal_curves, grid)
    placing = Placing.of(scenario, grid, classes, held)
    burning = Burning.of(scenario, grid, *placing.land(scenario, grid))
    dead = dead_wood(settings, grid, stand, burning.roaded * burning.share)
    refuse_gaps(scenario, grid, stand, actions, dead, terminal)
    refuse_free_timber(scenario, grid, survey.offers, actions[1:])
    refuse_places(scenario, grid)

    def repeated(values: Any) -> Any:
        return each_period(values, grid.periods, grid.shape)

    alpha = (1 + settings.discount_rate) ** -classes.years
    inventory, unroaded = burning.land()
    additions, removals = land_changes(scenario, grid, classes)
    planting = settings.regeneration.planting_cost if settings.objective == "value" else {}
    region_codes = {name: code for code, name in enumerate(scenario.regions)}
    forest = Forest(
        objective=settings.objective,
        zones=list(scenario.zones),
        strata=grid.strata,
        region_of=np.array([region_codes[s.region] for s in grid.strata], np.intp),
        ages=grid.ages,
        period_years=classes.years,
        alpha=alpha,
        weights=alpha ** (np.arange(1.0, grid.periods + 2) - TIMING[settings.discount_timing]),
        volume=stand.volume,
        yields=stand.yields,
        revenue=repeated(stand.revenue),
        harvest_cost=stand.harvest_cost,
        planting_cost=np.array([planting.get(s.type, 0.0) for s in grid.strata]),
        actions=actions,
        burn=repeated(stand.burn),
        salvage_share=repeated(stand.salvage_share),
        dead=dead,
        routes=finder.as_arrays(survey.after_fire),
        succession=succession_moves(settings.succession, grid, classes),
        terminal=np.nan_to_num(terminal),
        inventory=inventory,
        unroaded=unroaded,
        roaded_in=placing.roaded_in,
        additions=repeated(additions),
        removals=removals,
        burns=burning.record(stand.volume),
        stock_at_true_ages=placing.stock_at_true_ages(scenario, grid, burning.share),
        flow=settings.flow,
        limits=[],
        cases=[],
        measures=[],
        tallies=0,
    )
    forest = replace(forest, measures=[flow_measure(forest, settings.salvage.in_flow)])
    forest = with_limits(forest, settings.limits)
    refuse_unzoned_removals(scenario, forest)
    if settings.objective == "steady_volume":
        return counting_volume(forest)
    if settings.terminal == "stand_value":
        return replace(forest, terminal=best_stands(forest, forest.periods - 1).value)
    return forest


def counting_volume(forest: Forest) -> Forest:
    """The forest under `objective: steady_volume`: no money, discounting or terminal payoff."""
    return replace(
        forest,
        objective="steady_volume",
        alpha=1.0,
        weights=np.ones(forest.periods + 1),
        revenue=np.broadcast_to(forest.volume, forest.revenue.shape),
        actions=[paid_in_volume(action, forest.volume) for action in forest.actions],
        dead=worth_its_volume(forest.dead, forest.volume),
        harvest_cost=forest.harvest_cost * 0,
        planting_cost=forest.planting_cost * 0,
        terminal=forest.terminal * 0,
    )


def _reachable_strata(
    scenario: Scenario, classes: AgeClasses, held: Holdings
) -> tuple[Grid, _Survey]:
    """Start from the strata that hold land, and add those that it can turn into."""
    settings, changes = scenario.settings, changes_in_horizon(scenario).values()
    if not held.strata and not any(change.area > 0 for change in changes):
        raise ScenarioError([scenario.problem("every area is 0; add some land", "inventory")])
    strata = {*held.strata, *(stratum_of(scenario, change) for change in changes)}
    while True:
        ordered = _in_order(scenario, strata)
        grid = Grid(settings.horizon.periods, list(scenario.zones), ordered, classes.ages)
        refuse_too_large(scenario, grid)
        survey = _survey(scenario, grid)
        reached = survey.finder.reached | succession_changes(settings.succession, grid).reached
        reached = reached.union(*(offer.standing.reached for offer in survey.offers))
        if settings.burns:
            land = Placing.of(scenario, grid, classes, held).land(scenario, grid)
            reached |= Burning.of(scenario, grid, *land).reached
        if reached <= strata:
            return grid, survey
        strata |= reached


def _in_order(scenario: Scenario, strata: set[Stratum]) -> list[Stratum]:
    zones = ([*values, ""] for values in scenario.zones.values())
    known = (scenario.regions, *zones, scenario.settings.volume_curves)
    ranks = [{name: rank for rank, name in enumerate(names)} for names in known]
    return sorted(strata, key=lambda s: [r[name] for r, name in zip(ranks, s.label, strict=True)])


def _survey(scenario: Scenario, grid: Grid) -> _Survey:
    settings = scenario.settings
    stand, finder = stands(scenario, grid), RouteFinder(grid)
    after_harvest, after_fire = (
        finder.regenerate(settings.regeneration, cause, np.asarray(happens.any((0, 2))))
        for cause, happens in (("harvest", stand.cuttable), ("fire", stand.burn))
    )
    offered = offers(settings.treatments, stand, finder)
    return _Survey(stand, finder, after_harvest, after_fire, offered)
