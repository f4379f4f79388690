"""Warnings that need the built forest."""

from collections.abc import Iterator

from fireharvest.errors import Problem
from fireharvest.forest.arrays import Forest
from fireharvest.forest.classes import age_classes, rule_ages, selectors
from fireharvest.forest.reach import reachable_states
from fireharvest.forest.rules import Grid, selected_periods
from fireharvest.scenario.curves import read_off
from fireharvest.scenario.load import Scenario
from fireharvest.tables.names import name_key
from fireharvest.words import listing, quoted, suggestion

NOTABLE_GROWTH = 0.05


def warnings_about(scenario: Scenario, forest: Forest) -> list[Problem]:
    """All of a scenario's warnings."""
    found = [*scenario.warnings, *_idle_rules(scenario, forest), *_too_few_classes(scenario)]
    found += [*_stray_curves(scenario, forest), *_stray_regions(scenario)]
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
        if not len(grid.strata_of(rule)):
            reason = "no land is, or can become, of that type and region"
        elif not len(forest.ages[grid.classes_of(rule)]):
            reason = f"the classes stand for ages {listing(f'{age:g}' for age in forest.ages)}"
        elif not selected_periods(rule, forest.periods):
            reason = f"the horizon ends with period {forest.periods}"
        else:
            continue
        yield scenario.problem(f"this selects nothing: {reason}", *path)


def _stray_curves(scenario: Scenario, forest: Forest) -> Iterator[Problem]:
    """A type misspelt in some rows of a long table takes their points from the real curve."""
    curves, used = scenario.settings.volume_curves, {timber for _, timber in forest.strata}
    by_ages: dict[frozenset[float], list[str]] = {}
    for name in sorted(used):
        by_ages.setdefault(frozenset(curves[name]), []).append(name)
    for name in (name for name in curves if name not in used):
        lacking = [
            n for ages, some in by_ages.items() if ages.isdisjoint(curves[name]) for n in some
        ]
        hint = suggestion(name, lacking)
        if hint.endswith("?") or len(curves[name]) == 1:
            ages = listing((f"{age:g}" for age in curves[name]), 4)
            message = f"no land is of this type, so its points at age {ages} count for nothing"
            yield scenario.problem(message + f"; {hint}" * bool(lacking), "volume_curves", name)


def _stray_regions(scenario: Scenario) -> Iterator[Problem]:
    """With no `regions` to check against, a misspelling in the inventory is a new region."""
    seen: dict[str, str] = {}
    for name in () if scenario.settings.regions else scenario.regions:
        if (first := seen.setdefault("".join(filter(str.isalnum, name_key(name))), name)) != name:
            message = f"{quoted(first)} and {quoted(name)} are read as two regions"
            yield scenario.problem(
                f"{message}; if they are, list them under `regions`", "inventory"
            )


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
        reached, final = read_off(curve, [classes.ages[-1], max(curve)])
        if max(curve) > classes.ages[-1] and final > reached * (1 + NOTABLE_GROWTH):
            message = f"{oldest}, but {quoted(name)} grows on to age {max(curve):g}; add classes"
            yield scenario.problem(message, "horizon", "age_classes")
            return
