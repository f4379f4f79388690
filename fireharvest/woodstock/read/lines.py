"""A model as lines of words, and the record of what is left behind."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from fireharvest.errors import Problem, ScenarioError, refuse
from fireharvest.scenario.values import not_negative, number
from fireharvest.tables.source import Reading


@dataclass(frozen=True)
class Line:
    text: str
    where: str

    @property
    def words(self) -> list[str]:
        return self.text.split()

    @property
    def keyword(self) -> str:
        return self.text.split(None, 1)[0].upper()

    def error(self, message: str) -> ScenarioError:
        return refuse(message, where=self.where)

    def number(self, word: str, *, signed: bool = False) -> float:
        is_grouped = re.fullmatch(r"-?[1-9]\d{0,2}(,\d{3})+\.\d*", word)
        read = number if signed else not_negative
        try:
            return read(word.replace(",", "") if is_grouped else word)
        except ValueError as error:
            raise self.error(str(error)) from None


def blocks(lines: list[Line]) -> list[tuple[Line, list[Line]]]:
    """Each line that starts with *, with those under it. The first line heads one in any case."""
    found: list[tuple[Line, list[Line]]] = []
    for line in lines:
        if found and not line.text.startswith("*"):
            found[-1][1].append(line)
        else:
            found.append((line, []))
    return found


@dataclass
class Remarks:
    notes: list[Problem] = field(default_factory=list)
    doubts: list[Problem] = field(default_factory=list)


@dataclass
class Model:
    name: str
    sections: dict[str, list[Line]] = field(default_factory=dict)
    reading: Reading = field(default_factory=Reading)
    doubts: list[Problem] = field(default_factory=list)  # the notes that may change the optimum

    def lines(self, section: str) -> list[Line]:
        return self.sections.get(section, [])

    def note(self, line: Line, message: str) -> None:
        """Record something that is left behind or filled in, and cannot change the optimum."""
        self.reading.warnings.append(Problem(message, where=line.where))

    def doubt(self, line: Line, message: str) -> None:
        """Record something that may change the optimum."""
        self.note(line, message)
        self.doubts.append(self.reading.warnings[-1])

    def record(self, line: Line, message: str, *, matters: bool) -> None:
        (self.doubt if matters else self.note)(line, message)

    def skip(self, line: Line) -> None:
        self.note(line, f"{line.keyword} is not carried over")

    @contextmanager
    def leaving_out(self, what: str, line: Line, *, is_harmless: bool = False) -> Iterator[None]:
        """Go on without `what` if it cannot be read or held, and record the cause."""
        try:
            yield
        except ScenarioError as error:
            cause = error.problems[0]
            place = f" ({cause.where})" if cause.where not in ("", line.where) else ""
            message = f"{what} is not carried over: {cause.message}{place}"
            self.record(line, message, matters=not is_harmless)

    @contextmanager
    def apart(self) -> Iterator[Remarks]:
        """Holds back what is recorded, for work that may be thrown away."""
        notes, doubts, remarks = len(self.reading.warnings), len(self.doubts), Remarks()
        try:
            yield remarks
        finally:
            remarks.notes, remarks.doubts = self.reading.warnings[notes:], self.doubts[doubts:]
            del self.reading.warnings[notes:], self.doubts[doubts:]

    def adopt(self, remarks: Remarks) -> None:
        self.reading.warnings += remarks.notes
        self.doubts += remarks.doubts
