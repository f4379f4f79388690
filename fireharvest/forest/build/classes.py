"""Age classes."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from fireharvest.errors import ScenarioError
from fireharvest.forest.arrays import Floats, Ints
from fireharvest.scenario.limits import Counted
from fireharvest.scenario.load import Scenario
from fireharvest.scenario.schema import MOST_AGE_CLASSES, RULES, Settings
from fireharvest.scenario.sections import Place

KeyPath = tuple[str | int, ...]


@dataclass(frozen=True)
class AgeClasses:
    count: int
    years: float
    at_end: bool

    @property
    def ages(self) -> Floats:
        """Rounded so that 3 classes of 0.1 years reach the age 0.3 and do not pass it."""
        return np.round(
            (np.arange(self.count) + (1 if self.at_end else 0.5)) * self.years, 9
        ).astype(float)

    def holding(self, age: Floats) -> Ints:
        position = np.round(np.minimum(age / self.years, self.count), 9)
        index = np.ceil(position) - 1 if self.at_end else np.floor(position)
        classes: Ints = np.clip(index, 0, self.count - 1).astype(np.intp)
        return classes

    def either_side(self, age: Floats) -> tuple[Ints, Floats]:
        """The class at or below each age, and the share in the next that keeps the mean age."""
        position = np.round(np.clip((age - self.ages[0]) / self.years, 0, self.count - 1), 9)
        below = np.floor(position)
        return below.astype(np.intp), position - below

    def needed_for(self, age: float, to_pass: bool) -> int:
        """The fewest classes whose oldest reaches, or passes, an age."""
        position = round(age / self.years + (0 if self.at_end else 0.5), 9)
        return max(math.floor(position) + 1 if to_pass else math.ceil(position), 1)


def age_classes(scenario: Scenario) -> AgeClasses:
    settings, horizon = scenario.settings, scenario.settings.horizon
    given = AgeClasses(horizon.age_classes or 0, horizon.period_years, horizon.class_age == "end")
    if horizon.age_classes:
        return given
    count, age, path = max(
        (
            (given.needed_for(age, path[-1] == "to_age"), age, path)
            for age, path in (*curve_ages(settings), *rule_ages(settings))
        ),
        key=lambda need: need[0],
    )
    if count > MOST_AGE_CLASSES:
        message = (
            f"age {age:g} needs {count:,} age classes, over the limit of {MOST_AGE_CLASSES:,}; "
            "lower it, or set `horizon.age_classes`"
        )
        raise ScenarioError([scenario.problem(message, *path)])
    return AgeClasses(count, given.years, given.at_end)


def selectors(settings: Settings) -> Iterator[tuple[Place, KeyPath]]:
    """Every rule, and every row that selects land, with its key."""
    for key in RULES:
        for index, rule in enumerate(getattr(settings, key).rules):
            yield rule, (key, "rules", index)
    for key in ("limits", "treatments", "succession", "burns"):
        for index, row in enumerate(getattr(settings, key)):
            yield row, (key, index)
    for index, limit in enumerate(settings.limits):
        if isinstance(limit.of, Counted):
            yield limit.base()[0], ("limits", index, "of")


def rule_ages(settings: Settings) -> Iterator[tuple[float, KeyPath]]:
    for part, path in (*selectors(settings), (settings.harvest, ("harvest",))):
        for key in ("from_age", "to_age", "min_age", "new_age"):
            if (age := part.__dict__.get(key)) is not None:
                yield age, (*path, key)


def curve_ages(settings: Settings) -> Iterator[tuple[float, KeyPath]]:
    """The age from which each curve is flat."""
    delay = longest_delay(settings)
    tables: list[tuple[KeyPath, dict[str, dict[float, float]], float]] = [
        (("volume_curves",), settings.volume_curves, delay),
        (("value_curves",), settings.value_curves, delay),
        (("terminal",), settings.terminal_curves, 0),
    ]
    tables += [(("yields", name), curves, delay) for name, curves in settings.yields.items()]
    for path, curves, late in tables:
        yield from ((max(curve) + late, (*path, name)) for name, curve in curves.items())


def longest_delay(settings: Settings) -> float:
    return max(part.delay or 0 for part in (settings.growth, *settings.growth.rules))
