"""OPTIMIZE: the objective, the constraints, and the periods in which actions are excluded."""

import re
from dataclasses import dataclass, field, replace

from fireharvest.woodstock.read.actions import DEATH
from fireharvest.woodstock.read.conditions import Periods, split_periods
from fireharvest.woodstock.read.expressions import parse
from fireharvest.woodstock.read.landscape import ANY
from fireharvest.woodstock.read.lines import Line
from fireharvest.woodstock.read.outputs import AREA, Outputs, Terms, added

_GOAL = re.compile(r"\s_GOAL\s*\(\s*([^,\s]+)\s*,\s*([^)\s]+)\s*\)$", re.IGNORECASE)
_PENALTY = re.compile(r"([-+]?)\s*_PENALTY\s*\(([^()]*)\)", re.IGNORECASE)
_FLOW = re.compile(r"(_EVEN|_NDY|_SEQ)\s*\((.*)\)", re.IGNORECASE)
_EACH = re.compile(r"([^\s()*/+-]+)\(\s*_EACH\s*\)", re.IGNORECASE)
_REFERENCE = re.compile(
    r"(?<![\w.])([^\W\d][\w.%]*|#\w+)(?:\(\s*([^()\s]+)\s*\))?(?:\[\s*(-?\d{1,9})\s*\])?"
)


@dataclass(frozen=True)
class Part:
    """An output within an expression."""

    name: str
    terms: Terms  # times its factor in the expression
    period: int | None  # as in out[0] or out[-1]; None is the period of the constraint


@dataclass(frozen=True)
class Objective:
    line: Line
    is_steady: bool  # _MAXMIN
    terms: Terms
    periods: Periods


@dataclass(frozen=True)
class Constraint:
    line: Line
    text: str
    kind: str  # >=, <= or =, between the parts' sum and `bound`; or _EVEN, _NDY or _SEQ
    parts: list[Part]
    periods: Periods
    bound: float = 0
    variations: tuple[float, ...] = ()  # the shares that follow the output in a flow constraint
    goal: str = ""
    weight: float = 0


