"""Numbers, lists and guesses as they read in a message."""

from collections.abc import Iterable, Mapping

# Where the nearest spelling would mislead.
USUAL_MEANINGS = {"min_age": "from_age", "max_age": "to_age", "age": "new_age"}


def quoted(found: object) -> str:
    """What the user wrote, kept short."""
    if found is None or found == "":
        return "nothing"
    if isinstance(found, Mapping):
        return "a mapping"
    if isinstance(found, list):
        return "a list" if found else "an empty list"
    text = plain_number(found) if isinstance(found, float) else str(found)
    return f"'{text}'" if len(text) <= 60 else f"'{text[:57]}...'"


def plain_number(number: float) -> str:
    """The shortest text that reads back as the same number: 70, not 70.0."""
    return repr(float(number)).removesuffix(".0")


def amount(number: float) -> str:
    """With thousands separators, and with decimals only where they matter."""
    if abs(number) >= 100 or round(number, 6) == round(number):
        return f"{round(number):,}"
    return f"{number:.3g}"


def percent(share: float) -> str:
    return f"{share * 100:.6g}%"


def rounded_down(bound: float) -> str:
    """An upper bound to three figures, which can be typed back without passing it."""
    from decimal import ROUND_FLOOR, Context

    return f"{Context(3, ROUND_FLOOR).create_decimal(f'{bound:.12g}').normalize():f}"


def count(number: int, noun: str, plural: str = "") -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {plural or noun + 's'}"


def years(span: float) -> str:
    return "1 year" if span == 1 else f"{span:g} years"


def listing(names: Iterable[str], most: int = 12) -> str:
    names = list(names)
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def suggestion(found: str, valid: Iterable[str]) -> str:
    """The nearest valid name, or else the valid names."""
    import difflib

    by_lower = {name.lower(): name for name in valid}
    usual = USUAL_MEANINGS.get(found.lower(), "")
    if usual in by_lower:
        return f"did you mean '{usual}'?"
    if near := difflib.get_close_matches(found.lower()[:200], by_lower, n=1):
        return f"did you mean '{by_lower[near[0]]}'?"
    return f"use one of {listing(by_lower.values(), 20)}" if by_lower else "there are none"


def runs(numbers: Iterable[int]) -> list[str]:
    """Whole numbers as '2' and '3-5', in order."""
    spans: list[list[int]] = []
    for number in sorted(set(numbers)):
        if spans and number == spans[-1][1] + 1:
            spans[-1][1] = number
        else:
            spans.append([number, number])
    return [str(first) if first == last else f"{first}-{last}" for first, last in spans]


def period_ranges(periods: Iterable[int]) -> str:
    """'period 2', or 'periods 3-5, 8'."""
    distinct = set(periods)
    text = ", ".join(runs(distinct))
    return f"period {text}" if len(distinct) == 1 else f"periods {text}"


def printable(text: str) -> str:
    """With control characters spelt out, so that a name cannot give orders to a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def natural_order(name: str) -> list[tuple[str, int, str]]:
    """A sort key that puts unit2 before unit10."""
    import re

    parts = re.findall(r"([^0-9]*)([0-9]*)", name)
    return [(text, len(digits.lstrip("0")), digits) for text, digits in parts]
