"""One tree from a scenario file, the files that it extends, and `--set` overrides."""

import re
from functools import reduce
from itertools import pairwise
from pathlib import Path
from typing import Any

from fireharvest.errors import refuse
from fireharvest.scenario.yaml_tree import MOST_DEPTH, parse_yaml
from fireharvest.tables.source import MEGABYTE, Reading, Text, locate, located
from fireharvest.words import quoted

MOST_YAML_BYTES = 20 * MEGABYTE
MOST_EXTENDS = 50
FIRE_RATES = ("annual_rate", "return_interval", "period_rate")
TABLE_OPTIONS = (
    *("file", "sheet", "layer", "columns", "decimal", "encoding"),
    *("area_unit", "volume_unit", "codes", "where"),
)
# In a table's long form, the overrides that wait for its file to be read. YAML cannot spell it.
EDITS = "\0edits"
_FILE = re.compile(r"[^\W\d_]")  # a number is no file's name

Tree = dict[str, Any]


def read_layers(path: Path, reading: Reading) -> Tree:
    """The file, merged over everything that it extends."""
    layers = [_read_file(path, reading)]
    chain = [path]
    while (parent := layers[-1].pop("extends", None)) is not None:
        if not isinstance(parent, Text):
            raise refuse(f"found {quoted(parent)}; give one file name", "extends", str(chain[-1]))
        path = relative_path(parent)
        layers.append(_read_file(path, reading, "extends", parent.where))
        if any(path.samefile(earlier) for earlier in chain):
            circle = " -> ".join(str(file) for file in [*chain, path])
            message = f"the files extend each other in a cycle: {circle}; remove one link"
            raise refuse(message, "extends", parent.where)
        if len(chain) > MOST_EXTENDS:
            message = f"the chain is over the limit of {MOST_EXTENDS} files"
            raise refuse(message, "extends", parent.where)
        chain.append(path)
    tree = layers.pop()
    for layer in reversed(layers):
        # A variant is not its parent, so it does not take the parent's name.
        tree.pop("name", None)
        tree = _merge(tree, layer)
    return tree


def relative_path(name: Text) -> Path:
    """The path that a scenario names. Windows separators work everywhere."""
    return name.folder / name.strip().replace("\\", "/")


def apply_override(tree: Tree, override: str, reading: Reading) -> Tree:
    """Apply `dotted.key=YAML value`, as one more layer."""
    where = f"--set {override}" if len(override) < 60 else f"--set {override[:57]}..."
    key, equals, text = override.partition("=")
    parts = [part.strip() for part in key.split(".")]
    if not equals or not all(parts) or len(parts) > MOST_DEPTH:
        raise refuse("write KEY=VALUE, as in fire.annual_rate=2%", where=where)
    if parts[0] == "extends":
        raise refuse("`extends` can only be given in a scenario file", where=where)
    value = parse_yaml(text, lambda _line: where, Path(), reading.problems)
    path = [located(part, where) for part in parts]
    if depth := _depth_of_file(tree, path):
        node = reduce(dict.__getitem__, parts[:depth], tree)
        edits = (*edits_of(node), (path[depth:], value))
        long_form = node if isinstance(node, dict) else {located("file", node.where): node}
        path, value = path[:depth], long_form | {EDITS: edits}
    merged: Tree = set_at(tree, path, value)
    return merged


def edits_of(node: Any) -> tuple[tuple[list[Text], Any], ...]:
    """The key within the table and the value of each override of a table in a file."""
    return node.get(EDITS, ()) if isinstance(node, dict) else ()


def _depth_of_file(tree: Tree, path: list[Text]) -> int:
    """How many keys lead to a table's file, if the rest lead into its rows or its curves."""
    node: Any = tree
    for depth, (key, inner) in enumerate(pairwise(path), 1):
        node = node.get(key) if isinstance(node, dict) else None
        file = node.get("file") if isinstance(node, dict) else node
        if isinstance(file, Text) and (key != "terminal" or "." in file):
            is_curves = path[0] in ("volume_curves", "value_curves", "terminal") or (
                path[0] == "yields" and depth == 2
            )
            is_row = inner.isdecimal() and (isinstance(node, dict) or bool(_FILE.search(file)))
            return depth if is_row or (is_curves and inner not in TABLE_OPTIONS) else 0
    return 0


def _read_file(path: Path, reading: Reading, key: str = "", where: str = "") -> Tree:
    text = reading.decode(reading.read(path, MOST_YAML_BYTES, key, where), path)
    tree = parse_yaml(text, lambda line: f"{path}, line {line}", path.parent, reading.problems)
    if not isinstance(tree, dict):
        message = (
            f"found {quoted(tree)} where a scenario should be, with keys such as `horizon:`; "
            "`fireharvest init` writes an example"
        )
        raise refuse(message, where=str(path))
    return tree


def _merge(base: Any, layer: Any) -> Any:
    """Mappings merge, anything else replaces, and null removes."""
    if not (isinstance(base, dict) and isinstance(layer, dict)):
        return layer
    if "file" in layer and "file" not in base:  # a table's file takes the place of inline curves
        return layer
    merged = dict(base)
    if "file" in layer:  # the rows of another file are other rows
        merged.pop(EDITS, None)
    if any(layer.get(rate) is not None for rate in FIRE_RATES):  # three spellings of one setting
        merged = {key: value for key, value in base.items() if key not in FIRE_RATES}
    for key, value in layer.items():
        if value is None and key in base:
            merged.pop(key, None)
        else:
            merged[key] = _merge(merged.get(key), value)
    # Keep the order of the base, but the layer's keys: they know the line that set them.
    keys = {key: key for key in layer}
    return {keys.get(key, key): value for key, value in merged.items()}


def row_number(key: Text, rows: int) -> int:
    if not (key.isdecimal() and len(key) < 9 and int(key) < rows):
        message = f"'{key}' is not a row of this list of {rows}; rows count from 0"
        raise refuse(message, where=key.where)
    return int(key)


def set_at(node: Any, parts: list[Text], value: Any) -> Any:
    key, *rest = parts
    if isinstance(node, list):
        row = row_number(key, len(node))
        changed = set_at(node[row], rest, value) if rest else _merge(node[row], value)
        return [*node[:row], *([] if changed is None else [changed]), *node[row + 1 :]]
    if node is not None and not isinstance(node, dict) and key.isdecimal():
        raise refuse(f"{quoted(node)} has no rows to set", where=key.where)
    mapping = node if isinstance(node, dict) else {}
    if isinstance(node, Text) and key in TABLE_OPTIONS:  # a file's name grows into the long form
        mapping = {located("file", node.where): node}
    if not rest:
        return _merge(mapping, {key: value})
    known = located(key, locate(mapping, [key]) or key.where)
    return {**mapping, known: set_at(mapping.get(key), rest, value)}
