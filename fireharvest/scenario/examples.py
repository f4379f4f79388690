"""The bundled examples, each as one commented file and any tables that it reads."""

import re
from pathlib import Path

from fireharvest.errors import refuse
from fireharvest.words import suggestion

_PACKAGE = Path(__file__).parents[1]
# A wheel holds them inside the package, and a checkout beside it.
FOLDER = (
    _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "scenarios"
)
TABLES = {"stand-map": ("stands.geojson", "curves.csv", "fires.csv")}  # written beside it
_BLOCK = re.compile(r"(?:#.*\n)*(\w+):.*\n(?: .*\n)*\n*")  # comments, a key, its lines, blanks


def examples() -> dict[str, str]:
    """Each example's name and title."""
    titles = {path.stem: _value(_blocks(path)["name"]) for path in FOLDER.glob("*.yaml")}
    return dict(sorted(titles.items()))


def example_files(name: str, path: Path) -> dict[Path, str]:
    """The text of each file, for a scenario at `path`. What it extends is written out, so
    examples restate any key that they change."""
    stem = name.removesuffix(".yaml")
    if stem not in examples():
        raise refuse(f"there is no example '{name}'; {suggestion(stem, examples())}")
    text = "".join(_blocks(FOLDER / f"{stem}.yaml").values()).rstrip() + "\n"
    tables = {path.with_name(t): (FOLDER / t).read_text("utf-8") for t in TABLES.get(stem, ())}
    return {path: text} | tables


def _blocks(path: Path) -> dict[str, str]:
    blocks = {match[1]: match[0] for match in _BLOCK.finditer(path.read_text("utf-8") + "\n")}
    if parent := blocks.pop("extends", None):
        blocks = _blocks(path.with_name(_value(parent))) | blocks
    return {key: block for key, block in blocks.items() if _value(block) != "null"}


def _value(block: str) -> str:
    return next(line for line in block.splitlines() if line[0] != "#").partition(":")[2].strip()
