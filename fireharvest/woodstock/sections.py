"""A model's files, as lines of words without their comments."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from fireharvest.errors import Problem, ScenarioError, refuse
from fireharvest.scenario.values import not_negative
from fireharvest.tables.formats import MOST_TABLE_BYTES
from fireharvest.tables.source import Reading
from fireharvest.words import listing

SUFFIXES = {
    "LANDSCAPE": ".lan",
    "AREAS": ".are",
    "YIELDS": ".yld",
    "ACTIONS": ".act",
    "TRANSITIONS": ".trn",
    "CONTROL": ".run",
    "CONSTANTS": ".con",
    "LIFESPAN": ".lif",
    "OUTPUTS": ".out",
    "OPTIMIZE": ".opt",
    "QUEUE": ".que",
    "REPORTS": ".rep",
    "SCHEDULE": ".seq",
    "GRAPHICS": ".gra",
    "REGIMES": ".rgm",
}
NEEDED = ("LANDSCAPE", "AREAS", "YIELDS", "ACTIONS")
READ = (*NEEDED, "TRANSITIONS", "CONTROL", "CONSTANTS")
MOST_INCLUDES = 1000
_COMMENT = re.compile(r";[^\n]*|\{[^}]*\}?")
_LISTED = re.compile(r"(\w+)\s*\[(.*)\]")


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

    def number(self, word: str) -> float:
        is_grouped = re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+\.\d*", word)
        try:
            return not_negative(word.replace(",", "") if is_grouped else word)
        except ValueError as error:
            raise self.error(str(error)) from None


@dataclass
class Model:
    name: str
    sections: dict[str, list[Line]] = field(default_factory=dict)
    reading: Reading = field(default_factory=Reading)
    includes: int = 0

    def note(self, line: Line, message: str) -> None:
        """Record something that was not carried over."""
        self.reading.warnings.append(Problem(message, where=line.where))

    def skip(self, line: Line) -> None:
        self.note(line, f"{line.keyword} is not carried over")


def read_model(path: Path) -> Model:
    if path.is_dir() and (primary := _only_file(path, ".pri")):
        path = primary
    model = Model(path.resolve().name if path.is_dir() else path.stem)
    if path.is_dir():
        for section, suffix in SUFFIXES.items():
            if file := _only_file(path, suffix):
                _add_section(model, section, file, Line(section, f"{file}, line 1"))
    elif path.exists() and path.suffix.lower() != ".pri":
        raise refuse("give the model's .pri file, or its folder", where=str(path))
    else:
        _read_primary(model, path)
    if missing := [f"{name} ({SUFFIXES[name]})" for name in NEEDED if not model.sections.get(name)]:
        raise refuse(f"the model has no {listing(missing)} section", where=str(path))
    _substitute_constants(model)
    return model


def _only_file(folder: Path, suffix: str) -> Path | None:
    files = sorted(file for file in folder.iterdir() if file.suffix.lower() == suffix)
    if len(files) > 1:
        names = listing(file.name for file in files)
        raise refuse(f"holds {names}; give the .pri file of the one you mean", where=str(folder))
    return files[0] if files else None


def _read_primary(model: Model, path: Path) -> None:
    """Each section is named with its file in brackets, or written out below its name."""
    current: list[Line] | None = None
    for line in _lines(model, path):
        if (listed := _LISTED.fullmatch(line.text)) and (
            current is None or listed[1].upper() in SUFFIXES
        ):
            current = None
            _add_section(model, listed[1].upper(), _find(path.parent, listed[2]), line)
        elif line.text.upper() in SUFFIXES:
            current = model.sections.setdefault(line.keyword, [])
            if line.keyword not in READ:
                model.note(line, f"the {line.keyword} section is not carried over")
        elif current is None:
            raise line.error(f"found '{line.text}'; expected a line such as AREAS [model.are]")
        else:
            current.append(line)


def _add_section(model: Model, section: str, file: Path, named_at: Line) -> None:
    if section in READ:
        lines = [line for line in _lines(model, file, named_at) if line.text.upper() != section]
        model.sections.setdefault(section, []).extend(lines)
    else:
        model.note(named_at, f"the {section} section ({file.name}) is not carried over")


def _find(folder: Path, name: str) -> Path:
    """Models come from Windows, where case does not matter in a path."""
    for part in Path(name.strip().strip('"').replace("\\", "/")).parts:
        same = (entry for entry in folder.glob("*") if entry.name.lower() == part.lower())
        folder = folder / part if (folder / part).exists() else next(same, folder / part)
    return folder


def _lines(
    model: Model, path: Path, named_at: Line | None = None, depth: int = 0
) -> Iterator[Line]:
    content = model.reading.read(path, MOST_TABLE_BYTES, where=named_at.where if named_at else "")
    text = model.reading.decode(content, path)

    def blank(comment: re.Match[str]) -> str:
        if comment[0].startswith("{") and not comment[0].endswith("}"):
            line = text.count("\n", 0, comment.start()) + 1
            raise refuse("this { comment is never closed; add its }", where=f"{path}, line {line}")
        return " " + "\n" * comment[0].count("\n")

    for number, words in enumerate(_COMMENT.sub(blank, text).split("\n"), 1):
        if not words.strip():
            continue
        line = Line(words.strip(), f"{path}, line {number}")
        if line.keyword in ("FOREACH", "*FOREACH"):
            raise line.error("FOREACH loops are not read; write the lines out")
        if line.keyword != "*INCLUDE":
            yield line
            continue
        model.includes += 1
        if depth >= 10 or model.includes > MOST_INCLUDES:
            raise line.error("too many *INCLUDE files; does one include itself?")
        included = _find(path.parent, line.text[len("*INCLUDE") :].strip().strip("[]"))
        yield from _lines(model, included, line, depth + 1)


def _substitute_constants(model: Model) -> None:
    """Put each single-valued constant in place of its #name. Others stay, and are refused there."""
    constants = {}
    for line in model.sections.get("CONSTANTS", []):
        if len(line.words) == 2:
            constants[line.keyword.lstrip("#")] = line.words[1]
        else:
            model.note(line, f"the constant {line.words[0]} is not one value, and is not read")

    def value(name: re.Match[str]) -> str:
        return constants.get(name[1].upper(), name[0])

    for lines in model.sections.values() if constants else ():
        lines[:] = [replace(line, text=re.sub(r"#(\w+)", value, line.text)) for line in lines]
