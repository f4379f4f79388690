"""ACTIONS and TRANSITIONS: where the clear-cut is operable, and what follows it."""

import math
import re
from collections import defaultdict
from dataclasses import dataclass, field, replace

from fireharvest.errors import refuse
from fireharvest.woodstock.landscape import Development, Landscape, Masked
from fireharvest.woodstock.sections import Line, Model
from fireharvest.words import listing, suggestion

_COMPARISON = re.compile(r"(\S+?)\s*(>=|<=|=|>|<)\s*(\S+)")


@dataclass(frozen=True)
class Window:
    """One way to be operable. Ages are as the file counts them."""

    youngest: float = 0
    oldest: float = math.inf
    min_volume: float = 0


@dataclass
class Source:
    line: Line
    condition: str
    targets: list[Line] = field(default_factory=list)


def choose_action(model: Model, wanted: str | None) -> str:
    declared: dict[str, Line] = {}
    for line in model.sections["ACTIONS"]:
        if line.keyword == "*ACTION":
            if len(line.words) < 3 or line.words[2].upper() not in ("Y", "N"):
                raise line.error("expected *ACTION, a name, and Y or N")
            declared[line.words[1].lower()] = line
    resetting = [name for name, line in declared.items() if line.words[2].upper() == "Y"]
    if wanted is None and len(resetting) > 1:
        raise refuse(f"say which action is the clear-cut, with --action NAME: {listing(resetting)}")
    if wanted is None and not resetting:
        raise model.sections["ACTIONS"][0].error("no action resets age, so there is no clear-cut")
    chosen = wanted.lower() if wanted else resetting[0]
    if chosen not in declared:
        raise refuse(f"there is no action '{wanted}'; {suggestion(chosen, resetting)}", "--action")
    if chosen not in resetting:
        raise declared[chosen].error(f"{chosen} does not reset age, so it is not a clear-cut")
    for name, line in declared.items():
        if name != chosen:
            model.note(line, f"the action {name} is not carried over")
    return chosen


class Operability:
    """Land is operable if any matching line says so."""

    def __init__(self, model: Model, landscape: Landscape, action: str, volume: str) -> None:
        self.lines: Masked[tuple[Line, list[Window]]] = Masked()
        is_ours = False
        for line in model.sections["ACTIONS"]:
            if line.keyword.startswith("*"):
                is_ours = [word.lower() for word in line.words[1:2]] == [action]
                if is_ours and line.keyword == "*PARTIAL":
                    raise line.error(f"{action} is a *PARTIAL cut; only clear-cuts are supported")
                if line.keyword not in ("*ACTION", "*OPERABLE"):
                    model.skip(line)
                is_ours &= line.keyword == "*OPERABLE"
                if is_ours and len(line.words) > 2:
                    raise line.error("put the mask and condition on the line below *OPERABLE")
            elif is_ours:
                codes, rest = landscape.split(line.words, line)
                windows = _windows(" ".join(rest), volume, line)
                self.lines.add(landscape.mask(codes, line), (line, windows))
        if not self.lines.entries:
            raise model.sections["ACTIONS"][0].error(f"{action} has no *OPERABLE lines")

    def of(self, development: Development) -> list[Window]:
        windows = (window for _, some in self.lines.matching(development) for window in some)
        return list(dict.fromkeys(w for w in windows if w.youngest <= w.oldest))


def _windows(condition: str, volume: str, line: Line) -> list[Window]:
    if enclosed := re.fullmatch(r"\(([^()]*)\)", condition):
        condition = enclosed[1].strip()
    windows = []
    for either in re.split(r"\s+OR\s+", condition, flags=re.IGNORECASE):
        window = Window()
        for both in re.split(r"\s+AND\s+", either, flags=re.IGNORECASE) if either else ():
            window = _narrowed(window, both, volume, line)
        windows.append(window)
    return windows


def _narrowed(window: Window, comparison: str, volume: str, line: Line) -> Window:
    if enclosed := re.fullmatch(r"\(([^()]*)\)", comparison):
        comparison = enclosed[1].strip()
    parts = _COMPARISON.fullmatch(comparison)
    name, sign = (parts[1].lower(), parts[2]) if parts else ("", "")
    if not parts or not (name == "_age" or (name == volume and sign.startswith(">"))):
        raise line.error(
            f"the action depends on '{comparison}', which is not supported; "
            f"only bounds on _AGE and a minimum of {volume} are"
        )
    bound = line.number(parts[3])
    if name == volume:
        least = bound if sign == ">=" else round(bound + 1e-6, 6)
        return replace(window, min_volume=max(window.min_volume, least))
    youngest = {">": math.floor(bound) + 1, ">=": bound, "=": bound}.get(sign, 0)
    oldest = {"<": math.ceil(bound) - 1, "<=": bound, "=": bound}.get(sign, math.inf)
    return replace(
        window, youngest=max(window.youngest, youngest), oldest=min(window.oldest, oldest)
    )


class Transitions:
    """The first matching *SOURCE wins."""

    def __init__(self, model: Model, landscape: Landscape, action: str) -> None:
        self.model, self.landscape = model, landscape
        self.sources: Masked[Source] = Masked()
        case = None
        for line in model.sections.get("TRANSITIONS", []):
            if line.keyword == "*CASE":
                case = " ".join(line.words[1:2]).lower()
                if case != action:
                    model.note(line, f"the transitions of {case} are not carried over")
            elif case not in (None, action):
                continue
            elif case and line.keyword == "*SOURCE":
                codes, rest = landscape.split(line.words[1:], line)
                self.sources.add(landscape.mask(codes, line), Source(line, " ".join(rest)))
            elif self.sources.entries and line.keyword == "*TARGET":
                self.sources.entries[-1].targets.append(line)
            else:
                raise line.error(f"found '{line.words[0]}'; expected *CASE, *SOURCE, then *TARGET")

    def of(self, development: Development) -> tuple[Line, dict[Development, float]] | None:
        """The source's line, and the percentage that goes to each development type."""
        source = next(self.sources.matching(development), None)
        if source is None:
            return None
        if source.condition:
            message = f"the action depends on '{source.condition}', which is not supported"
            raise source.line.error(f"{message}; give one *SOURCE for each mask")
        shares: dict[Development, float] = defaultdict(float)
        for line in source.targets:
            codes, rest = self.landscape.split(line.words[1:], line)
            if not rest:
                raise line.error("expected a percentage after the mask")
            self._check_keywords(" ".join(rest[1:]), line)
            target = tuple(
                own if word == "?" else self.landscape.code(number, word, line)
                for number, (word, own) in enumerate(zip(codes, development, strict=True))
            )
            shares[target] += line.number(rest[0].removesuffix("%"))
        if abs((total := sum(shares.values())) - 100) > 1e-7:
            raise source.line.error(f"the targets add to {total:g}%; make them add to 100%")
        return source.line, {target: share for target, share in shares.items() if share}

    def _check_keywords(self, words: str, line: Line) -> None:
        rest, locks = re.subn(r"_LOCK\s+\S+", "", words, flags=re.IGNORECASE)
        if locks:
            self.model.note(line, "_LOCK is not carried over")
        if rest.strip():
            raise line.error(f"the action depends on '{rest.strip()}', which is not supported")
