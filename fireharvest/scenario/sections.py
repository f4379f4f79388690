"""What the sections of a scenario share: how they are read, and how a row selects land."""

from typing import Any, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, model_validator
from pydantic.fields import FieldInfo

from fireharvest.scenario.values import (
    Amount,
    Period,
    Regions,
    Types,
    Zones,
)

RANGES = (
    ("from_age", "to_age"),
    ("from_period", "to_period"),
    ("min", "max"),
    ("min_share", "max_share"),
)


def about(description: str, default: Any = None) -> Any:
    return Field(default, description=description)


def required(description: str) -> Any:
    return Field(description=description)


class Section(BaseModel):
    # Building a model's validator on first use spares start-up the bases and unused sections.
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @classmethod
    def by_key(cls) -> dict[str, FieldInfo]:
        """The fields as the file names them. `yield` cannot be the name of one."""
        return {field.alias or name: field for name, field in cls.model_fields.items()}

    @model_validator(mode="before")
    @classmethod
    def _null_is_absent(cls, found: Any) -> Any:
        if not isinstance(found, dict):
            return {} if found is None else found
        known = cls.by_key()
        return {key: value for key, value in found.items() if value is not None or key not in known}


def section_in(annotation: Any) -> type[Section] | None:
    """The section that a key holds, alone, in a list or in a mapping."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(section_in, get_args(annotation))), None)


class Ranged(Section):
    @model_validator(mode="after")
    def _ranges_in_order(self) -> Self:
        for low, high in RANGES:
            first, last = self.__dict__.get(low), self.__dict__.get(high)
            if first is not None and last is not None and first > last:
                raise ValueError(f"{low} {first:g} is above {high} {last:g}; swap them")
        return self


class Place(Ranged):
    region: Regions | None = about("Only this region, or these.")
    zone: Zones | None = about("Only land in these zones, as {unit: [east, west]}.")
    type: Types | None = about("Only this timber type, or these.")


class Classes(Place):
    from_age: Amount | None = about("Only classes that stand for this age or more.")
    to_age: Amount | None = about("Only classes that stand for this age or less.")


class Periods(Ranged):
    from_period: Period | None = about("Only this period and later.")
    to_period: Period | None = about("Only this period and earlier.")


class Selector(Periods, Classes):
    pass
