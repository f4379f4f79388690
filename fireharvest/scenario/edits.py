"""The overrides that reach into a table's file, applied once it has been read."""

from dataclasses import replace
from typing import Any

from fireharvest.errors import refuse
from fireharvest.scenario.layers import edits_of, row_number, set_at
from fireharvest.scenario.messages import unknown_key
from fireharvest.scenario.tables import Table
from fireharvest.scenario.values import number
from fireharvest.tables.names import Names, name_key
from fireharvest.tables.source import Text
from fireharvest.words import quoted


def edited_rows(rows: list[Any], node: Any) -> list[Any]:
    for parts, value in edits_of(node):
        rows = set_at(rows, parts, value)
    return rows


def edited_columns(table: Table, node: Any, known: list[str]) -> Table:
    """The same for the inventory, which has too many rows to hold as such."""
    for (key, *rest), value in edits_of(node):
        rows = len(table.columns["area"])
        row = row_number(key, rows)
        if value is None and not rest:
            table = table.only([*range(row), *range(row + 1, rows)])
            continue
        cells = {rest[0]: value} if rest else value
        if rest[1:] or not isinstance(cells, dict):
            raise refuse(f"set one cell of the row, as in inventory.{row}.area=50", where=key.where)
        columns = dict(table.columns)
        for column, cell in cells.items():
            if column not in known:
                raise refuse(unknown_key(column, known), f"inventory.{row}.{column}", key.where)
            if isinstance(cell, list | dict):
                raise refuse(f"found {quoted(cell)}; give one value", where=key.where)
            columns[column] = list(columns.get(column, [""] * rows))
            columns[column][row] = cell or ""
        table = _placed(replace(table, columns=columns), row, key.where)
    return table


def _placed(table: Table, row: int, where: str) -> Table:
    return replace(table, where=lambda at: table.where(at) + f", with {where}" * (at == row))


def edited_curves(curves: dict[str, Any], node: Any) -> dict[str, Any]:
    """`pine.100=300` sets one point, and `pine={...}` a whole curve."""
    for (name, *ages), value in edits_of(node):
        known = next((timber for timber in curves if name_key(timber) == name_key(name)), name)
        try:
            if ages or value is None:
                Names(curves, "the table has no curve for {}").match(name)
            if ages[1:] or not (ages or value is None or isinstance(value, dict)):
                raise ValueError(f"set a point, as in {name}.50=120, or a curve, as {{50: 120}}")
            if ages:
                value = _with_point(curves[known], ages[0], value)
        except ValueError as error:
            raise refuse(str(error), where=name.where) from None
        curves = {timber: to for timber, to in (curves | {known: value}).items() if to is not None}
    return curves


def _with_point(curve: dict[str, Any], age: Text, amount: Any) -> dict[str, Any]:
    others = {other: to for other, to in curve.items() if number(other) != number(age)}
    return others if amount is None else others | {age: amount}
