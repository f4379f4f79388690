"""The rows of data in a sheet, without its blank rows, comments, totals and footnotes.

A row is skipped only if it could not be read as data, and never in silence.
"""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from fireharvest.errors import MOST_PROBLEMS_SHOWN, Problem, ScenarioError
from fireharvest.tables import footers
from fireharvest.tables.find import HeadedSheet, has_cells
from fireharvest.tables.footers import is_number, is_sentence, says_summary, says_total, words_in
from fireharvest.tables.marks import DASHES, unmarked
from fireharvest.tables.names import FAILED_CELLS, name_key
from fireharvest.tables.sheets import Cell, Rows, cell_text

TOTALS, SUMMARY, NOTE = "a totals row", "a summary of other rows", "a note"
KEPT = "data, though it ends the table with a word such as Average"
_LAST_IS_NOTE = "a note, if no data follows"
_is_plain = re.compile(r"\d[-\d.,/: TZ+]*([AP]M)?").fullmatch  # a number or a date, with no words


@dataclass(frozen=True)
class Skipped:
    line: int
    kind: str
    texts: list[str]


def gather(
    table: HeadedSheet, texts: Collection[int], numbers: Collection[int], skipped: list[Skipped]
) -> tuple[list[int], dict[int, list[Cell]]]:
    """The line numbers of the rows below the header, and their cells at these positions."""
    lines: list[int] = []
    columns: dict[int, list[Cell]] = {at: [] for at in (*texts, *numbers)}
    # Names repeat, so each row shares one copy.
    shared: dict[Cell, Cell] = {}
    named = [(at, cells) for at, cells in columns.items() if at in texts]
    measured = [(at, cells) for at, cells in columns.items() if at not in texts]
    width, usual = len(table.headers), 0
    problems: list[Problem] = []
    for line, cells in _data_rows(table, columns, numbers, skipped):
        usual = usual or len(cells)
        if len(cells) > width and (len(cells) != usual or has_cells((line, cells[width:]))):
            problems.append(_too_wide(table, line, len(cells)))
            if len(problems) > MOST_PROBLEMS_SHOWN:
                break
        elif len(cells) == width < usual:  # so the first row was the odd one
            problems.append(_too_wide(table, lines[0], usual))
            break
        elif len(cells) < width:
            cells = [*cells, *[""] * (width - len(cells))]
        lines.append(line)
        for at, column in named:
            column.append(shared.setdefault(cells[at], cells[at]))
        for at, column in measured:
            column.append(cells[at])
    if problems:
        raise ScenarioError(problems)
    return lines, columns


def _data_rows(
    table: HeadedSheet, used: Collection[int], numbers: Collection[int], skipped: list[Skipped]
) -> Rows:
    judge = _Judge(table, used, numbers)
    probe, amount, name = judge.probe, min(judge.amounts, default=judge.probe), max(judge.name, 0)
    region = table.found["region"][0] if "region" in table.found and not table.spread else name
    least = max(probe, amount, name, region) + 1 if probe >= 0 else math.inf
    names: set[Cell] = set()  # those of rows that were data
    numbered: set[Cell] = set()
    held: list[tuple[int, Sequence[Cell]]] = []
    rows, last_line = 0, 0
    last: Sequence[Cell] = ()
    for line, cells in table.sheet.rows():
        if line <= table.line:
            continue
        # Nearly every row is like one before it, and needs no closer look.
        if not (
            len(cells) >= least
            and (
                type(cell := cells[probe]) is not str
                or cell.isdigit()
                or cell in numbered
                or _is_plain(cell)
            )
            and (type(cell := cells[amount]) is not str or cell[:1].isdigit())
            and (name == probe or cells[name] in names)
            and (region == name or cells[region] in names)
        ):
            if _is_empty(cells, used):
                continue
            kind = judge.kind_of(cells)
            if kind == _LAST_IS_NOTE:
                held.append((line, cells))
                continue
            if kind:
                skipped.append(Skipped(line, kind, _filled(cells)))
                continue
            if len(cells) >= least and judge.is_numbered(cell_text(cells[probe])):
                numbered.add(cells[probe])
                names |= {cells[name], cells[region]}
        if held:
            yield from held
            held.clear()
        yield line, cells
        rows, last_line, last = rows + 1, line, cells
    if rows > 1 and judge.may_be_footer(last):
        skipped.append(Skipped(last_line, KEPT, _filled(last)))
    skipped += [Skipped(line, NOTE, _filled(cells)) for line, cells in held]
    skipped.sort(key=lambda row: row.line)


