"""Bad input that shows only once the strata and classes are known."""

from typing import Any

import numpy as np

from fireharvest.errors import Problem, ScenarioError
from fireharvest.forest.arrays import Action, DeadWood, Floats, once
from fireharvest.forest.build.actions import Offer
from fireharvest.forest.build.dead_wood import most_slots
from fireharvest.forest.build.limits import place_count
from fireharvest.forest.build.stand_rules import Stands
from fireharvest.forest.rules import Grid, selected_periods
from fireharvest.scenario.consistency import NO_PRICE
from fireharvest.scenario.load import Scenario
from fireharvest.words import listing, quoted

MOST_CELLS = 50_000_000  # periods x strata x age classes, for each action
MOST_ROWS_FROM_EACH = 100_000  # places x periods x bounds, over all limits


def refuse_too_large(scenario: Scenario, grid: Grid) -> None:
    sizes = (grid.periods + 1, *grid.shape)
    actions = 1 + len({row.name for row in scenario.settings.treatments})
    slots = most_slots(scenario.settings)
    if (cells := sizes[0] * sizes[1] * sizes[2] * (actions + slots)) > MOST_CELLS:
        treated = f" x {actions + slots:,} actions" * (actions + slots > 1)
        treated += f" ({slots:,} for the ages of dead wood)" * bool(slots)
        message = (
            f"{sizes[0]:,} periods x {sizes[1]:,} strata x {sizes[2]:,} age classes{treated} is "
            f"{cells:,} states, over the limit of {MOST_CELLS:,}; use longer periods or fewer "
            f"types{' or zones' * bool(scenario.zones)}"
        )
        raise ScenarioError([scenario.problem(message, "horizon")])


def refuse_gaps(
    scenario: Scenario,
    grid: Grid,
    stand: Stands,
    actions: list[Action],
    dead: DeadWood,
    terminal: Floats,
) -> None:
    def types_without(gaps: Any) -> str:
        return listing(dict.fromkeys(map(quoted, grid.names["type"][gaps])))

    is_sold = (stand.recoverable > 0) | once(dead.allowed).any(1)
    for action in actions:
        is_sold = is_sold | (once(action.allowed) & (once(action.takes) > 0))
    problems = []
    if unpriced := types_without((stand.is_unpriced & is_sold).any((0, 2))):
        problems.append(scenario.problem(NO_PRICE.format(unpriced), "objective"))
    if scenario.settings.terminal_curves and (bare := types_without(np.isnan(terminal).any(1))):
        message = f"no terminal values for {bare}; add them, or {{0: 0}} for none"
        problems.append(scenario.problem(message, "terminal"))
    if problems:
        raise ScenarioError(problems)


def refuse_free_timber(
    scenario: Scenario, grid: Grid, offers: list[Offer], treatments: list[Action]
) -> None:
    """A treatment that takes volume from a class, and leaves the land in that very class."""
    problems: dict[int, Problem] = {}
    for offer, action in zip(offers, treatments, strict=True):
        chosen = np.broadcast_to(offer.chosen, action.allowed.shape)
        for t, move in enumerate(action.stays):
            same = move.source[(move.source == move.target) & (move.share == 1)]
            s, i = np.unravel_index(same, grid.shape)
            free = action.allowed[t, s, i] & (action.takes[t, s, i] > 0)
            rows, first = np.unique(chosen[t, s, i][free], return_index=True)
            for row, at in zip(rows.tolist(), np.flatnonzero(free)[first], strict=True):
                message = (
                    f"this takes volume from {quoted(grid.strata[s[at]].type)} aged "
                    f"{grid.ages[i[at]]:g} and changes nothing, so the same timber could be taken "
                    "for ever; give another `becomes` or `new_age`, or leave that class out"
                )
                problems.setdefault(row, scenario.problem(message, "treatments", row))
    if problems:
        raise ScenarioError(list(problems.values()))


def refuse_places(scenario: Scenario, grid: Grid) -> None:
    rows = 0
    for index, limit in enumerate(scenario.settings.limits):
        if not limit.each:
            continue
        places = place_count(grid, limit)
        rows += places * len(selected_periods(limit, grid.periods)) * len(limit.bounds)
        if not places:
            message = (
                f"this selects nothing: none of the limit's land has a {' and a '.join(limit.each)}"
                "; change its selectors, or remove it"
            )
        elif rows > MOST_ROWS_FROM_EACH:
            message = (
                f"with these {places:,} places, `each` makes {rows:,} rows (places x periods x "
                f"bounds), over the limit of {MOST_ROWS_FROM_EACH:,}; merge zones or select less"
            )
        else:
            continue
        raise ScenarioError([scenario.problem(message, "limits", index, "each")])
