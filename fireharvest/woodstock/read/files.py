"""Which file holds each section: in a folder with no .pri file, and in a scenario's folder."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from fireharvest.errors import refuse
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


def primary_file(path: Path) -> Path | None:
    """None for a folder that has only section files."""
    if path.is_dir() and (primary := _only_file(path, ".pri")):
        return primary
    if not exists(path) or (path.is_file() and path.suffix.lower() == ".pri"):
        return path
    _refuse_scenario(path if path.is_dir() else path.parent)
    if not path.is_dir():
        raise refuse("give the model's .pri file, or its folder", where=str(path))
    return None


def _refuse_scenario(folder: Path) -> None:
    """A scenario's folder holds only what differs from its model."""
    whole = folder.resolve()
    for scenarios in (each for each in (whole, whole.parent) if each.name.lower() == "scenarios"):
        is_beside_a_model = bool(files_in(scenarios.parent, ".pri", ".lan"))
        if is_beside_a_model or not files_in(folder, ".lan"):
            name = "NAME" if scenarios == whole else whole.name
            message = "a scenario holds only the sections that differ from its model; import "
            raise refuse(f"{message}{scenarios.parent} with --scenario {name}", where=str(folder))


def section_files(folder: Path, model: Model) -> tuple[str, dict[str, Path]]:
    """With no .pri file: the name that most of the files share, and each section's file."""
    files = {s: file for s in SUFFIXES if (file := _only_file(folder, f".{SUFFIXES[s]}"))}
    stems = Counter(file.stem.lower() for section, file in files.items() if section in READ)
    stem = max(stems, key=stems.__getitem__, default="")
    for section, file in files.items():
        if section in READ and file.stem.lower() != stem:
            message = (
                f"read as {section} for its extension alone, though it is not named "
                f"{stem}.{SUFFIXES[section]}; list the model's files in a .pri file"
            )
            model.doubt(Line(section, str(file)), message)
    return stem, files


def scenario_folder(folder: Path, scenario: str) -> Path:
    scenarios = find(folder, "Scenarios")
    known = sorted(entry.name for entry in scenarios.glob("*") if entry.is_dir())
    if scenario.lower() not in map(str.lower, known):
        hint = suggestion(scenario, known)
        raise refuse(f"there is no scenario '{scenario}' in {scenarios}; {hint}", "--scenario")
    return find(scenarios, scenario)


def scenario_files(folder: Path, stem: str, model: Model) -> Iterator[tuple[str, Path]]:
    """As in FMT, a file replaces a section only if it has the model's name."""
    strays, is_empty = [], True
    for section, suffix in SUFFIXES.items():
        files = files_in(folder, f"._{suffix}") + files_in(folder, f".{suffix}")
        own = [file for file in files if file.stem.lower() == stem.lower()]
        for stray in (file for file in files if file not in own and section in READ):
            strays.append(stray.name)
            message = f"not read, since a scenario's {section} section is named {stem}._{suffix}"
            model.note(Line(section, str(stray)), message)
        for other in own[1:]:
            message = f"not read, since {own[0].name} gives {section} too; FMT may take either"
            model.record(Line(section, str(other)), message, matters=section in READ)
        if own:
            is_empty = False
            yield section, own[0]
    if is_empty:
        others = f"; {listing(strays)} would need the model's name" if strays else ""
        raise refuse(f"{folder} holds no section, such as {stem}._opt{others}", "--scenario")


def files_in(folder: Path, *suffixes: str) -> list[Path]:
    """Hidden files are left out, since macOS puts a ._model.are beside model.are."""
    named = (file for file in folder.glob("*") if file.suffix.lower() in suffixes)
    return sorted(file for file in named if file.is_file() and not file.name.startswith("."))


def _only_file(folder: Path, suffix: str) -> Path | None:
    if len(files := files_in(folder, suffix)) > 1:
        names = listing(file.name for file in files)
        raise refuse(f"holds {names}; give the .pri file of the one you mean", where=str(folder))
    return files[0] if files else None


def find(folder: Path, name: str) -> Path:
    """Models come from Windows, where case does not matter in a path."""
    for part in Path(name.strip().strip('"').replace("\\", "/")).parts:
        entries = folder.glob("*") if exists(folder) and not exists(folder / part) else ()
        same = sorted(entry.name for entry in entries if entry.name.lower() == part.lower())
        if same[1:]:
            raise refuse(f"{part} could be any of {listing(same)}; keep one", where=str(folder))
        folder /= same[0] if same else part
    return folder


def exists(path: Path) -> bool:
    try:
        return path.exists()
    except OSError:  # such as a name that is too long
        return False
