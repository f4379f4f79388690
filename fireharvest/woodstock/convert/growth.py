"""Yields and conditions by age class.

An array by class has an entry for each age in periods, from 0 for land just cut to `oldest`,
which stands for every greater age too.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fireharvest.scenario.consistency import OLDEST_STAND
from fireharvest.scenario.schema import MOST_AGE_CLASSES
from fireharvest.woodstock.read.ages import Curve
from fireharvest.woodstock.read.conditions import Condition
from fireharvest.woodstock.read.expressions import Floats
from fireharvest.woodstock.read.landscape import Area, Development
from fireharvest.woodstock.read.yields import Yields

Flags = NDArray[np.bool_]
LONG_HORIZON = 30  # periods; an upper age that no stand reaches by then would only add classes


class Growth:
    def __init__(
        self, yields: Yields, areas: list[Area], horizon: int, named_ages: Iterable[float]
    ) -> None:
        """`named_ages` are those at which actions start or set land, as their file counts them."""
        self.yields, self.units = yields, (units := yields.units)
        named = [a for a in named_ages if units.years("actions", a) <= OLDEST_STAND]
        oldest = max(
            max(units.class_holding("areas", area.age) for area in areas),
            units.class_holding("actions", max(named, default=0)),
        )
        self.horizon = max(horizon, LONG_HORIZON)
        self.reach = oldest + self.horizon
        curves_end = math.ceil(yields.oldest_age / units.period_years) + 1
        self.oldest = min(max(self.reach, curves_end), MOST_AGE_CLASSES - 1)
        self.ages: Floats = np.array([units.class_age(n) for n in range(self.oldest + 1)], float)
        self._amounts: dict[tuple[str, Development], Floats] = {}

    def amounts(self, name: str, development: Development) -> Floats:
        if (name, development) not in self._amounts:
            self._amounts[name, development] = self.yields.at(name, development, self.ages)
        return self._amounts[name, development]

    def holds(self, condition: Condition, development: Development, period: int = 1) -> Flags:
        def named(name: str) -> Any:
            if name == "_age":
                return self.ages / self.units.years("actions", 1)
            return period if name == "_cp" else self.amounts(name, development)

        holds = np.ones(len(self.ages), bool)
        with np.errstate(all="ignore"):
            for part in condition.parts:
                holds &= part.value(named)
        return holds

    def curve(self, name: str, development: Development) -> Curve:
        """At the ages of its tables if it runs straight between them, or else at every class."""
        amounts = self.amounts(name, development)
        line = next(self.yields.matching(name, development), self.yields.first(name)).line
        if (ages := self.yields.tabulated_ages(name, development)) is None:
            curve = self.curve_through(amounts)
        else:
            tabulated = self.yields.at(name, development, np.array(ages, float))
            curve = dict(zip(ages, tabulated.tolist(), strict=True)) or {0: 0}
        if min(curve.values()) < 0:
            age = next(age for age in curve if curve[age] < 0)
            raise line.error(f"{name} is {curve[age]:g} at {age:g} years; it cannot be negative")
        if max(curve) > MOST_AGE_CLASSES * self.units.period_years:
            raise line.error(f"{name} runs over the limit of {MOST_AGE_CLASSES:,} age classes")
        return curve

    def curve_through(self, amounts: Floats) -> Curve:
        """A point for each class, but for those within a level stretch, or after the last."""
        changes = np.diff(amounts[1:]) != 0
        is_kept = np.r_[False, True, changes] | np.r_[False, changes, False]
        return dict(zip(self.ages[is_kept].tolist(), amounts[is_kept].tolist(), strict=True))

    def opening(self, area: Area, is_split: bool) -> list[tuple[int, float]]:
        """The classes that the scenario puts a stand in, with the hectares in each."""
        position = min(max(self.units.periods("areas", area.age), 1), self.oldest)
        older = math.ceil(position)
        younger = (older - position) * is_split
        return [(older, area.area * (1 - younger)), (older - 1, area.area * younger)]
