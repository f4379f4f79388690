"""Conditions on age, period and yields, and ranges of periods."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from fireharvest.woodstock.read.expressions import COMPARISONS, Node, parse
from fireharvest.woodstock.read.lines import Line
from fireharvest.woodstock.read.yields import Yields

_PERIOD = r"(?:\d{1,9}|_LENGTH(?:\s?-\s?\d{1,9})?)"
_SPAN = rf"{_PERIOD}(?:\s?\.\.\s?{_PERIOD})?"
_ENDING_PERIODS = re.compile(rf"\s({_SPAN}(?:\s?,\s?{_SPAN})*)$", re.IGNORECASE)
_AFTER_PERIODS = re.compile(rf"\s{_SPAN}\s?(?:_GOAL\s?\([^()]*\)\s?)?(_[A-Z]\w*)", re.IGNORECASE)
_AT = re.compile(r"\s*@(AGE|YLD)\s*\(([^()]*)\)", re.IGNORECASE)
_MIRRORED = {">=": "<=", "<=": ">=", ">": "<", "<": ">"}


class Periods(NamedTuple):
    first: int = 1
    last: int | None = None  # None is the end of the horizon, however long

    def holds(self, period: int) -> bool:
        return self.first <= period and (self.last is None or period <= self.last)

    def covers(self, horizon: int) -> bool:
        return self.holds(1) and self.holds(horizon)

    def overlap(self, other: "Periods") -> "Periods | None":
        first = max(self.first, other.first)
        last = min((p.last for p in (self, other) if p.last is not None), default=None)
        return Periods(first, last) if last is None or first <= last else None


def split_periods(text: str, line: Line, horizon: int) -> tuple[str, list[Periods]]:
    """The text before the periods that end it, and those: 3, 1..5, 2.._LENGTH, or a list."""

    def period(word: str) -> int:
        if not word.startswith("_"):
            return int(word)
        return max(horizon - int(word.partition("-")[2] or 0), 0)

    text = " ".join(text.split())
    if not (ending := _ENDING_PERIODS.search(text)):
        after = (keyword.upper() for keyword in _AFTER_PERIODS.findall(text))
        if keyword := next((k for k in after if k != "_LENGTH"), None):
            raise line.error(f"{keyword}, after the periods, is not supported")
        raise line.error("expected periods at the end, such as 1.._LENGTH")
    spans = []
    for span in ending[1].upper().replace(" ", "").split(","):
        first, _, last = span.partition("..")
        spans.append(Periods(period(first), None if last == "_LENGTH" else period(last or first)))
        if not spans[-1].holds(spans[-1].first):
            raise line.error(f"the periods {span} run backwards")
    return text[: ending.start()], spans


@dataclass(frozen=True)
class Condition:
    """It holds where all of its parts do, so with none it always holds."""

    parts: tuple[Node, ...]
    line: Line = field(compare=False)

    @classmethod
    def read(cls, text: str, line: Line, yields: Yields) -> "Condition":
        """Comparisons, joined by AND and OR."""
        if not text.strip():
            return cls((), line)
        node = parse(re.sub(r"(?<=\d),(?=\d{3}(,\d{3})*\.)", "", text), line, yields.by_name)
        for name in sorted(node.names() - {"_age", "_cp"}):
            yields.check(name, line)
        for comparison in _comparisons(node):
            if comparison.kind not in COMPARISONS:
                raise line.error(f"found '{text}'; expected a comparison, such as _AGE >= 6")
            if "_cp" in comparison.names() and _bound(comparison, "_cp") is None:
                raise line.error("_CP can only be compared with a number")
        return cls(node.parts if node.kind == "and" else (node,), line)

    @classmethod
    def read_ranges(cls, text: str, line: Line, yields: Yields) -> "Condition":
        """As sources write it: @AGE(3..8) and @YLD(vol, 100..500)."""
        if rest := _AT.sub("", text).strip():
            raise line.error(f"found '{rest}' after the mask; expected @AGE(...) or @YLD(...)")
        parts = []
        for kind, inner in _AT.findall(text):
            items = "".join(inner.lower().split()).split(",")
            name = "_age" if kind.upper() == "AGE" else items.pop(0)
            ranges = []
            for low, dots, high in (item.partition("..") for item in items):
                upper = "" if high == "_maxage" else f" AND {name} <= {high if dots else low}"
                ranges.append(f"{name} >= {low}{upper}")
            parts.append(f"( {' OR '.join(ranges)} )")
        condition = cls.read(" AND ".join(parts), line, yields)
        if "_cp" in condition.names():
            raise line.error("a source cannot depend on _CP")
        return condition

    def names(self) -> set[str]:
        return {name for part in self.parts for name in part.names()}

    def bounds(self, name: str) -> list[tuple[str, float]]:
        """Each sign and number with which the name is compared."""
        found = (_bound(each, name) for part in self.parts for each in _comparisons(part))
        return [bound for bound in found if bound]

    def turning_periods(self) -> set[int]:
        """The periods in which it may start or cease to hold."""
        return {math.floor(number) + step for _, number in self.bounds("_cp") for step in (0, 1)}

    def without_floor(self, name: str) -> tuple[float, "Condition"]:
        """The least of a yield that it asks for, and the rest of it."""
        floor, rest = 0.0, []
        for part in self.parts:
            sign, number = _bound(part, name) or ("", 0)
            if sign in (">=", ">"):
                floor = max(floor, number if sign == ">=" else round(number + 1e-6, 6))
            else:
                rest.append(part)
        return floor, Condition(tuple(rest), self.line)


def _comparisons(node: Node) -> Iterator[Node]:
    if node.kind in ("and", "or"):
        for part in node.parts:
            yield from _comparisons(part)
    else:
        yield node


def _bound(node: Node, name: str) -> tuple[str, float] | None:
    if node.kind in COMPARISONS:
        left, right = node.parts
        if left.name == name and right.kind == "number":
            return node.kind, right.number
        if right.name == name and left.kind == "number":
            return _MIRRORED.get(node.kind, node.kind), left.number
    return None
