"""What turns a column's numbers into our unit. A header and the table's keys must agree."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from fireharvest.tables.spec import HECTARES_IN, M3_PER_HA_IN, Source, Unit
from fireharvest.tables.units import Said

HECTARES = HECTARES_IN | {"ft2": 0.3048**2 / 1e4, "mi2": 640 * HECTARES_IN["acres"], "decares": 0.1}
CUBIC_METRES = {"m3": 1.0, "ft3": 0.3048**3, "ccf": 100 * 0.3048**3}
YEARS = {"months": 1 / 12, "decades": 10.0}
MOST_MCF = 100  # an acre; no forest has so many thousand cubic feet, and every one has so many feet


class UnitError(ValueError):
    """Says what the header says, and what to do. It follows "the header 'X'"."""


@dataclass(frozen=True)
class Conversion:
    factor: float = 1.0
    by_header: str = ""  # the unit, where it was the header and no key that asked for this
    key: str = ""  # the key that it obeyed


def conversion(
    said: Said, column: str, ours: Unit, source: Source, numbers: Sequence[float] = ()
) -> Conversion:
    if math.isnan(said.scale):
        raise UnitError("has an M, which can be a thousand or a million; write the word there")
    if ours.kind == "volume" and said.amount == "ft3" and max(numbers, default=0) > MOST_MCF:
        said = replace(said, scale=1)  # so MCF is not thousands, but merchantable cubic feet
    found = _BY_KIND[ours.kind](said, column, source) if ours.kind else Conversion()
    if said.scale == 1 or ours.kind in ("", "years", "share", "yield"):
        return found
    unit = found.by_header or (said.area if ours.kind == "area" else said.amount)
    if ours.kind == "price":  # as in $/MCF
        return Conversion(found.factor / said.scale, f"money per {said.scale:,.0f} {said.amount}")
    return Conversion(found.factor * said.scale, f"{said.scale:,.0f} {unit}".strip(), found.key)


def _area(said: Said, column: str, source: Source) -> Conversion:
    given = source.area_unit or "ha"
    if said.is_percent and not said.area:
        raise UnitError("says percent, and not an area; multiply the column by the whole area")
    if said.area in ("", given):
        return Conversion(HECTARES[given], key="area_unit")
    if said.area not in HECTARES_IN and not source.area_unit:
        return Conversion(HECTARES[said.area], said.area)
    advice = source.advice("area_unit", said.area if said.area in HECTARES_IN else "")
    raise UnitError(
        f"says {said.area}, but areas are read as {source.area_unit or 'hectares'}; "
        f"{advice} to convert them"
    )


def _volume(said: Said, column: str, source: Source) -> Conversion:
    given = source.volume_unit or "m3/ha"
    amount, area = (
        "" if unit in said.unsure and source.volume_unit == "m3/ha" else unit
        for unit in (said.amount, said.per or said.area)
    )
    if amount == "m3" and area in said.unsure and not said.per:
        area = ""
    if amount and amount not in CUBIC_METRES:
        raise UnitError(
            f"says {amount}, which have no exact conversion to m3; give volumes in m3 or cubic "
            f"feet, and put {amount} under `yields`, which may be in any unit"
            + _if_a_code(amount, said, source)
        )
    if area not in ("", "ha", "acres"):
        if amount:
            return _by_header_alone(amount, area, source)
        raise UnitError(f"says {area}, which is no volume; name a column of volumes")
    if not amount and area in ("", given.partition("/")[2].replace("acre", "acres")):
        return Conversion(M3_PER_HA_IN[given], key="volume_unit")
    if not amount and area == "acres":
        raise UnitError(
            f"says per acre, but volumes are read as {given}; if they are cubic feet, "
            + source.advice("volume_unit", "ft3/acre")
            + _if_a_code(area, said, source)
        )
    amount = amount or "m3"
    area = area or ("ha" if amount == "m3" else "acres")
    named = f"{amount}/{area.removesuffix('s')}"
    if named == given:
        return Conversion(M3_PER_HA_IN[given], key="volume_unit")
    if named not in M3_PER_HA_IN:
        return _by_header_alone(amount, area, source)
    raise UnitError(
        f"says {named}, but volumes are read as {given}; "
        f"{source.advice('volume_unit', named)} to convert them{_if_a_code(amount, said, source)}"
    )


def _by_header_alone(amount: str, area: str, source: Source) -> Conversion:
    named = f"{amount}/{area.removesuffix('s')}"
    if source.volume_unit:
        advice = source.advice("volume_unit", "")
        raise UnitError(f"says {named}, and not {source.volume_unit}; {advice} to convert them")
    return Conversion(CUBIC_METRES[amount] / HECTARES[area], named)


def _if_a_code(unit: str, said: Said, source: Source) -> str:
    if unit not in said.unsure:
        return ""
    return f". If those letters are no unit, {source.advice('volume_unit', 'm3/ha')}"


def _per_area(said: Said, column: str, source: Source) -> Conversion:
    """Money or a named yield. `area_unit` says what it is per."""
    given = source.area_unit or "ha"
    # Basal area is in m2 or ft2, and "AC" alone may be a code.
    area = said.per or (said.area if said.area in ("ha", "acres") else "")
    if area in ("", given) or (area in said.unsure and source.area_unit and not said.per):
        return Conversion(1 / HECTARES[given], key="area_unit")
    if area not in HECTARES_IN and not source.area_unit:
        return Conversion(1 / HECTARES[area], f"per {area}")
    raise UnitError(
        f"says per {area.removesuffix('s')}, but `{column}` is read per "
        f"{given.removesuffix('s')}; {source.advice('area_unit', area)} to convert it"
    )


def _per_unit(said: Said, column: str, source: Source) -> Conversion:
    """A price, or a penalty on each m3 or hectare."""
    size = _total(said, column, source)
    return Conversion(1 / size.factor, size.by_header and f"money per {size.by_header}")


def _total(said: Said, column: str, source: Source) -> Conversion:
    """A limit's bound. Only its header can say whether it is an area or a volume."""
    unit = said.amount or said.area
    if said.amount and said.amount not in CUBIC_METRES:
        if column in ("min", "max"):  # on a named yield, which is in the user's own unit
            return Conversion()
        raise UnitError(
            f"says {unit}, which have no exact conversion to m3; put {unit} under `yields`, and "
            "give the price for that yield, as in {sawlog: 120}"
        )
    if said.is_percent:
        raise UnitError("says percent; a share goes under `min_share` or `max_share`")
    factor = (CUBIC_METRES | HECTARES).get(unit, 1.0)
    return Conversion(factor, unit * (factor != 1))


def _years(said: Said, column: str, source: Source) -> Conversion:
    if said.time == "periods":
        advice = source.advice("codes", "{1: 10, 2: 20, ...}", column)
        raise UnitError(f"says periods; convert the column to years, or {advice}")
    return Conversion(YEARS.get(said.time, 1.0), said.time)


def _share(said: Said, column: str, source: Source) -> Conversion:
    if column == "annual_rate" and said.time:
        raise UnitError(f"says {said.time}; a rate for a whole period goes under `period_rate`")
    return Conversion(0.01, "percent") if said.is_percent else Conversion()


_BY_KIND = {
    "area": _area,
    "volume": _volume,
    "money": _per_area,
    "yield": _per_area,
    "price": _per_unit,
    "total": _total,
    "years": _years,
    "share": _share,
}
