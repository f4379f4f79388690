"""LANDSCAPE and AREAS: themes, masks and the land."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from fireharvest.woodstock.read.lines import Line, Model, blocks

Development = tuple[str, ...]  # a development type: one code for each theme, in lower case
Entry = TypeVar("Entry")
_LOCK = re.compile(r"_LOCK\s+(\d{1,9})(?!\S)", re.IGNORECASE)
_OF_THEME = re.compile(r"(\*AGGREGATE|\*ATTRIBUTES)\s*\(\s*_TH(\d{1,4})\s*\)(.*)", re.IGNORECASE)


class Codes(NamedTuple):
    """What a mask accepts in one theme."""

    listed: frozenset[str]
    all_but: bool = False

    def accepts(self, code: str) -> bool:
        return (code in self.listed) != self.all_but

    def covers(self, other: "Codes") -> bool:
        if other.all_but:
            return self.all_but and self.listed <= other.listed
        return all(map(self.accepts, other.listed))


ANY = Codes(frozenset(), all_but=True)
Mask = tuple[Codes, ...]


@dataclass
class Theme:
    name: str
    codes: dict[str, str] = field(default_factory=dict)  # each with its spelling
    aggregates: dict[str, list[str]] = field(default_factory=dict)  # their members, as written
    early: set[str] = field(default_factory=set)  # the codes that only *ATTRIBUTES declares
    undeclared: set[str] = field(default_factory=set)  # what aggregates list ahead of its time

    def within(self, aggregate: str) -> frozenset[str]:
        """An aggregate's codes. A member that names both a code and an aggregate is the code."""
        names = dict.fromkeys(word.lower() for word in self.aggregates[aggregate])
        codes = set()
        for name in (waiting := list(names)):
            if name in self.codes or name not in self.aggregates:
                codes.add(name)
                continue
            inner = dict.fromkeys(word.lower() for word in self.aggregates[name])
            waiting += (member for member in inner if member not in names)
            names |= inner
        return frozenset(codes)


@dataclass(frozen=True)
class Area:
    development: Development
    age: float  # as the file counts it
    area: float
    line: Line
    lock: int = 0  # periods


class Landscape:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.themes: list[Theme] = []
        self._early: dict[int, list[Line]] = defaultdict(list)  # *ATTRIBUTES of themes to come
        self._members: dict[tuple[int, str], frozenset[str]] = {}
        for head, body in blocks(model.sections["LANDSCAPE"]):
            self._read_block(head, body)
        if not self.themes:
            raise model.sections["LANDSCAPE"][0].error("there is no *THEME")
        for lines in self._early.values():
            model.note(lines[0], "these *ATTRIBUTES are of no theme, and are not read")
        self._members = {
            (number, name): theme.within(name)
            for number, theme in enumerate(self.themes)
            for name in theme.aggregates
        }

    def _read_block(self, head: Line, body: list[Line]) -> None:
        of_theme = _OF_THEME.fullmatch(head.text)
        keyword, number = head.keyword, len(self.themes) - 1
        words = head.words[1:]
        if of_theme:
            keyword, number, words = of_theme[1].upper(), int(of_theme[2]) - 1, of_theme[3].split()
        if keyword.startswith("*THEME"):
            self._declare_theme(head, body)
        elif of_theme and keyword == "*ATTRIBUTES" and 0 <= number < len(self.themes):
            self._declare_codes(self.themes[number], body)
        elif of_theme and keyword == "*ATTRIBUTES":
            self._early[number] += body
        elif not self.themes:
            raise head.error(f"found '{head.text}' before the first *THEME")
        elif keyword == "*AGGREGATE" and words:
            # FMT gives the theme at hand an aggregate of one that is still to come.
            theme = self.themes[number if 0 <= number < len(self.themes) else -1]
            self._declare_aggregate(theme, words[0], head, body)
        else:
            for line in (head, *body):
                self.model.skip(line)

    def _declare_theme(self, head: Line, body: list[Line]) -> None:
        label = "".join(head.words[1:2])
        if label.isdecimal() and any(theme.name.split()[0] == label for theme in self.themes):
            message = f"*THEME {label} comes twice, and is read as theme {len(self.themes) + 1}"
            self.model.doubt(head, message)
        theme = Theme(" ".join(head.words[1:]) or f"theme {len(self.themes) + 1}")
        early = self._early.pop(len(self.themes), [])
        theme.early = {line.words[0].lower() for line in early} - {
            ln.words[0].lower() for ln in body
        }
        self._declare_codes(theme, early + body)
        self.themes.append(theme)

    def _declare_codes(self, theme: Theme, lines: list[Line]) -> None:
        for line in lines:
            if (code := line.words[0]).lower() in theme.codes:
                self.model.note(line, f"the code {code} is declared twice, and is one code")
            theme.codes.setdefault(code.lower(), code)
            if "_INDEX" in line.text.upper():
                self.model.note(line, "_INDEX is not carried over")

    def _declare_aggregate(self, theme: Theme, name: str, head: Line, body: list[Line]) -> None:
        key = name.lower()
        if key in theme.aggregates:
            message = f"the aggregate {name} is defined twice; its members add up, as in FMT"
            self.model.note(head, message)
        elif key in theme.undeclared:
            message = f"{name} is listed in an aggregate above this line, where FMT ignores it"
            self.model.doubt(head, f"{message}; define it first")
        members = theme.aggregates.setdefault(key, [])
        for line, word in ((each, word) for each in body for word in each.words):
            if word == "?" or (word.startswith("!") and word.lower() not in theme.codes):
                self.model.doubt(line, f"'{word}' is no code, and is left out of {name}, as in FMT")
                continue
            if word.lower() not in theme.codes and word.lower() not in theme.aggregates:
                self.model.note(line, f"{name} lists '{word}', which is not declared above it")
                theme.undeclared.add(word.lower())
            if word.lower() in theme.early:
                message = f"{name} takes in {word}, where FMT takes no code from *ATTRIBUTES"
                self.model.doubt(line, message)
            members.append(word)
        if key in theme.codes and theme.within(key) != {key}:
            message = f"{name} is both a code and an aggregate; in a mask, it is the aggregate"
            self.model.doubt(head, message)

    def code(self, number: int, word: str, line: Line) -> str:
        """One code, which need not have been declared."""
        theme, code = self.themes[number], word.lower()
        if code not in theme.codes:
            if code == "?" or code.startswith("!") or code in theme.aggregates:
                raise line.error(f"found '{word}' for theme {number + 1}; give a single code")
            self._doubt_code(number, word, line)
            theme.codes[code] = word
        return code

    def _doubt_code(self, number: int, word: str, line: Line) -> None:
        message = f"LANDSCAPE does not declare '{word}' in theme {number + 1}; read as a new code"
        self.model.doubt(line, message)

    def split(self, words: Sequence[str], line: Line) -> tuple[Sequence[str], Sequence[str]]:
        """The words of a mask, and those that follow it."""
        count = len(self.themes)
        if len(words) < count:
            raise line.error(f"found {len(words)} codes, but LANDSCAPE has {count} themes")
        return words[:count], words[count:]

    def mask(self, words: Sequence[str], line: Line) -> Mask:
        return tuple(self.accepted(number, word, line) for number, word in enumerate(words))

    def accepted(self, number: int, word: str, line: Line) -> Codes:
        """`?`, a code or an aggregate, or `!` before either for all the other codes."""
        theme = self.themes[number]
        if word == "?":
            return ANY
        all_but = word.startswith("!") and len(word) > 1 and word.lower() not in theme.codes
        name = word[all_but:]
        if name.lower() in theme.aggregates:
            return Codes(self._members[number, name.lower()], all_but)
        if name == "?" or (name.startswith("!") and name.lower() not in theme.codes):
            raise line.error(f"found '{word}' for theme {number + 1}; give a single code")
        if name.lower() not in theme.codes:
            self._doubt_code(number, name, line)
        return Codes(frozenset([name.lower()]), all_but)

    def codes_in(self, number: int, word: str, line: Line) -> list[str]:
        """The spellings of the codes that a word of a mask accepts."""
        accepted = self.accepted(number, word, line)
        return [text for code, text in self.themes[number].codes.items() if accepted.accepts(code)]

    def looped(self, number: int, word: str, line: Line) -> list[str]:
        """What FOREACH takes. As in FMT, an aggregate gives its members as they are listed."""
        theme = self.themes[number]
        if word.lower() not in theme.aggregates:
            return self.codes_in(number, word, line)
        known = theme.codes.keys() | theme.aggregates.keys()
        members = [member for member in theme.aggregates[word.lower()] if member.lower() in known]
        if len({member.lower() for member in members}) < len(members):
            self.model.note(line, f"{word} lists a member twice, so this loop takes it twice")
        return members

    def spelling(self, development: Development) -> list[str]:
        return [theme.codes[code] for theme, code in zip(self.themes, development, strict=True)]


