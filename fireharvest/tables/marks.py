"""Footnote marks, and the ways in which a table says that it has no number."""

import re

from fireharvest.tables.sheets import Cell

_SIGNS = "*\u2217†‡§¶"
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹ᵃᵇᶜᵈᵉᵖʳ"
# A letter in brackets is a mark, unless it could be a thousand, a million or a tonne.
_BRACKETED = r"[(\[](?:[1-9]\d?|[a-jprA-JPR]|(?i:note) ?\d\d?)[)\]]"
MARK = rf"(?:[{_SIGNS}]+|[{_RAISED}]+|{_BRACKETED})"
# After a number, p, e and r mean provisional, estimated and revised. 10³ is a thousand.
_NUMBER = re.compile(
    rf"\s*[{_SIGNS}]*\s*(?!10[{_RAISED}])([-+\u2212]?[.,]?\d(?:[\d.,\s'\u2019]*\d)?(?: ?%)?)"
    rf"(?:\s*(?:{MARK}|[perPER]\b))?(?:\s*{MARK})?\s*"
)
# In km² and ha⁻¹, the raised digit is the unit's.
_TEXT = re.compile(
    rf"^[{_SIGNS}]+\s*|\s*(?:[{_SIGNS}]+|{_BRACKETED})$"
    rf"|(?<![⁻{_RAISED}])(?!(?<=[mMtTiI])[²³])[{_RAISED}]+$"
)
_MISSING = {"", "na", "n/a", "n.a.", "n.d.", "nd", "null", "none", "..", "...", "…", "no data"}
DASHES = "-=_\u2013\u2014."


def has_mark(cells: list[Cell]) -> bool:
    """A quick look at a whole column, which may give a false alarm."""
    text = "".join([cell for cell in cells if isinstance(cell, str)])
    return re.search(r"[^0-9.,\s%-]", text) is not None


def unmarked_number(cell: str) -> str:
    """`7,100` for `*7,100` or `7,100 (a)`. Any other cell is returned as it is."""
    found = _NUMBER.fullmatch(cell) if len(cell) < 50 else None
    return found[1] if found and found[1] != cell.strip() else cell


def unmarked(text: str) -> str:
    """A name or a header without its mark."""
    return (_TEXT.sub("", text.strip()) if len(text) < 200 else "") or text


def is_missing(cell: Cell) -> bool:
    """A blank, or what R, a database or a statistician writes for one."""
    return isinstance(cell, str) and cell.strip().casefold() in _MISSING


def is_nothing(cell: Cell) -> bool:
    """Or dashes, which in some tables mean unknown and in others none."""
    return is_missing(cell) or (isinstance(cell, str) and not cell.strip().strip(DASHES))
