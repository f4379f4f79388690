"""Curves that are stored one to a row, with their ages in the headers: type, vol_20, vol_40."""

import re
from collections import defaultdict

from fireharvest.errors import Problem, refuse
from fireharvest.tables.find import HeadedSheet
from fireharvest.tables.headers import spells
from fireharvest.tables.source import Reading
from fireharvest.words import listing, quoted

OLDEST = 1500  # years; a greater number is a calendar year or a code
MOST_CLASSES = 40  # a run of 1, 2, 3 that ends by here counts classes, unless it says years
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_UNIT_WITH_DIGIT = re.compile(r"(?<![a-z])m[23](?!\d)(?:[_/ ]?ha)?|co2")
_YEARS = {"a", "age", "y", "yr", "yrs", "year", "years"}
_PERIODS = {"p", "per", "period", "decade", "dec", "class", "ac", "ageclass", "agecls"}

Ages = dict[int, str]  # by the position of the header


def age_headers(table: HeadedSheet, quantity: str, reading: Reading) -> Ages:
    """Empty if the table is not of this form."""
    runs = _runs(table)
    if not runs:
        return {}
    ours = [words for words in runs if _names(words, quantity)]
    candidates = ours or list(runs)
    if len(candidates) > 1:
        starts = listing(quoted(table.headers[min(runs[words])].text) for words in candidates)
        message = (
            f"the runs of columns that start at {starts} could each be `{quantity}`; "
            f"keep one, or head it {quantity}_AGE"
        )
        raise refuse(message, table.key, table.where)
    words, ages = candidates[0], runs[candidates[0]]
    _check(table, words, ages, quantity)
    if not ours and set(words) - _YEARS - {"yield", "yld"}:
        message = (
            f"the columns from {quoted(table.headers[min(ages)].text)} are read as `{quantity}`"
        )
        reading.warnings.append(Problem(message, table.key, table.where))
    # Another run is another quantity, but a lone column with a number may be a mistyped age.
    known = {*table.found["type"], *(at for run in runs.values() for at in run)}
    for at, header in enumerate(table.headers):
        if at not in known and _NUMBER.search(header.label):
            message = f"the column '{header.text}' is ignored, as it is not headed like the ages"
            reading.warnings.append(Problem(message, table.key, table.where))
    return ages


def _runs(table: HeadedSheet) -> dict[tuple[str, ...], Ages]:
    """The headers that differ only by a number, by the words that they share."""
    runs: dict[tuple[str, ...], Ages] = defaultdict(dict)
    for at, header in enumerate(table.headers):
        label = _UNIT_WITH_DIGIT.sub(" ", header.label.casefold())
        numbers = _NUMBER.findall(label)
        if len(numbers) == 1 and at not in table.found["type"]:
            runs[tuple(re.findall(r"[^\W\d_]+", label))][at] = numbers[0].replace(",", ".")
    return {words: ages for words, ages in runs.items() if len(ages) > 1}


def _names(words: tuple[str, ...], quantity: str) -> bool:
    """Whether the words are the quantity, or short for it."""
    name = "".join(re.findall(r"[^\W\d_]+", _UNIT_WITH_DIGIT.sub(" ", quantity.casefold())))
    stem = "".join(word for word in words if word not in _YEARS)
    return bool(stem) and name.startswith(stem)


def _check(table: HeadedSheet, words: tuple[str, ...], ages: Ages, quantity: str) -> None:
    numbers, first = sorted(map(float, ages.values())), table.headers[min(ages)]
    counts_up = numbers[-1] - numbers[0] == len(numbers) - 1 and numbers[0] <= 1
    says_years = bool(_YEARS.intersection(words) - {"a", "y"})
    is_classes = counts_up and numbers[-1] <= MOST_CLASSES and not says_years
    if is_classes or _PERIODS.intersection(words) or numbers[-1] > OLDEST:
        message = (
            f"the numbers in the headers from '{first.text}' do not seem to be ages in years; "
            "head each column with its age, as in age_10, age_20"
        )
        raise refuse(message, table.key, table.where)
    unit = table.layout.units[quantity]
    for header in (table.headers[at] for at in ages):
        if header.unit and not (
            unit.takes_any or header.unit in _YEARS or spells(header.unit, unit)
        ):
            message = (
                f"the header '{header.text}' names a unit that is not ours; convert to {unit.name}"
            )
            raise refuse(message, table.key, table.where)
