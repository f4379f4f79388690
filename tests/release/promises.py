"""What a release promises to programs and stored files, as lists of names.

To keep a release's promises, copy its `scenarios` and the last release's `inputs` into a folder
named for its commit. In that folder, with that release installed, run this file. Never edit the
folder again.
"""

import inspect
import json
import re
import shlex
import tempfile
from enum import EnumType
from pathlib import Path
from typing import get_args

import pyogrio
import typer
from typer.testing import CliRunner

import fireharvest
from fireharvest.cli.app import app

IMPOSSIBLE = "'limits=[{quantity: harvest_volume, min: 1e9, to_period: 1}]'"
OUT_OF_REACH = "'limits=[{quantity: growing_stock, min: 2.3e7, from_period: 2, to_period: 2}]'"
RANDOM = "--jobs 1 --futures"
FIT = "fit-fire inputs/fires.csv --column 'area=Size (ha)'"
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
    *(
        f"{command} scenarios/{name}.yaml"
        for command in ("check", "solve", "shadow-values", "stand")
        for name in ("timber-supply", "fuel-treatment")
    ),
    "solve scenarios/timber-supply.yaml --by unit",
    "solve scenarios/timber-supply.yaml --set limits.0.best_effort=false",
    f"simulate inputs/dry.yaml {RANDOM} 3",
    f"allowable-cut inputs/dry.yaml {RANDOM} 20",
    f"allowable-cut scenarios/base.yaml {RANDOM} 20 --set {OUT_OF_REACH}",
    "hedge inputs/dry.yaml --jobs 1 --caution 3,10",
    "hedge inputs/dry.yaml --jobs 1 --table outcomes",
    "hedge inputs/dry.yaml --jobs 1 --table convergence",
    f"hedge scenarios/base.yaml {RANDOM} 50 --set horizon.periods=3",
    f"{FIT} --area 95000",
    f"{FIT} --column region=District --area north=55000 --area south=40000",
]
# Commands that write files, and the folder in which the release's own are kept.
STORED = {
    "results": "solve scenarios/everything.yaml",
    "results-supply": "solve scenarios/timber-supply.yaml --set horizon.periods=15",
    "results-hedge": "hedge inputs/dry.yaml --jobs 1",
    "results-simulate": f"simulate inputs/dry.yaml {RANDOM} 3",
    "results-allowable": f"allowable-cut inputs/dry.yaml {RANDOM} 20",
    "results-record": f"{FIT} --area 95000",
    "imported": "import-woodstock inputs/thinned --period-years 10",
}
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


def words_of(line, folder):
    if "scenarios/" not in line and "inputs/" not in line:
        line += " scenarios/everything.yaml"
    is_file = re.compile("scenarios/|inputs/").match
    return [str(folder / word) if is_file(word) else word for word in shlex.split(line)]


def write_files(line, folder, out):
    result = CliRunner().invoke(app, [*words_of(line, folder), "--out", str(out)])
    assert result.exit_code == 0, result.output


def map_columns(folder):
    found = set()
    with tempfile.TemporaryDirectory() as scratch:
        for command in ("solve", "shadow-values", "hedge --jobs 1 --futures 50"):
            path = Path(scratch, "plan.gpkg")
            printed(*words_of(f"{command} inputs/mapped.yaml --format json", folder), "--map", path)
            found |= {f"{command}: {name}" for name in pyogrio.read_info(path, "plan")["fields"]}
    return found


def json_keys(line, folder):
    code, result = printed(*words_of(line, folder), "--format", "json")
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
    for name, line in STORED.items():
        write_files(line, folder, folder / name)
    for record in folder.glob("*/run.json"):
        record.write_text(record.read_text().replace(f"{folder.resolve()}/", ""))
    resolved = [*folder.glob("*/resolved-scenario.yaml"), folder / "imported/scenario.yaml"]
    promises = {
        "objectives": {
            path.name: objective(path) for path in sorted(folder.glob("scenarios/*.yaml"))
        },
        "stored_objectives": {path.as_posix(): objective(path) for path in sorted(resolved)},
        "stored": STORED,
        "map_columns": sorted(map_columns(folder)),
        "json_keys": {line: sorted(json_keys(line, folder)) for line in COMMAND_LINES},
        "flags": sorted(flags()),
        "scenario_keys": sorted(scenario_keys()),
        "python_api": sorted(python_api(folder)),
    }
    (folder / "promises.json").write_text(json.dumps(promises, indent=1) + "\n")


if __name__ == "__main__":
    keep(Path())
