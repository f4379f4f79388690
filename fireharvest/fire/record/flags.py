"""The flags that say how to read a fire record, and which of its rows to keep."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from fireharvest.errors import refuse
from fireharvest.fire.record.years import EARLIEST_YEAR
from fireharvest.tables.names import name_key, tidy_name
from fireharvest.tables.spec import AREA_UNITS, HECTARES_IN, Source
from fireharvest.words import quoted, suggestion

COLUMNS = ("year", "area", "region")
_AREA = re.compile(
    r"(?P<number>([1-9]\d{0,2}([, _]\d{3})+|\d+)(\.\d+)?(e\d+)?) ?(?P<unit>[a-z]+2?)?"
)


@dataclass(frozen=True)
class FlaggedSource(Source):
    """A table whose options are given as flags."""

    advice_on_regions = "give each its land, as --area north=250000"

    def advice(self, option: str, value: str, column: str = "") -> str:
        if not value:
            return f"remove {self.option(option)}"
        if column:
            setting = f"{column}={value}".replace('"', "")
            return f'add --column "{setting}"' if value[0] == '"' else f"add --column {setting}"
        return f"add {self.option(option)} {f'{value!r}' if ' ' in value else value}"

    def option(self, name: str, entry: str = "") -> str:
        return f"--{name.replace('_', '-')} {entry}".strip()


def column_headers(options: Sequence[str]) -> dict[str, str]:
    headers: dict[str, str] = {}
    for option in options:
        column, header = _pair(option, "--column", "area=SIZE_HA")
        if (column := column.lower()) not in COLUMNS:
            raise refuse(f"found {quoted(column)}; {suggestion(column, COLUMNS)}", "--column")
        if column in headers:
            raise refuse(f"'{column}' is given twice; keep one", "--column")
        headers[column] = header
    return headers


def filters(options: Sequence[str]) -> dict[str, list[str]]:
    """The values to keep under each header."""
    spellings: dict[str, str] = {}
    values: dict[str, list[str]] = {}
    for option in options:
        header, value = _pair(option, "--where", "cause=lightning")
        values.setdefault(spellings.setdefault(name_key(header), header), []).append(value)
    return values


def year_span(option: str | None) -> range | None:
    if option is None:
        return None
    now = date.today().year
    ends = re.fullmatch(r"\s*(\d{4})\s*[-\u2013]\s*(\d{4})\s*", option)
    if not ends or not EARLIEST_YEAR <= int(ends[1]) <= int(ends[2]) <= now:
        message = f"found {quoted(option)}; give the first and last year, as 1990-2020, up to {now}"
        raise refuse(message, "--years")
    return range(int(ends[1]), int(ends[2]) + 1)


def land_areas(options: Sequence[str], has_region_column: bool) -> dict[str, float]:
    """Hectares by region. A record with no regions has one, with a blank name."""
    areas: dict[str, float] = {}
    for option in options:
        name, _, size = option.rpartition("=")
        if name_key(name) in map(name_key, areas):
            raise refuse(f"{quoted(option)} is a second area for the same land; keep one", "--area")
        areas[tidy_name(name)] = _hectares(size)
    if "" in areas and (has_region_column or len(areas) > 1):
        raise refuse("with regions, give each its own area, as --area north=250000", "--area")
    return areas


def names_no_unit(options: Sequence[str]) -> bool:
    return any(not re.search(r"[a-z]2?\s*$", option.lower()) for option in options)


def _hectares(text: str) -> float:
    found = _AREA.fullmatch(" ".join(text.lower().split()))
    if found and (unit := AREA_UNITS.get(found["unit"] or "ha")):
        hectares = float(re.sub("[, _]", "", found["number"])) * HECTARES_IN[unit]
        if 0 < hectares < math.inf:
            return hectares
    message = f"found {quoted(text)}; give hectares above 0, as 250000, or add acres or km2"
    raise refuse(message, "--area")


def _pair(option: str, flag: str, example: str) -> tuple[str, str]:
    name, _, value = (part.strip() for part in option.partition("="))
    if not name or not value:
        raise refuse(f"found {quoted(option)}; write it as {example}", flag)
    return name, value
