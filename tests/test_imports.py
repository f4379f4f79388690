"""Imports point one way, wherever in a file they stand."""

import ast
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest

from tests.support.commands import ROOT

# A part may import only from the parts before it. The package itself gives the version.
ORDER = (
    *("words", "errors", "fireharvest", "progress", "files", "workers"),
    *("tables", "scenario", "woodstock", "forest", "fire", "model", "solver"),
    *("risk", "report", "output"),
    *("api", "cli", "__main__"),
)
# Within a part, the same holds for these. Those that share a step may not import each other.
INNER_ORDERS = {
    "woodstock": (["read"], ["convert"], ["write"], ["importer"]),
    "forest": ([""], ["build"]),
    "fire": ([""], ["record"]),
    "risk": (["ledger"], ["loop"], ["replan", "hedge", "allowable"]),
}
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for path in (ROOT / "fireharvest").rglob("*.py")
}


def imported_by(module):
    path = FILES[module]
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    names = set()
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            inner = [f"{base}.{alias.name}" for alias in node.names]
            names |= {name if name in FILES else base for name in inner}
    if module == "fireharvest":  # which fetches the API's names on first use, and shows mypy them
        names = {name for name in names if not name.startswith("fireharvest.api.")}
    return {name for name in names - {module} if name in FILES}


def rank(module):
    return ORDER.index(module.removeprefix("fireharvest.").partition(".")[0])


IMPORTS = {module: imported_by(module) for module in FILES}


def test_imports_inside_functions_are_seen():
    assert "fireharvest.api.risk" in IMPORTS["fireharvest.cli.simulate"]


def test_each_part_imports_only_from_those_before_it():
    pairs = [(module, other) for module, others in IMPORTS.items() for other in others]
    assert [(module, other) for module, other in pairs if rank(other) > rank(module)] == []


def place_in(part, module):
    """Its step in the part's order, and its folder. An empty name stands for any other file."""
    name = module.split(".")[2]
    steps = {own: step for step, names in enumerate(INNER_ORDERS[part]) for own in names}
    return (steps[name], name) if name in steps else (steps[""], "")


@pytest.mark.parametrize("part", INNER_ORDERS)
def test_the_folders_of_a_part_keep_their_order(part):
    places = {m: place_in(part, m) for m in FILES if m.startswith(f"fireharvest.{part}.")}
    pairs = [(m, o) for m in places for o in IMPORTS[m] if places.get(o, places[m]) != places[m]]
    assert pairs
    assert [(m, o) for m, o in pairs if places[o][0] >= places[m][0]] == []


def test_no_files_import_each_other_in_a_circle():
    assert set(TopologicalSorter(IMPORTS).static_order()) == set(FILES)  # a circle raises
