"""The risk commands' options, as numbers or as typed text. A `name` is for the message."""

import math
import re
from collections.abc import Sequence

from fireharvest.errors import refuse
from fireharvest.words import quoted

# Below 1, it would pay to break constraints even at average fire. Far above this, HiGHS would
# lose the payoffs beside the prices.
MOST_CAUTION = 10_000
LEAST_GAP = 1e-7
MOST_FUTURES = 1_000_000

Number = float | str


def number(given: Number) -> float:
    try:
        return math.nan if isinstance(given, bool) else float(given)
    except (TypeError, ValueError):
        return math.nan


def whole(given: int, name: str, least: int, most: float = math.inf) -> int:
    if not (least <= (found := number(given)) <= most and found % 1 == 0):
        upwards = "or more" if most == math.inf else f"to {most:,}"
        raise refuse(f"found {quoted(given)}; give a whole number, {least} {upwards}", name)
    return int(given)


def seconds(given: float | None, name: str) -> float:
    if given is not None and not number(given) > 0:
        raise refuse(f"found {quoted(given)}; give a number of seconds above 0", name)
    return math.inf if given is None else number(given)


def multiple(given: Number, name: str) -> float:
    if not 1 <= (found := number(given)) <= MOST_CAUTION:
        message = f"give a number from 1 to {MOST_CAUTION}, such as 3 or 10"
        raise refuse(f"found {quoted(given)}; {message}", name)
    return found


def several(given: Number | Sequence[Number]) -> list[Number]:
    if isinstance(given, str):
        return [*given.split(",")]
    return [*given] or [""] if hasattr(given, "__iter__") else [given]


def multiples(given: Number | Sequence[Number], name: str) -> list[float]:
    return list(dict.fromkeys(multiple(part, name) for part in several(given)))


def gap(given: Number, name: str) -> float:
    text = str(given)
    found = number(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    if not LEAST_GAP <= found < 1:
        message = f"found {quoted(text)}; give a share from {LEAST_GAP:g} to below 1, as 0.01 or 1%"
        raise refuse(message, name)
    return found


def share(given: Number, name: str) -> float:
    from fireharvest.scenario import values

    try:
        found = values.share(str(given))
    except ValueError as error:
        raise refuse(str(error), name) from None
    if not 0 < found < 1:
        raise refuse(f"found {given}; give a share above 0 and below 100%", name)
    return found


def starts(given: Number | Sequence[Number] | None, name: str) -> list[float]:
    """m3 a year, with infinity for `max`."""
    if isinstance(given, str) and re.search(r"(^|,)\s*\d{1,3},\d{3}(\D|$)", given):
        message = (
            "commas part several starts, so leave out thousands separators; "
            "for starts below 1,000, write as 500.0,600.0"
        )
        raise refuse(f"found {quoted(given)}; {message}", name)
    found = []
    for part in [] if given is None else several(given):
        found.append(math.inf if str(part).strip().lower() == "max" else number(part))
        if not found[-1] > 0:
            raise refuse(f"found {quoted(part)}; give m3 a year above 0, or `max`", name)
    return list(dict.fromkeys(found))


def decrease(given: Number | None, starts: list[float], name: str, start: str) -> float | None:
    if given is not None and not starts:
        raise refuse(f"says how a cut steps down from `{start}`; give that too", name)
    return None if given is None else share(given, name)
