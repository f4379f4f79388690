"""Constraints as limits."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from fireharvest.scenario.values import LARGEST
from fireharvest.woodstock.convert.measures import Measure, Measurer
from fireharvest.woodstock.read.conditions import Periods
from fireharvest.woodstock.read.expressions import Floats
from fireharvest.woodstock.read.lines import Line
from fireharvest.woodstock.read.optimize import Constraint, Part
from fireharvest.woodstock.read.outputs import AREA

_FLIPPED = {">=": "<=", "<=": ">=", "=": "="}
_BOUNDS = {">=": ("min",), "<=": ("max",), "=": ("min", "max")}


@dataclass(frozen=True)
class Limit:
    name: str
    line: Line
    measure: Measure
    periods: Periods  # Woodstock's, in which _INVENT is the land at the period's end
    bounds: dict[str, float] = field(default_factory=dict)  # by the scenario's keys
    base: Measure | None = None
    relative_to: str = "previous"
    per_breach: float = 1  # how much of the constraint's own unit a unit of breach is
    penalty: float | None = None
    best_effort: bool = False

    @property
    def measures(self) -> list[Measure]:
        return [self.measure] if self.base is None else [self.measure, self.base]


@dataclass
class Translation:
    """Of one constraint. It raises what a scenario cannot hold."""

    constraint: Constraint
    measurer: Measurer
    opening: Floats  # hectares in each cell of standing land
    horizon: int

    def __post_init__(self) -> None:
        self.line, self.periods = self.constraint.line, self.constraint.periods
        self.model = self.measurer.land.growth.yields.model
        kinds = {term.action is None for part in self.constraint.parts for term in part.terms}
        if len(kinds) > 1:
            raise self.line.error("a limit counts either harvests or standing land, not both")
        self.is_standing = kinds == {True}
        if not self.is_standing and self.periods.first == 0:
            raise self.line.error("harvests start in period 1")

    def limits(self) -> list[Limit]:
        by_period: dict[int | None, list[Part]] = defaultdict(list)
        for part in self.constraint.parts:
            by_period[part.period].append(part)
        now = by_period.pop(None, [])
        if self.constraint.kind.startswith("_") and not by_period:
            found = list(self._flow(now))
        elif self.constraint.kind.startswith("_") or len(by_period) > 1:
            raise self.line.error("it looks at too many periods at once")
        elif by_period:
            found = list(self._against_another_period(now, *by_period.popitem()))
        else:
            found = list(self._within_a_period(now, self.constraint.bound))
        if any(not abs(n) <= LARGEST for limit in found for n in limit.bounds.values()):
            raise self.line.error(f"it needs a bound of over {LARGEST:g}")
        return found

    def _counted(self, parts: list[Part], sign: int = 0) -> Floats:
        """In each cell, by all the parts, or by those whose factors have this sign."""
        total = self.measurer.counted({}, self.is_standing)
        size = total.copy()
        for part in parts:
            if sign in (0, np.sign(next(iter(part.terms.values()), 0))):
                total += (counted := self.measurer.counted(part.terms, self.is_standing))
                size += np.abs(counted)
        return np.where(np.abs(total) > 1e-10 * size, total, 0)

    def _limit(self, counted: Floats, parts: list[Part], as_area: bool = True) -> Limit:
        name = " and ".join(dict.fromkeys(part.name for part in parts))
        measure = self.measurer.measure(counted, self.is_standing, name, self.line, as_area=as_area)
        return Limit(
            self.constraint.text, self.line, measure, self.periods, per_breach=measure.scale
        )

    def _within_a_period(self, parts: list[Part], bound: float) -> Iterator[Limit]:
        counted, sign = self._counted(parts), self.constraint.kind
        if counted.max(initial=0) > 0 > counted.min(initial=0):
            if bound:
                raise self.line.error("a share of another output cannot have a constant too")
            yield self._share(parts, counted)
            return
        if counted.min(initial=0) < 0:
            counted, bound, sign = -counted, -bound, _FLIPPED[sign]
        if (sign != ">=" and bound < 0) or (sign != "<=" and bound > 0 and not counted.any()):
            raise self.line.error("no plan can meet it")
        if counted.any() and (bound > 0 or sign != ">="):
            limit = self._limit(counted, parts)
            yield replace(limit, bounds=dict.fromkeys(_BOUNDS[sign], bound / limit.measure.scale))

    def _share(self, parts: list[Part], net: Floats) -> Limit:
        sides = [self._counted(parts, 1), -self._counted(parts, -1)]
        named = [[p for p in parts if s * next(iter(p.terms.values()), 0) > 0] for s in (1, -1)]
        if min(side.min() for side in sides) < 0 or not all(side.any() for side in sides):
            sides, named = [np.maximum(net, 0), np.maximum(-net, 0)], [parts, parts]
        own, other = (self._limit(*side) for side in zip(sides, named, strict=True))
        if (own.measure.amount == AREA) != (other.measure.amount == AREA):
            own, other = (self._limit(*side, False) for side in zip(sides, named, strict=True))
        sign = self.constraint.kind
        if other.measure.scale > own.measure.scale:  # a share is at most 100%
            own, other, sign = other, own, _FLIPPED[sign]
        share = other.measure.scale / own.measure.scale
        return replace(own, base=other.measure, bounds={f"{b}_share": share for b in _BOUNDS[sign]})

    def _against_another_period(
        self, now: list[Part], period: int | None, then: list[Part]
    ) -> Iterator[Limit]:
        """As out >= 0.9 * out[-1] or out >= 0.6 * out[0]."""
        counted, reference, sign = self._counted(now), -self._counted(then), self.constraint.kind
        if counted.min(initial=0) < 0:
            counted, reference, sign = -counted, -reference, _FLIPPED[sign]
        ratio = round(float(reference.sum() / counted.sum()), 12) if counted.sum() > 0 else -1.0
        changes = {"max_decrease": 1 - ratio} if sign != "<=" else {}
        changes |= {"max_increase": ratio - 1} if sign != ">=" else {}
        is_a_change = ratio >= 0 and min(changes.values()) >= 0 and counted.min() >= 0
        is_a_change = is_a_change and np.allclose(reference, ratio * counted, rtol=1e-9, atol=0)
        if is_a_change and not self.constraint.bound and (tied := self._tied_to(period, sign)):
            limit = self._limit(counted, now)
            yield replace(limit, bounds=changes, relative_to=tied[0], periods=tied[1])
        elif period == 0:  # what stands at the start is known, and nothing is cut before it
            known = float(self._counted(then) @ self.opening) if self.is_standing else 0
            yield from self._within_a_period(now, self.constraint.bound - known)
        else:
            raise self.line.error("a limit can only tie an output to its own next or end period")

    def _tied_to(self, period: int | None, sign: str) -> tuple[str, Periods] | None:
        """The `relative_to`, and the periods with the one that they are tied to."""
        first, last = self.periods
        earliest = 0 if self.is_standing else 1
        if period == -1 and (first > earliest or (sign == ">=" and not self.is_standing)):
            return "previous", Periods(max(first - 1, earliest), last)
        if period is None or not earliest <= period <= self.horizon:
            return None
        if period in (first - 1, first):
            return "first", Periods(period, last)
        end = self.horizon if last is None else last
        return ("last", Periods(first, period)) if period in (end, end + 1) else None

    def _flow(self, parts: list[Part]) -> Iterator[Limit]:
        counted, kind = self._counted(parts), self.constraint.kind
        if counted.min(initial=0) < 0:
            raise self.line.error("a limit cannot count a negative amount")
        first, last = self.periods
        if not counted.any() or first == last:
            return
        limit, shares = self._limit(counted, parts), self.constraint.variations or (0, 0)
        fall = min(shares[-1], 1)
        if kind == "_NDY":
            if fall:
                self.model.doubt(self.line, "_NDY may fall by its percentage, which FMT ignores")
            yield replace(limit, bounds={"max_decrease": fall})
        elif kind == "_SEQ" or not fall:
            if len(shares) == 1 and fall:
                self.model.doubt(self.line, "_SEQ may fall by its percentage, where FMT only rises")
            elif shares[0] != shares[-1]:
                message = "_SEQ may rise by its first percentage and fall by its second, as in FMT"
                self.model.doubt(self.line, f"{message}; swap them if they are the other way round")
            yield replace(limit, bounds={"max_decrease": fall, "max_increase": shares[0]})
        elif fall < 1:
            if self.constraint.goal:
                self.model.doubt(self.line, "this goal pays for each pair of periods that is apart")
            # The lowest period is within a share of the highest if every pair of periods is.
            bounds = {"max_decrease": fall, "max_increase": fall / (1 - fall)}
            for start in range(first, min(last or self.horizon, self.horizon)):
                name, periods = f"{limit.name} from {start}", Periods(start, last)
                yield replace(limit, name=name, periods=periods, bounds=bounds, relative_to="first")
