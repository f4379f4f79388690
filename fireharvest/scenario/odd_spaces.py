"""Characters that look like a space, or like nothing, and that YAML reads as something else.

They come with text that is pasted from web pages and word processors. In a name, a number or a
comment they do no harm. So the text is parsed as it is and as it looks, and the two are compared.
"""

import re
import unicodedata
from bisect import bisect_left
from collections.abc import Callable, Iterator
from typing import Any

import yaml

UNSEEN = "\u180e\u200b\u200e\u200f\u2060\ufeff"
SPACES = "\x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000" + "".join(map(chr, range(0x2000, 0x200B)))
ODD = re.compile(f"[{SPACES}{UNSEEN}]")
TITLE = re.compile(r"name: +\w")
AS_SEEN = str.maketrans(SPACES, " " * len(SPACES), UNSEEN)
Parse = Callable[[str], Iterator[Any]]


def trimmed(scalar: str) -> str:
    """Without the odd spaces at its ends, where YAML would have dropped plain ones."""
    return scalar.strip(f" {SPACES}{UNSEEN}")


def misleading_space(text: str, parse: Parse) -> int | None:
    """The position of an odd space that makes the text mean other than what it seems to."""
    positions = [] if text.isascii() else [found.start() for found in ODD.finditer(text)]
    if not positions:
        return None
    seen, fails_as_seen = _meaning(text.translate(AS_SEEN), parse)
    meant, fails = _meaning(text, parse)
    if meant == seen or (fails_as_seen and not fails):
        return None

    def misleads(last: int) -> bool:
        """With only the odd spaces up to this one left in."""
        return _meaning(text[: last + 1] + text[last + 1 :].translate(AS_SEEN), parse)[0] != seen

    first = positions[bisect_left(positions, True, key=misleads)]
    # A title is free text, as in `name: Lot #3`, so it may well mean what it says.
    in_title = TITLE.match(text, text.rfind("\n", 0, first) + 1, first)
    return None if in_title and not fails else first


def describe_space(text: str, position: int) -> str:
    character = text[position]
    name = unicodedata.name(character, "next-line mark").lower()
    column = position - text.rfind("\n", 0, position)
    return (
        f"column {column} holds {'an' if name[0] in 'aeio' else 'a'} {name} "
        f"(U+{ord(character):04X}), which comes with pasted text and is not a plain space to "
        "YAML; retype it and any others like it, or put quotes round the name that holds it"
    )


def _meaning(text: str, parse: Parse) -> tuple[list[Any], bool]:
    """The structure and the words, up to any syntax error, and whether there is one."""
    events: list[Any] = []
    try:
        for event in parse(text):
            words = getattr(event, "value", "").translate(AS_SEEN).split()
            events.append((type(event), getattr(event, "anchor", None), *words))
    except yaml.YAMLError:
        return events, True
    return events, False
