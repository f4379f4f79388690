"""Every key of the scenario file."""

from typing import Annotated, Any, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, model_validator

from fireharvest.scenario import values
from fireharvest.scenario.layers import FIRE_RATES
from fireharvest.scenario.values import (
    Amount,
    Change,
    CurveAge,
    Flag,
    Name,
    Number,
    Period,
    Rate,
    Ratio,
    RegionName,
    Regions,
    Restart,
    RoadedIn,
    Share,
    TypeName,
    Types,
    Verbatim,
    between,
    one_of,
    read_by,
    whole,
)
from fireharvest.tables.spec import HECTARES_IN

FORMAT_VERSION = 1
MOST_PERIODS = 1000
MOST_AGE_CLASSES = 2000
INTEGER = {"type": "integer"}


def about(description: str, default: Any = None) -> Any:
    return Field(default, description=description)


def required(description: str) -> Any:
    return Field(description=description)


class Section(BaseModel):
    # Building a model's validator on first use spares start-up the bases and unused sections.
    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _null_is_absent(cls, found: Any) -> Any:
        if not isinstance(found, dict):
            return {} if found is None else found
        known = cls.model_fields
        return {key: value for key, value in found.items() if value is not None or key not in known}


def section_in(annotation: Any) -> type[Section] | None:
    """The section that a key holds, alone, in a list or in a mapping."""
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(section_in, get_args(annotation))), None)


HEADERS = {"anyOf": [values.NAME, values.NAMES]}


def _headers(found: Any) -> list[str]:
    return list(map(values.name, found if isinstance(found, list) and found else [found]))


class TableFile(Section):
    """A table in a CSV file, a workbook or a GIS layer."""

    file: Verbatim = required("Path, relative to the scenario file that names it.")
    sheet: Name | None = about("Sheet of a workbook, when several hold such a table.")
    layer: Name | None = about("Layer of a GIS file, when several hold such a table.")
    columns: dict[Name, Annotated[list[str], read_by(_headers, HEADERS)]] = about(
        "The file's header for each column, as {area: AREA_HA}. A list is joined by `_`.", {}
    )
    decimal: Annotated[str, one_of(".", ",")] | None = about("The decimal mark, if it is unclear.")
    encoding: Name | None = about("Text encoding, if not UTF-8, UTF-16 or Windows-1252.")
    area_unit: Annotated[str, one_of(*HECTARES_IN)] | None = about("Unit of the `area` column.")


class Horizon(Section):
    periods: Annotated[int, read_by(whole(1, MOST_PERIODS), INTEGER)] = required(
        "Number of periods to plan."
    )
    period_years: Annotated[float, read_by(between(0.01, 1000), values.NUMBER)] = required(
        "Years in a period, which is also the width of an age class."
    )
    age_classes: Annotated[int, read_by(whole(1, MOST_AGE_CLASSES), INTEGER)] | None = about(
        "Number of age classes. By default, enough for the oldest age that the scenario names."
    )
    class_age: Annotated[str, one_of("middle", "end")] = about(
        "Whether a class stands for the age at its middle or its end.", "middle"
    )
    start_year: Annotated[int, read_by(whole(0, 9999), INTEGER)] | None = about(
        "Calendar year in which period 1 starts, for labels."
    )


class InventoryRow(Section):
    type: Name = required("Timber type: the name of a volume curve.")
    age: Amount = required("Age in years.")
    area: Amount = required("Hectares.")
    region: Name | None = about("Region. Needed when there are several.")
    access: Name | None = about("A label from `roading`. Without one, the land is already roaded.")


class Region(Section):
    harvest_cost: Amount = about("Money per hectare cut or salvaged.", 0.0)


class LandChange(Section):
    period: Period = required("The land enters or leaves at the end of this period.")
    type: TypeName = required("Timber type.")
    age: Amount = required("Age in years at that moment.")
    area: Number = required("Hectares added; negative removes.")
    region: RegionName | None = about("Region. Needed when there are several.")


class Selector(Section):
    region: Regions | None = about("Only this region, or these.")
    type: Types | None = about("Only this timber type, or these.")
    from_age: Amount | None = about("Only classes that stand for this age or more.")
    to_age: Amount | None = about("Only classes that stand for this age or less.")
    from_period: Period | None = about("Only this period and later.")
    to_period: Period | None = about("Only this period and earlier.")

    @model_validator(mode="after")
    def _ranges_in_order(self) -> Self:
        for low, high in (("from_age", "to_age"), ("from_period", "to_period"), ("min", "max")):
            first, last = self.__dict__.get(low), self.__dict__.get(high)
            if first is not None and last is not None and first > last:
                raise ValueError(f"{low} {first:g} is above {high} {last:g}; swap them")
        return self


class FireRate(Section):
    annual_rate: Rate | None = about("Share of the land that burns in a year.")
    return_interval: Annotated[float, read_by(between(1), values.NUMBER)] | None = about(
        "Mean years between fires: 1 / annual_rate."
    )
    period_rate: Rate | None = about("Share of the land that burns in a period.")

    @model_validator(mode="after")
    def _one_rate(self) -> Self:
        given = [key for key in FIRE_RATES if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"found {' and '.join(given)}; keep one")
        return self


class FireRule(Selector, FireRate):
    pass


class Variability(Section):
    annual_cv: Ratio = required("Coefficient of variation of the share burnt in a year.")
    region_correlation: Share = about("How closely regions burn together, from 0 to 1.", 1.0)


