"""Names of types, regions and access labels, matched however they were typed."""

import re
import unicodedata
from collections.abc import Iterable

from fireharvest.words import quoted, suggestion

# Spreadsheets run a cell that starts with one of these, so CSV files guard it with a quote.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
UNSAVED_FORMULA = "(a formula with no saved value)"
OTHER_ERROR = "(an error value)"
FAILED_CELLS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NULL!", "#NUM!", "#ERROR!"}
FAILED_CELLS |= {"#SPILL!", "#CALC!", "#FIELD!", "#GETTING_DATA", UNSAVED_FORMULA, OTHER_ERROR}
_WHOLE_NUMBER = re.compile(r"(\d+)[.,]0+")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\ufeff\u00ad"))


def tidy_name(name: str) -> str:
    """Without stray spaces, a spreadsheet's `.0` on a whole number, or its guarding quote."""
    name = " ".join(unicodedata.normalize("NFC", name).translate(_INVISIBLE).split())
    if name.startswith("'") and name[1:].startswith(FORMULA_STARTS):
        return name[1:]
    whole = _WHOLE_NUMBER.fullmatch(name)
    return whole[1] if whole else name


def name_key(name: str) -> str:
    return unicodedata.normalize("NFKC", tidy_name(name)).casefold()


class Names:
    """The names of one kind that a scenario declares, each in its first spelling."""

    def __init__(self, names: Iterable[str], missing: str) -> None:
        self.missing = missing  # what to say of an unknown name, which goes in its {}
        self.spellings: dict[str, str] = {}
        for name in names:
            self.spellings.setdefault(name_key(name), tidy_name(name))

    def __contains__(self, name: str) -> bool:
        return name_key(name) in self.spellings

    def all(self) -> list[str]:
        return list(self.spellings.values())

    def match(self, name: str) -> str:
        if (spelling := self.spellings.get(name_key(name))) is not None:
            return spelling
        hint = f"; {suggestion(name, self.all())}" if self.spellings else ""
        raise ValueError(self.missing.format(quoted(name)) + hint)