@dataclass
class Optimize:
    outputs: Outputs
    horizon: int
    objective: Objective | None = None
    constraints: list[Constraint] = field(default_factory=list)
    penalised: set[str] | None = None  # the goals in the objective; None if it cannot be read
    has_objective: bool = False  # whether or not it can be carried over
    _goals: set[str] = field(default_factory=set)  # their lines, without spaces

    def read(self, lines: list[Line]) -> None:
        model, part = self.outputs.actions.model, ""
        for line in _joined(lines):
            if line.keyword.startswith("*"):
                part, line = line.keyword, replace(line, text=" ".join(line.words[1:]))
                if part not in ("*OBJECTIVE", "*CONSTRAINTS", "*EXCLUDE", "*FORMAT"):
                    model.doubt(line, f"{part} is not carried over")
            if not line.text:
                continue
            if part == "*OBJECTIVE":
                with model.leaving_out("the objective", line):
                    self._read_objective(line)
            elif part == "*EXCLUDE":
                with model.leaving_out("this exclusion", line):
                    self._read_exclusion(line)
            elif part == "*CONSTRAINTS":
                self._read_constraint(line)
            elif not part:
                model.doubt(line, "this line is under no *OBJECTIVE or *CONSTRAINTS")

    def is_free(self, goal: str) -> bool:
        """Whether the objective is known to have no penalty for this goal."""
        return self.penalised is not None and not {goal, "_all"} & self.penalised

    def _read_objective(self, line: Line) -> None:
        if self.has_objective:
            raise line.error("a scenario has only one, which is the first")
        self.has_objective = True
        text, periods = split_periods(line.text, line, self.horizon)
        sense, body = re.split(r"(?=[\s(])", f"{text} ", maxsplit=1)
        penalties = _PENALTY.findall(body)
        self.penalised = {n for _, names in penalties for n in re.split(r"[\s,]+", names.lower())}
        if sense.upper() not in ("_MAX", "_MAXMIN"):
            raise line.error("only _MAX and _MAXMIN of harvested volume are")
        if any(sign != "-" for sign, _ in penalties):
            raise line.error("a _PENALTY must be subtracted")
        parts, constant = self._parts(_PENALTY.sub("", body), line)
        terms: Terms = {}
        for part in parts:
            terms = added(terms, part.terms)
        is_volume = all(t.action and t.amount != AREA and terms[t] > 0 for t in terms)
        if constant or not terms or not is_volume or any(p.period is not None for p in parts):
            raise line.error("it is not a sum of harvested volumes")
        is_steady = sense.upper() == "_MAXMIN"
        if len(periods) > 1 or not 1 <= periods[0].first <= self.horizon:
            raise line.error("it must run over one range of periods within the horizon")
        if is_steady and not periods[0].covers(self.horizon):
            raise line.error("_MAXMIN must run over every period")
        self.objective = Objective(line, is_steady, terms, periods[0])

    def _read_constraint(self, line: Line) -> None:
        model, goal = self.outputs.actions.model, _GOAL.search(line.text)
        is_free = bool(goal and self.is_free(goal[1].lower()))
        if goal and not is_free:
            if (text := "".join(line.words).lower()) in self._goals:
                model.doubt(line, "this goal is given twice, and its penalty is paid twice")
            self._goals.add(text)
        with model.leaving_out("this constraint", line, is_harmless=is_free):
            found = [c for each in self._for_each(line) for c in self._constraints(each)]
            self.constraints += [c for c in found if not self._excludes(c)]

    def _read_exclusion(self, line: Line) -> None:
        name, periods = split_periods(line.text, line, self.horizon)
        actions = self.outputs.actions
        if re.fullmatch(r"[\w-]+", name) and name.lower() not in {
            *actions.by_name,
            *actions.aggregates,
            DEATH,
        }:
            actions.model.note(line, f"there is no action '{name}' to exclude")
            return
        for action in actions.called(name, line):
            action.excluded += periods

    def _for_each(self, line: Line) -> list[Line]:
        """A constraint on out(_EACH) holds for each code of the output's theme."""
        if not (each := _EACH.search(line.text)):
            return [line]
        theme = self.outputs.theme_of(self.outputs.called(each[1], line), line)
        before_each = re.split("_EACH", line.text, flags=re.IGNORECASE)
        codes = self.outputs.landscape.codes_in(theme, "?", line)
        return [replace(line, text=code.join(before_each)) for code in codes]

    def _constraints(self, line: Line) -> list[Constraint]:
        """One for each range of periods."""
        goal = _GOAL.search(line.text)
        text, periods = split_periods(_GOAL.sub("", line.text), line, self.horizon)
        constraint = Constraint(line, text, "", [], periods[0])
        if flow := _FLOW.fullmatch(text):
            body, *shares = flow[2].split(",")
            if len(shares) > (2 if flow[1].upper() == "_SEQ" else 1):
                raise line.error(f"{flow[1]} has too many percentages")
            variations = tuple(self._variation(share.strip(), line) for share in shares)
            parts, _ = self._parts(body, line)  # a constant is the same in every period
            constraint = replace(constraint, kind=flow[1].upper(), variations=variations)
        elif len(sides := re.split(r"([<>]?=)", text)) == 3:
            parts, constant = self._parts(f"({sides[0]}) - ({sides[2]})", line)
            constraint = replace(constraint, kind=sides[1], bound=-constant)
        else:
            raise line.error("expected _EVEN, _NDY, _SEQ, or one of >=, <= and =")
        if goal:
            constraint = replace(constraint, goal=goal[1].lower(), weight=line.number(goal[2]))
        return [replace(constraint, parts=parts, periods=span) for span in periods]

    def _variation(self, word: str, line: Line) -> float:
        percentage = line.number(word.removesuffix("%"))
        if 0 < percentage < 1 and not word.endswith("%"):
            message = f"{word} is read as {word}%, as in FMT; write {percentage:.0%} if it is that"
            self.outputs.actions.model.doubt(line, message)
        return percentage / 100

    def _parts(self, text: str, line: Line) -> tuple[list[Part], float]:
        """The outputs of a linear expression, and its constant."""
        found: list[Part] = []

        def numbered(reference: re.Match[str]) -> str:
            name, code, period = reference.groups()
            if name.startswith(("_", "#")) and name.lower() not in self.outputs.by_name:
                raise line.error(f"a scenario cannot hold {name} here")
            label = self.outputs.called(name, line).name + (f" {code}" if code else "")
            terms = self.outputs.terms(name, code, line)
            found.append(Part(label, terms, None if period is None else int(period)))
            return f" x{len(found) - 1} "

        plain = re.sub(r"(?<=\d),(?=\d{3}\b)", "", text)
        factors = parse(_REFERENCE.sub(numbered, plain), line, shown=line.text).linear(line)
        constant = factors.pop("", 0)
        if not factors.keys() <= {f"x{number}" for number in range(len(found))}:
            raise line.error(f"cannot read '{line.text}'; expected outputs and numbers")
        parts = [(found[int(name[1:])], factor) for name, factor in factors.items()]
        return [replace(p, terms=added({}, p.terms, factor)) for p, factor in parts], constant

    def _excludes(self, constraint: Constraint) -> bool:
        """No area at all for an action is an exclusion, after which no land can reach what only
        that action leads to. Applies it, if so."""
        terms = [(t, p.terms[t], p.period) for p in constraint.parts for t in p.terms]
        if constraint.kind not in ("=", "<=") or constraint.bound or constraint.goal or not terms:
            return False
        for term, factor, period in terms:
            is_everywhere = set(term.mask) == {ANY} and not term.condition.parts
            if not (term.action and term.amount == AREA and is_everywhere):
                return False
            if factor < 0 or period is not None:
                return False
        for action in (term.action for term, _, _ in terms if term.action):
            action.excluded.append(constraint.periods)
        return True


def _joined(lines: list[Line]) -> list[Line]:
    """A line runs on if it ends in an operator, or the next starts with + or -."""
    joined: list[Line] = []
    for line in lines:
        last = joined[-1] if joined and not joined[-1].text.startswith("*") else None
        if last and (last.text.endswith(tuple("+-*/=")) or line.text.startswith(("+ ", "- "))):
            joined[-1] = replace(last, text=f"{last.text} {line.text}")
        else:
            joined.append(line)
    return joined
