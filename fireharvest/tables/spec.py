"""What a caller says of a table: the columns that it should have, and the file that holds it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from fireharvest.errors import ScenarioError, refuse
from fireharvest.tables.names import Names

HECTARES_IN = {"ha": 1.0, "acres": 0.40468564224, "km2": 100.0, "m2": 1e-4}
_FT3_PER_ACRE = 0.3048**3 / HECTARES_IN["acres"]
M3_PER_HA_IN = {"m3/ha": 1.0, "ft3/acre": _FT3_PER_ACRE, "ccf/acre": 100 * _FT3_PER_ACRE}
AREA_UNITS = dict.fromkeys(("ha", "hectare", "hectares"), "ha")
AREA_UNITS |= dict.fromkeys(("ac", "acre", "acres"), "acres")
AREA_UNITS |= dict.fromkeys(("km2", "sqkm"), "km2")
AREA_UNITS |= dict.fromkeys(("m2", "sqm"), "m2")


@dataclass(frozen=True)
class Unit:
    """What a column of numbers is measured in."""

    name: str  # as a message says it
    spellings: str  # a pattern of the ways in which a header says so, in lower case with no spaces
    kind: str = ""  # which says how `conversion` reads other units; "" if there are none
    takes_any: bool = False  # whether a header may also have any other unit in brackets


HECTARES = Unit("hectares", "|".join(AREA_UNITS), "area")


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table."""

    columns: Sequence[str]
    needed: Sequence[str]
    units: Mapping[str, Unit]  # of the columns of numbers; the rest hold text
    # A totals row is known by what it lacks. With neither of these, none is looked for.
    numbered_by: str = ""  # a column in which every real row has a number
    named_by: str = ""  # a column in which every real row has a name
    any_column_matters: bool = False  # whether to warn of every column that is ignored
    # The names that a column may hold, where they are known. They tell a row from a footer, and
    # show where the areas are in a column for each.
    names: Mapping[str, Names] = field(default_factory=dict)
    reports_kept: bool = True  # whether to say how many rows `Source.keep` kept

    @property
    def area(self) -> str | None:
        """The column of hectares, if there is one."""
        return next((name for name in self.columns if self.units.get(name) is HECTARES), None)


@dataclass(frozen=True)
class Source:
    """A table's file, and the options that settle how it is read."""

    path: Path
    file: str  # the path as it was typed
    key: str = ""  # the setting that named it
    where: str = ""  # the file and line of that setting
    sheet: str | None = None
    layer: str | None = None
    # The file's header for a column, or several whose cells are joined into one name.
    columns: Mapping[str, str | list[str]] = field(default_factory=dict)
    decimal: str | None = None
    encoding: str | None = None
    area_unit: str | None = None
    volume_unit: str | None = None
    codes: Mapping[str, Mapping[str, str]] = field(default_factory=dict)  # by column or header
    keep: Mapping[str, Sequence[str]] = field(default_factory=dict)  # the values, by header

    advice_on_regions = "list their names under `regions`"

    def headers_of(self, column: str) -> list[str]:
        named = self.columns.get(column, [])
        return [named] if isinstance(named, str) else named

    def fault(self, message: str) -> ScenarioError:
        """The error for a fault in the setting that named this table."""
        return refuse(message, self.key, self.where)

    def advice(self, option: str, value: str, column: str = "") -> str:
        """How the user sets an option, or with no value removes it. Flags override this."""
        if not value:
            return f"remove `{option}`"
        setting = f"{option}: {{{column}: {value}}}" if column else f"{option}: {value}"
        options = (self.sheet, self.layer, self.columns, self.decimal, self.encoding, self.codes)
        if any((*options, self.area_unit, self.volume_unit, self.keep)):
            return f"give the table `{setting}`"
        return f"write the table as {{file: {self.file}, {setting}}}"

    def option(self, name: str, entry: str = "") -> str:
        """An option, or one of its entries, as a message names it."""
        return ".".join(filter(None, (self.key, name, entry)))
