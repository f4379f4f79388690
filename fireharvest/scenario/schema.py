"""The keys of the scenario file. Those of fire, salvage, flow and limits have their own files."""

from typing import Annotated, Any

from pydantic import ValidationInfo, field_validator

from fireharvest.scenario import values
from fireharvest.scenario.fire import Fire, FireRule
from fireharvest.scenario.limits import Flow, Limit
from fireharvest.scenario.salvage import Burn, Salvage, SalvageRule
from fireharvest.scenario.sections import Place, Section, Selector, about, required
from fireharvest.scenario.values import (
    Amount,
    Becomes,
    CurveAge,
    Flag,
    InZones,
    Multiple,
    Name,
    Number,
    Period,
    Price,
    Rate,
    RegionName,
    Removes,
    Restart,
    RoadedIn,
    Share,
    TypeName,
    Verbatim,
    YieldName,
    ZoneNames,
    between,
    one_of,
    read_by,
    whole,
)
from fireharvest.tables.names import name_key
from fireharvest.tables.spec import HECTARES_IN, M3_PER_HA_IN

FORMAT_VERSION = 1
MOST_PERIODS = 1000
MOST_AGE_CLASSES = 2000
CLEAR_CUT = "clear_cut"
INTEGER = {"type": "integer"}


HEADERS = {"anyOf": [values.NAME, values.NAMES]}


def _headers(found: Any) -> list[str]:
    return list(map(values.name, found if isinstance(found, list) and found else [found]))


def _cell(found: Any) -> str:
    return "" if found == "" else values.name(found)


def _cells(found: Any) -> list[str]:
    return list(map(_cell, found if isinstance(found, list) and found else [found]))


Code = Annotated[str, read_by(_cell, values.NAME)]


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
    area_unit: Annotated[str, one_of(*HECTARES_IN)] | None = about(
        "Unit of the `area` column, and the area that money and named yields are per."
    )
    volume_unit: Annotated[str, one_of(*M3_PER_HA_IN)] | None = about("Unit of the volumes.")
    codes: dict[Name, dict[Code, Code]] = about(
        "What each code in a column stands for, as {age: {1: 10, 2: 30}}.", {}
    )
    where: dict[Name, Annotated[list[str], read_by(_cells, HEADERS)]] = about(
        "Keep only the rows with this value under a header, or one of these, as {run: base}.", {}
    )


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
    inventory_ages: Annotated[str, one_of("class", "split")] = about(
        "Put a stand wholly in its class, or split it between two so that it keeps its age.",
        "class",
    )
    start_year: Annotated[int, read_by(whole(0, 9999), INTEGER)] | None = about(
        "Calendar year in which period 1 starts, for labels and `fire.trend`."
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
    zone: InZones = about("Its zones, as {unit: east}. A zone's name may be a key itself.", {})


class GrowthSettings(Section):
    factor: Multiple | None = about("Multiplies volumes, values and yields. Default 100%.")
    delay: Amount | None = about("Years by which growth starts late. Default 0.")


class GrowthRule(Place, GrowthSettings):
    pass


class Growth(GrowthSettings):
    rules: list[GrowthRule] = about("Exceptions. Later rules win.", [])


class HarvestSettings(Section):
    allowed: Flag | None = about("Whether land may be cut or salvaged. Default true.")
    min_age: Amount | None = about("Youngest age that may be cut.")
    min_volume: Amount | None = about("Least m3 per hectare that may be cut.")
    price: Price | None = about("Money per m3, or {yield: money}, for types with no value curve.")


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


class Conversion(Selector):
    becomes: Becomes | None = about("Its type after, or {type: share}. By default, the same.")
    new_age: Amount | None = about("Its age after. By default, the same.")

    @property
    def changes_nothing(self) -> bool:
        becomes = [name for name, share in (self.becomes or {}).items() if share]
        return self.new_age is None and (
            not becomes or (len(becomes) == 1 and becomes == self.type)
        )


class Treatment(Conversion):
    name: Name = required("What limits and tables call it. Rows may share one.")
    removes: Removes = about("The share of the volume that is taken, or `difference`.", 0.0)
    cost: Amount = about("Money per hectare treated.", 0.0)
    min_volume: Amount = about("Least m3 per hectare before treatment.", 0.0)

    @property
    def is_difference(self) -> bool:
        return self.removes == "difference"

    @field_validator("name")
    @classmethod
    def _first_spelling(cls, name: str, info: ValidationInfo) -> str:
        if name_key(name).replace(" ", "_").replace("-", "_") == CLEAR_CUT:
            raise ValueError(f"`{CLEAR_CUT}` is the ordinary harvest; choose another name")
        return str(info.context["treatment"].match(name)) if info.context else name


class Succession(Conversion):
    share: Share = about("The share of the land that changes as it reaches the class.", 1.0)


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
    objective: Annotated[str, one_of("volume", "value", "steady_volume")] = about(
        "Maximise discounted volume, discounted money, or the lowest volume of any period.",
        "volume",
    )
    volume_curves: dict[TypeName, dict[CurveAge, Amount]] = required("{type: {age: m3 per ha}}.")
    value_curves: dict[TypeName, dict[CurveAge, Number]] = about(
        "{type: {age: money per ha}}, in place of price times volume.", {}
    )
    yields: dict[YieldName, dict[TypeName, dict[CurveAge, Amount]]] = about(
        "{name: curves} of further amounts per hectare, such as sawlog or carbon.", {}
    )
    growth: Growth = about("Adjustments to every curve.")
    zones: ZoneNames = about("Further columns of the inventory, by which land can be selected.", [])
    regions: dict[RegionName, Region] = about("By default, those of the inventory at no cost.", {})
    roading: dict[Name, RoadedIn] = about(
        "{access label: period at whose end it is roaded}. 0 is already; `never` is never.", {}
    )
    land_changes: list[LandChange] = about("Land that is added or removed.", [])
    fire: Fire = about("One of annual_rate, return_interval and period_rate. Default: no fire.")
    salvage: Salvage = about("What is recovered from burnt land.")
    burns: list[Burn] = about("Fires that the inventory does not show yet.", [])
    harvest: Harvest = about("Where and when land may be cut, and the price of timber.")
    regeneration: Regeneration = about("What cut and burnt land restarts as.")
    treatments: list[Treatment] = about("What may be done to a stand besides a clear-cut.", [])
    succession: list[Succession] = about("Changes of type or age that nobody chooses.", [])
    flow: Flow = about("How far the volume may move from period to period.")
    limits: list[Limit] = about("Bounds on harvests and on the standing forest.", [])
    terminal: Annotated[str, one_of("stand_value", "none")] = about(
        "Worth of what stands at the end: stand_value, none, or {type: {age: value}}.",
        "stand_value",
    )
    # The file writes these under `terminal`. A field of their own gives each fault one message.
    terminal_curves: dict[TypeName, dict[CurveAge, Number]] = about("", {})


SECTIONS = ("growth", "fire", "salvage", "harvest", "regeneration", "flow")
ROWS: dict[str, type[Section]] = {
    "land_changes": LandChange,
    "limits": Limit,
    "treatments": Treatment,
    "succession": Succession,
    "burns": Burn,
}
RULES: dict[str, type[Place]] = {
    "growth": GrowthRule,
    "fire": FireRule,
    "salvage": SalvageRule,
    "harvest": HarvestRule,
    "regeneration": RegenerationRule,
}
