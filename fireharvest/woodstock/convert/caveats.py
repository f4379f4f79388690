"""Where the scenario may part from the model, and whether that can change this model's optimum."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from fireharvest.errors import ScenarioError
from fireharvest.woodstock.convert.options import Option
from fireharvest.woodstock.convert.reach import Reach, State
from fireharvest.woodstock.read.actions import Action, Actions
from fireharvest.woodstock.read.landscape import Area, Development
from fireharvest.woodstock.read.lines import Line
from fireharvest.woodstock.read.outputs import Term
from fireharvest.woodstock.read.transitions import Transitions
from fireharvest.woodstock.read.yield_tables import Definition

_LOCK = "_LOCK is not carried over"


@dataclass
class Caveats:
    actions: Actions
    transitions: Transitions
    reach: Reach
    useful: set[Option]  # those that change the land, or that something counts; no deaths
    terms: list[Term]  # of the volume cut, and of the constraints

    def __post_init__(self) -> None:
        self.model, self.yields = self.actions.model, self.actions.yields
        self.growth, self.options = self.reach.growth, self.reach.options

    def of_series(self, unheld: list[Option]) -> None:
        for option in unheld:
            *before, last = (step.option.action.name for step in option.steps)
            message = (
                f"FMT lets {last} follow {' and '.join(before)} in one period, "
                "which the scenario cannot hold"
            )
            self.model.record(option.result.line, message, matters=self.reach.is_offered(option))

    def of_transitions(self) -> None:
        for option in (o for some in self.options.values() for o in some if o.outcome.caveat):
            is_of_use = option in self.useful or option.action is self.actions.death
            matters = is_of_use and bool(self.reach.uses(option))
            self.model.record(option.outcome.line, option.outcome.caveat, matters=matters)

    def of_locked_areas(self, locked: list[tuple[Area, State]]) -> None:
        for area, state in locked:
            matters = self.reach.is_barred(state, 1, area.lock, self.useful)
            self.model.record(area.line, _LOCK, matters=matters)

    def of_locks(self) -> None:
        """A lock holds in the period of its action, where it is carried over, and then may bar
        land in later ones."""
        locked: dict[tuple[Line, Action, int], dict[int, State]] = {}
        for option in (o for some in self.options.values() for o in some):
            if option not in self.useful and option.action is not self.actions.death:
                continue
            for share in (share for share in option.outcome.shares if share.lock > 1):
                states = locked.setdefault((share.line, option.action, share.lock), {})
                for period, classes in self.reach.uses(option).items():
                    state = states.setdefault(period, defaultdict(int))
                    state[share.target] |= self.reach.landing(option.outcome, classes)
        for (line, action, lock), states in locked.items():
            starts = ((t, self.reach.after_period(state, t, action)) for t, state in states.items())
            bars = (self.reach.is_barred(s, t + 1, t + lock - 1, self.useful) for t, s in starts)
            self.model.record(line, _LOCK, matters=any(bars))

    def of_tables(self) -> None:
        tables = [
            d for d in self.yields.tables_read() if d.repeated_at or self.yields.late_start(d)
        ]
        youngest = self._youngest_read() if tables else {}
        for table in tables:
            if table.repeated_at:
                message = f"{table.name} is defined twice in this block, and the first is read"
                self.model.record(table.repeated_at, message, matters=table in youngest)
            if start := self.yields.late_start(table):
                message = (
                    f"{table.name} is read as 0 below the table's first age, as in ws3, where FMT "
                    "draws a line from the origin; add a row for age 0 to get that"
                )
                self.model.record(table.line, message, matters=youngest.get(table, start) < start)

    def _youngest_read(self) -> dict[Definition, float]:
        """The least age, in years, at which the optimum depends on each definition."""
        youngest: dict[Definition, float] = {}
        parts: dict[str, tuple[set[str], bool]] = {}
        for name, development, age_class in set(self._readings()):
            if name not in self.yields.by_name:  # such as _AGE or _AREA
                continue
            if name not in parts:
                names = self.yields.used_by(name)
                formulas = (d.formula for n in names for d in self.yields.by_name[n].entries)
                parts[name] = names, any("_SHIFT" in formula.upper() for formula in formulas)
            names, is_shifted = parts[name]
            age = 0 if is_shifted else self.growth.ages[min(age_class, self.growth.oldest)]
            for part in names:
                for definition in self.yields.matching(part, development):
                    youngest[definition] = min(youngest.get(definition, age), age)
                    if not definition.formula:  # which may name the next mask's
                        break
        return youngest

    def _readings(self) -> Iterator[tuple[str, Development, int]]:
        """Each yield that is read on a development type, with the first class in which it is."""
        counted: dict[Action | None, set[str]] = defaultdict(set)
        for term in self.terms:
            counted[term.action] |= {term.amount, *term.condition.names()}
        for development, options in self.options.items():
            yield from ((name, development, 0) for name in counted[None])
            yield from self._in_operability(development)
            for option in options:
                first, outcome = option.classes.start, option.outcome
                names = set(counted[option.action])
                for source in self.transitions.sources[option.action].matching(development):
                    with suppress(ScenarioError):
                        names |= source.condition.names()
                yield from ((name, development, first) for name in names)
                left = first if outcome.new_class is None else outcome.new_class
                for target, _ in outcome.targets if option.action.partial else ():
                    yield from ((name, target, left) for name in counted[option.action])

    def _in_operability(self, development: Development) -> Iterator[tuple[str, Development, int]]:
        for action in (a for a in (*self.actions.all(), self.actions.death) if not a.is_ruled_out):
            for operable in action.operable.matching(development):
                with suppress(ScenarioError):
                    condition = operable.condition
                    by_age = tuple(part for part in condition.parts if part.names() == {"_age"})
                    holds = self.growth.holds(replace(condition, parts=by_age), development)
                    for first in np.flatnonzero(holds)[:1].tolist():
                        yield from ((name, development, first) for name in condition.names())
