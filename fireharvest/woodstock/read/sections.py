"""Finding a model's files, and reading them as lines without their comments."""

import re
from collections.abc import Iterator
from contextlib import nullcontext
from pathlib import Path

from fireharvest.errors import refuse
from fireharvest.tables.source import MOST_TABLE_BYTES
from fireharvest.woodstock.read.lines import Line, Model
from fireharvest.words import listing, suggestion

SUFFIXES = {
    "LANDSCAPE": "lan",
    "AREAS": "are",
    "YIELDS": "yld",
    "ACTIONS": "act",
    "TRANSITIONS": "trn",
    "CONTROL": "run",
    "CONSTANTS": "con",
    "LIFESPAN": "lif",
    "OUTPUTS": "out",
    "OPTIMIZE": "opt",
    "QUEUE": "que",
    "REPORTS": "rep",
    "SCHEDULE": "seq",
    "GRAPHICS": "gra",
    "REGIMES": "rgm",
}
NEEDED = ("LANDSCAPE", "AREAS", "YIELDS", "ACTIONS")
DISPENSABLE = ("LIFESPAN", "OUTPUTS", "OPTIMIZE")  # a fault in these does not stop the import
READ = (*NEEDED, "TRANSITIONS", "CONTROL", "CONSTANTS", *DISPENSABLE)
HARMLESS = ("QUEUE", "REPORTS", "SCHEDULE", "GRAPHICS", "CONTROL", "CONSTANTS")  # if left behind
MOST_INCLUDES = 1000
_COMMENT = re.compile(r";[^\n]*|\{[^}]*\}?")
_LISTED = re.compile(r"(\w+)\s*\[(.*)\]")


def read_model(path: Path, scenario: str | None) -> Model:
    if path.is_dir() and (primary := _only_file(path, ".pri")):
        path = primary
    if not path.is_dir() and path.exists() and path.suffix.lower() != ".pri":
        raise refuse("give the model's .pri file, or its folder", where=str(path))
    folder, name = (path, path.resolve().name) if path.is_dir() else (path.parent, path.stem)
    project = _Project(Model(f"{name} {scenario}" if scenario else name), folder)
    if scenario is not None:
        project.read_overlay(scenario, name)
    if path.is_dir():
        project.read_folder()
    else:
        project.read_primary(path)
    for section in NEEDED:
        if not project.model.lines(section):
            message = f"the model has no {section} (.{SUFFIXES[section]}) section, or it is empty"
            raise refuse(message, where=project.named_at.get(section, str(path)))
    return project.model


class _Project:
    def __init__(self, model: Model, folder: Path) -> None:
        self.model, self.folder = model, folder
        self.replaced: set[str] = set()  # the sections that the scenario gives
        self.named_at: dict[str, str] = {}
        self.includes = 0

    def read_overlay(self, scenario: str, stem: str) -> None:
        """A scenario's folder holds whole sections, as model._opt, in place of the model's."""
        scenarios = _find(self.folder, "Scenarios")
        known = {entry.name.lower(): entry for entry in scenarios.glob("*") if entry.is_dir()}
        if (overlay := known.get(scenario.lower())) is None:
            hint = suggestion(scenario, sorted(entry.name for entry in known.values()))
            raise refuse(f"there is no scenario '{scenario}' in {scenarios}; {hint}", "--scenario")
        for section, suffix in SUFFIXES.items():
            own = _find(overlay, f"{stem}._{suffix}")
            file = own if own.is_file() else _only_file(overlay, f"._{suffix}", f".{suffix}")
            if file:
                self._add(section, file, Line(section, f"{file}, line 1"))
                self.replaced.add(section)
        if not self.replaced:
            raise refuse(f"{overlay} holds no section, such as {stem}._opt", "--scenario")

    def read_folder(self) -> None:
        for section, suffix in SUFFIXES.items():
            if file := _only_file(self.folder, f".{suffix}"):
                self._add(section, file, Line(section, f"{file}, line 1"))

    def read_primary(self, path: Path) -> None:
        """Each section is named with its file in brackets, or written out below its name."""
        current: list[Line] | None = None
        for line in self._lines(path):
            if (listed := _LISTED.fullmatch(line.text)) and (
                current is None or listed[1].upper() in SUFFIXES
            ):
                current = None
                self._add(listed[1].upper(), _find(path.parent, listed[2]), line)
            elif line.text.upper() in SUFFIXES:
                current = []
                if line.keyword not in READ:
                    self._leave(line.keyword, line, "is not carried over")
                elif line.keyword not in self.replaced:
                    self.named_at[line.keyword] = line.where
                    current = self.model.sections.setdefault(line.keyword, [])
            elif current is None:
                raise line.error(f"found '{line.text}'; expected a line such as AREAS [model.are]")
            else:
                current.append(line)

    def _add(self, section: str, file: Path, named_at: Line) -> None:
        if section in self.replaced:
            return
        self.named_at[section] = named_at.where
        if section not in READ:
            self._leave(section, named_at, f"({file.name}) is not carried over")
        elif section not in NEEDED and not _exists(file):
            self._leave(section, named_at, f"is left out, since there is no file {file.name}")
        else:
            lenient = self.model.leaving_out(f"the {section} section", named_at)
            with lenient if section in DISPENSABLE else nullcontext():
                lines = [ln for ln in self._lines(file, named_at) if ln.text.upper() != section]
                self.model.sections.setdefault(section, []).extend(lines)

    def _leave(self, section: str, line: Line, why: str) -> None:
        record = self.model.note if section in HARMLESS else self.model.doubt
        record(line, f"the {section} section {why}")

    def _lines(self, path: Path, named_at: Line | None = None, depth: int = 0) -> Iterator[Line]:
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
            self.includes += 1
            if depth >= 10 or self.includes > MOST_INCLUDES:
                raise line.error("too many *INCLUDE files; does one include itself?")
            name = line.text[len("*INCLUDE") :].strip().strip("[]")
            beside, from_model = _find(path.parent, name), _find(self.folder, name)
            included = from_model if _exists(from_model) and not _exists(beside) else beside
            yield from self._lines(included, line, depth + 1)


def _without_comments(text: str, path: Path) -> str:
    def blank(comment: re.Match[str]) -> str:
        if comment[0].startswith("{") and not comment[0].endswith("}"):
            line = text.count("\n", 0, comment.start()) + 1
            raise refuse("this { comment is never closed; add its }", where=f"{path}, line {line}")
        return " " + "\n" * comment[0].count("\n")

    return _COMMENT.sub(blank, text)


def _only_file(folder: Path, *suffixes: str) -> Path | None:
    files = sorted(file for file in folder.iterdir() if file.suffix.lower() in suffixes)
    if len(files) > 1:
        names = listing(file.name for file in files)
        raise refuse(f"holds {names}; give the .pri file of the one you mean", where=str(folder))
    return files[0] if files else None


def _find(folder: Path, name: str) -> Path:
    """Models come from Windows, where case does not matter in a path."""
    for part in Path(name.strip().strip('"').replace("\\", "/")).parts:
        entries = folder.glob("*") if _exists(folder) else ()
        same = (entry for entry in entries if entry.name.lower() == part.lower())
        folder = folder / part if _exists(folder / part) else next(same, folder / part)
    return folder


def _exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # such as a name that is too long
        return False
