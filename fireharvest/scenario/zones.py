"""Zones: their names, their values, and rows that use a zone's name as a key."""

from typing import Any

from fireharvest.errors import Problem, ScenarioError, refuse
from fireharvest.scenario import values
from fireharvest.scenario.layers import Tree
from fireharvest.scenario.schema import ROWS, RULES, InventoryRow
from fireharvest.scenario.sections import Section
from fireharvest.tables.names import Names, name_key
from fireharvest.tables.source import Reading, locate, located
from fireharvest.words import natural_order, quoted

MOST_ZONES = 30
# Files from before these keys may have zones of their names. In a row, the zone is then meant.
LATER_KEYS = ("trend", "shelf_life", "on_average")
# Of the tables that gain a column for each zone. The columns of input tables are taken too.
OUTPUT_COLUMNS = """
    amount breach burnt_area cause cutting_age fire_loss from_type growing_stock harvest_area
    harvest_volume land_value margin max_yield_age max_yield_per_year present_value roaded_area
    salvage_volume stand_value to_type unroaded_area value volume yield_per_year action
    break_even_cost in_deficit base shadow_value value_mean_fire harvest_area_mean_fire
    area_mean_fire treated_area loss step
""".split()  # noqa: SIM905
# Only with a shelf life, since files from before it may have zones of these names.
WOOD_COLUMNS = "offered_volume lost_volume left_volume added_volume salvage_area burnt_in"


def zone_names(tree: Tree, where: str) -> list[str]:
    """A fault here is raised at once, since every table would seem wrong without its zones."""
    node = tree.get("zones")
    given = [] if node is None else node if isinstance(node, list) else [node]
    if not given:
        tree.pop("zones", None)
        return []
    if len(given) > MOST_ZONES:
        raise refuse(f"found {len(given)}, over the limit of {MOST_ZONES} zones", "zones", where)
    rows: list[type[Section]] = [InventoryRow, *ROWS.values(), *RULES.values()]
    inputs = (key for row in rows for key in row.by_key() if key not in LATER_KEYS)
    has_wood = isinstance(salvage := tree.get("salvage"), dict) and salvage.get("shelf_life")
    outputs = (*OUTPUT_COLUMNS, *(WOOD_COLUMNS.split() if has_wood else ()))
    taken = {_as_header(column): column for column in (*inputs, *outputs)}
    names, problems = [], []
    for item in given:
        try:
            name = values.name(item)
            if not _as_header(name):
                raise ValueError(f"found {quoted(name)}; a zone's name needs a letter or digit")
            if (column := taken.get(_as_header(name).removesuffix("nofire"))) is not None:
                raise ValueError(
                    f"found {quoted(name)}, but `{column}` is a column already; give the zone "
                    f"another name, and if its header is {quoted(name)}, say so under `columns`"
                )
            names.append(name)
            taken[_as_header(name)] = name
        except ValueError as error:
            problems.append(Problem(str(error), "zones", getattr(item, "where", where)))
    if problems:
        raise ScenarioError(problems)
    return names


def gather_zones(row: Any, zones: list[str], key: str) -> Any:
    """`{unit: east}` in a row is short for `zone: {unit: east}`."""
    if not isinstance(row, dict) or not (named := [name for name in row if name in zones]):
        return row
    where, spelt_out = locate(row, named[:1]), row.get("zone") or {}
    if not isinstance(spelt_out, dict) or any(name in spelt_out for name in named):
        raise refuse(f"found both `zone` and `{named[0]}`; keep one", key, where)
    rest = {name: value for name, value in row.items() if name not in (*named, "zone")}
    return rest | {located("zone", where): spelt_out | {name: row[name] for name in named}}


def zone_values(zone: str, in_inventory: list[str], tree: Tree, reading: Reading) -> Names:
    """Those of the inventory, and any that only added land has."""
    held, found = set(map(name_key, in_inventory)), list(in_inventory)
    changes = tree.get("land_changes")
    for row, change in enumerate(changes if isinstance(changes, list) else ()):
        zones = change.get("zone") if isinstance(change, dict) else None
        value = zones.get(zone) if isinstance(zones, dict) else None
        is_added = isinstance(value, str) and "-" not in str(change.get("area"))[:1]
        if is_added and value and name_key(value) not in held:
            held.add(name_key(value))
            found.append(value)
            message = f"no land in the inventory has {zone} {quoted(value)}, so it is a new one"
            reading.warnings.append(Problem(message, f"land_changes.{row}", locate(changes, [row])))
    if not found:
        message = f"every row of the inventory is blank under {quoted(zone)}"
        reading.warnings.append(Problem(message, "zones", locate(tree, ["zones"])))
    missing = "no land has " + zone.replace("{", "{{").replace("}", "}}") + " {}"
    return Names(sorted(Names(found, missing).all(), key=natural_order), missing)


def _as_header(name: str) -> str:
    """Headers are matched by their letters and digits alone."""
    return "".join(filter(str.isalnum, name_key(name)))
