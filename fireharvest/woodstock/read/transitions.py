"""TRANSITIONS: what land becomes after each action."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from functools import cached_property

from fireharvest.woodstock.read.actions import DEATH, Action, Actions
from fireharvest.woodstock.read.conditions import Condition
from fireharvest.woodstock.read.landscape import Development, Masked
from fireharvest.woodstock.read.lines import Line
from fireharvest.woodstock.read.yields import Yields

_SETTING = re.compile(r"(_AGE|_LOCK)\s+(\S+)", re.IGNORECASE)


@dataclass(frozen=True)
class Share:
    """What a *TARGET makes of some of the land."""

    target: Development
    percentage: float
    line: Line = field(compare=False)
    lock: int = 0  # periods, counting that of the action


@dataclass(frozen=True)
class Outcome:
    shares: tuple[Share, ...]
    new_class: int | None  # 0 starts again, and None keeps the age
    line: Line = field(compare=False)
    caveat: str = ""  # why it may not be Woodstock's

    @cached_property
    def targets(self) -> tuple[tuple[Development, float], ...]:
        """Each once, with its percentage."""
        percentages: dict[Development, float] = defaultdict(float)
        for share in self.shares:
            percentages[share.target] += share.percentage
        return tuple((target, min(total, 100)) for target, total in percentages.items())

    def keeps(self, development: Development) -> bool:
        return [target for target, _ in self.targets] == [development]


@dataclass
class Source:
    line: Line
    text: str
    yields: Yields
    caveat: str  # for land that it decides
    targets: list[Line] = field(default_factory=list)

    @cached_property
    def condition(self) -> Condition:
        return Condition.read_ranges(self.text, self.line, self.yields)


class Transitions:
    """The first *SOURCE whose mask and condition match wins.

    FMT reads only the first *CASE that has the action's own name. Any other is tried after it.
    """

    def __init__(self, actions: Actions) -> None:
        self.landscape, self.yields = actions.landscape, actions.yields
        self.sources: dict[Action, Masked[Source]] = defaultdict(Masked)
        cases: list[tuple[Line, list[Line]]] = []
        for line in actions.model.lines("TRANSITIONS"):
            if line.keyword == "*CASE":
                cases.append((line, []))
            elif cases:
                cases[-1][1].append(line)
            else:
                raise _out_of_place(line)
        model, named = actions.model, {DEATH: actions.death} | actions.by_name
        for head, body in sorted(cases, key=lambda case: _name(case[0]).lower() not in named):
            name, found = _name(head), []
            with model.leaving_out("this *CASE", head, is_harmless=True):
                found = [actions.death] if name.lower() == DEATH else actions.called(name, head)
            for action in found:
                caveat = ""
                if name.lower() not in named:
                    caveat = f"this is under *CASE {name}, an aggregate, which FMT does not read"
                elif self.sources[action].entries:
                    model.note(head, f"*CASE {name} comes twice; the first stands, as in FMT")
                    caveat = f"this is under a second *CASE {name}, which FMT does not read"
                with actions.guarding(action, head):
                    self._read_case(self.sources[action], body, caveat)

    def _read_case(self, sources: Masked[Source], body: list[Line], caveat: str) -> None:
        source = None
        for line in body:
            if line.keyword == "*SOURCE":
                codes, rest = self.landscape.split(line.words[1:], line)
                source = Source(line, " ".join(rest), self.yields, caveat)
                sources.add(self.landscape.mask(codes, line), source)
            elif source and line.keyword == "*TARGET":
                source.targets.append(line)
            else:
                raise _out_of_place(line)

    def target_ages(self) -> list[float]:
        """As the file counts them."""
        sources = (source for masked in self.sources.values() for source in masked.entries)
        text = " ".join(line.text for source in sources for line in source.targets)
        return [float(age) for age in re.findall(r"_AGE\s+(\d{1,9})\b", text, re.IGNORECASE)]

    def outcome(self, action: Action, source: Source, development: Development) -> Outcome:
        shares = []
        new_classes: set[int | None] = set()
        for line in source.targets:
            target, percentage, settings = self._read_target(line, development)
            if not percentage:
                continue
            shares.append(Share(target, percentage, line, round(settings.get("_LOCK", 0))))
            if "_AGE" in settings:
                new_classes.add(self.yields.units.class_holding("actions", settings["_AGE"]))
            else:
                new_classes.add(0 if action.resets_age else None)
        if abs((total := sum(share.percentage for share in shares)) - 100) > 1e-7:
            raise source.line.error(f"the targets add to {total:g}%; make them add to 100%")
        if len(new_classes) > 1:
            raise source.line.error("the targets have different ages; give them all the same _AGE")
        return Outcome(tuple(shares), new_classes.pop(), source.line, source.caveat)

    def _read_target(
        self, line: Line, development: Development
    ) -> tuple[Development, float, dict[str, float]]:
        codes, rest = self.landscape.split(line.words[1:], line)
        if not rest:
            raise line.error("expected a percentage after the mask")
        words = " ".join(rest[1:])
        if unknown := _SETTING.sub("", words).strip():
            raise line.error(f"found '{unknown}'; a target can only have _AGE and _LOCK")
        target = tuple(
            own if word == "?" else self.landscape.code(number, word, line)
            for number, (word, own) in enumerate(zip(codes, development, strict=True))
        )
        settings = {key.upper(): line.number(value) for key, value in _SETTING.findall(words)}
        return target, line.number(rest[0].removesuffix("%")), settings


def _name(case: Line) -> str:
    return " ".join(case.words[1:2])


def _out_of_place(line: Line) -> Exception:
    return line.error(f"found '{line.words[0]}'; expected *CASE, *SOURCE, then *TARGET")
