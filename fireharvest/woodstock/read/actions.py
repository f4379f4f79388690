"""ACTIONS and LIFESPAN: what can be done to land, where and when, and when it dies."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field
from functools import cached_property

from fireharvest.errors import ScenarioError, refuse
from fireharvest.woodstock.read.conditions import Condition, Periods
from fireharvest.woodstock.read.landscape import Development, Landscape, Masked
from fireharvest.woodstock.read.lines import Line, Model
from fireharvest.woodstock.read.yields import Yields
from fireharvest.words import suggestion

DEATH = "_death"


@dataclass
class Operable:
    """A line that says where an action is operable. Its condition is read only if needed."""

    line: Line
    text: str
    yields: Yields

    @cached_property
    def condition(self) -> Condition:
        return Condition.read(self.text, self.line, self.yields)


@dataclass(eq=False)
class Action:
    name: str  # as it is spelt
    line: Line
    resets_age: bool
    order: int  # within a period, Woodstock applies actions in the order of their declaration
    operable: Masked[Operable] = field(default_factory=Masked)
    partial: set[str] = field(default_factory=set)  # yields of which it takes only the difference
    excluded: list[Periods] = field(default_factory=list)
    ignores_locks: bool = False
    is_essential: bool = False  # whether the import must stop if it cannot be carried over

    def conditions(self) -> Iterator[Condition]:
        """Those that can be read."""
        for operable in self.operable.entries:
            with suppress(ScenarioError):
                yield operable.condition

    def starting_ages(self) -> list[tuple[float, Line]]:
        bounds = ((b, c.line) for c in self.conditions() for b in c.bounds("_age"))
        return [(age, line) for (sign, age), line in bounds if sign in (">=", ">", "=")]


class Actions:
    def __init__(self, model: Model, landscape: Landscape, yields: Yields) -> None:
        self.model, self.landscape, self.yields = model, landscape, yields
        self.by_name: dict[str, Action] = {}
        self.aggregates: dict[str, list[Action]] = {}
        lines = model.lines("ACTIONS")
        self.death = Action("_DEATH", lines[0], resets_age=True, order=len(lines))
        self.has_lifespans = False
        self._faults: list[tuple[Action, Line, ScenarioError]] = []
        blocks: list[tuple[Line, list[Line]]] = []
        for line in lines:
            if line.keyword.startswith("*"):
                blocks.append((line, []))
            elif blocks:
                blocks[-1][1].append(line)
            else:
                model.doubt(line, "this line comes before the first *ACTION, and is not read")
        for head, body in blocks:
            if head.keyword == "*ACTION":
                self._declare(head, body)
        for head, body in blocks:
            if head.keyword != "*ACTION":
                with model.leaving_out(head.keyword, head):
                    self._read_block(head, body)
        if not self.death.operable.entries:
            self._read_lifespans()

    def all(self) -> list[Action]:
        return list(self.by_name.values())

    def called(self, word: str, line: Line) -> list[Action]:
        """An action, or those of an aggregate."""
        if word.lower() in self.by_name:
            return [self.by_name[word.lower()]]
        if word.lower() not in self.aggregates:
            hint = suggestion(word, [*self.by_name, *self.aggregates])
            raise line.error(f"there is no action '{word}'; {hint}")
        return self.aggregates[word.lower()]

    def clear_cut(self, wanted: str) -> Action:
        if (action := self.by_name.get(wanted.lower())) is None:
            hint = suggestion(wanted, [action.name for action in self.all() if action.resets_age])
            raise refuse(f"there is no action '{wanted}'; {hint}", "--action")
        if not action.resets_age:
            raise action.line.error(f"{action.name} does not reset age, so it is not a clear-cut")
        return action

    def guarding(self, action: Action, line: Line) -> AbstractContextManager[None]:
        """A fault stops the import if the action is essential, and otherwise is only recorded."""
        what = f"some of the action {action.name}"
        return nullcontext() if action.is_essential else self.model.leaving_out(what, line)

    def report_faults(self) -> None:
        """To be called once it is known which actions are essential."""
        for action, line, error in self._faults:
            with self.guarding(action, line):
                raise error
        for action in self.all():
            if not action.operable.entries and action.is_essential:
                raise action.line.error(f"{action.name} has no *OPERABLE lines")

    def conditions(self, action: Action, development: Development) -> list[Condition]:
        """Land is operable if any line says so, but it has only the first lifespan that matches."""
        found = [operable.condition for operable in action.operable.matching(development)]
        if action is not self.death or not self.has_lifespans:
            return found
        if any(later.bounds("_age") < found[0].bounds("_age") for later in found[1:]):
            message = "the first lifespan that matches is used, where FMT uses the shortest"
            self.model.doubt(found[0].line, message)
        return found[:1]

    def _declare(self, line: Line, body: list[Line]) -> None:
        words = line.words
        if len(words) < 3 or words[2].upper() not in ("Y", "N"):
            raise line.error("expected *ACTION, a name, and Y or N")
        if words[1].lower() != DEATH:
            action = Action(words[1], line, words[2].upper() == "Y", len(self.by_name))
            action.ignores_locks = "_LOCKEXEMPT" in line.text.upper()
            self.by_name[words[1].lower()] = action
        if body:
            self.model.doubt(body[0], "this line is not under an *OPERABLE, and is not read")

    def _read_block(self, head: Line, body: list[Line]) -> None:
        if head.keyword not in ("*OPERABLE", "*PARTIAL", "*AGGREGATE"):
            raise head.error("a scenario has nothing like it")
        if len(head.words) < 2:
            raise head.error("expected a name after it")
        name = head.words[1].lower()
        words = [word for line in body for word in line.words]
        if head.keyword == "*AGGREGATE":
            members = (action for word in words for action in self.called(word, head))
            self.aggregates[name] = list(dict.fromkeys(members))
            return
        for action in [self.death] if name == DEATH else self.called(name, head):
            if head.keyword == "*PARTIAL":
                action.partial |= {word.lower() for word in (*head.words[2:], *words)}
                continue
            if len(head.words) > 2:
                error = head.error("put the mask and condition on the line below *OPERABLE")
                self._faults.append((action, head, error))
            for line in body:
                try:
                    self._add_operable(action, line, "{}")
                except ScenarioError as error:
                    self._faults.append((action, line, error))

    def _add_operable(self, action: Action, line: Line, condition: str) -> None:
        codes, rest = self.landscape.split(line.words, line)
        operable = Operable(line, condition.format(" ".join(rest)), self.yields)
        action.operable.add(self.landscape.mask(codes, line), operable)

    def _read_lifespans(self) -> None:
        for line in self.model.lines("LIFESPAN"):
            with self.model.leaving_out("this lifespan", line):
                if len(line.words) != len(self.landscape.themes) + 1:
                    raise line.error("expected a mask and an age")
                line.number(line.words[-1])
                self._add_operable(self.death, line, "_AGE >= {}")
                self.has_lifespans = True
