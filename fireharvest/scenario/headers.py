"""Which of a file's columns is which, and whether its unit is ours."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from fireharvest.scenario.schema import TableFile
from fireharvest.tables.names import name_key
from fireharvest.tables.sheets import Cell
from fireharvest.words import plain_number

AREA_UNITS = dict.fromkeys(("ha", "hectare", "hectares"), "ha")
AREA_UNITS |= dict.fromkeys(("ac", "acre", "acres"), "acres")
AREA_UNITS |= dict.fromkeys(("km2", "sqkm"), "km2")
AREA_UNITS |= dict.fromkeys(("m2", "sqm"), "m2")
YEARS = "y|yr|yrs|year|years"
VOLUME = "(m3|cubicmet(re|er)s)((per)?(ha|ha1|hectare))?"
MONEY = "(cad|usd|eur|gbp|aud|nzd|sek|nok|chf|money)?((per)?(ha|m3))?"
SHARE = "(per)?(y|yr|year)?"
# What each column of numbers is measured in, and the ways in which a header says so.
UNITS = {
    "area": ("hectares", "|".join(AREA_UNITS)),
    "volume": ("m3 per hectare", VOLUME),
    "min_volume": ("m3 per hectare", VOLUME),
    **dict.fromkeys(("value", "price"), ("money", MONEY)),
    **dict.fromkeys(("age", "from_age", "to_age", "min_age", "return_interval"), ("years", YEARS)),
    **dict.fromkeys(("period", "from_period", "to_period"), ("periods", "no|number")),
    **dict.fromkeys(("annual_rate", "period_rate", "fraction"), ("shares, as 0.01 or 1%", SHARE)),
    **dict.fromkeys(("min", "max"), ("m3 or hectares", "m3|ha")),
}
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

    def unit_as(self, column: str) -> str | None:
        """The unit that this header gives the column, or None if it heads another column."""
        label, wanted = "".join(_words(self.label)), column.replace("_", "")
        if label == wanted:
            return self.unit
        rest = label.removeprefix(wanted)  # as in AREA_HA or "age in years"
        rest = rest.removeprefix("in") if rest != label else ""
        return rest if rest and (rest == "%" or is_unit_of(column, rest)) else None


def cell_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else plain_number(cell)


def is_unit_of(column: str, unit: str) -> bool:
    return column in UNITS and re.fullmatch(f"(in)?({UNITS[column][1]})", unit) is not None


def find_columns(
    headers: Sequence[Header], columns: Sequence[str], spec: TableFile
) -> dict[str, list[int]]:
    """The positions of the headers that could be each column."""
    found = {}
    for column in columns:
        if column in spec.columns:
            wanted = name_key(spec.columns[column])
            matches = [at for at, header in enumerate(headers) if name_key(header.text) == wanted]
            matches = matches or [
                at for at, header in enumerate(headers) if name_key(header.label) == wanted
            ]
        else:
            taken = set(map(name_key, spec.columns.values()))
            matches = [
                at
                for at, header in enumerate(headers)
                if header.unit_as(column) is not None and name_key(header.text) not in taken
            ]
            # Of "Area (ha)" and "Area (acres)", only one can be meant.
            usable = [at for at in matches if not unit_fault(headers[at], column, spec)]
            matches = usable or matches
        if matches:
            found[column] = matches
    return found


def unit_fault(header: Header, column: str, spec: TableFile) -> str | None:
    """What is wrong with the unit in a column's header, and how to settle it."""
    if column not in UNITS:
        return None
    unit = header.unit_as(column) or ""
    if column == "area":
        words = [header.unit, unit, *_words(header.text)]
        named = next((AREA_UNITS[word] for word in words if word in AREA_UNITS), None)
        if named and named != (spec.area_unit or "ha"):
            return (
                f"the header '{header.text}' says {named}, but areas are read as "
                f"{spec.area_unit or 'hectares'}; write the table as "
                f"{{file: {spec.file}, area_unit: {named}}} to convert them"
            )
    if not unit or is_unit_of(column, unit) or column in spec.columns:
        return None
    return (
        f"the header '{header.text}' names a unit that is not ours; convert the column to "
        f"{UNITS[column][0]} and head it '{column}', or if it needs no converting, write the "
        f'table as {{file: {spec.file}, columns: {{{column}: "{header.text}"}}}}'
    )


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+|%", unicodedata.normalize("NFKC", text).casefold())
