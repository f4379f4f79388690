"""LANDSCAPE and AREAS: themes, masks and the land."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Generic, NamedTuple, TypeVar

from fireharvest.woodstock.read.lines import Line, Model

Development = tuple[str, ...]  # a development type: one code for each theme, in lower case
Entry = TypeVar("Entry")


class Codes(NamedTuple):
    """What a mask accepts in one theme."""

    listed: frozenset[str]
    all_but: bool = False

    def accepts(self, code: str) -> bool:
        return (code in self.listed) != self.all_but


ANY = Codes(frozenset(), all_but=True)
Mask = tuple[Codes, ...]


@dataclass
class Theme:
    name: str
    codes: dict[str, str] = field(default_factory=dict)  # each with its spelling
    aggregates: dict[str, set[str]] = field(default_factory=dict)


@dataclass(frozen=True)
class Area:
    development: Development
    age: float  # as the file counts it
    area: float
    line: Line


class Landscape:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.themes: list[Theme] = []
        aggregate: set[str] | None = None
        is_skipping = False
        for line in model.sections["LANDSCAPE"]:
            if line.keyword.startswith("*THEME"):
                name = " ".join(line.words[1:]) or f"theme {len(self.themes) + 1}"
                self.themes.append(Theme(name))
                aggregate, is_skipping = None, False
            elif not self.themes:
                raise line.error(f"found '{line.text}' before the first *THEME")
            elif line.keyword == "*AGGREGATE" and len(line.words) > 1:
                aggregate, is_skipping = set(), False
                self.themes[-1].aggregates[line.words[1].lower()] = aggregate
            elif is_skipping or line.keyword.startswith("*"):
                model.skip(line)
                is_skipping = True
            elif aggregate is not None:
                for word in line.words:
                    aggregate |= {
                        c.lower() for c in self.codes_in(len(self.themes) - 1, word, line)
                    }
            else:
                self.themes[-1].codes.setdefault(line.words[0].lower(), line.words[0])
                if "_INDEX" in line.text.upper():
                    model.note(line, "_INDEX is not carried over")

    def code(self, number: int, word: str, line: Line) -> str:
        """One code, which need not have been declared."""
        theme, code = self.themes[number], word.lower()
        if code not in theme.codes:
            if code == "?" or code.startswith("!") or code in theme.aggregates:
                raise line.error(f"found '{word}' for theme {number + 1}; give a single code")
            message = (
                f"LANDSCAPE does not declare '{word}' in theme {number + 1}; read as a new code"
            )
            self.model.doubt(line, message)
            theme.codes[code] = word
        return code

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
            return Codes(frozenset(theme.aggregates[name.lower()]), all_but)
        return Codes(frozenset([self.code(number, name, line)]), all_but)

    def codes_in(self, number: int, word: str, line: Line) -> list[str]:
        """The spellings of the codes that a word of a mask accepts."""
        accepted = self.accepted(number, word, line)
        return [text for code, text in self.themes[number].codes.items() if accepted.accepts(code)]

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
        areas.append(area := Area(development, line.number(rest[0]), line.number(rest[1]), line))
        if area.age == 0 and area.area:
            model.doubt(line, "age 0 joins the first age class, so it is one period older")
        for word in rest[2:]:
            if word.startswith("_"):
                model.doubt(line, f"{word.upper()} is not carried over")
    if not any(area.area for area in areas):
        raise areas[0].line.error("every area is 0")
    return [area for area in areas if area.area]
