"""The kinds of value that a scenario holds, each read from the text that was typed."""

import math
from collections.abc import Callable
from typing import Annotated, Any, TypeVar

from pydantic import GetPydanticSchema, ValidationInfo
from pydantic_core import core_schema

from fireharvest.tables.names import FAILED_CELLS, name_key, tidy_name
from fireharvest.words import plain_number, quoted, suggestion

T = TypeVar("T")
LARGEST = 1e15
MOST_BARE_MULTIPLE = 5
FLAGS = dict.fromkeys(("true", "yes", "y", "on", "1"), True)
FLAGS |= dict.fromkeys(("false", "no", "n", "off", "0"), False)

NUMBER = {"type": "number"}
NOT_NEGATIVE = {"type": "number", "minimum": 0}
PERCENT = {"anyOf": [NOT_NEGATIVE, {"type": "string", "pattern": r"^[0-9.]+ *%$"}]}
NAME = {"type": ["string", "number", "boolean"]}
NAMES = {"type": "array", "items": NAME, "minItems": 1}


def number(found: Any) -> float:
    try:
        value = float(found)
    except (TypeError, ValueError):
        is_grouped = isinstance(found, str) and "," in found
        advice = "with a decimal point and no commas" if is_grouped else "with no unit"
        raise ValueError(f"found {quoted(found)}; write a number, {advice}") from None
    if not abs(value) <= LARGEST:
        raise ValueError(f"found {quoted(found)}; write a finite number below {LARGEST:g}")
    return value


def not_negative(found: Any) -> float:
    if (value := number(found)) < 0:
        raise ValueError(f"found {quoted(found)}; it cannot be negative")
    return value


def above_zero(found: Any) -> float:
    if (value := number(found)) <= 0:
        raise ValueError(f"found {quoted(found)}; it must be above 0")
    return value


def distinct_years(points: dict[Any, Any]) -> dict[Any, Any]:
    """`30` and `30.0` differ as keys of a file, and one would replace the other once read."""
    seen = set()
    for year in map(not_negative, points):
        if year in seen:
            raise ValueError(f"year {year:g} is given twice; keep one")
        seen.add(year)
    return points


def between(least: float, most: float = LARGEST) -> Callable[[Any], float]:
    def read(found: Any) -> float:
        if (value := number(found)) < least:
            raise ValueError(f"found {quoted(found)}; it must be at least {least:g}")
        if value > most:
            raise ValueError(f"found {quoted(found)}, which is over the limit of {most:,.0f}")
        return value

    return read


def whole(least: int, most: int = 1_000_000_000) -> Callable[[Any], int]:
    def read(found: Any) -> int:
        if not (value := between(least, most)(found)).is_integer():
            raise ValueError(f"found {quoted(found)}; write a whole number")
        return int(value)

    return read


def ratio(found: Any) -> float:
    """`0.03` or `3%`, of any size."""
    if not _is_percent(found):
        return not_negative(found)
    from decimal import Decimal

    try:
        value = not_negative(found.strip()[:-1])
    except ValueError:
        raise ValueError(f"found {quoted(found)}; write a percentage such as 2.5%") from None
    return float(Decimal(repr(value)) / 100)  # so that 0.65% is exactly 0.0065


def change(found: Any) -> float:
    """A ratio that may pass 100%, if it is written as a percentage."""
    value = ratio(found)
    if value > 1 and not _is_percent(found):
        raise _bare_percentage(value)
    return value


def multiple(found: Any) -> float:
    """A ratio for which a bare 1.1 is usual, and a bare 85 is surely a percentage."""
    if (value := ratio(found)) > MOST_BARE_MULTIPLE and not _is_percent(found):
        raise _bare_percentage(value)
    return value


def share(found: Any) -> float:
    if (value := change(found)) > 1:
        raise ValueError(f"found {quoted(found)}; it cannot be over 100%")
    return value


