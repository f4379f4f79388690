"""Reading a model's sections as lines, without their comments and with what they include."""

import re
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path

from fireharvest.errors import refuse
from fireharvest.tables.source import MOST_TABLE_BYTES
from fireharvest.woodstock.read import files
from fireharvest.woodstock.read.files import DISPENSABLE, HARMLESS, NEEDED, READ, SUFFIXES
from fireharvest.woodstock.read.lines import Line, Model

MOST_INCLUDES = 1000
_COMMENT = re.compile(r";[^\n]*|\{[^}]*\}?")
_LISTED = re.compile(r"(\w+)\s*\[(.*)\]")
_PRIMARY = re.compile(r"_PRIMARY(?:\s*\((.*)\))?", re.IGNORECASE)


@dataclass
class _Section:
    named_at: Line
    file: Path | None  # None if it is written out in the .pri file
    lines: list[Line] = field(default_factory=list)

    @classmethod
    def of(cls, file: Path) -> "_Section":
        return cls(Line(file.name, f"{file}, line 1"), file)


def read_model(path: Path, scenario: str | None) -> Model:
    primary = files.primary_file(path)
    name = primary.stem if primary else path.resolve().name
    model = Model(f"{name} {scenario}" if scenario else name)
    project = _Project(model, primary.parent if primary else path)
    if primary:
        project.list_primary(primary)
    else:
        project.stem, found = files.section_files(path, model)
        project.own = {section: _Section.of(file) for section, file in found.items()}
    sections = dict(project.own)
    if scenario is not None:
        folder = files.scenario_folder(project.folder, scenario)
        replacing = files.scenario_files(folder, project.stem, model)
        sections |= {section: _Section.of(file) for section, file in replacing}
    for section, given in sections.items():
        project.read(section, given)
    for section in NEEDED:
        if not model.lines(section):
            message = f"the model has no {section} (.{SUFFIXES[section]}) section, or it is empty"
            where = sections[section].named_at.where if section in sections else primary or path
            raise refuse(message, where=str(where))
    return model


class _Project:
    def __init__(self, model: Model, folder: Path) -> None:
        self.model, self.folder = model, folder
        self.stem = ""  # the name of the model's files
        self.own: dict[str, _Section] = {}  # before a scenario replaces any
        self.included: list[tuple[str, Path]] = []  # with the section that included it

    def list_primary(self, path: Path) -> None:
        """Each section is named with its file in brackets, or written out below its name."""
        self.stem = path.stem
        current: list[Line] | None = None
        for line in self._lines("", path):
            if (listed := _LISTED.fullmatch(line.text)) and (
                current is None or listed[1].upper() in SUFFIXES
            ):
                current = None
                self._list(listed[1].upper(), _Section(line, files.find(self.folder, listed[2])))
            elif line.text.upper() in SUFFIXES:
                current = []
                self._list(line.keyword, _Section(line, None, current))
            elif current is None:
                raise line.error(f"found '{line.text}'; expected a line such as AREAS [model.are]")
            else:
                current.append(line)
        for section in (section for section in READ if section not in self.own):
            for file in files.files_in(self.folder, f".{SUFFIXES[section]}"):
                if file.stem.lower() == self.stem.lower():
                    message = f"not read as {section}, since {path.name} does not list it"
                    self.model.note(Line(section, str(file)), message)

    def _list(self, section: str, given: _Section) -> None:
        if (earlier := self.own.get(section)) and section in READ:
            message = f"{section} is given twice, and only the last is read"
            if earlier.file and given.file:
                self.model.note(given.named_at, f"{message}, as in FMT")
            else:  # FMT reads no section that is written out
                self.model.doubt(given.named_at, f"{message}; make them one")
        self.own[section] = given

    def read(self, section: str, given: _Section) -> None:
        file, named_at = given.file, given.named_at
        leave = self.model.note if section in HARMLESS else self.model.doubt
        if section not in READ:
            name = f" ({file.name})" if file else ""
            leave(named_at, f"the {section} section{name} is not carried over")
        elif file is None:
            self.model.sections[section] = given.lines
        elif section not in NEEDED and not files.exists(file):
            leave(
                named_at, f"the {section} section is left out, since there is no file {file.name}"
            )
        else:
            lenient = self.model.leaving_out(f"the {section} section", named_at)
            with lenient if section in DISPENSABLE else nullcontext():
                lines = self._lines(section, file, named_at)
                self.model.sections[section] = [ln for ln in lines if ln.text.upper() != section]

    def _lines(
        self, section: str, path: Path, named_at: Line | None = None, depth: int = 0
    ) -> Iterator[Line]:
        reading = self.model.reading
        content = reading.read(path, MOST_TABLE_BYTES, where=named_at.where if named_at else "")
        text = _without_comments(reading.decode(content, path), path)
        for number, words in enumerate(text.split("\n"), 1):
            if not words.strip():
                continue
            line = Line(words.strip(), f"{path}, line {number}")
            if line.keyword != "*INCLUDE":
                yield line
                continue
            if depth >= 10 or len(self.included) >= MOST_INCLUDES:
                raise line.error("too many *INCLUDE files; does one include itself?")
            included = self._included_by(line, section, path)
            if (section, included) in self.included:
                self.model.note(line, f"{included.name} is included again, and read each time")
            self.included.append((section, included))
            yield from self._lines(section, included, line, depth + 1)

    def _included_by(self, line: Line, section: str, path: Path) -> Path:
        """The places that FMT tries, in its order."""
        name = line.text[len("*INCLUDE") :].strip().strip("[]")
        own = self.own.get(section)
        if (primary := _PRIMARY.fullmatch(name)) and own and own.file:
            if not primary[1]:
                return own.file
            scenario = f"Scenarios/{primary[1].strip()}/{own.file.stem}._{own.file.suffix[1:]}"
            return files.find(own.file.parent, scenario)
        places = [files.find(path.parent, name)]
        if path.suffix.startswith("._"):
            places.append(files.find(path.parent, "._".join(name.rsplit(".", 1))))
        places.append(files.find(self.folder, name))
        return next(filter(files.exists, places), places[0])


def _without_comments(text: str, path: Path) -> str:
    def blank(comment: re.Match[str]) -> str:
        if comment[0].startswith("{") and not comment[0].endswith("}"):
            line = text.count("\n", 0, comment.start()) + 1
            raise refuse("this { comment is never closed; add its }", where=f"{path}, line {line}")
        return " " + "\n" * comment[0].count("\n")

    return _COMMENT.sub(blank, text)
