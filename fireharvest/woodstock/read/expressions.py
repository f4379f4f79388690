"""Arithmetic and conditions, parsed to a tree. Nothing here runs a model's text as code."""

import re
from collections.abc import Callable, Container, Iterator
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fireharvest.woodstock.read.lines import Line

Floats = NDArray[np.float64]
MOST_NESTING = 20
COMPARISONS = {
    ">=": np.greater_equal,
    "<=": np.less_equal,
    "<>": np.not_equal,
    "=": np.equal,
    ">": np.greater,
    "<": np.less,
}
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?%?"
_TOKEN = re.compile(rf"{_NUMBER}(?![\w.])|[<>]=|<>|[-+*/^()<>=]|[^-+*/^()<>=\s]+")


def divide(above: Any, below: Any) -> Floats:
    """0 where the divisor is 0, as in FMT."""
    return np.where(below == 0, 0.0, above / np.where(below == 0, 1.0, below))


_OPERATIONS: dict[str, Callable[..., Any]] = {
    "or": np.logical_or,
    "and": np.logical_and,
    "+": np.add,
    "*": np.multiply,
    "^": np.power,
    **COMPARISONS,
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "negative": np.negative,
    "inverse": lambda below: divide(1.0, below),
    "exp": np.exp,
    "ln": np.log,
}


@dataclass(frozen=True)
class Node:
    kind: str  # number, name, an operation on two or more parts, or a function of one
    parts: tuple["Node", ...] = ()
    name: str = ""  # in lower case
    number: float = 0.0

    def walk(self) -> Iterator["Node"]:
        yield self
        for part in self.parts:
            yield from part.walk()

    def names(self) -> set[str]:
        return {node.name for node in self.walk() if node.kind == "name"}

    def value(self, named: Callable[[str], Any]) -> Any:
        """With arrays for its names, an array."""
        if self.kind in ("number", "name"):
            return named(self.name) if self.kind == "name" else np.float64(self.number)
        values = [np.asarray(part.value(named), float) for part in self.parts]
        if self.kind in _FUNCTIONS:
            return _FUNCTIONS[self.kind](*values)
        if self.kind in COMPARISONS:  # so that 0.1 * 3 reaches a bound of 0.3, and no more
            values = [value.round(8) for value in values]
        return reduce(_OPERATIONS[self.kind], values)

    def linear(self, line: Line) -> dict[str, float]:
        """The coefficient of each name, with the constant under ''."""
        if self.kind in ("number", "name"):
            return {self.name: self.number if self.kind == "number" else 1.0}
        parts = [part.linear(line) for part in self.parts]
        variable = [part for part in parts if part.keys() - {""}]
        if self.kind == "+":
            total: dict[str, float] = {}
            for part in parts:
                total |= {name: total.get(name, 0) + part[name] for name in part}
            return total
        if self.kind == "negative":
            return {name: -factor for name, factor in parts[0].items()}
        if not variable:
            with np.errstate(all="ignore"):
                return {"": line.number(str(float(self.value(float))), signed=True)}
        if self.kind != "*" or len(variable) > 1:
            raise line.error("outputs can only be added, or multiplied by numbers")
        scale = float(np.prod([part[""] for part in parts if part is not variable[0]]))
        return {name: line.number(str(f * scale), signed=True) for name, f in variable[0].items()}


def parse(text: str, line: Line, known: Container[str] = (), shown: str = "") -> Node:
    """A word that is a `known` name stays whole, even if it holds a sign, as vol-1 does.

    Messages quote `shown`, where the text is not as the user wrote it.
    """
    words = text.lower().split()
    tokens = [t for word in words for t in ([word] if word in known else _TOKEN.findall(word))]
    parser = _Parser(tokens[::-1], shown or text, line)
    node = parser.either()
    if parser.tokens:
        raise parser.unexpected()
    return node


@dataclass
class _Parser:
    tokens: list[str]  # the next is last
    text: str
    line: Line
    depth: int = 0

    def take(self, *wanted: str) -> str:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in wanted else ""

    def unexpected(self) -> Exception:
        return self.line.error(f"cannot read '{self.text[:200]}'; check its signs and brackets")

    def chain(self, kind: str, part: Callable[[], Node], opposite: str = "") -> Node:
        parts = [part()]
        while sign := self.take(kind, opposite):
            undo = "negative" if sign == "-" else "inverse"
            parts.append(Node(undo, (part(),)) if sign == opposite else part())
        return Node(kind, tuple(parts)) if parts[1:] else parts[0]

    def either(self) -> Node:
        return self.chain("or", lambda: self.chain("and", self.comparison))

    def comparison(self) -> Node:
        left = self.sum()
        return Node(sign, (left, self.sum())) if (sign := self.take(*COMPARISONS)) else left

    def sum(self) -> Node:
        return self.chain("+", lambda: self.chain("*", self.factor, "/"), "-")

    def factor(self) -> Node:
        self.depth += 1
        if self.depth > MOST_NESTING:
            raise self.line.error(f"this is nested over the limit of {MOST_NESTING} deep")
        if sign := self.take("+", "-"):
            node = Node("negative", (self.factor(),)) if sign == "-" else self.factor()
        else:
            node = self.atom()
            if self.take("^"):
                node = Node("^", (node, self.factor()))
        self.depth -= 1
        return node

    def atom(self) -> Node:
        if self.take("("):
            return self.bracketed()
        if not self.tokens or self.tokens[-1] in (*_OPERATIONS, "/", ")"):
            raise self.unexpected()
        word = self.tokens.pop()
        if re.fullmatch(_NUMBER, word):
            number = self.line.number(word.removesuffix("%"))
            return Node("number", number=number / 100 if word.endswith("%") else number)
        if not self.take("("):
            return Node("name", name=word)
        if word.lstrip("_") not in ("exp", "ln"):
            raise self.line.error(f"the function {word.upper()} is not supported")
        return Node(word.lstrip("_"), (self.bracketed(),))

    def bracketed(self) -> Node:
        node = self.either()
        if not self.take(")"):
            raise self.unexpected()
        return node
