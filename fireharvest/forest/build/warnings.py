"""Warnings that need the built forest."""

from collections.abc import Iterator

from fireharvest.errors import Problem
from fireharvest.forest.arrays import Forest, weighted_sum
from fireharvest.forest.build.classes import age_classes, longest_delay, rule_ages, selectors
from fireharvest.forest.build.held_at_zero import locked_at_zero
from fireharvest.forest.build.salvage_warnings import salvage_slips
from fireharvest.forest.build.treatment_warnings import treatment_slips
from fireharvest.forest.build.unzoned_changes import left_out_of_each
from fireharvest.forest.dynamics import Land
from fireharvest.forest.reach import reachable_states
from fireharvest.forest.rules import Grid, selected_periods
from fireharvest.scenario.curves import read_off
from fireharvest.scenario.load import Scenario
from fireharvest.scenario.sections import Classes, Selector
from fireharvest.tables.names import name_key
from fireharvest.words import amount, listing, quoted, suggestion

NOTABLE_GROWTH = 0.05
NOTABLE_STOCK = 0.02


def warnings_about(scenario: Scenario, forest: Forest) -> list[Problem]:
    """All of a scenario's warnings."""
    found = [*scenario.warnings, *_idle_rules(scenario, forest), *_too_few_classes(scenario)]
    found += [*_stray_curves(scenario, forest), *_stray_places(scenario)]
    found += left_out_of_each(scenario, forest)
    found += [*_moved_stock(scenario, forest), *treatment_slips(scenario, forest)]
    found += salvage_slips(scenario, forest)
    if _can_be_cut(forest):
        found += locked_at_zero(scenario, forest)
    else:
        message = "nothing can ever be cut; check `allowed`, `min_age`, `min_volume` and `roading`"
        found.append(scenario.problem(message, "harvest"))
    return found


def _can_be_cut(forest: Forest) -> bool:
    if (forest.cuttable[0] & (forest.inventory > 0)).any():  # nearly always, and much quicker
        return True
    states = reachable_states(forest)[:-1]
    return any((action.allowed & (action.takes > 0) & states).any() for action in forest.actions)


def _moved_stock(scenario: Scenario, forest: Forest) -> Iterator[Problem]:
    true = forest.stock_at_true_ages
    classed = float(weighted_sum(Land.opening(forest).standing, forest.volume))
    if abs(classed - true) > NOTABLE_STOCK * true:
        is_split = scenario.settings.horizon.inventory_ages == "split"
        advice = "use shorter periods or more classes"
        size = f" ({classed / true - 1:+.1%})" if true else ""
        message = (
            f"in age classes the opening growing stock is {amount(classed)} m3{size}, against "
            f"{amount(true)} m3 at the stands' true ages; "
            + (advice if is_split else f"set `horizon.inventory_ages: split`, or {advice}")
        )
        yield scenario.problem(message, "horizon")


def _idle_rules(scenario: Scenario, forest: Forest) -> Iterator[Problem]:
    grid = Grid.of(forest)
    for rule, path in selectors(scenario.settings):
        if path[0] == "burns":  # they need land now, and have a warning of their own
            continue
        if not len(grid.strata_of(rule)):
            reason = "no land is, or can become, of that type and region"
            reason += " in that zone" * bool(rule.zone)
        elif isinstance(rule, Classes) and not len(forest.ages[grid.classes_of(rule)]):
            reason = f"the classes stand for ages {listing(f'{age:g}' for age in forest.ages)}"
        elif isinstance(rule, Selector) and not selected_periods(rule, forest.periods):
            reason = f"the horizon ends with period {forest.periods}"
        else:
            continue
        yield scenario.problem(f"this selects nothing: {reason}", *path)


def _stray_curves(scenario: Scenario, forest: Forest) -> Iterator[Problem]:
    """A type misspelt in some rows of a long table takes their points from the real curve."""
    curves, used = scenario.settings.volume_curves, {s.type for s in forest.strata}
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


def _stray_places(scenario: Scenario) -> Iterator[Problem]:
    """With no list to check against, a misspelling in the inventory is a new region or zone."""
    for first, name in _lookalikes([] if scenario.settings.regions else scenario.regions):
        message = f"{first} and {name} are read as two regions"
        yield scenario.problem(f"{message}; if they are, list them under `regions`", "inventory")
    for zone, values in scenario.zones.items():
        for first, name in _lookalikes(values):
            yield scenario.problem(f"{first} and {name} are read as two values of {zone}", "zones")


def _lookalikes(names: list[str]) -> Iterator[tuple[str, str]]:
    seen: dict[str, str] = {}
    for name in names:
        if (first := seen.setdefault("".join(filter(str.isalnum, name_key(name))), name)) != name:
            yield quoted(first), quoted(name)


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
        last = classes.ages[-1] - longest_delay(scenario.settings)
        reached, final = read_off(curve, [last, max(curve)])
        if max(curve) > last and final > reached * (1 + NOTABLE_GROWTH):
            message = f"{oldest}, but {quoted(name)} grows on to age {max(curve):g}; add classes"
            yield scenario.problem(message, "horizon", "age_classes")
            return
