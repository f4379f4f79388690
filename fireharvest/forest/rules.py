"""Rules as arrays: which periods, strata and classes each selects, and the setting that wins."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from fireharvest.forest.arrays import Floats, Ints
from fireharvest.scenario.schema import Limit, Selector


class Grid:
    """The periods, strata and classes that a rule selects from."""

    def __init__(self, periods: int, strata: list[tuple[str, str]], ages: Floats) -> None:
        self.periods = periods
        self.strata = strata
        self.ages = ages
        self.index = {stratum: index for index, stratum in enumerate(strata)}
        self._of_type: dict[str, list[int]] = defaultdict(list)
        for index, (_, name) in enumerate(strata):
            self._of_type[name].append(index)

    def strata_of(self, rule: Selector) -> Ints:
        chosen: Sequence[int] = range(len(self.strata))
        if rule.type is not None:
            chosen = [index for name in rule.type for index in self._of_type.get(name, ())]
        if rule.region is not None:
            chosen = [index for index in chosen if self.strata[index][0] in rule.region]
        return np.array(chosen, np.intp)

    def classes_of(self, rule: Selector) -> slice:
        first = 0 if rule.from_age is None else int((self.ages < rule.from_age).sum())
        stop = len(self.ages) if rule.to_age is None else int((self.ages <= rule.to_age).sum())
        return slice(first, stop)

    def layered(
        self, default: float, rules: Sequence[Selector], settings: Sequence[float | None]
    ) -> Floats:
        """(N or 1, S, k or 1): the default, overridden in turn by each rule with a setting."""
        given = [(rule, to) for rule, to in zip(rules, settings, strict=True) if to is not None]
        by_period = any(rule.from_period or rule.to_period for rule, _ in given)
        by_age = any(rule.from_age or rule.to_age is not None for rule, _ in given)
        shape = (
            self.periods if by_period else 1,
            len(self.strata),
            len(self.ages) if by_age else 1,
        )
        values = np.full(shape, default, float)
        for rule, setting in given:
            periods = slice((rule.from_period or 1) - 1, rule.to_period)
            values[periods, self.strata_of(rule), self.classes_of(rule)] = setting
        return values


def selected_periods(rule: Selector, periods: int) -> range:
    """A limit on the standing forest also holds at the end of the last period."""
    count = periods + (isinstance(rule, Limit) and not rule.is_harvest)
    return range(count)[(rule.from_period or 1) - 1 : rule.to_period]
