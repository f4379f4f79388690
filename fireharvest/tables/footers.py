"""The words by which a total, an average or a footnote is known."""

import re

from fireharvest.tables.marks import MARK, unmarked_number
from fireharvest.tables.sheets import Cell

_TOTALS = """
    total totals subtotal subtotals sum totaux totale totales totalt somme suma summe gesamt
    insgesamt
"""
_AVERAGES = """
    average averages ave avg mean median moyenne média promedio mittel mittelwert
    durchschnitt normal
"""
_STATISTICS = "min max minimum maximum std stdev sd deviation variance count highest lowest"
_FILLERS = """
    all annual area areas burned burnt by dev five for from grand ha in last long of overall per
    period previous standard sub ten term the to twenty weighted year yearly years yr yrs général
"""
TOTALS, AVERAGES = frozenset(_TOTALS.split()), frozenset(_AVERAGES.split())
SUMMARIES = TOTALS | AVERAGES | frozenset(_STATISTICS.split())
_IN_A_SUMMARY = SUMMARIES | frozenset(_FILLERS.split())
_TOTAL = re.compile(r"(.*\s)?((sub-?)?totals?|sum)(\sarea)?\s?:?", re.IGNORECASE)
_NOTE = re.compile(
    r"(?i:((foot)?notes?|sources?|data sources?|legend|symbols?|fuentes?|quellen?|notas?|n\.?b\.?"
    rf"|remarks?)( \d\d?)?\s*(:|$))|(?:{MARK}|[1-9a-h][)/]|©)\s*\S+\s+\S"
)
_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,\s'\u2019]*([eE][-+]?\d+)?%?")


def words_in(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", text[:300].casefold())


def is_number(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return True
    return len(cell) < 50 and _NUMBER.fullmatch(unmarked_number(cell).strip()) is not None


def says_total(label: str) -> bool:
    """A name that was joined from several columns may end in underscores."""
    return _TOTAL.fullmatch(" ".join(label[:300].rstrip("_").split())) is not None


def says_summary(label: str) -> bool:
    """As "Total", "10-year average" and "Std dev" do, and "Mean Creek" does not."""
    words = words_in(label)
    if not SUMMARIES.intersection(words):
        return False
    return says_total(label) or _IN_A_SUMMARY.issuperset(words) or words[0].endswith("total")


def opens_a_note(text: str) -> bool:
    """With a word such as "Source:", or with a footnote's mark."""
    return _NOTE.match(text.strip()) is not None


def is_sentence(text: str) -> bool:
    return (
        len(text.split()) >= 4
        and sum(len(word) > 2 for word in words_in(text)) >= 3
        and (not text.rstrip().endswith((")", "]", "}")) or len(text.split()) > 8)
    )
