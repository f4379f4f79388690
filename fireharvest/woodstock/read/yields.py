"""What each yield is for a development type, at any age."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fireharvest.errors import refuse
from fireharvest.scenario.curves import read_off
from fireharvest.scenario.values import LARGEST
from fireharvest.woodstock.read.ages import AgeUnits, Curve
from fireharvest.woodstock.read.expressions import Floats
from fireharvest.woodstock.read.formulas import Formula
from fireharvest.woodstock.read.landscape import ANY, Codes, Development, Landscape, Mask, Masked
from fireharvest.woodstock.read.lines import Line, Model
from fireharvest.woodstock.read.yield_tables import Definition, read_definitions
from fireharvest.words import listing, suggestion

MOST_NESTED_YIELDS = 12


class Yields:
    """Names are in lower case, and ages in years."""

    def __init__(self, model: Model, landscape: Landscape, units: AgeUnits) -> None:
        self.model, self.landscape, self.units = model, landscape, units
        self.by_name: dict[str, Masked[Definition]] = defaultdict(Masked)
        found = list(read_definitions(model.lines("YIELDS"), landscape))
        overrides = [pair for pair in reversed(found) if pair[1].overrides]
        for mask, definition in overrides + [pair for pair in found if not pair[1].overrides]:
            self.by_name[definition.name.lower()].add(mask, definition)
        self.by_name = dict(self.by_name)
        self._note_repeats(found)
        ends = (max(definition.points, default=0) for _, definition in found)
        self.oldest_age = units.years("yields", max(ends, default=0))
        self._tables: dict[Definition, Curve] = {}
        self._formulas: dict[Definition, Formula] = {}

    def _note_repeats(self, found: list[tuple[Mask, Definition]]) -> None:
        """Those with other values that an earlier mask hides wholly. One that it hides in part is
        the usual way to give a default."""
        masks = {definition: mask for mask, definition in found}
        for mask, later in (pair for pair in found if not pair[1].overrides):
            if not all(codes.all_but or codes.listed for codes in mask):
                continue  # an empty aggregate
            # Any mask that hides it matches this type. No code is blank, so that stands for ?.
            sample = tuple("" if codes.all_but else min(codes.listed) for codes in mask)
            for first in self.matching(later.name.lower(), sample):
                if first is later:
                    break
                if not first.overrides and all(map(Codes.covers, masks[first], mask)):
                    if first.content() != later.content():
                        message = f"{later.name} is defined twice for this land; the first stands"
                        self.model.note(later.line, f"{message}, as in FMT")
                    break

    def first(self, name: str) -> Definition:
        return self.by_name[name].entries[0]

    def check(self, name: str, line: Line) -> str:
        if name not in self.by_name:
            raise line.error(f"'{name}' is no yield of this model")
        return name

    def named(self, wanted: str) -> str:
        if wanted.lower() not in self.by_name:
            hint = suggestion(wanted, self.by_name)
            raise refuse(f"there is no yield '{wanted}'; {hint}", "--volume")
        return wanted.lower()

    def obvious_volume(self) -> str:
        """The choice is obvious only when one yield takes in every tabulated one."""
        names = list(self.by_name)
        tabulated = {name for name in names if any(e.points for e in self.by_name[name].entries)}
        complete = [name for name in names if tabulated and self.summed_in(name) >= tabulated]
        if len(complete) != 1:
            message = f"say which yield is timber volume, with --volume NAME: {listing(names, 40)}"
            raise self.model.lines("YIELDS")[0].error(message if names else "there are no yields")
        return complete[0]

    def total(self, parts: list[str], line: Line) -> str:
        """The name of a yield that sums these, which is added if there are several."""
        name = "+".join(parts)
        if name not in self.by_name:
            spelling = "+".join(self.first(part).name for part in parts)
            definition = Definition(spelling, line, formula=f"_SUM({', '.join(parts)})")
            self.by_name[name] = Masked()
            self.by_name[name].add((ANY,) * len(self.landscape.themes), definition)
        return name

    def summed_in(self, name: str) -> set[str]:
        """The yield, and all that it adds up."""
        return self.used_by(name, r"_SUM\s*\(.*\)|[^-*/^(]*")

    def used_by(self, name: str, formulas: str = ".*") -> set[str]:
        """The yield, and all that its formulas name, if they have this pattern."""
        found, waiting = {name}, [name]
        while waiting:
            for definition in self.by_name[waiting.pop()].entries:
                if re.fullmatch(formulas, text := definition.formula.lower(), re.IGNORECASE):
                    words = {*re.split(r"[\s(),]+", text), *re.split(r"[-+*/^\s(),]+", text)}
                    waiting += (new := (words & self.by_name.keys()) - found)
                    found |= new
        return found

    def at(self, name: str, development: Development, ages: Floats) -> Floats:
        """From the first mask that matches and has this yield. With none, it is 0."""
        with np.errstate(all="ignore"):
            return _Evaluation(self, development, ages).value(name, 0, ())

    def tabulated_ages(self, name: str, development: Development) -> list[float] | None:
        """The ages between which the yield runs straight: None unless it is tables or their sum."""
        ages: set[float] = set()
        seen = {name}
        for part in (waiting := [name]):
            for definition in list(self.matching(part, development))[:1]:
                if not definition.formula:
                    ages.update(self.table(definition))
                    continue
                formula = self.formula(definition)
                if not formula.is_plain_sum or definition.overrides:
                    return None
                parts = {argument.name for argument in formula.arguments}
                if not parts <= self.by_name.keys() or part in parts:
                    return None
                waiting += parts - seen
                seen |= parts
        return sorted(ages)

    def matching(self, name: str, development: Development) -> Iterator[Definition]:
        return self.by_name[name].matching(development)

    def formula(self, definition: Definition) -> Formula:
        if definition not in self._formulas:
            formula = Formula.read(definition.formula, definition.line, self.by_name)
            self._formulas[definition] = formula
        return self._formulas[definition]

    def table(self, definition: Definition) -> Curve:
        if definition not in self._tables:
            points = {
                age: round(line.number(word, signed=True) * share, 10)
                for age, (word, line, share) in sorted(definition.points.items())
            }
            if (start := min(points, default=0)) > 1:
                points = {start - 1: 0.0} | points
            self._tables[definition] = {self.units.years("yields", a): points[a] for a in points}
        return self._tables[definition]

    def late_start(self, definition: Definition) -> float:
        """The age below which FMT and ws3 read a table differently, or 0 if they agree."""
        if not definition.points or definition.line.keyword != "_AGE":
            return 0
        age = self.units.years("yields", start := min(definition.points))
        is_late = start > 1 and age > self.units.period_years
        return age if is_late and self.table(definition)[age] else 0

    def tables_read(self) -> list[Definition]:
        return list(self._tables)


@dataclass
class _Evaluation:
    yields: Yields
    development: Development
    ages: Floats
    done: dict[tuple[Definition, float], Floats] = field(default_factory=dict)

    def value(self, name: str, later: float, within: tuple[Definition, ...]) -> Floats:
        """The yield `later` periods on. A formula that names itself means the next mask's."""
        units = self.yields.units
        ages = np.maximum(self.ages + later * units.period_years, 0)
        if name == "_age":
            return ages / units.years("yields", 1)
        if within:
            self.yields.check(name, within[-1].line)
        matching = list(self.yields.matching(name, self.development))
        if not matching:
            return np.zeros(len(ages))
        definition = next((d for d in matching if d not in within), None)
        if definition is None or len(within) > MOST_NESTED_YIELDS:
            raise within[-1].line.error(f"{name} is made of itself, or is nested too deeply")
        if definition.unsupported:
            message = f"{name} needs {definition.unsupported}, which is not supported"
            raise definition.line.error(f"{message}; tabulate it by age")
        if (definition, later) not in self.done:
            self.done[definition, later] = self._amounts(definition, ages, later, within)
        return self.done[definition, later]

    def _amounts(
        self, definition: Definition, ages: Floats, later: float, within: tuple[Definition, ...]
    ) -> Floats:
        def named(name: str, shift: float) -> Any:
            return self.value(name, later + shift, (*within, definition))

        if definition.formula:
            amounts = self.yields.formula(definition).value(named) + np.zeros(len(ages))
        else:
            amounts = read_off(self.yields.table(definition), ages)
        amounts = np.where((ages == 0) & ~np.isfinite(amounts), 0, amounts)  # such as LN(0)
        if not (is_usable := np.abs(amounts) <= LARGEST).all():
            age = ages[np.argmin(is_usable)]
            raise definition.line.error(f"{definition.name} is no finite number at {age:g} years")
        return amounts.round(10)
