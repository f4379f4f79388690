"""Rows of `land_changes` that leave out a zone, and so are of land that is in none."""

from collections.abc import Iterator
from dataclasses import replace

from fireharvest.errors import Problem, ScenarioError
from fireharvest.forest.arrays import Forest
from fireharvest.forest.build.opening import changes_in_horizon, stratum_of
from fireharvest.forest.dynamics import Land
from fireharvest.forest.reach import reachable_states
from fireharvest.forest.rules import Grid
from fireharvest.scenario.load import Scenario
from fireharvest.words import amount, listing, quoted

FEW_BLANKS = 0.25  # of a limit's land


def refuse_unzoned_removals(scenario: Scenario, forest: Forest) -> None:
    """Where the land is there, but all of it is in some zone."""
    unzoned = [removal for removal in forest.removals if "" in forest.strata[removal.stratum].zones]
    if not unzoned:
        return
    grid, states = Grid.of(forest), reachable_states(replace(forest, removals=[]))
    problems = []
    for removal in unzoned:
        own, has_land = forest.strata[removal.stratum], states[removal.period + 1].any(1)
        named = dict(zip(grid.names, own.label, strict=True))
        alike = has_land.copy()
        for key, value in named.items():
            alike &= (grid.names[key] == value) | (not value)
        if has_land[removal.stratum] or not alike.any():
            continue
        example = dict(zip(grid.names, forest.strata[alike.argmax()].label, strict=True))
        missing = [zone for zone in forest.zones if example[zone] != named[zone]]
        message = (
            f"this row names no {' or '.join(f'`{zone}`' for zone in missing)}, and there is no "
            f"{quoted(own.type)} without one to remove; say where the land is, as in "
            f"{listing(f'`{zone}: {example[zone]}`' for zone in missing)}"
        )
        problems.append(scenario.problem(message, "land_changes", removal.row))
    if problems:
        raise ScenarioError(problems)


def left_out_of_each(scenario: Scenario, forest: Forest) -> Iterator[Problem]:
    """A zone that covers nearly all of a limit's land was probably meant to cover all of it."""
    grid, area = Grid.of(forest), Land.opening(forest).standing.sum(1)
    added = {
        row: grid.index[stratum_of(scenario, change)]
        for row, change in changes_in_horizon(scenario).items()
        if change.area > 0
    }
    for index, limit in enumerate(forest.limits):
        for zone in (key for key in limit.each if key in forest.zones):
            strata = grid.strata_of(limit)
            blanks = strata[grid.names[zone][strata] == ""]
            if (blank := float(area[blanks].sum())) >= FEW_BLANKS * area[strata].sum():
                continue
            if blank:
                message = f"{amount(blank)} ha have a blank {zone}, so this limit leaves them out"
                yield scenario.problem(message, "limits", index, "each")
            for row in (row for row, stratum in added.items() if stratum in blanks):
                name = quoted(limit.name) if limit.name else f"limits.{index}"
                message = (
                    f"this row names no `{zone}`, so its land escapes the limit {name}, which "
                    f"holds in each {zone}"
                )
                yield scenario.problem(message, "land_changes", row)
