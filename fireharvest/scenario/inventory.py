"""The inventory, held as columns because it may have millions of rows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fireharvest.errors import MOST_PROBLEMS_SHOWN, Problem, ScenarioError, refuse
from fireharvest.scenario import values
from fireharvest.scenario.edits import edited_columns
from fireharvest.scenario.messages import unknown_key
from fireharvest.scenario.schema import InventoryRow
from fireharvest.scenario.tables import Table, find_table, names_a_file, read_columns
from fireharvest.tables.footers import says_total
from fireharvest.tables.gis.layer import Features
from fireharvest.tables.names import FAILED_CELLS, Names
from fireharvest.tables.sheets import Cell, cell_text
from fireharvest.tables.source import Reading, locate
from fireharvest.words import listing, quoted

COLUMNS = list(InventoryRow.model_fields)
NEEDED = ["type", "age", "area"]


@dataclass(frozen=True)
class Inventory:
    """One entry per row. Names are positions in the scenario's lists of them."""

    region: NDArray[np.intp]
    type: NDArray[np.intp]
    zones: list[NDArray[np.intp]]  # one for each zone; -1 where the row is in none
    access: NDArray[np.intp]  # -1 where there is no label
    age: NDArray[np.float64]  # years
    area: NDArray[np.float64]  # ha
    features: Features | None = None  # if the rows are those of a GIS layer
    age_header: str = ""  # if the ages are a file's own numbers


def inventory_table(
    node: Any, zones: list[str], names: Mapping[str, Names], where: str, reading: Reading
) -> Table:
    if names_a_file(node):
        columns = COLUMNS + zones
        found = find_table(node, "inventory", columns, NEEDED + zones, reading, names=names)
        table = edited_columns(read_columns(found, reading), node, columns)
        regions = names_in(table, "region") if "region" not in names else []
        for name in filter(says_total, regions if regions[1:] else ()):
            message = f"{quoted(name)} is read as a region; if its rows are totals, remove them"
            place = table.where(table.columns["region"].index(name))
            reading.warnings.append(Problem(message, "inventory.region", place))
    elif isinstance(node, list):
        table = _inline_table(node, zones, where, reading)
    else:
        message = (
            f"{'missing' if node is None else f'found {quoted(node)}'}; give a table's file, "
            "or a list of rows such as {type: spruce, age: 70, area: 2000}"
        )
        raise refuse(message, "inventory", where)
    if not table.columns["area"]:
        raise refuse("the table has no rows; add the forest's land", "inventory", where)
    return table


def names_in(table: Table, column: str) -> list[str]:
    cells = dict.fromkeys(table.columns.get(column, []))
    return [text for text in map(cell_text, cells) if text.strip()]


def read_inventory(table: Table, zones: list[str], names: Mapping[str, Names]) -> Inventory:
    """Check every cell, and match the names to those that the scenario declares."""
    problems: list[Problem] = []

    def fault(column: str, row: int, error: ValueError) -> bool:
        problems.append(Problem(str(error), f"inventory.{column}", table.where(row)))
        return len(problems) > MOST_PROBLEMS_SHOWN

    blank: list[Cell] = [""] * len(table.columns["area"])
    codes = {
        kind: _codes(table.columns.get(kind, blank), kind, names.get(kind), fault)
        for kind in ("region", "type", "access")
    }
    in_zones = [_codes(table.columns[zone], zone, names[f"zone {zone}"], fault) for zone in zones]
    age, area = (_amounts(table, column, fault) for column in ("age", "area"))
    if problems:
        raise ScenarioError(problems)
    header = table.headers.get("age", "")
    return Inventory(
        age=age, area=area, zones=in_zones, features=table.features, age_header=header, **codes
    )


Fault = Callable[[str, int, ValueError], bool]  # records one, and says whether to stop looking


def _codes(cells: list[Cell], kind: str, names: Names | None, fault: Fault) -> NDArray[np.intp]:
    declared = {name: code for code, name in enumerate(names.all() if names else [])}
    codes = dict.fromkeys(cells, -1)
    for cell in codes:
        text = cell_text(cell)
        try:
            if text.strip() or kind == "type":
                name = values.name(text)
                codes[cell] = declared[names.match(name)] if names else -1
            elif kind == "region" and len(declared) > 1:
                raise ValueError(f"missing; say which of {listing(declared)} this land is in")
            elif kind == "region":
                codes[cell] = 0
        except ValueError as error:
            if fault(kind, cells.index(cell), error):
                break
    return np.fromiter(map(codes.__getitem__, cells), np.intp, len(cells))


def _amounts(table: Table, column: str, fault: Fault) -> NDArray[np.float64]:
    cells = table.columns[column]
    amounts = np.array([cell if isinstance(cell, float) else np.nan for cell in cells])
    for row in np.flatnonzero(~((amounts >= 0) & (amounts <= values.LARGEST))).tolist():
        try:
            amounts[row] = values.not_negative(cells[row])
        except ValueError as error:
            may_be_class = column == "age" and table.headers and cells[row] not in FAILED_CELLS
            advice = ". If it is a code, give the table `codes`" * bool(may_be_class and cells[row])
            if fault(column, row, ValueError(f"{error}{advice}")):
                break
    return amounts


def _inline_table(rows: list[Any], zones: list[str], where: str, reading: Reading) -> Table:
    kept, known = [], COLUMNS + zones
    for index, row in enumerate(rows):
        key, place = f"inventory.{index}", locate(rows, [index]) or where
        if not isinstance(row, dict) or any(isinstance(cell, list | dict) for cell in row.values()):
            message = "write each row as in {type: spruce, age: 70, area: 2000}"
            reading.problems.append(Problem(message, key, place))
            continue
        for name in row:
            if name not in known:
                reading.problems.append(Problem(unknown_key(name, known), f"{key}.{name}", place))
        kept.append((row, place))
    columns: dict[str, list[Cell]] = {
        column: [row.get(column) or "" for row, _ in kept] for column in known
    }
    return Table(columns, lambda row: kept[row][1])
