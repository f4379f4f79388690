"""Curves that are stored one to a row, with their ages in the headers: type, vol_20, vol_40."""

import re
from collections import defaultdict
from dataclasses import replace

from fireharvest.errors import Problem, refuse
from fireharvest.tables.find import HeadedSheet
from fireharvest.tables.headers import Header, is_understood, spells
from fireharvest.tables.source import Reading
from fireharvest.tables.units import Said, without_units
from fireharvest.words import listing, quoted

OLDEST = 1500  # years; a greater number is a calendar year or a code
MOST_CLASSES = 40  # a run of 1, 2, 3 that ends by here counts classes, unless it says years
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_UNIT_WITH_DIGIT = re.compile(r"(?<![a-z])(?:m[23]|ft3)(?!\d)(?:[_/ ]?ha)?|co2")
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
    if not ours and set(without_units(" ".join(words))) - _YEARS - {"yield", "yld"}:
        message = (
            f"the columns from {quoted(table.headers[min(ages)].text)} are read as `{quantity}`"
        )
        reading.warnings.append(Problem(message, table.key, table.where))
    # Another run is another quantity, but a lone column with a number may be a mistyped age.
    known = {at for run in runs.values() for at in run}
    for at in table.unused:
        if at not in known and _NUMBER.search((header := table.headers[at]).label):
            message = f"the column '{header.text}' is ignored, as it is not headed like the ages"
            reading.warnings.append(Problem(message, table.key, table.where))
    return ages


def said_beside_age(header: Header, age: str) -> Said:
    """The unit of a header such as `V1000 (m3/ha)`, in which the age is no part of it."""
    text = header.text if len(age) < 2 else header.text.replace(age, " ", 1)
    return replace(header, text=text).said()


def _has_amount(header: Header) -> bool:
    """So that the `per` and `ac` of `cuft_per_ac_20` are no period and no age class."""
    return bool(header.said().amount or header.said().per)


def _runs(table: HeadedSheet) -> dict[tuple[str, ...], Ages]:
    """The headers that differ only by a number, by the words that they share."""
    runs: dict[tuple[str, ...], Ages] = defaultdict(dict)
    for at in table.unused:
        label = _UNIT_WITH_DIGIT.sub(" ", table.headers[at].label.casefold())
        numbers = _NUMBER.findall(label)
        if len(numbers) == 1:
            runs[tuple(re.findall(r"[^\W\d_]+", label))][at] = numbers[0].replace(",", ".")
    return {words: ages for words, ages in runs.items() if len(ages) > 1}


def _names(words: tuple[str, ...], quantity: str) -> bool:
    """Whether the words are the quantity, or short for it."""
    name = "".join(re.findall(r"[^\W\d_]+", _UNIT_WITH_DIGIT.sub(" ", quantity.casefold())))
    stem = "".join(word for word in words if word not in _YEARS)
    plain = "".join(word for word in without_units(" ".join(words)) if word not in _YEARS)
    return any(text and name.startswith(text) for text in (stem, plain))


def _check(table: HeadedSheet, words: tuple[str, ...], ages: Ages, quantity: str) -> None:
    numbers, first = sorted(map(float, ages.values())), table.headers[min(ages)]
    counts_up = numbers[-1] - numbers[0] == len(numbers) - 1 and numbers[0] <= 1
    says_years = bool(_YEARS.intersection(words) - {"a", "y"})
    is_classes = counts_up and numbers[-1] <= MOST_CLASSES and not says_years
    is_periods = _PERIODS.intersection(
        without_units(" ".join(words)) if _has_amount(first) else words
    )
    if (is_classes or is_periods or numbers[-1] > OLDEST) and "age" not in table.source.codes:
        message = (
            f"the numbers in the headers from '{first.text}' do not seem to be ages in years; "
            "head each column with its age, as in age_10, age_20, or "
            + table.source.advice("codes", f"{{{numbers[0]:g}: YEARS, ...}}", "age")
        )
        raise refuse(message, table.key, table.where)
    unit = table.layout.units[quantity]
    for header in (table.headers[at] for at in ages):
        is_ours = unit.takes_any or header.unit in _YEARS or spells(header.unit, unit)
        if header.unit and not (is_ours or is_understood(header.brackets, unit)):
            message = (
                f"the header '{header.text}' names a unit that is not ours; convert to {unit.name}"
            )
            raise refuse(message, table.key, table.where)
