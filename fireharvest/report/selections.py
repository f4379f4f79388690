"""Rules and rows that select land, in plain words."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from fireharvest.scenario.sections import Periods, Place, Selector
from fireharvest.words import count, listing

MOST_ROWS, MOST_RULES = 12, 5


def described_rows(
    topic: str, rows: Sequence[Any], describe: Callable[[Any], str]
) -> Iterator[tuple[str, str]]:
    yield from ((topic, describe(row)) for row in rows[:MOST_ROWS])
    if len(rows) > MOST_ROWS:
        yield topic, f"and {len(rows) - MOST_ROWS:,} more"


def selection(selector: Place | Periods) -> list[str]:
    chosen: list[tuple[str, Any]] = []
    for key in Selector.model_fields:
        value = getattr(selector, key, None)
        chosen += value.items() if isinstance(value, dict) else [(key.replace("_", " "), value)]
    return [
        f"{key} {listing(value, 4) if isinstance(value, list) else f'{value:g}'}"
        for key, value in chosen
        if value is not None
    ]


def with_rules(words: str, rules: Sequence[Any], describe: Callable[[Any], str]) -> str:
    """The forest-wide setting, and a line for each exception."""
    lines = []
    for rule in rules[:MOST_RULES]:
        where = "for " * bool(rule.region or rule.zone or rule.type) + ", ".join(selection(rule))
        lines.append(f"but {where or 'everywhere'}: {describe(rule) or 'no change'}")
    if len(rules) > MOST_RULES:
        lines.append(f"and {count(len(rules) - MOST_RULES, 'more rule')}")
    return "\n".join([words, *lines])