def rate(found: Any) -> float:
    """A share for which a bare 1 is far more likely to mean 1% than 100%."""
    if (value := share(found)) == 1 and not _is_percent(found):
        raise _bare_percentage(value)
    return value


def flag(found: Any) -> bool:
    if isinstance(found, str) and name_key(found) in FLAGS:
        return FLAGS[name_key(found)]
    raise ValueError(f"found {quoted(found)}; write true or false")


def name(found: Any) -> str:
    if not isinstance(found, str) or not tidy_name(found):
        raise ValueError(f"found {quoted(found)}; write a name")
    if found in FAILED_CELLS:
        raise ValueError(f"found {quoted(found)}; mend the cell in the spreadsheet, and save it")
    return tidy_name(found)


def one_of(*words: str) -> GetPydanticSchema:
    def read(found: Any) -> str:
        word = name_key(found).replace(" ", "_") if isinstance(found, str) else ""
        if word not in words:
            raise ValueError(f"found {quoted(found)}; {suggestion(word, words)}")
        return word

    return read_by(read, {"enum": list(words)})


def read_by(
    read: Callable[..., Any], json_schema: dict[str, Any], *, with_names: bool = False
) -> GetPydanticSchema:
    """Mark a type as read by one function, which takes the declared names if it asks for them."""
    if with_names:
        schema = core_schema.with_info_plain_validator_function(read)
    else:
        schema = core_schema.no_info_plain_validator_function(read)
    return GetPydanticSchema(lambda *_: schema, lambda *_: dict(json_schema))


def _is_percent(found: Any) -> bool:
    return isinstance(found, str) and found.strip().endswith("%")


def _bare_percentage(value: float) -> ValueError:
    text = plain_number(value)
    return ValueError(f"found {text}, which is {value * 100:g}%; did you mean {text}%?")


def _declared(kind: str) -> Callable[[Any, ValidationInfo], str]:
    def read(found: Any, info: ValidationInfo) -> str:
        # A kind is absent when the table that declares it could not be read.
        names = (info.context or {}).get(kind)
        return str(names.match(name(found))) if names else name(found)

    return read


def _several(kind: str) -> Callable[[Any, ValidationInfo], list[str]]:
    def read(found: Any, info: ValidationInfo) -> list[str]:
        items = found if isinstance(found, list) and found else [found]
        return list(dict.fromkeys(_declared(kind)(item, info) for item in items))

    return read


def _by_name(
    kind: str, found: dict[Any, Any], info: ValidationInfo, read: Callable[[str, Any], T]
) -> dict[str, T]:
    """A mapping whose keys are declared names. `read` takes each name and its value."""
    entries: dict[str, T] = {}
    for key, value in found.items():
        if (known := _declared(kind)(key, info)) in entries:
            raise ValueError(f"'{known}' is given twice; keep one")
        entries[known] = read(known, value)
    return entries


def _zones(
    reader: Callable[[str], Callable[[Any, ValidationInfo], T]],
) -> Callable[[Any, ValidationInfo], dict[str, T]]:
    def read(found: Any, info: ValidationInfo) -> dict[str, T]:
        if not isinstance(found, dict):
            raise ValueError(f"found {quoted(found)}; name the zone too, as in {{unit: east}}")
        given = {key: value for key, value in found.items() if value is not None}
        return _by_name("zone", given, info, lambda zone, to: reader(f"zone {zone}")(to, info))

    return read


def _price(found: Any, info: ValidationInfo) -> float | dict[str, float]:
    if not isinstance(found, dict) or not found:
        return not_negative(found)
    return _by_name("yield", found, info, lambda _, price: not_negative(price))


def _removes(found: Any) -> float | str:
    if isinstance(found, str) and name_key(found) == "difference":
        return "difference"
    if isinstance(found, str) and any(map(str.isdigit, found)):
        return share(found)
    raise ValueError(f"found {quoted(found)}; write a share such as 30%, or `difference`")