class _Judge:
    """Tells what a row is, if it is not data."""

    def __init__(self, table: HeadedSheet, used: Collection[int], numbers: Collection[int]) -> None:
        self.table, layout = table, table.layout
        self.column_at = {held[0]: column for column, held in table.found.items() if not held[1:]}
        self.probe = table.found.get(layout.numbered_by, [-1])[0]
        is_named = layout.named_by in table.found and layout.named_by != table.spread_by
        self.naming = table.found[layout.named_by] if is_named else [self.probe]
        self.name = self.naming[0]
        self.amounts = [at for at in numbers if at != self.probe]
        self.needed = [table.found[c] for c in layout.needed if c in table.found]
        self.codes = {name_key(code) for codes in table.source.codes.values() for code in codes}
        self.header = {at: _spellings(table, at) for at in used}

    def kind_of(self, cells: Sequence[Cell]) -> str | None:
        texts = [cell_text(cell).strip() for cell in cells]
        texts += [""] * (len(self.table.headers) - len(texts))
        at, first = next((at, text) for at, text in enumerate(texts) if text)
        is_numbered = self.probe >= 0 and self.is_numbered(texts[self.probe])
        is_named = self._is_name(at, first)
        is_comment = first[0] == "#" and not first[1:2].isupper()  # which Excel's #N/A is not
        if is_comment and not is_named and not (is_numbered and at != self.probe):
            return "a comment"
        if all(name_key(texts[at]) in spellings for at, spellings in self.header.items()):
            return "the header again"
        if label := self._summary_label(texts, at, is_numbered):
            return TOTALS if footers.TOTALS.intersection(words_in(label)) else SUMMARY
        has_failed = any(texts[place] in FAILED_CELLS for place in self.header)
        return None if is_named or has_failed else self._note(texts, at, is_numbered)

    def may_be_footer(self, cells: Sequence[Cell]) -> bool:
        """Of a last rule, whose label is in a column that is not read. It may be meant."""
        is_rule = self.table.layout.any_column_matters and 0 in self.table.unused
        return is_rule and says_summary(cell_text(cells[0]))

    def is_numbered(self, text: str) -> bool:
        """Whether it could be an age or a date."""
        if name_key(text) in self.codes:
            return True
        has_digit = any(map(str.isdigit, text)) and not is_sentence(text)
        return has_digit and not footers.SUMMARIES.intersection(words_in(text))

    def _is_name(self, at: int, text: str) -> bool:
        names = self.table.layout.names.get(self.column_at.get(at, ""), ())
        return text in names or unmarked(text) in names or name_key(text) in self.codes

    def _summary_label(self, texts: list[str], at: int, is_numbered: bool) -> str:
        """The cell that calls the row a total or an average. `at` is its first."""
        if self.probe >= 0 and not is_numbered:
            own = texts[self.probe]
            words = set(words_in(own))
            is_short = len(words) <= 6 and not footers.opens_a_note(own)
            if at == self.probe and is_short and words & {*footers.SUMMARIES, "all"}:
                return own
            if label := next(filter(says_total, (texts[at], own)), ""):
                return label
        # A type may be called "average", so the row must also lack something.
        if self.probe >= 0:
            lacks = not is_numbered or not all(texts[place] for place in self.naming)
        else:
            lacks = any(not any(texts[place] for place in held) for held in self.needed)
        for place in (at, max(self.name, at), *self.table.found.get("region", [])[:1]):
            is_declared = self.column_at.get(place) in self.table.layout.names
            is_unknown = is_declared and not self._is_name(place, texts[place])
            is_unknown |= self.probe < 0 and place in self.amounts
            if (is_unknown or (lacks and not is_declared)) and says_summary(texts[place]):
                return texts[place]
        return ""

    def _note(self, texts: list[str], at: int, is_numbered: bool) -> str | None:
        first, is_alone = texts[at], not any(texts[at + 1 :])
        has_amount = any(is_number(texts[at]) for at in self.amounts)
        if self.probe < 0:
            # A rule may be all words, and may start with a name or a note of its own.
            column = self.column_at.get(at, "name")
            if footers.opens_a_note(first) and (is_alone or column != "name"):
                return NOTE
            is_name = any(first in names for names in self.table.layout.names.values())
            return NOTE if is_alone and is_sentence(first) and not is_name else None
        # A row of data may start with a remark. "Source: NIFC, 2021" is none, for all its year.
        may_be_data = is_numbered and at != self.probe and (has_amount or ":" not in first)
        if footers.opens_a_note(first) and not may_be_data:
            return NOTE
        if has_amount:
            return None
        if not is_numbered:
            is_whole = all(texts[held[0]] for held in self.needed)
            if is_whole and not is_sentence(" ".join(texts)):
                return None
            return NOTE if is_sentence(first) and not first[0].isdigit() else _LAST_IS_NOTE
        if is_alone and at == self.probe and words_in(first) and not first[0].isdigit():
            return _LAST_IS_NOTE  # as "Updated in 2021" is
        rest = " ".join(texts[at + 1 : at + 2])
        is_footnote = first.isdigit() and len(first) <= 2 and is_sentence(rest)
        return _LAST_IS_NOTE if is_footnote and not self._is_name(at + 1, rest) else None


def _spellings(table: HeadedSheet, at: int) -> set[str]:
    header = table.headers[at]
    return {name_key(header.text), *(name_key(part.text) for part in header.parts)}


def _filled(cells: Sequence[Cell]) -> list[str]:
    return [text for text in map(cell_text, cells) if text.strip()]


def _is_empty(cells: Sequence[Cell], used: Collection[int]) -> bool:
    """Or only dashes. A formula filled down past the last row leaves errors in its own column."""
    return not any(
        cell_text(cell).strip().strip(DASHES) and (at in used or cell not in FAILED_CELLS)
        for at, cell in enumerate(cells)
    )


def _too_wide(table: HeadedSheet, line: int, cells: int) -> Problem:
    message = (
        f"the row has {cells} cells and the header {len(table.headers)}; "
        f"put quotes round any number or name that holds a '{table.sheet.delimiter}'"
    )
    return Problem(message, table.key, f"{table.sheet.place} {line}")


def ends_in_total(areas: list[Cell], names: list[Cell] | None) -> bool:
    """Whether the last row's area is the sum of the rest, and it has no name of its own."""
    if len(areas) < 2 or names is None:
        return False
    label, total = cell_text(names[-1]), areas[-1]
    if (label.strip() and not says_total(label)) or isinstance(total, str):
        return False
    above = sum(area for area in areas[:-1] if isinstance(area, float))
    return math.isclose(above, total, rel_tol=1e-4)
