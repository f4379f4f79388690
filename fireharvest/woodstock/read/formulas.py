"""The formulas of a *YC block."""

import re
from collections.abc import Callable, Container
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from fireharvest.woodstock.read.expressions import Node, divide, parse
from fireharvest.woodstock.read.lines import Line

_CALL = re.compile(r"(_\w+)\s*\((.*)\)")
_FOLDS: dict[str, Callable[[Any, Any], Any]] = {
    "_SUM": np.add,
    "_SUBTRACT": np.subtract,
    "_MULTIPLY": np.multiply,
    "_DIVIDE": divide,
    "_MIN": np.minimum,
    "_MAX": np.maximum,
}


@dataclass(frozen=True)
class Formula:
    function: str
    arguments: tuple[Node, ...]

    @classmethod
    def read(cls, text: str, line: Line, yields: Container[str]) -> "Formula":
        """A function of a list, or arithmetic with or without _EQUATION around it."""
        call = _CALL.fullmatch(text)
        function = call[1].upper() if call else "_EQUATION"
        if function not in (*_FOLDS, "_RANGE", "_SHIFT"):
            inner = call[2] if call and function == "_EQUATION" else text
            return cls("_EQUATION", (parse(inner, line, yields),))
        words = call[2].replace(",", " ").split() if call else []
        arguments = tuple(parse(word, line, yields) for word in words)
        if not arguments:
            raise line.error(f"{function} needs at least one yield")
        if function == "_RANGE" and len(arguments) % 3:
            raise line.error("expected _RANGE(yield, lowest, highest), once or more")
        if function == "_SHIFT" and (len(arguments) != 2 or arguments[1].names()):
            raise line.error("expected _SHIFT(yield, a number of periods)")
        return cls(function, arguments)

    @property
    def is_plain_sum(self) -> bool:
        return self.function == "_SUM" and all(part.kind == "name" for part in self.arguments)

    def value(self, named: Callable[[str, float], Any]) -> Any:
        """`named` gives a yield as it is some periods later."""
        later = float(self.arguments[1].value(float)) if self.function == "_SHIFT" else 0.0
        values = [part.value(lambda name: named(name, later)) for part in self.arguments]
        if self.function == "_RANGE":
            bounded = zip(values[::3], values[1::3], values[2::3], strict=True)
            return reduce(np.logical_and, ((low <= v) & (v <= high) for v, low, high in bounded))
        return reduce(_FOLDS[self.function], values) if self.function in _FOLDS else values[0]
