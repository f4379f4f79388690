"""ACTIONS and LIFESPAN: what can be done to land, where and when, and when it dies."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext, suppress
from dataclasses import dataclass, field
from functools import cached_property

from fireharvest.errors import ScenarioError, refuse
from fireharvest.woodstock.read.conditions import Condition, Periods
from fireharvest.woodstock.read.landscape import Development, Landscape, Masked
from fireharvest.woodstock.read.lines import Line, Model, blocks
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

    @property
    def is_ruled_out(self) -> bool:
        return any(span.first <= 1 and span.last is None for span in self.excluded)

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
        self.death.ignores_locks = True
        self.has_lifespans = False
        self._faults: list[tuple[Action, Line, ScenarioError]] = []
        self._unsettled: dict[str, tuple[Line, str]] = {}  # a doubt for whatever uses the name
        self._headed: set[tuple[str, str]] = set()
        found = blocks(lines)
        for head, body in found:
            if head.keyword == "*ACTION":
                self._declare(head, body)
        declared = set()
        for head, body in found:
            if head.keyword == "*ACTION":
                declared.add(head.words[1].lower())
            elif not head.keyword.startswith("*"):
                for line in (head, *body):
                    model.doubt(line, "this line comes before the first *ACTION, and is not read")
            elif head.keyword == "*AGGREGATE" and head.words[1:]:
                self._read_aggregate(head, body, declared)
            else:
                with model.leaving_out(head.keyword, head):
                    self._read_block(head, body)
        if not self.death.operable.entries:
            self._read_lifespans()
        elif lifespans := model.lines("LIFESPAN"):
            model.note(lifespans[0], "*OPERABLE _DEATH replaces the LIFESPAN section, as in FMT")

    def all(self) -> list[Action]:
        return list(self.by_name.values())

    def called(self, word: str, line: Line) -> list[Action]:
        """An action, or those of an aggregate."""
        if word.lower() in self._unsettled:
            self.model.doubt(*self._unsettled[word.lower()])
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
        if action.is_essential:
            return nullcontext()
        return self.model.leaving_out(what, line, is_harmless=action.is_ruled_out)

    def report_faults(self) -> None:
        """To be called once it is known which actions are essential."""
        for action, line, error in self._faults:
            with self.guarding(action, line):
                raise error
        for action in self.all():
            if not action.operable.entries and action.is_essential:
                raise action.line.error(f"{action.name} has no *OPERABLE lines")

    def conditions(self, action: Action, development: Development) -> list[Condition]:
        """Land is operable if any line says so. So in FMT, it dies at its shortest lifespan."""
        found = [operable.condition for operable in action.operable.matching(development)]
        if action is self.death and self.has_lifespans:
            for later in (c for c in found if c.bounds("_age") < found[0].bounds("_age")):
                message = "land has this lifespan and a longer one above; the shortest stands"
                self.model.note(later.line, f"{message}, as in FMT")
        return found

    def _declare(self, line: Line, body: list[Line]) -> None:
        words = line.words
        if len(words) < 3 or words[2].upper() not in ("Y", "N"):
            raise line.error("expected *ACTION, a name, and Y or N")
        if words[1].lower() in self.by_name:
            message = f"the action {words[1]} is declared twice; the first stands, as in FMT"
            self.model.note(line, message)
        elif words[1].lower() != DEATH:
            action = Action(words[1], line, words[2].upper() == "Y", len(self.by_name))
            action.ignores_locks = "_LOCKEXEMPT" in line.text.upper()
            self.by_name[words[1].lower()] = action
        if body:
            self.model.doubt(body[0], "this line is not under an *OPERABLE, and is not read")

    def _read_aggregate(self, head: Line, body: list[Line], declared: set[str]) -> None:
        """`declared` are the actions above it. FMT takes no others as members."""
        spelt, name = head.words[1], head.words[1].lower()
        members: list[Action] = []
        unsettled = f"{spelt} is both an action and an aggregate, and is read as the action"
        unsettled *= name in self.by_name
        for line, word in ((each, word) for each in body for word in each.words):
            if word.lower() in self.by_name or word.lower() in self.aggregates:
                action = self.by_name.get(word.lower())
                members += [action] if action else self.aggregates[word.lower()]
                if word.lower() not in declared:
                    unsettled = f"{spelt} takes in {word}, where FMT takes only actions above it"
            elif word.lower() == DEATH:
                unsettled = f"{spelt} is read without _DEATH"
            else:
                self.model.note(line, f"there is no action '{word}', so {spelt} goes without it")
        if not members:
            unsettled = f"the aggregate {spelt} holds no action"
        if name in self.aggregates:
            message = f"the aggregate {spelt} is defined twice; the last stands, as in FMT"
            self.model.note(head, message)
        self.aggregates[name] = list(dict.fromkeys(members))
        self._unsettled.pop(name, None)
        if unsettled:
            self._unsettled[name] = (head, unsettled)

    def _read_block(self, head: Line, body: list[Line]) -> None:
        if head.keyword not in ("*OPERABLE", "*PARTIAL", "*AGGREGATE"):
            raise head.error("a scenario has nothing like it")
        if len(head.words) < 2:
            raise head.error("expected a name after it")
        name = head.words[1].lower()
        words = [word for line in body for word in line.words]
        if (head.keyword, name) in self._headed:
            message = f"{head.keyword} {head.words[1]} comes twice; the lines add up, as in FMT"
            self.model.note(head, message)
        self._headed.add((head.keyword, name))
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
