"""From a scenario file to a Scenario, with all of its problems reported together."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from fireharvest.errors import Problem, ScenarioError, refuse
from fireharvest.scenario.consistency import contradictions, is_steady, slips
from fireharvest.scenario.curves import read_curves
from fireharvest.scenario.edits import edited_rows
from fireharvest.scenario.fire import Level, Outcome
from fireharvest.scenario.inventory import (
    Inventory,
    inventory_table,
    names_in,
    read_inventory,
)
from fireharvest.scenario.layers import Tree, apply_override, read_layers
from fireharvest.scenario.messages import validate
from fireharvest.scenario.salvage import SALVAGE
from fireharvest.scenario.schema import CLEAR_CUT, ROWS, RULES, SECTIONS, Settings
from fireharvest.scenario.sections import Section
from fireharvest.scenario.tables import Table, as_rows, find_table, names_a_file, read_columns
from fireharvest.scenario.yaml_tree import parse_yaml
from fireharvest.scenario.zones import gather_zones, zone_names, zone_values
from fireharvest.tables.names import Names, name_key, tidy_name
from fireharvest.tables.source import Reading, locate, located

CURVES = {"volume_curves": "volume", "value_curves": "value", "terminal_curves": "value"}
UNDISCOUNTED = {"discount_rate": 0.0, "terminal": "none", "terminal_curves": {}}
COLUMNS_WITH_LISTS = (
    *("region", "zone", "type", "after_harvest", "after_fire", "price"),
    *("of", "each", "treatment", "becomes", "trend", "shelf_life"),
)


@dataclass(frozen=True)
class Scenario:
    """A validated scenario. Only `name` is public."""

    settings: Settings
    inventory: Inventory
    regions: list[str]
    zones: dict[str, list[str]]  # the values of each
    warnings: list[Problem]
    files: dict[Path, str]  # every input file, with its SHA-256
    path: Path
    tree: Tree  # as typed, to find the line of a key

    @property
    def name(self) -> str:
        return self.settings.name or self.path.stem

    def problem(self, message: str, *path: str | int) -> Problem:
        """A problem with the key at `path`, placed at its file and line."""
        where = locate(self.tree, path) or str(self.path)
        return Problem(message, ".".join(map(str, path)), where)


def load_scenario(
    path: Path, overrides: Iterable[str] = (), reading: Reading | None = None
) -> Scenario:
    loader = _Loader(path, reading or Reading())
    with loader.collecting():
        loader.tree = read_layers(path, loader.reading)
        for override in overrides:
            loader.tree = apply_override(loader.tree, override, loader.reading)
        if scenario := loader.scenario():
            return scenario
    raise ScenarioError(loader.reading.problems)


class _Loader:
    def __init__(self, path: Path, reading: Reading) -> None:
        self.path = path
        self.reading = reading
        self.tree: Tree = {}
        self.names: dict[str, Names] = {}
        self.zones: list[str] = []

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note the problems of one step, and go on to the next."""
        try:
            yield
        except ScenarioError as error:
            self.reading.problems += error.problems

    def where(self, key: str) -> str:
        return locate(self.tree, [key]) or str(self.path)

    def scenario(self) -> Scenario | None:
        tree, reading = self.tree, self.reading
        table = inventory = settings = None
        self.read_curves()
        self.read_yields()
        self.zones = zone_names(tree, self.where("zones"))
        self.declare_places()
        with self.collecting():
            where = self.where("inventory")
            table = inventory_table(tree.get("inventory"), self.zones, self.names, where, reading)
        if table and "region" not in self.names:
            missing = "region {} is not in the inventory, nor listed under `regions`"
            self.names["region"] = Names(names_in(table, "region") or ["all"], missing)
        self.read_row_files()
        self.declare_zones(table)
        self.declare_treatments()
        with self.collecting():
            rest = {key: value for key, value in tree.items() if key != "inventory"}
            rest |= {key: {} for key in SECTIONS if tree.get(key) is None}
            if is_steady(tree):
                rest = {"discount_rate": "0", "terminal": "none"} | {
                    key: value for key, value in rest.items() if value is not None
                }
            settings = validate(Settings, rest, str(self.path), self.names)
        with self.collecting():
            inventory = read_inventory(table, self.zones, self.names) if table else None
        regions = self.names["region"].all() if "region" in self.names else []
        for message, key in contradictions(tree, settings, regions):
            where = locate(tree, key) or str(self.path)
            reading.problems.append(Problem(message, ".".join(map(str, key)), where))
        if reading.problems or settings is None or inventory is None:
            return None
        zones = {zone: self.names[f"zone {zone}"].all() for zone in self.zones}
        scenario = Scenario(
            settings, inventory, regions, zones, reading.warnings, reading.files, self.path, tree
        )
        scenario.warnings.extend(
            scenario.problem(message, *key) for message, key in slips(tree, settings, inventory)
        )
        if is_steady(tree):
            return replace(scenario, settings=settings.model_copy(update=UNDISCOUNTED))
        return scenario

    def read_curves(self) -> None:
        tree = self.tree
        if "terminal_curves" in tree:
            problem = Problem("unknown key; did you mean 'terminal'?", "terminal_curves")
            raise ScenarioError([problem])
        terminal = tree.get("terminal")
        if isinstance(terminal, dict | list) or (isinstance(terminal, str) and "." in terminal):
            tree[located("terminal_curves", self.where("terminal"))] = terminal
            tree["terminal"] = "none"
        for key, quantity in CURVES.items():
            node, where, tree[key] = tree.get(key), self.where(key), {}
            if node is None and key != "volume_curves":
                continue
            with self.collecting():
                shown = key.replace("terminal_curves", "terminal")
                tree[key] = read_curves(node, shown, quantity, where, self.reading)
                if not tree[key] and key != "value_curves":
                    raise ScenarioError([Problem("holds no curve; add one per type", shown, where)])
        if tree["volume_curves"]:
            self.names["type"] = Names(tree["volume_curves"], "type {} has no volume curve")

    def read_yields(self) -> None:
        names = self.declared("yields")
        missing = "yield {} is not listed under `yields`"
        self.names["yield"] = Names(["volume", *names], missing)
        if names_a_file(node := self.tree.get("yields")) and not isinstance(node, dict):
            message = f"name each yield, as in {{sawlog: {node}}}"
            self.reading.problems.append(Problem(message, "yields", self.where("yields")))
            del self.tree["yields"]
        if not names:
            return
        self.tree["yields"] = yields = dict(self.tree["yields"])
        for name, node in yields.items():
            key, where, yields[name] = f"yields.{name}", locate(yields, [name]), {}
            with self.collecting():
                if name_key(name) in ("volume", "type", "age"):
                    raise refuse(f"'{name}' has a meaning already; choose another name", key, where)
                yields[name] = read_curves(node, key, tidy_name(name), where, self.reading)
                if not yields[name]:
                    raise refuse("holds no curve; add one for each type that has any", key, where)

    def declare_zones(self, table: Table | None) -> None:
        self.names["zone"] = Names(self.zones, "zone {} is not listed under `zones`")
        groupings = ["region", "type", *self.zones]
        self.names["grouping"] = Names(groupings, "{} is not `region`, `type` or one of `zones`")
        if table:
            for zone in self.zones:
                held = names_in(table, zone)
                self.names[f"zone {zone}"] = zone_values(zone, held, self.tree, self.reading)

    def declare_treatments(self) -> None:
        rows = self.tree.get("treatments")
        rows = rows if isinstance(rows, list) else []
        given = [row.get("name") for row in rows if isinstance(row, dict)]
        names = [CLEAR_CUT, *(name for name in given if isinstance(name, str)), SALVAGE]
        self.names["treatment"] = Names(names, "treatment {} is not listed under `treatments`")

    def declare_places(self) -> None:
        regions, roading = self.declared("regions"), self.declared("roading")
        self.names["access"] = Names(roading, "access label {} is not listed under `roading`")
        if regions:
            self.names["region"] = Names(regions, "region {} is not listed under `regions`")
        if isinstance(regeneration := self.tree.get("regeneration"), dict):
            self.declared("planting_cost", regeneration)

    def declared(self, key: str, section: Tree | None = None) -> list[str]:
        """The names that a mapping has as keys, which must differ by more than case."""
        node = (section or self.tree).get(key)
        seen: dict[str, str] = {}
        for name in node if isinstance(node, dict) else ():
            if (first := seen.setdefault(name_key(name), name)) != name:
                message = f"'{name}' and '{first}' are the same name; keep one"
                self.reading.problems.append(Problem(message, key, locate(node, [name])))
        return list(seen.values())

    def read_row_files(self) -> None:
        """Put the rows of each table's file in its place, as if they had been written there."""
        for key, row in ROWS.items():
            self.read_rows(self.tree, key, key, row)
        for key, rule in RULES.items():
            self.read_rows(_own(self.tree, key), "rules", f"{key}.rules", rule)
        variability = _own(_own(self.tree, "fire"), "variability")
        self.read_rows(variability, "outcomes", "fire.variability.outcomes", Outcome)
        self.read_rows(variability, "levels", "fire.variability.levels", Level)

    def read_rows(self, parent: Tree, key: str, full_key: str, row: type[Section]) -> None:
        fields = row.by_key()
        zones = self.zones if "zone" in fields else []
        if names_a_file(node := parent.get(key)):
            parent[key] = []
            columns = [name for name in fields if name != "zone" or zones] + zones
            needed = [name for name, field in fields.items() if field.is_required()]
            declared = {kind: of for kind, of in self.names.items() if kind in ("region", "type")}
            with self.collecting():
                table = find_table(node, full_key, columns, needed, self.reading, names=declared)
                rows = as_rows(read_columns(table, self.reading))
                if not rows:
                    self.reading.warnings.append(Problem("has no rows", full_key, table.where))
                rows = [{name: self.cell(name, r[name]) for name in r} for r in rows]
                parent[key] = edited_rows(rows, node)
        if zones and isinstance(parent.get(key), list):
            with self.collecting():
                parent[key] = [gather_zones(given, zones, full_key) for given in parent[key]]

    def cell(self, column: str, text: Any) -> Any:
        """A cell may hold `[spruce, pine]` or `{spruce: 60%, pine: 40%}`, as YAML."""
        may_be_yaml = column in COLUMNS_WITH_LISTS or column in self.zones
        if not may_be_yaml or not text.strip().startswith(("[", "{")):
            return text
        if any(text in names for names in self.names.values()):
            return text
        return parse_yaml(str(text), lambda _line: text.where, Path(), self.reading.problems)


def _own(parent: Tree, key: str) -> Tree:
    """A section that is safe to change, even if it was a YAML alias."""
    if not isinstance(parent.get(key), dict):
        return {}
    parent[key] = dict(parent[key])
    section: Tree = parent[key]
    return section
