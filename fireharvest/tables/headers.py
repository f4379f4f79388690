"""Which of a file's columns is which, and whether its unit is ours."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from fireharvest.tables.conversion import UnitError, conversion
from fireharvest.tables.marks import unmarked
from fireharvest.tables.names import Names, name_key
from fireharvest.tables.sheets import Cell, cell_text
from fireharvest.tables.spec import Layout, Source, Unit
from fireharvest.tables.units import (
    NOTHING,
    Said,
    is_measure,
    is_unit,
    said_in,
    without_units,
)

_BRACKETS = re.compile(r"(.+?)\s*[(\[](.*)[)\]]\s*", re.DOTALL)
_OF_AREA = {"area", "burnt", "burned", "size", "in"}


@dataclass(frozen=True)
class Header:
    text: str
    label: str  # the text without a unit in brackets, or a footnote mark
    brackets: str  # what is in those brackets
    # Of a header on several rows:
    group: str = ""  # what stands above `text`, if that is not part of it
    parts: tuple["Header", ...] = ()  # the cells that it was put together from, lowest first

    @classmethod
    def of(cls, cell: Cell) -> "Header":
        text = cell_text(cell).strip()
        bracketed = _BRACKETS.fullmatch(plain := unmarked(text)[:200])
        label, brackets = bracketed.groups() if bracketed else (plain, "")
        return cls(text, unmarked(label), brackets)

    @property
    def unit(self) -> str:
        """What is in the brackets, in lower-case letters, digits and %."""
        return "".join(_words(self.brackets))

    @property
    def full(self) -> str:
        return f"{self.group} {self.text}".strip()

    def said(self, column: str = "") -> Said:
        """The unit that it names, or else that its group does."""
        if self.full.casefold() == column:  # as most are, which spares a slow look
            return NOTHING
        # A row above that is not known to be part of the header may be a title: Green Acres.
        is_group = self.parts or is_measure(self.group)
        return said_in(self.text) or said_in(self.group if is_group else "")

    def unit_as(self, column: str, ours: Unit | None) -> str | None:
        """The unit that this header gives the column, or None if it heads another column."""
        label, wanted = "".join(_words(self.label)), "".join(_words(column))
        if label == wanted:
            return self.unit
        rest = label.removeprefix(wanted)  # as in AREA_HA or "age in years"
        rest = rest.removeprefix("in") if rest != label else ""
        return rest if rest and (rest == "%" or spells(rest, ours)) else None


def spells(text: str, unit: Unit | None) -> bool:
    return unit is not None and re.fullmatch(f"(in)?({unit.spellings})", text) is not None


def find_columns(headers: Sequence[Header], layout: Layout, source: Source) -> dict[str, list[int]]:
    """The positions of the headers that could be each column."""
    # A header that is one part of a name is still free to be a column of its own.
    renamed = map(source.headers_of, source.columns)
    taken = {at for names in renamed if len(names) == 1 for at in _spelt(names[0], headers)}
    free = {at: header for at, header in enumerate(headers) if at not in taken}
    found = {}
    for column in layout.columns:
        ours = layout.units.get(column)
        if column in source.columns:
            parts = [headers_named(name, headers) for name in source.headers_of(column)]
            matches = [at for part in parts for at in part] if all(parts) else []
        else:
            matches = [at for at in free if free[at].unit_as(column, ours) is not None] or [
                at
                for at in free
                if any(part.unit_as(column, ours) is not None for part in free[at].parts)
            ]
            if matches[1:]:  # Of "Area (ha)" and "Area (acres)", only one can be meant.
                trouble = [_trouble(headers[at], column, ours, source) for at in matches]
                matches = [at for at, t in zip(matches, trouble, strict=True) if t == min(trouble)]
        if matches:
            found[column] = matches
    return found


def headers_named(name: str, headers: Sequence[Header]) -> list[int]:
    wanted = name_key(name)
    return (
        _spelt(name, headers)
        or [at for at, header in enumerate(headers) if name_key(header.full) == wanted]
        or [at for at, header in enumerate(headers) if name_key(unmarked(header.text)) == wanted]
        or [at for at, header in enumerate(headers) if name_key(header.label) == wanted]
        or [at for at, header in enumerate(headers) if headers_named(name, header.parts)]
    )


def _spelt(name: str, headers: Sequence[Header]) -> list[int]:
    return [at for at, header in enumerate(headers) if name_key(header.text) == name_key(name)]


def columns_by_name(headers: Sequence[Header], names: Names, column: str) -> dict[int, str]:
    """The headers that give `column` for one of the names, as `North area (ha)` does.

    A name alone stands for its area. Any other column must be spelt out, as in `north min_age`.
    """
    own = set(_words(column))
    fillers = own | (_OF_AREA if column == "area" else set())

    def gist(text: str) -> tuple[str, ...]:
        return tuple(word for word in without_units(unmarked(text)) if word not in fillers)

    def name_of(header: Header) -> str | None:
        for text in (header.text, header.label if is_unit(header.brackets) else ""):
            if column == "area" and text in names:
                return names.match(text)
        return gists.get(gist(header.text)) or gists.get(gist(header.full))

    chosen = [at for at, h in enumerate(headers) if column == "area" or own < set(_words(h.full))]
    gists = {gist(name): name for name in names.all() if gist(name)} if chosen else {}
    return {at: name for at in chosen if (name := name_of(headers[at]))}


def unit_fault(header: Header, column: str, ours: Unit | None, source: Source) -> str | None:
    """What is wrong with the unit in a column's header, and how to settle it."""
    if ours is None or column in source.codes:
        return None
    try:
        conversion(header.said(column), column, ours, source)
    except UnitError as error:
        return f"the header '{header.full}' {error}"
    unit = header.unit_as(column, ours) or ""
    if not unit or ours.takes_any or spells(unit, ours) or column in source.columns:
        return None
    if is_understood(header.brackets or unit, ours):
        return None
    as_it_is = source.advice("columns", f'"{header.text}"', column)
    return (
        f"the header '{header.text}' names a unit that is not ours; convert the column to "
        f"{ours.name} and head it '{column}', or if it needs no converting, {as_it_is}"
    )


def is_understood(brackets: str, ours: Unit) -> bool:
    """Whether what is in a header's brackets is wholly a unit that `conversion` has judged."""
    said = said_in(f"({brackets})")
    fitting = {
        "area": said.area or said.scale != 1,
        "volume": said.amount or said.per,
        "money": said.per or said.scale != 1,
        "price": said.amount or said.area,
        "total": said.amount in ("m3", "ft3", "ccf") or said.area or said.scale != 1,
        "years": said.time,
        "share": said.is_percent,
    }
    return is_unit(brackets) and bool(fitting.get(ours.kind))


def _trouble(header: Header, column: str, ours: Unit | None, source: Source) -> int:
    """2 for a unit that is refused, 1 for one that is converted unasked, and else 0."""
    if unit_fault(header, column, ours, source):
        return 2
    if ours is None or column in source.codes:
        return 0
    return bool(conversion(header.said(column), column, ours, source).by_header)


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+|%", unicodedata.normalize("NFKC", text).casefold())
