"""A Scenario back to files that stand alone, and the JSON Schema of such files."""

from typing import Any

import numpy as np
import yaml

from fireharvest.scenario.load import Scenario
from fireharvest.scenario.schema import ROWS, RULES, InventoryRow, Settings, TableFile
from fireharvest.scenario.values import NAME, NOT_NEGATIVE

# A bare number of 1 or more under these keys is taken for a mistyped percentage.
PERCENTAGES = (
    "discount_rate",
    "annual_rate",
    "period_rate",
    "max_decrease",
    "max_increase",
    "factor",
)

OPTIONAL = ("each", "outcomes", "levels")  # which are refused or misleading when empty
NULL, FOREST = {"type": "null"}, {"const": "forest"}


def resolved_yaml(scenario: Scenario, inventory_file: str) -> str:
    """Every setting, with `extends`, overrides and table files worked in."""
    tree = _plain(scenario.settings.model_dump(exclude_none=True, by_alias=True))
    for limit in tree["limits"]:
        if limit.get("of") == {}:
            limit["of"] = "forest"
    tree["name"] = scenario.name
    tree["regions"] = {name: tree["regions"].get(name, {}) for name in scenario.regions}
    tree["terminal"] = tree.pop("terminal_curves") or tree["terminal"]
    tree["inventory"] = {"file": inventory_file, "decimal": "."}
    if not scenario.settings.flow.model_fields_set:
        del tree["flow"]
    if not scenario.settings.growth.model_fields_set:
        del tree["growth"]
    tree = {key: value for key, value in tree.items() if value not in ({}, [])}
    return to_yaml(tree)


def inventory_columns(scenario: Scenario) -> dict[str, Any]:
    inventory, settings = scenario.inventory, scenario.settings
    return {
        "region": np.array(scenario.regions, object)[inventory.region],
        **{
            zone: np.array([*values, ""], object)[codes]
            for (zone, values), codes in zip(scenario.zones.items(), inventory.zones, strict=True)
        },
        "type": np.array(list(settings.volume_curves), object)[inventory.type],
        "age": inventory.age,
        "area": inventory.area,
        "access": np.array([*settings.roading, ""], object)[inventory.access],
    }


def to_yaml(tree: Any) -> str:
    return yaml.dump(
        tree,
        Dumper=getattr(yaml, "CSafeDumper", yaml.SafeDumper),
        sort_keys=False,
        default_flow_style=None,
        allow_unicode=True,
        width=100,
    )


def _plain(node: Any, key: Any = None) -> Any:
    if isinstance(node, dict):
        given = (
            (k, value) for k, value in node.items() if k not in OPTIONAL or value not in ({}, [])
        )
        return {_plain(name): _plain(value, name) for name, value in given}
    if isinstance(node, list):
        return [_plain(item) for item in node]
    if isinstance(node, float) and key in PERCENTAGES and node >= 1:
        from decimal import Decimal

        return f"{Decimal(repr(node)) * 100:f}%"
    return int(node) if isinstance(node, float) and node.is_integer() else node


def json_schema() -> dict[str, Any]:
    """What an editor needs. No top-level key is required, since `extends` may supply it."""
    schema = Settings.model_json_schema()
    sections, keys = schema["$defs"], schema["properties"]
    sections["TableFile"] = TableFile.model_json_schema()
    sections["InventoryRow"] = InventoryRow.model_json_schema()
    rows = {"type": "array", "items": {"$ref": "#/$defs/InventoryRow"}}
    keys["inventory"] = {"description": "The land: type, age and area.", **rows}
    keys["extends"] = {"description": "A scenario file that this one changes.", "type": "string"}
    any_rows = {"type": "array", "items": {"type": "object"}}
    file = [{"type": "string"}, {"$ref": "#/$defs/TableFile"}]
    for key in ("volume_curves", "value_curves"):
        keys[key] = _or(keys[key], any_rows, *file)
    keys["terminal"] = _or(keys["terminal"], _or(keys.pop("terminal_curves")), any_rows, *file)
    each_yield = {"type": "object", "additionalProperties": _or(keys["volume_curves"], NULL)}
    keys["yields"] = {"description": keys["yields"]["description"], **each_yield}
    for key in ("inventory", *ROWS):
        keys[key] = _or(keys[key], *file)
    for name, key, others in (
        ("Variability", "outcomes", file),
        ("Variability", "levels", file),
        ("Limit", "of", [FOREST]),
    ):
        sections[name]["properties"][key] = _or(sections[name]["properties"][key], *others)
    for name in ("Salvage", "SalvageRule"):
        life = sections[name]["properties"]
        life["shelf_life"] = _or(life["shelf_life"], NOT_NEGATIVE)
    for key in ("from_period", "to_period"):  # known only so that they can be refused
        del sections["Burn"]["properties"][key]
    for key in RULES:
        section = sections[key.capitalize()]["properties"]
        section["rules"] = _or(section["rules"], *file)
    for name in ("InventoryRow", "LandChange", "Burn"):  # a zone's name is a key of theirs
        sections[name]["additionalProperties"] = NAME
    del sections["Horizon"]["required"]
    del schema["required"]
    for section in (schema, *sections.values()):  # null removes an inherited key
        fields = section["properties"]
        section["properties"] = {key: _or(fields[key], NULL) for key in fields}
    dialect = "http://json-schema.org/draft-07/schema#"  # the newest that many editors read
    return {"$schema": dialect, **schema, "title": "fireharvest scenario"}


def _or(field: dict[str, Any], *others: dict[str, Any]) -> dict[str, Any]:
    notes = {key: field[key] for key in ("description", "default") if field.get(key)}
    shape = {key: field[key] for key in field if key not in ("description", "default", "title")}
    shapes = shape.get("anyOf", [shape])
    return {**notes, "anyOf": [*shapes, *(other for other in others if other not in shapes)]}
