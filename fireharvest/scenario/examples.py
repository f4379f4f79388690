"""The bundled examples, each as one commented file."""

import re
from pathlib import Path

from fireharvest.errors import refuse
from fireharvest.words import suggestion

_PACKAGE = Path(__file__).parents[1]
# A wheel holds them inside the package, and a checkout beside it.
FOLDER = (
    _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "scenarios"
)
_BLOCK = re.compile(r"(?:#.*\n)*(\w+):.*\n(?: .*\n)*\n*")  # comments, a key, its lines, blanks


def examples() -> dict[str, str]:
    """Each example's name and title."""
    titles = {path.stem: _value(_blocks(path)["name"]) for path in FOLDER.glob("*.yaml")}
    return dict(sorted(titles.items()))


def example_text(name: str) -> str:
    """The example with what it extends written out. Examples restate any key that they change."""
    stem = name.removesuffix(".yaml")
    if stem not in examples():
        raise refuse(f"there is no example '{name}'; {suggestion(stem, examples())}")
    return "".join(_blocks(FOLDER / f"{stem}.yaml").values()).rstrip() + "\n"


def _blocks(path: Path) -> dict[str, str]:
    blocks = {match[1]: match[0] for match in _BLOCK.finditer(path.read_text("utf-8") + "\n")}
    if parent := blocks.pop("extends", None):
        blocks = _blocks(path.with_name(_value(parent))) | blocks
    return {key: block for key, block in blocks.items() if _value(block) != "null"}


def _value(block: str) -> str:
    return next(line for line in block.splitlines() if line[0] != "#").partition(":")[2].strip()
