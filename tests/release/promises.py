"""What a release promises to programs and stored files, as lists of names.

To keep a release's promises, copy its `scenarios` into a folder named for it. In that folder, with
that release installed, run this file and `fireharvest solve scenarios/everything.yaml --out
results`. Then make the paths in `results/run.json` relative. Never edit the folder again.
"""

import inspect
import json
import shlex
from enum import EnumType
from pathlib import Path
from typing import get_args

import typer
from typer.testing import CliRunner

import fireharvest
from fireharvest.cli.app import app

IMPOSSIBLE = "'limits=[{quantity: harvest_volume, min: 1e9, to_period: 1}]'"
RANDOM = "--jobs 1 --futures"
# Each is run on the example that uses every extension, unless it names another.
COMMAND_LINES = [
    "check",
    "solve",
    "solve --ages --by type",
    "solve --by region",
    f"solve scenarios/base.yaml --set {IMPOSSIBLE}",
    "shadow-values",
    "stand",
    "compare --jobs 1 --vary discount_rate=3%,4%",
    f"simulate {RANDOM} 3",
    f"simulate {RANDOM} 1 --table trajectories",
    f"simulate {RANDOM} 1 --table outcomes",
    f"allowable-cut {RANDOM} 20",
]
KINDS = {bool: "boolean", int: "number", float: "number", str: "text", list: "list", dict: "record"}


def printed(*arguments):
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    return result.exit_code, json.loads(result.stdout)


def keys_in(value, path=""):
    """Every key of some JSON, with the kind of value that it holds: `periods.period: number`."""
    keys = {f"{path}: {KINDS[type(value)]}"} if path and value is not None else {path}
    if isinstance(value, dict):
        return keys.union(*(keys_in(v, f"{path}.{k}".lstrip(".")) for k, v in value.items()))
    if isinstance(value, list):
        return keys.union(*(keys_in(item, path) for item in value if isinstance(item, dict)))
    return keys


def json_keys(line, folder):
    words = [folder / word if word.endswith(".yaml") else word for word in shlex.split(line)]
    if ".yaml" not in line:
        words.append(folder / "scenarios/everything.yaml")
    code, result = printed(*words, "--format", "json")
    keys = keys_in(result)
    return {f"exit code {code}", *keys, *(key.partition(":")[0] for key in keys)} - {""}


def choices(option):
    kind = option.type_descriptor.annotation
    enums = [inner for inner in (kind, *get_args(kind)) if isinstance(inner, EnumType)]
    listed = option.metavar.split("|") if option.opts[0] == "--by" and option.metavar else []
    return [choice.value for enum in enums for choice in enum] or listed


def flags():
    """Each command's arguments in order, its flags, and their choices and defaults."""
    root, found = typer.main.get_command(app), set()
    for name, command in {"fireharvest": root, **root.commands}.items():
        arguments = [p for p in command.params if not p.opts[0].startswith("-")]
        found |= {name, *(f"{name} argument {at}" for at in range(1, len(arguments) + 1))}
        for option in (p for p in command.params if p not in arguments):
            flag = f"{name} {option.opts[0]}"
            found |= {f"{name} {spelling}" for spelling in option.opts}
            found |= {f"{flag} {choice}" for choice in choices(option)}
            if option.default is not None:
                found.add(f"{flag} is {option.default} by default")
            if not option.required:
                found.add(f"{flag} is optional")
    return found


def scenario_keys():
    schema = printed("schema")[1]

    def below(node, path):
        if not isinstance(node, dict):
            return
        if "$ref" in node:
            yield from below(schema["$defs"][node["$ref"].rpartition("/")[2]], path)
        for inner in (*node.get("anyOf", ()), node.get("items"), node.get("additionalProperties")):
            yield from below(inner, path)
        for key, inner in node.get("properties", {}).items():
            yield path + key
            yield from below(inner, f"{path}{key}.")

    return set(below(schema, ""))


def python_api(folder):
    found = set(fireharvest.__all__)
    for name in ("load", "build_model", "solve"):
        for at, p in enumerate(inspect.signature(getattr(fireharvest, name)).parameters.values()):
            place = "by name" if p.kind == p.KEYWORD_ONLY else f"in place {at + 1}"
            default = "" if p.default is p.empty else f"={p.default!r}"
            found.add(f"{name}({p.name}{default}) {place}")
    for error in ("ScenarioError", "InfeasibleError", "SolverError"):
        found |= {f"{error} is a {base.__name__}" for base in getattr(fireharvest, error).__mro__}
    scenario = fireharvest.load(folder / "scenarios/everything.yaml")
    found.add(f"Scenario.name is {scenario.name}")
    model = fireharvest.build_model(scenario)
    for name in ("harvest_area", "uncut_area", "flow_volume", "balance", "objective"):
        found.add(f"model.{name}[{min(model.component(name).keys())}]")
    blocks = ("regeneration", "salvage", "land", "costs", "flow", "limits", "terminal")
    found |= {f"model.{name}" for name in blocks if model.component(name) is not None}
    result = fireharvest.solve(model)
    values = {name: getattr(result, name) for name in dir(result) if not name.startswith("_")}
    return found | keys_in(values, "Result")


def objective(path):
    return printed("solve", path, "--format", "json")[1]["objective"]


def keep(folder):
    promises = {
        "objectives": {path.name: objective(path) for path in sorted(folder.glob("scenarios/*"))},
        "json_keys": {line: sorted(json_keys(line, folder)) for line in COMMAND_LINES},
        "flags": sorted(flags()),
        "scenario_keys": sorted(scenario_keys()),
        "python_api": sorted(python_api(folder)),
    }
    (folder / "promises.json").write_text(json.dumps(promises, indent=1) + "\n")


if __name__ == "__main__":
    keep(Path())
