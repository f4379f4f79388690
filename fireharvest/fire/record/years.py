"""The years of a fire record: reading one from a cell, and writing several in a message."""

import re
from collections.abc import Iterable
from datetime import date, timedelta

from fireharvest.tables.footers import is_sentence
from fireharvest.words import listing, runs

EARLIEST_YEAR = 1500  # records from tree rings go back about this far
_YEAR = re.compile(r"(\d)[, '\u00a0\u202f]?(\d{3})([.,]0+)?")  # perhaps formatted as an amount
_PACKED_DATE = re.compile(r"(\d{4})(0[1-9]|1[0-2])([0-2]\d|3[01])(T?(\d{4}|\d{6})Z?)?")
_TIME = re.compile(r"[T\s]\s*\d\d?:\d\d.*")
# Several years, though only one is written in full.
_OPEN_SPAN = re.compile(
    r"(?i)\b(pre|post|before|after|since|until|prior|earlier|later|onwards?)\b|[<>]|\d{4}\+$"
    r"|^[^\d]*\d{4}\s*(to|à|[-\u2013])\s*(present|now|date)"
)
_SPAN = re.compile(r"\D*(\d{4})\s*(?:[-/\u2013]|to)\s*(\d{4}|\d\d)\D*")


def year_in(text: str) -> int | None:
    """The year of `2003`, of a date in any order, or of the start of a season such as `2003-04`.

    A date with a two-digit year has none, since 03/07/04 could be in 2003, 2004 or 1904.
    """
    text = _TIME.sub("", text.strip())
    if _OPEN_SPAN.search(text) or (is_sentence(text) and not text[0].isdigit()):
        return None
    if plain := _YEAR.fullmatch(text):
        year = int(plain[1] + plain[2])
    elif packed := _PACKED_DATE.fullmatch(text):
        year = int(packed[1])
    elif season := _SPAN.fullmatch(text):
        year, then = int(season[1]), int(season[2])
        if then not in (year + 1, (year + 1) % 100, *range(1, 13)):  # nor is it a month
            return None
    else:
        long_numbers = re.findall(r"\d{3,}", text)
        if len(long_numbers) != 1 or re.fullmatch(r"-?\d+('?s|[.,]\d+)?", text):
            return None
        year = int(long_numbers[0][:9])
    return year if EARLIEST_YEAR <= year <= date.today().year else None


def span_in(text: str) -> range | None:
    """The years of `2011-2020` or of `2011-20`, if they are more than one season's."""
    if not (span := _SPAN.fullmatch(text)):
        return None
    first, last = int(span[1]), int(span[2])
    last = first + (last - first) % 100 if last < 100 else last
    return range(first, last + 1) if last > first + 1 else None


def counted_date(text: str) -> tuple[date, str] | None:
    """The date that a spreadsheet or a web map stores as this number, and what such numbers are."""
    if found := re.fullmatch(r"(\d{5})([.,]\d+)?", text.strip()):
        day, kind = date(1899, 12, 30) + timedelta(int(found[1])), "Excel's day numbers"
    elif re.fullmatch(r"-?\d{8,10}000", text.strip()):
        day = date(1970, 1, 1) + timedelta(milliseconds=int(text))
        kind = "milliseconds since 1970"
    else:
        return None
    return (day, kind) if day <= date.today() else None


def year_ranges(years: Iterable[int]) -> str:
    """'1991, 1994-1997'."""
    return listing(runs(years))
