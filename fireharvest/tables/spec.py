"""What a caller says of a table: the columns that it should have, and the file that holds it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from fireharvest.errors import ScenarioError, refuse

HECTARES_IN = {"ha": 1.0, "acres": 0.40468564224, "km2": 100.0, "m2": 1e-4}
AREA_UNITS = dict.fromkeys(("ha", "hectare", "hectares"), "ha")
AREA_UNITS |= dict.fromkeys(("ac", "acre", "acres"), "acres")
AREA_UNITS |= dict.fromkeys(("km2", "sqkm"), "km2")
AREA_UNITS |= dict.fromkeys(("m2", "sqm"), "m2")


@dataclass(frozen=True)
class Unit:
    """What a column of numbers is measured in."""

    name: str  # as a message says it
    spellings: str  # a pattern of the ways in which a header says so, in lower case with no spaces
    takes_any: bool = False  # whether a header may also have any other unit in brackets


HECTARES = Unit("hectares", "|".join(AREA_UNITS))  # a column in this unit obeys `area_unit`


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

    def headers_of(self, column: str) -> list[str]:
        named = self.columns.get(column, [])
        return [named] if isinstance(named, str) else named

    def fault(self, message: str) -> ScenarioError:
        """The error for a fault in the setting that named this table."""
        return refuse(message, self.key, self.where)

    def advice(self, option: str, value: str, column: str = "") -> str:
        """How the user sets an option. A command that has flags for them overrides this."""
        setting = f"{{{column}: {value}}}" if column else value
        return f"write the table as {{file: {self.file}, {option}: {setting}}}"
