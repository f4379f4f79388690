"""YIELDS: curves by age, and sums of them."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from fireharvest.errors import refuse
from fireharvest.scenario.curves import read_off
from fireharvest.woodstock.landscape import Development, Landscape, Mask, Masked
from fireharvest.woodstock.sections import Line, Model
from fireharvest.words import listing, suggestion

Curve = dict[float, float]  # by age, as the file counts it
_SUM = re.compile(r"_SUM\s*\(([^()]*)\)", re.IGNORECASE)
_IS_NUMBER = re.compile(r"[-+]?\.?\d")


@dataclass
class Yield:
    line: Line
    points: dict[float, tuple[str, Line]] = field(default_factory=dict)  # read only if needed
    parts: list[str] = field(default_factory=list)  # of a _SUM
    unsupported: str = ""


class Yields:
    def __init__(self, model: Model, landscape: Landscape) -> None:
        self.model = model
        self.by_name: dict[str, Masked[Yield]] = defaultdict(Masked)
        blocks: list[tuple[Line, list[Line]]] = []
        for line in model.sections["YIELDS"]:
            if line.keyword.startswith("*"):
                blocks.append((line, []))
            elif blocks:
                blocks[-1][1].append(line)
            else:
                raise line.error(f"found '{line.words[0]}' before the first *Y")
        for head, body in blocks:
            if not head.keyword.startswith("*Y"):
                raise head.error(f"{head.keyword} is not read in YIELDS, and may change them")
            codes, rest = landscape.split(head.words[1:], head)
            if rest:
                raise head.error(f"found '{rest[0]}' after a mask of {len(codes)} themes")
            mask = landscape.mask(codes, head)
            if head.keyword == "*YC":
                self._read_complex(mask, body)
            else:
                self._read_simple(mask, body, "" if head.keyword == "*Y" else head.keyword)

    def _add(self, name: str, mask: Mask, entry: Yield) -> Yield:
        self.by_name[name.lower()].add(mask, entry)
        return entry

    def _read_simple(self, mask: Mask, body: list[Line], unsupported: str) -> None:
        """Rows of `name first_age amounts...`, which may run on; or tables headed by _AGE."""
        columns: list[Yield] = []
        row: Yield | None = None
        age = 0.0
        for line in body:
            words = line.words
            if line.keyword in ("_AGE", "_CP"):
                kind = unsupported or "_CP" * (line.keyword == "_CP")
                row, columns = (
                    None,
                    [self._add(n, mask, Yield(line, unsupported=kind)) for n in words[1:]],
                )
                continue
            if not _IS_NUMBER.match(words[0]):
                row, columns = self._add(words[0], mask, Yield(line, unsupported=unsupported)), []
                if len(words) < 2 or not _IS_NUMBER.match(words[1]):
                    row.unsupported = unsupported or f"'{line.text}'"
                    continue
                age, words = line.number(words[1]), words[2:]
            if row:
                row.points |= {age + at: (word, line) for at, word in enumerate(words)}
                age += len(words)
            elif len(words) != len(columns) + 1 or not columns:
                raise line.error(f"expected an age and {len(columns)} yields, as under its _AGE")
            for column, word in zip(columns, words[1:], strict=False):
                if column.points.setdefault(line.number(words[0]), (word, line))[1] is not line:
                    raise line.error(f"age {words[0]} is given twice; keep one")

    def _read_complex(self, mask: Mask, body: list[Line]) -> None:
        statements: list[tuple[Line, str]] = []
        for line in body:  # a formula runs on until its brackets close
            if statements and (text := statements[-1][1]).count("(") > text.count(")"):
                statements[-1] = (statements[-1][0], f"{text} {line.text}")
            else:
                statements.append((line, line.text))
        for line, text in statements:
            formula = text[len(line.words[0]) :].strip()
            if total := _SUM.fullmatch(formula):
                entry = Yield(line, parts=total[1].lower().replace(",", " ").split())
            else:
                entry = Yield(line, unsupported=f"the formula {formula}")
            self._add(line.words[0], mask, entry)

    def choose(self, wanted: str | None) -> str:
        """The choice is obvious only when one yield takes in every tabulated one."""
        names = list(self.by_name)
        if wanted is not None:
            if wanted.lower() not in names:
                raise refuse(
                    f"there is no yield '{wanted}'; {suggestion(wanted, names)}", "--volume"
                )
            return wanted.lower()
        tabulated = {name for name in names if any(e.points for e in self.by_name[name].entries)}
        complete = [name for name in names if tabulated and self._within(name) >= tabulated]
        if len(complete) != 1:
            message = f"say which yield is timber volume, with --volume NAME: {listing(names, 40)}"
            raise refuse(message)
        return complete[0]

    def note_unused(self, volume: str) -> None:
        used = self._within(volume)
        for name, masked in self.by_name.items():
            if name not in used:
                self.model.note(masked.entries[0].line, f"the yield {name} is not carried over")

    def _within(self, name: str) -> set[str]:
        """The yield, and all that it sums."""
        found, waiting = {name}, [name]
        while waiting:
            masked = self.by_name.get(waiting.pop())
            new = {
                part for entry in (masked.entries if masked else ()) for part in entry.parts
            } - found
            found |= new
            waiting += new
        return found

    def curve(self, name: str, development: Development, within: tuple[str, ...] = ()) -> Curve:
        """From the first mask that matches and has this yield. With none, it is empty."""
        entry = next(self.by_name[name].matching(development), None)
        if entry is None:
            return {}
        if entry.unsupported:
            message = f"the volume needs {name}, but {entry.unsupported} is not supported"
            raise entry.line.error(f"{message}; tabulate it by age, or choose another --volume")
        if name in within or len(within) > 10:
            raise entry.line.error(f"{name} is a sum of itself, or of sums nested too deeply")
        for part in entry.parts:
            if part not in self.by_name:
                raise entry.line.error(f"{name} sums '{part}', which is no yield of this model")
        if entry.parts:
            return _sum([self.curve(part, development, (*within, name)) for part in entry.parts])
        curve = {age: line.number(word) for age, (word, line) in sorted(entry.points.items())}
        # A yield is 0 until the age at which it starts.
        return {min(curve) - 1: 0.0} | curve if min(curve, default=0) > 1 else curve


def _sum(curves: list[Curve]) -> Curve:
    ages = sorted({age for curve in curves for age in curve})
    amounts = np.sum([read_off(curve, ages) for curve in curves], 0).round(10)
    return dict(zip(ages, amounts.tolist(), strict=True))