def _becomes(found: Any, info: ValidationInfo) -> dict[str, float]:
    if isinstance(found, list):
        raise ValueError("found a list; give one type, or shares as in {pine: 80%, fir: 20%}")
    return _shares(found if isinstance(found, dict) else {found: "100%"}, info)


def _restart(found: Any, info: ValidationInfo) -> list[str] | dict[str, float]:
    return _shares(found, info) if isinstance(found, dict) else _several("type")(found, info)


def _shares(found: dict[Any, Any], info: ValidationInfo) -> dict[str, float]:
    shares = _by_name("type", found, info, lambda _, part: share(part))
    total = math.fsum(shares.values())
    if abs(total - 1) > 1e-9:
        raise ValueError(f"the shares add to {total * 100:.10g}%; make them add to 100%")
    return shares


def _roaded_in(found: Any) -> int | str:
    if isinstance(found, str) and name_key(found) == "never":
        return "never"
    try:
        return whole(0)(found)
    except ValueError:
        raise ValueError(f"found {quoted(found)}; write a period, 0 or never") from None


def _mapping(values: dict[str, Any]) -> dict[str, Any]:
    return {"type": "object", "additionalProperties": values}


Number = Annotated[float, read_by(number, NUMBER)]
Amount = Annotated[float, read_by(not_negative, NOT_NEGATIVE)]
Period = Annotated[int, read_by(whole(1), {"type": "integer", "minimum": 1})]
Ratio = Annotated[float, read_by(ratio, PERCENT)]
Change = Annotated[float, read_by(change, PERCENT)]
Multiple = Annotated[float, read_by(multiple, PERCENT)]
Share = Annotated[float, read_by(share, PERCENT)]
Rate = Annotated[float, read_by(rate, PERCENT)]
Flag = Annotated[bool, read_by(flag, {"type": "boolean"})]
Name = Annotated[str, read_by(name, NAME)]
Verbatim = Annotated[str, read_by(lambda found: name(found) and found, NAME)]
CurveAge = Annotated[float, read_by(not_negative, {"type": "string"})]
TypeName = Annotated[str, read_by(_declared("type"), NAME, with_names=True)]
RegionName = Annotated[str, read_by(_declared("region"), NAME, with_names=True)]
YieldName = Annotated[str, read_by(_declared("yield"), NAME, with_names=True)]
SOME = {"anyOf": [NAME, NAMES]}
Types = Annotated[list[str], read_by(_several("type"), SOME, with_names=True)]
Regions = Annotated[list[str], read_by(_several("region"), SOME, with_names=True)]
ZoneNames = Annotated[list[str], read_by(_several("zone"), SOME, with_names=True)]
Actions = Annotated[list[str], read_by(_several("treatment"), SOME, with_names=True)]
Groupings = Annotated[list[str], read_by(_several("grouping"), SOME, with_names=True)]
InZones = Annotated[dict[str, str], read_by(_zones(_declared), _mapping(NAME), with_names=True)]
Zones = Annotated[dict[str, list[str]], read_by(_zones(_several), _mapping(SOME), with_names=True)]
Price = Annotated[
    float | dict[str, float],
    read_by(_price, {"anyOf": [NOT_NEGATIVE, _mapping(NOT_NEGATIVE)]}, with_names=True),
]
Removes = Annotated[float | str, read_by(_removes, {"anyOf": [PERCENT, {"const": "difference"}]})]
Becomes = Annotated[
    dict[str, float], read_by(_becomes, {"anyOf": [NAME, _mapping(PERCENT)]}, with_names=True)
]
# A list is the optimiser's choice (or one fixed type); a mapping is fixed shares.
Restart = Annotated[
    list[str] | dict[str, float],
    read_by(_restart, {"anyOf": [NAME, NAMES, _mapping(PERCENT)]}, with_names=True),
]
RoadedIn = Annotated[
    int | str, read_by(_roaded_in, {"anyOf": [{"type": "integer"}, {"const": "never"}]})
]
