"""A header on several rows: groups above the names, or units below them."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from fireharvest.tables.footers import is_number, is_sentence
from fireharvest.tables.headers import Header
from fireharvest.tables.marks import is_nothing
from fireharvest.tables.names import FAILED_CELLS, name_key
from fireharvest.tables.sheets import Cell, cell_text
from fireharvest.tables.spec import Layout, Source
from fireharvest.tables.units import is_measure, is_unit


def grouped(headers: list[Header], above: Sequence[Cell]) -> list[Header]:
    """With the row above as their groups. It may be only a title, so it names no column."""
    texts = [cell_text(cell).strip() for cell in above]
    if not any(texts[1:]) or any(map(_is_prose, texts)):
        return headers
    groups = _spanning(texts, [header.text for header in headers])
    return _told_apart(
        [
            replace(header, group=group) if header.text and group != header.text else header
            for header, group in zip(headers, groups, strict=False)
        ]
    )


def stacked(headers: list[Header], below: Sequence[Cell]) -> list[Header]:
    """With the row below as their last."""
    texts = [cell_text(cell).strip() for cell in below]
    texts += [""] * (len(headers) - len(texts))
    headers = headers + [Header.of("")] * (len(texts) - len(headers))
    groups = _spanning([header.text for header in headers], texts)
    joined = []
    for header, group, text in zip(headers, groups, texts, strict=True):
        upper = header if header.text else Header.of(group)
        if is_nothing(text) or text == upper.text:
            joined.append(upper)
        elif not upper.text:
            joined.append(Header.of(text))
        elif is_unit(text):
            unit = text if text[0] in "([" else f"({text})"
            parts = tuple(Header.of(f"{part.text} {unit}") for part in upper.parts)
            joined.append(
                replace(Header.of(f"{upper.text} {unit}"), group=upper.group, parts=parts)
            )
        else:
            lower = Header.of(text)
            parts = (lower, Header.of(f"{upper.text} {text}"), *(upper.parts or [upper]))
            joined.append(replace(lower, group=upper.full, parts=parts))
    return _told_apart(joined)


def _spanning(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    """A group stands above the first of its columns, and reaches to the next group."""
    groups, reaching = [], ""
    for at, below in enumerate(lower):
        own = upper[at] if at < len(upper) else ""
        if own or not below:
            reaching = own if below and below != own else ""
        groups.append(own or reaching)
    return groups


def _told_apart(headers: list[Header]) -> list[Header]:
    """Where names repeat from group to group, each takes its group's name too."""
    repeats = Counter(name_key(header.text) for header in headers if header.text)
    if not any(header.group and repeats[name_key(header.text)] > 1 for header in headers):
        return headers
    return [
        replace(Header.of(header.full), parts=header.parts or (Header.of(header.text),))
        if header.group
        else header
        for header in headers
    ]


def continues(
    headers: list[Header],
    found: dict[str, list[int]],
    below: Sequence[Cell],
    layout: Layout,
    source: Source,
) -> bool:
    """Whether the row below is more of the header. It must be one that cannot be data."""
    texts = [cell_text(cell).strip() for cell in below]
    texts += [""] * (len(headers) - len(texts))
    under = {column: texts[at[0]] for column, at in found.items()}
    uppers = [header.text for header in headers] + [""] * len(texts)
    new = [text for at, text in enumerate(texts) if not is_nothing(text) and text != uppers[at]]
    codes = {name_key(code) for codes in source.codes.values() for code in codes}
    if not new:
        return False
    if any(text in FAILED_CELLS or name_key(text) in codes for text in new):
        return False
    if any(text in layout.names.get(column, ()) for column, text in under.items()):
        return False
    is_numbered = layout.numbered_by in layout.columns
    if any(map(str.isdigit, number := under.get(layout.numbered_by, ""))) and not is_unit(number):
        return False
    if all(map(is_unit, new)):
        # Any row of a rule may be all words, but not under its numbers.
        return is_numbered or any(under[column] for column in under if column in layout.units)
    spans = any(text and not uppers[at] for at, text in enumerate(texts))
    if any(map(is_number, new)):
        # Only ages, below a group such as "Volume at age", and beside a name that has no cell.
        is_open = under.get(layout.named_by, "?") in ("", *uppers)
        return spans and is_open and is_numbered and layout.numbered_by not in under
    if not is_numbered:
        return spans and all(is_nothing(under[name]) or name in layout.units for name in under)
    return not any(map(_is_prose, new)) and (len(new) > 1 or not texts[0])


def _is_prose(text: str) -> bool:
    return is_sentence(text) and not is_measure(text)
