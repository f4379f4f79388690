"""LANDSCAPE and AREAS: themes, masks and the land."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from fireharvest.woodstock.sections import Line, Model

Development = tuple[str, ...]  # a development type: one code for each theme, in lower case
Mask = tuple[frozenset[str] | None, ...]  # the codes that each theme accepts; None is any
Entry = TypeVar("Entry")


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
                    aggregate |= self._members(len(self.themes) - 1, word, line)
            else:
                self.themes[-1].codes.setdefault(line.words[0].lower(), line.words[0])
                if "_INDEX" in line.text.upper():
                    model.note(line, "_INDEX is not carried over")

    def code(self, number: int, word: str, line: Line) -> str:
        """One code, which need not have been declared."""
        theme, code = self.themes[number], word.lower()
        if code not in theme.codes:
            if code == "?" or code in theme.aggregates:
                raise line.error(f"found '{word}' for theme {number + 1}; give a single code")
            message = (
                f"LANDSCAPE does not declare '{word}' in theme {number + 1}; read as a new code"
            )
            self.model.note(line, message)
            theme.codes[code] = word
        return code

    def split(self, words: Sequence[str], line: Line) -> tuple[Sequence[str], Sequence[str]]:
        """The words of a mask, and those that follow it."""
        count = len(self.themes)
        if len(words) < count:
            raise line.error(f"found {len(words)} codes, but LANDSCAPE has {count} themes")
        return words[:count], words[count:]

    def mask(self, words: Sequence[str], line: Line) -> Mask:
        return tuple(
            None if word == "?" else frozenset(self._members(number, word, line))
            for number, word in enumerate(words)
        )

    def spelling(self, development: Development) -> list[str]:
        return [theme.codes[code] for theme, code in zip(self.themes, development, strict=True)]

    def _members(self, number: int, word: str, line: Line) -> set[str]:
        aggregates = self.themes[number].aggregates
        return (
            aggregates[word.lower()]
            if word.lower() in aggregates
            else {self.code(number, word, line)}
        )


class Masked(Generic[Entry]):
    """Entries under masks, in file order. Each theme keeps the entries that accept a code as
    the bits of a number, so matching does not walk through thousands of masks."""

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self._accepting: dict[tuple[int, str | None], int] = {}

    def add(self, mask: Mask, entry: Entry) -> None:
        for number, codes in enumerate(mask):
            for code in (None,) if codes is None else codes:
                bits = self._accepting.get((number, code), 0)
                self._accepting[number, code] = bits | 1 << len(self.entries)
        self.entries.append(entry)

    def matching(self, development: Development) -> Iterator[Entry]:
        bits = -1
        for number, code in enumerate(development):
            bits &= self._accepting.get((number, code), 0) | self._accepting.get((number, None), 0)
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
        if area.age == 0:
            model.note(line, "age 0 joins the first age class, so it is one period older")
        for word in rest[2:]:
            if word.startswith("_"):
                model.note(line, f"{word.upper()} is not carried over")
    if not any(area.area for area in areas):
        raise areas[0].line.error("every area is 0")
    return [area for area in areas if area.area]