class Fire(FireRate):
    rules: list[FireRule] = about("Exceptions. Later rules win.", [])
    variability: Variability | None = about("Needed by `simulate` and `allowable-cut`.")


class SalvageSettings(Section):
    fraction: Share | None = about("Share of the burnt volume that is recovered. Default 0.")


class SalvageRule(Selector, SalvageSettings):
    pass


class Salvage(SalvageSettings):
    in_flow: Flag = about("Whether salvage counts in the flow rule and volume limits.", False)
    rules: list[SalvageRule] = about("Exceptions. Later rules win.", [])


class HarvestSettings(Section):
    allowed: Flag | None = about("Whether land may be cut or salvaged. Default true.")
    min_age: Amount | None = about("Youngest age that may be cut.")
    min_volume: Amount | None = about("Least m3 per hectare that may be cut.")
    price: Amount | None = about("Money per m3, for types with no value curve.")


class HarvestRule(Selector, HarvestSettings):
    pass


class Harvest(HarvestSettings):
    rules: list[HarvestRule] = about("Exceptions. Later rules win.", [])


class RegenerationSettings(Section):
    after_harvest: Restart | None = about(
        "What cut land restarts as: a type, a list to choose from, or {type: share}."
    )
    after_fire: Restart | None = about("The same for burnt land. By default, its own type.")


class RegenerationRule(Selector, RegenerationSettings):
    pass


class Regeneration(RegenerationSettings):
    planting_cost: dict[TypeName, Amount] = about("Money per hectare that restarts as a type.", {})
    rules: list[RegenerationRule] = about("Exceptions. Later rules win.", [])


class Flow(Section):
    max_decrease: Share | None = about("Largest fall in volume from the reference.")
    max_increase: Change | None = about("Largest rise in volume from the reference.")
    relative_to: Annotated[str, one_of("previous", "first")] = about(
        "The reference: the previous period's volume, or period 1's.", "previous"
    )
    previous_harvest: Amount | None = about("The reference for period 1, in m3 per period.")
    penalty: Amount | None = about("Cost of each m3 outside the band, which is then allowed.")


class Limit(Selector):
    quantity: Annotated[
        str, one_of("harvest_volume", "harvest_area", "growing_stock", "standing_area")
    ] = required("What is limited, summed over the selected land.")
    min: Amount | None = about("Least amount, in m3 or hectares.")
    max: Amount | None = about("Greatest amount, in m3 or hectares.")
    per: Annotated[str, one_of("period", "year")] = about("For harvests only.", "period")
    name: Name | None = about("What messages and tables call this limit.")

    @property
    def is_harvest(self) -> bool:
        return self.quantity.startswith("harvest")

    @property
    def unit(self) -> str:
        return "ha" if self.quantity.endswith("area") else "m3"

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.min is None and self.max is None:
            raise ValueError("the limit has no bound; give `min`, `max` or both")
        if self.per == "year" and not self.is_harvest:
            raise ValueError(f"{self.quantity} is not an amount per year; remove `per`")
        return self


def _format(found: Any) -> int:
    if (version := whole(1)(found)) > FORMAT_VERSION:
        raise ValueError(f"found {version}, but this release reads up to {FORMAT_VERSION}; upgrade")
    return version


class Settings(Section):
    """A fireharvest scenario. Ages are years, areas hectares and volumes m3."""

    format: Annotated[int, read_by(_format, INTEGER)] = about("Format version.", FORMAT_VERSION)
    name: Name = about("What reports call this scenario. By default, the file's stem.", "")
    horizon: Horizon = required("The periods and age classes.")
    discount_rate: Rate = required("Per year, as 0.03 or 3%.")
    discount_timing: Annotated[str, one_of("end", "middle", "start")] = about(
        "When in its period a payoff is counted.", "end"
    )
    objective: Annotated[str, one_of("volume", "value")] = about(
        "Maximise discounted volume, or discounted money.", "volume"
    )
    volume_curves: dict[TypeName, dict[CurveAge, Amount]] = required("{type: {age: m3 per ha}}.")
    value_curves: dict[TypeName, dict[CurveAge, Number]] = about(
        "{type: {age: money per ha}}, in place of price times volume.", {}
    )
    regions: dict[RegionName, Region] = about("By default, those of the inventory at no cost.", {})
    roading: dict[Name, RoadedIn] = about(
        "{access label: period at whose end it is roaded}. 0 is already; `never` is never.", {}
    )
    land_changes: list[LandChange] = about("Land that is added or removed.", [])
    fire: Fire = about("One of annual_rate, return_interval and period_rate. Default: no fire.")
    salvage: Salvage = about("What is recovered from burnt land.")
    harvest: Harvest = about("Where and when land may be cut, and the price of timber.")
    regeneration: Regeneration = about("What cut and burnt land restarts as.")
    flow: Flow = about("How far the volume may move from period to period.")
    limits: list[Limit] = about("Bounds on harvests and on the standing forest.", [])
    terminal: Annotated[str, one_of("stand_value", "none")] = about(
        "Worth of what stands at the end: stand_value, none, or {type: {age: value}}.",
        "stand_value",
    )
    # The file writes these under `terminal`. A field of their own gives each fault one message.
    terminal_curves: dict[TypeName, dict[CurveAge, Number]] = about("", {})


SECTIONS = ("fire", "salvage", "harvest", "regeneration", "flow")
RULES: dict[str, type[Selector]] = {
    "fire": FireRule,
    "salvage": SalvageRule,
    "harvest": HarvestRule,
    "regeneration": RegenerationRule,
}
