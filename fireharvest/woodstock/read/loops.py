"""Writing out FOREACH and FOR loops, and putting constants in place of their names."""

import re
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import replace

from fireharvest.woodstock.read.files import DISPENSABLE
from fireharvest.woodstock.read.landscape import Landscape
from fireharvest.woodstock.read.lines import Line, Model

MOST_LOOP_LINES = 200_000
MOST_NESTED_LOOPS = 10
_START = re.compile(r"\*?FOREACH\b|\*?FOR\s+\w+\s*:?=", re.IGNORECASE)
_FOREACH = re.compile(r"\*?FOREACH\s+(\S+)\s+IN\s*\((.*)\)", re.IGNORECASE)
_FOR = re.compile(r"\*?FOR\s+(\w+)\s*:?=\s*(\S+)\s+TO\s+(\S+)", re.IGNORECASE)
_THEME = re.compile(r"_TH(\d{1,4})\s*(?:\(\s*(\S+?)\s*\))?", re.IGNORECASE)
_RANGE = re.compile(r"(\d{1,15})\.\.(\d{1,15})")
# A model's own names may start with _ too, so only these are safe from a loop's variable.
_KEYWORDS = (
    "AGE|ALL|AREA|CP|DEATH|DIVIDE|EACH|EQUATION|EVEN|EXP|GOAL|INDEX|INVENT|INVLOCK|LENGTH|LN|LOCK|"
    "LOCKEXEMPT|MAX|MAXAGE|MAXMIN|MIN|MINMAX|MULTIPLY|NDY|OVERRIDE|PENALTY|RANGE|SEQ|SHIFT|"
    "SUBTRACT|SUM|TH"
)


def write_out(model: Model) -> Landscape:
    """Rewrite every section. The landscape is read on the way, since loops run over its codes."""
    writer = _Writer(model)
    writer.rewrite("CONSTANTS")
    named = set()
    for line in model.lines("CONSTANTS"):
        name, spelt = line.keyword.lstrip("#"), line.words[0]
        if name in named:
            model.note(line, f"the constant {spelt} is defined twice; the first stands, as in FMT")
        elif len(line.words) == 2:
            writer.constants[name] = writer.with_constants(line.words[1])
        else:
            model.note(line, f"the constant {spelt} is not one value, and is not read")
        if line.words[1:]:
            named.add(name)
    writer.rewrite("LANDSCAPE")
    writer.landscape = Landscape(model)
    for section in model.sections:
        if section not in ("CONSTANTS", "LANDSCAPE"):
            writer.rewrite(section)
    return writer.landscape


class _Writer:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.constants: dict[str, str] = {}
        self.landscape: Landscape | None = None
        self.written = 0

    def rewrite(self, section: str) -> None:
        given = self.model.lines(section)
        lines, written = list[Line](), self.written
        may_go = given and section in DISPENSABLE
        with (
            self.model.leaving_out(f"the {section} section", given[0]) if may_go else nullcontext()
        ):
            lines = list(self._expanded(given, section, 0))
            written = self.written
        self.written = written  # a section that is left out uses none of the limit
        if self.constants:
            lines = [replace(line, text=self.with_constants(line.text)) for line in lines]
        if given and not lines and section not in DISPENSABLE:
            raise given[0].error(f"the loops leave the {section} section empty")
        self.model.sections[section] = lines

    def with_constants(self, text: str) -> str:
        """A #name that is no constant stays, and is refused where it is read."""
        return re.sub(r"#(\w+)", lambda name: self.constants.get(name[1].upper(), name[0]), text)

    def _expanded(self, lines: Sequence[Line], section: str, depth: int) -> Iterator[Line]:
        remaining = iter(lines)
        for line in remaining:
            if _is_end(line):
                raise line.error("this ENDFOR closes no loop; remove it")
            if not _START.match(line.text):
                yield line
                continue
            if depth >= MOST_NESTED_LOOPS:
                raise line.error(f"loops are nested over the limit of {MOST_NESTED_LOOPS} deep")
            body = _body(line, remaining)
            variable, spans = "", list[Sequence[int | str]]()
            lenient = self.model.leaving_out("this loop", line)
            with lenient if section in DISPENSABLE else nullcontext():
                variable, spans = self._header(line)
            self.written += sum(map(len, spans)) * max(len(body), 1)
            if self.written > MOST_LOOP_LINES:
                raise line.error(f"the loops expand to over the limit of {MOST_LOOP_LINES:,} lines")
            for value in (value for span in spans for value in span):
                turn = [_with_value(inner, variable, str(value)) for inner in body]
                yield from self._expanded(turn, section, depth + 1)

    def _header(self, line: Line) -> tuple[str, list[Sequence[int | str]]]:
        """The loop's variable, and the runs of values that it takes."""
        text = self.with_constants(line.text)
        if counted := _FOR.fullmatch(text):
            variable, values = counted[1], f"{counted[2]}..{counted[3]}"
        elif listed := _FOREACH.fullmatch(text):
            variable, values = listed[1], re.sub(r"\s*\.\.\s*", "..", listed[2].strip())
        else:
            raise line.error("expected a loop such as FOREACH xx IN (1..5), (a, b) or (_TH1)")
        if theme := _THEME.fullmatch(values):
            if self.landscape is None or not 1 <= int(theme[1]) <= len(self.landscape.themes):
                raise line.error(f"there is no theme {theme[1]} to loop over here")
            return variable, [self.landscape.looped(int(theme[1]) - 1, theme[2] or "?", line)]
        spans: list[Sequence[int | str]] = []
        for item in values.replace(",", " ").split():
            if (span := _RANGE.fullmatch(item)) and int(span[1]) <= int(span[2]):
                spans.append(range(int(span[1]), int(span[2]) + 1))
            elif ".." in item:
                raise line.error(f"found '{item}'; give whole numbers that rise, as in 1..5")
            else:
                spans.append([item])
        return variable, spans


def _is_end(line: Line) -> bool:
    return line.keyword.lstrip("*") == "ENDFOR"


def _body(start: Line, remaining: Iterator[Line]) -> list[Line]:
    body: list[Line] = []
    open_loops = 1
    for line in remaining:
        open_loops += bool(_START.match(line.text)) - _is_end(line)
        if not open_loops:
            return body
        body.append(line)
    raise start.error("this loop is never closed; add its ENDFOR")


def _with_value(line: Line, variable: str, value: str) -> Line:
    """A variable may be part of a name, as in volXX, but not of a keyword. One of a single letter
    would be part of too many, so it must stand apart from other letters."""
    name = re.escape(variable)
    name = rf"(?<![a-z]){name}(?![a-z])" if len(variable) == 1 else name
    keyword = r"^\*[a-z]+|^(?:FOREACH|FOR|ENDFOR)\b|\b(?:IN|TO|AND|OR)\b|@[a-z]+"
    keyword += rf"|(?<!\w)_(?:{_KEYWORDS})(?![a-z])"

    def put(found: re.Match[str]) -> str:
        return value if found[0].lower() == variable.lower() else found[0]

    return replace(line, text=re.sub(f"{keyword}|{name}", put, line.text, flags=re.IGNORECASE))
