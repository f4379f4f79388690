"""Rules as arrays: which periods, strata and classes each selects, and the setting that wins."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from fireharvest.forest.arrays import Floats, Forest, Ints, Stratum
from fireharvest.scenario.limits import Band, Limit
from fireharvest.scenario.sections import Classes, Place, Selector


class Grid:
    """The periods, strata and classes that a rule selects from."""

    def __init__(self, periods: int, zones: list[str], strata: list[Stratum], ages: Floats) -> None:
        self.periods = periods
        self.strata = strata
        self.ages = ages
        self.shape = (len(strata), len(ages))
        self.index = {stratum: index for index, stratum in enumerate(strata)}
        labels = np.array([stratum.label for stratum in strata], object)
        # Each stratum's name under "region", each zone and "type".
        self.names = dict(zip(("region", *zones, "type"), labels.T, strict=True))
        self._of_type: dict[str, list[int]] = defaultdict(list)
        for index, stratum in enumerate(strata):
            self._of_type[stratum.type].append(index)

    @classmethod
    def of(cls, forest: Forest) -> "Grid":
        return cls(forest.periods, forest.zones, forest.strata, forest.ages)

    def strata_of(self, rule: Place) -> Ints:
        chosen = np.arange(len(self.strata))
        if rule.type is not None:
            typed = [index for name in rule.type for index in self._of_type.get(name, ())]
            chosen = np.array(typed, np.intp)
        for key, wanted in {"region": rule.region, **(rule.zone or {})}.items():
            if wanted is not None:
                chosen = chosen[np.isin(self.names[key][chosen], np.array(wanted, object))]
        return chosen

    def classes_of(self, rule: Classes) -> slice:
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

    def last_rows(self, rows: Sequence[Selector], numbers: Sequence[int]) -> Ints:
        """(N or 1, S, k): the last of these rows of a table that selects each class, or -1."""
        last = self.layered(-1, [rows[number] for number in numbers], numbers).astype(np.intp)
        return np.broadcast_to(last, (len(last), *self.shape))


def selected_periods(rule: Selector, periods: int) -> range:
    """A limit on the standing forest also holds at the end of the last period."""
    count = periods + (isinstance(rule, Limit) and not rule.is_harvest)
    return range(count)[(rule.from_period or 1) - 1 : rule.to_period]


def references(band: Band, periods: Sequence[int]) -> Iterator[tuple[int, int]]:
    """Each of some periods, with the one that it must stay near. A reference itself is free."""
    for at, period in enumerate(periods):
        reference = periods[{"previous": max(at - 1, 0), "first": 0, "last": -1}[band.relative_to]]
        if reference != period:
            yield period, reference
