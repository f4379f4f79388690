"""Which of a file's columns is which, and whether its unit is ours."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from fireharvest.tables.names import name_key
from fireharvest.tables.sheets import Cell, cell_text
from fireharvest.tables.spec import AREA_UNITS, HECTARES, Layout, Source, Unit

_BRACKETS = re.compile(r"(.+?)\s*[(\[](.*)[)\]]\s*", re.DOTALL)


@dataclass(frozen=True)
class Header:
    text: str
    label: str  # the text without a unit in brackets
    unit: str  # that unit, in lower-case letters, digits and %

    @classmethod
    def of(cls, cell: Cell) -> "Header":
        text = cell_text(cell).strip()
        bracketed = _BRACKETS.fullmatch(text[:200])
        label, unit = bracketed.groups() if bracketed else (text, "")
        return cls(text, label, "".join(_words(unit)))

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
    found = {}
    for column in layout.columns:
        ours = layout.units.get(column)
        if column in source.columns:
            parts = [headers_named(name, headers) for name in source.headers_of(column)]
            matches = [at for part in parts for at in part] if all(parts) else []
        else:
            # A header that is one part of a name is still free to be a column of its own.
            renamed = map(source.headers_of, source.columns)
            taken = {name_key(names[0]) for names in renamed if len(names) == 1}
            matches = [
                at
                for at, header in enumerate(headers)
                if header.unit_as(column, ours) is not None and name_key(header.text) not in taken
            ]
            # Of "Area (ha)" and "Area (acres)", only one can be meant.
            usable = [at for at in matches if not unit_fault(headers[at], column, ours, source)]
            matches = usable or matches
        if matches:
            found[column] = matches
    return found


def headers_named(name: str, headers: Sequence[Header]) -> list[int]:
    wanted = name_key(name)
    matches = [at for at, header in enumerate(headers) if name_key(header.text) == wanted]
    return matches or [at for at, header in enumerate(headers) if name_key(header.label) == wanted]


def unit_fault(header: Header, column: str, ours: Unit | None, source: Source) -> str | None:
    """What is wrong with the unit in a column's header, and how to settle it."""
    if ours is None or ours.takes_any:
        return None
    unit = header.unit_as(column, ours) or ""
    if ours is HECTARES:
        words = [header.unit, unit, *_words(header.text)]
        named = next((AREA_UNITS[word] for word in words if word in AREA_UNITS), None)
        if named and named != (source.area_unit or "ha"):
            return (
                f"the header '{header.text}' says {named}, but areas are read as "
                f"{source.area_unit or 'hectares'}; {source.advice('area_unit', named)} "
                "to convert them"
            )
    if not unit or spells(unit, ours) or column in source.columns:
        return None
    as_it_is = source.advice("columns", f'"{header.text}"', column)
    return (
        f"the header '{header.text}' names a unit that is not ours; convert the column to "
        f"{ours.name} and head it '{column}', or if it needs no converting, {as_it_is}"
    )


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+|%", unicodedata.normalize("NFKC", text).casefold())
