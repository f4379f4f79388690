"""Warnings that need the built forest."""

from collections.abc import Iterator

import numpy as np

from fireharvest.errors import Problem
from fireharvest.forest.arrays import Forest
from fireharvest.forest.classes import age_classes, read_off, rule_ages, selectors
from fireharvest.forest.reach import reachable_states
from fireharvest.forest.rules import Grid, selected_periods
from fireharvest.scenario.load import Scenario
from fireharvest.scenario.schema import Limit
from fireharvest.words import listing, quoted

NOTABLE_GROWTH = 0.05


def warnings_about(scenario: Scenario, forest: Forest) -> list[Problem]:
    """All of a scenario's warnings."""
    found = [*scenario.warnings, *_idle_rules(scenario, forest), *_too_few_classes(scenario)]
    if not _can_be_cut(forest):
        message = "nothing can ever be cut; check `allowed`, `min_age`, `min_volume` and `roading`"
        found.append(scenario.problem(message, "harvest"))
    return found


def _can_be_cut(forest: Forest) -> bool:
    if (forest.cuttable[0] & (forest.inventory > 0)).any():  # nearly always, and much quicker
        return True
    return bool((forest.cuttable & reachable_states(forest)[:-1]).any())


def _idle_rules(scenario: Scenario, forest: Forest) -> Iterator[Problem]:
    grid = Grid(forest.periods, forest.strata, forest.ages)
    for rule, path in selectors(scenario.settings):
        periods = forest.periods + (isinstance(rule, Limit) and not rule.is_harvest)
        if not len(grid.strata_of(rule)):
            reason = "no land is, or can become, of that type and region"
        elif not len(forest.ages[grid.classes_of(rule)]):
            reason = f"the classes stand for ages {listing(f'{age:g}' for age in forest.ages)}"
        elif not selected_periods(rule, periods):
            reason = f"the horizon ends with period {forest.periods}"
        else:
            continue
        yield scenario.problem(f"this selects nothing: {reason}", *path)


def _too_few_classes(scenario: Scenario) -> Iterator[Problem]:
    if not scenario.settings.horizon.age_classes:
        return
    classes = age_classes(scenario)
    oldest = f"the oldest of the {classes.count} classes stands for age {classes.ages[-1]:g}"
    for age, path in rule_ages(scenario.settings):
        if (needed := classes.needed_for(age, path[-1] == "to_age")) > classes.count:
            message = f"{oldest}, too young for {age:g}; raise `horizon.age_classes` to {needed}"
            yield scenario.problem(message, *path)
    for name, curve in scenario.settings.volume_curves.items():
        reached, final = read_off(curve, np.array([classes.ages[-1], max(curve)]))
        if max(curve) > classes.ages[-1] and final > reached * (1 + NOTABLE_GROWTH):
            message = f"{oldest}, but {quoted(name)} grows on to age {max(curve):g}; add classes"
            yield scenario.problem(message, "horizon", "age_classes")
            return