class Masked(Generic[Entry]):
    """Entries under masks, in file order. Each theme keeps the entries that list a code as
    the bits of a number, so matching does not walk through thousands of masks."""

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self._listing: dict[tuple[int, str], int] = defaultdict(int)
        self._all_but: dict[int, int] = defaultdict(int)

    def add(self, mask: Mask, entry: Entry) -> None:
        bit = 1 << len(self.entries)
        for number, codes in enumerate(mask):
            self._all_but[number] |= bit * codes.all_but
            for code in codes.listed:
                self._listing[number, code] |= bit
        self.entries.append(entry)

    def matching(self, development: Development) -> Iterator[Entry]:
        bits = -1
        for number, code in enumerate(development):
            bits &= self._listing.get((number, code), 0) ^ self._all_but[number]
        while bits:
            yield self.entries[(bits & -bits).bit_length() - 1]
            bits &= bits - 1


def read_areas(model: Model, landscape: Landscape) -> list[Area]:
    areas = []
    for line in model.sections["AREAS"]:
        if line.keyword != "*A":
            raise line.error(f"found '{line.words[0]}'; only *A lines are read in AREAS")
        codes, rest = landscape.split(line.words[1:], line)
        if len(rest) < 2 or (len(rest) > 2 and rest[2][0] not in "_|"):
            themes = len(landscape.themes)
            raise line.error(f"expected *A, a code for each of {themes} themes, an age and an area")
        development = tuple(landscape.code(number, word, line) for number, word in enumerate(codes))
        ending = " ".join(rest[2:])
        lock = _LOCK.search(ending)
        periods = int(lock[1]) if lock else 0
        area = Area(development, line.number(rest[0]), line.number(rest[1]), line, periods)
        areas.append(area)
        if area.age == 0 and area.area:
            model.doubt(line, "age 0 joins the first age class, so it is one period older")
        for word in _LOCK.sub("", ending, count=1).split():
            if word.startswith("_"):
                model.record(line, f"{word.upper()} is not carried over", matters=area.area > 0)
    if not any(area.area for area in areas):
        raise areas[0].line.error("every area is 0")
    return [area for area in areas if area.area]
