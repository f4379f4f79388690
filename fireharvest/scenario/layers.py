"""One tree from a scenario file, the files that it extends, and `--set` overrides."""

from pathlib import Path
from typing import Any

from fireharvest.errors import refuse
from fireharvest.scenario.yaml_tree import MOST_DEPTH, parse_yaml
from fireharvest.tables.source import MEGABYTE, Reading, Text, locate, located
from fireharvest.words import quoted

MOST_YAML_BYTES = 20 * MEGABYTE
MOST_EXTENDS = 50
FIRE_RATES = ("annual_rate", "return_interval", "period_rate")
TABLE_OPTIONS = ("sheet", "layer", "columns", "decimal", "encoding", "area_unit")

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
    merged: Tree = _set(tree, [located(part, where) for part in parts], value)
    return merged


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


def _set(node: Any, parts: list[Text], value: Any) -> Any:
    key, *rest = parts
    if isinstance(node, list):
        if not (key.isdecimal() and len(key) < 9 and int(key) < len(node)):
            message = f"'{key}' is not a row of this list of {len(node)}; rows count from 0"
            raise refuse(message, where=key.where)
        row = int(key)
        changed = _set(node[row], rest, value) if rest else _merge(node[row], value)
        return [*node[:row], *([] if changed is None else [changed]), *node[row + 1 :]]
    if node is not None and not isinstance(node, dict) and key.isdecimal():
        raise refuse(
            f"the rows of {quoted(node)} cannot be set from here; edit that file, name another, or "
            "write the rows in the scenario",
            where=key.where,
        )
    mapping = node if isinstance(node, dict) else {}
    if isinstance(node, Text) and key in TABLE_OPTIONS:  # a file's name grows into the long form
        mapping = {located("file", node.where): node}
    if not rest:
        return _merge(mapping, {key: value})
    known = located(key, locate(mapping, [key]) or key.where)
    return {**mapping, known: _set(mapping.get(key), rest, value)}
