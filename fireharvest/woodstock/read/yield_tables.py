"""YIELDS as written: tables by age, and the text of formulas. Each is read only if needed."""

import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field

from fireharvest.woodstock.read.landscape import Landscape, Mask
from fireharvest.woodstock.read.lines import Line, Model

_IS_NUMBER = re.compile(r"[-+]?\.?\d")


@dataclass(eq=False)
class Definition:
    """One yield under one mask."""

    name: str  # as it is spelt
    line: Line
    points: dict[float, tuple[str, Line, float]] = field(default_factory=dict)  # with *P's share
    formula: str = ""
    unsupported: str = ""
    overrides: bool = False
    repeated_at: Line | None = None  # where its block has another row or table of it

    def content(self) -> Hashable:
        points = tuple((age, word, share) for age, (word, _, share) in self.points.items())
        return points, self.formula.lower(), self.unsupported


def read_definitions(lines: list[Line], landscape: Landscape) -> Iterator[tuple[Mask, Definition]]:
    blocks: list[tuple[Line, list[Line]]] = []
    for line in lines:
        if line.keyword.startswith("*") and line.keyword != "*P":
            blocks.append((line, []))
        elif blocks:
            blocks[-1][1].append(line)
        else:
            raise line.error(f"found '{line.words[0]}' before the first *Y")
    for head, body in blocks:
        if not head.keyword.startswith("*Y"):
            raise head.error(f"{head.keyword} is not read in YIELDS, and may change them")
        codes, rest = landscape.split(head.words[1:], head)
        if rest and " ".join(rest).upper() != "_OVERRIDE":
            raise head.error(f"found '{rest[0]}' after a mask of {len(codes)} themes")
        mask = landscape.mask(codes, head)
        found = list(_formulas(body) if head.keyword == "*YC" else _tables(body))
        for definition in _each_once(found, head, landscape.model):
            definition.overrides = bool(rest)
            if head.keyword not in ("*Y", "*YC"):
                definition.unsupported = head.keyword
            yield mask, definition


def _each_once(found: list[Definition], head: Line, model: Model) -> list[Definition]:
    """Within a block, FMT keeps the last formula, and the first of two columns. It runs two rows
    or two tables together, which settles nothing."""
    kept: dict[str, Definition] = {}
    for later in found:
        earlier = kept.setdefault(later.name.lower(), later)
        twice = f"{later.name} is defined twice under this {head.keyword}"
        if earlier is later:
            continue
        if head.keyword == "*YC":
            kept[later.name.lower()] = later
            model.note(later.line, f"{twice}; the last stands, as in FMT")
        elif earlier.line is later.line:
            model.note(later.line, f"{twice}; the first column stands, as in FMT")
        else:
            earlier.repeated_at = later.line
    return list(kept.values())


def _tables(body: list[Line]) -> Iterator[Definition]:
    """Rows of `name first_age amounts...`, which may run on; or tables headed by _AGE."""
    columns: list[Definition] = []
    row: Definition | None = None
    shares, rows, age = [1.0], 0, 0.0
    for line in body:
        words = line.words
        if line.keyword == "*P":  # a percentage for each column or row; the last repeats
            if not (shares := [line.number(word.removesuffix("%")) / 100 for word in words[1:]]):
                raise line.error("expected *P and a percentage for each yield")
            continue
        if line.keyword in ("_AGE", "_CP"):
            unsupported = "_CP" * (line.keyword == "_CP")
            row, columns = None, [Definition(n, line, unsupported=unsupported) for n in words[1:]]
            yield from columns
            continue
        if not _IS_NUMBER.match(words[0]):
            row, columns, rows = Definition(words[0], line), [], rows + 1
            yield row
            if len(words) < 2 or not _IS_NUMBER.match(words[1]):
                row.unsupported = f"'{line.text}'"
                continue
            age, words = line.number(words[1]), words[2:]
        if row:
            share = shares[min(rows, len(shares)) - 1]
            row.points |= {age + at: (word, line, share) for at, word in enumerate(words)}
            age += len(words)
        elif len(words) != len(columns) + 1 or not columns:
            raise line.error(f"expected an age and {len(columns)} yields, as under its _AGE")
        for at, column in enumerate(columns):
            if line.number(words[0]) in column.points:
                raise line.error(f"age {words[0]} is given twice; keep one")
            share = shares[min(at, len(shares) - 1)]
            column.points[line.number(words[0])] = (words[at + 1], line, share)


def _formulas(body: list[Line]) -> Iterator[Definition]:
    last: Definition | None = None
    for line in body:
        if last and last.formula.count("(") > last.formula.count(")"):
            last.formula += f" {line.text}"  # a formula runs on until its brackets close
        elif line.keyword == "*P":
            raise line.error("*P scales tables, not formulas; use _MULTIPLY")
        else:
            last = Definition(line.words[0], line, formula=" ".join(line.words[1:]))
            last.unsupported = "" if last.formula else "a name with no formula"
            yield last
