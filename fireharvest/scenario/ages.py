"""Ages that are legal, but that look like codes."""

import re
from collections.abc import Iterator

import numpy as np

from fireharvest.scenario.inventory import Inventory
from fireharvest.scenario.schema import Settings
from fireharvest.words import amount, listing

Finding = tuple[str, tuple[str]]  # a message, and its key
UNKNOWN = (99, 255, 888, 997, 998, 999, 8888, 9998, 9999, 32767, 65535, 99999)
FEW_CLASSES, MOST_CLASSES = 12, 30
_CLASSES = re.compile(r"class|cls|code|(?<![a-z])(cd|cl|ac)(?![a-z])|period|group|grp|klass|luokka")


def doubtful_ages(inventory: Inventory, settings: Settings) -> Iterator[Finding]:
    ages = np.unique(inventory.age)
    real = ages[~np.isin(ages, UNKNOWN)]
    oldest = real.max(initial=0)
    for code in ages[np.isin(ages, UNKNOWN)].tolist():
        # A stand may well be 99 or 255, if others are nearly as old.
        if oldest < 0.9 * code if code > 255 else (len(real) > 4 and oldest < 0.4 * code):
            area = amount(inventory.area[inventory.age == code].sum())
            message = (
                f"{area} ha have age {code:g}, which looks like a code for unknown, but is read as "
                "years; give that land an age, or leave it out"
            )
            yield message, ("inventory",)

    points = np.unique([age for curve in settings.volume_curves.values() for age in curve])
    reach = max(points.max(), 5 * settings.horizon.period_years)
    header = inventory.age_header.casefold()
    if (
        header
        and not re.search(r"y(ea)?rs", header)
        and _count_classes(real.tolist(), reach, header)
    ):
        yield _classes("the ages", real.tolist()), ("inventory",)
    elif (
        len(points) > 3 and (np.diff(points) == 1).all() and _count_classes(points.tolist(), oldest)
    ):
        yield _classes("the curves' ages", points.tolist()), ("volume_curves",)


def _count_classes(ages: list[float], reach: float, header: str = "") -> bool:
    """Whether they are small whole numbers, in a forest whose ages should run to `reach`."""
    if not all(age.is_integer() for age in ages) or not any(age % 5 for age in ages):
        return False
    if _CLASSES.search(header):
        return ages[-1] <= MOST_CLASSES and reach >= 2 * ages[-1]
    is_few = ages[-1] <= FEW_CLASSES and reach >= 5 * ages[-1]
    return len(ages) > 2 and (is_few or (ages[-1] <= MOST_CLASSES and reach >= 10 * ages[-1]))


def _classes(whose: str, ages: list[float]) -> str:
    example = ", ".join(f"{age:g}: YEARS" for age in ages[:2])
    return (
        f"{whose} ({listing(f'{age:g}' for age in ages)}) look like the codes of age classes, but "
        f"are read as years; if they are codes, give the table `codes: {{age: {{{example}, ...}}}}`"
    )
