"""Curves by type and age, from the scenario file or from a table of any form."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fireharvest.errors import Problem, ScenarioError, refuse
from fireharvest.scenario.curve_rows import age_headers
from fireharvest.scenario.messages import unknown_key
from fireharvest.scenario.tables import OWN_UNIT, UNITS, find_table, names_a_file, read_columns
from fireharvest.scenario.values import number
from fireharvest.tables.body import says_total
from fireharvest.tables.find import HeadedSheet, MissingColumnsError
from fireharvest.tables.headers import Header, spells
from fireharvest.tables.names import name_key
from fireharvest.tables.sheets import cell_text
from fireharvest.tables.source import Reading, Text, locate, located
from fireharvest.tables.spec import Unit
from fireharvest.words import quoted

Point = tuple[str, str, Any, str]  # type, age, amount, and where it was written


def read_curves(node: Any, key: str, quantity: str, where: str, reading: Reading) -> dict[str, Any]:
    """`{type: {age: amount}}`, still as text, with one entry for each type and age.

    `quantity` is "volume", "value" or the name of a yield, and heads the amounts in long form.
    """
    if names_a_file(node):
        points = _from_file(node, key, quantity, reading)
    elif isinstance(node, list):
        points = _inline_rows(node, key, quantity, where, reading)
    elif isinstance(node, dict):
        points = _inline_mapping(node, key, reading)
    else:
        raise refuse(f"missing; add {{type: {{age: {quantity}}}}}, or a table's file", key, where)
    return _collect(points, key, reading)


def _from_file(node: Any, key: str, quantity: str, reading: Reading) -> Iterator[Point]:
    unit = UNITS[quantity] if quantity in ("volume", "value") else OWN_UNIT
    columns, units = ["type", "age", quantity], {"age": UNITS["age"], quantity: unit}

    def find(*needed: str) -> HeadedSheet:
        return find_table(node, key, columns, needed, reading, units)

    try:
        table = find("age")
        if "type" not in table.found and quantity not in table.found:
            return _wide(table, quantity, reading)
        return _long(table if len(table.found) == 3 else find(*columns), quantity, reading)
    except MissingColumnsError as error:
        [missing] = error.problems
    with suppress(MissingColumnsError):
        table = find("type")
        if ages := age_headers(table, quantity, reading):
            return _one_to_a_row(table, ages, reading)
    hint = "Curves may also be one to a row, under `type` and ages such as age_10, age_20"
    raise ScenarioError([replace(missing, message=f"{missing.message}. {hint}")])


def _collect(points: Iterator[Point], key: str, reading: Reading) -> dict[str, Any]:
    curves: dict[str, dict[str, Any]] = {}
    spellings: dict[str, str] = {}
    ages: dict[tuple[str, float], Text] = {}
    for name, age, amount, where in points:
        if name not in spellings:
            spellings[name] = spellings.setdefault(name_key(name), located(name, where))
        name = spellings[name]
        curve = curves.setdefault(name, {})
        text = first = located(age, where)
        with suppress(ValueError):  # the schema reports an age that is no number
            first = ages.setdefault((name, number(age)), text)
        if first is text:
            curve[text] = amount
        elif curve[first] != amount:
            message = (
                f"age {age} of '{name}' is {quoted(amount)} here but "
                f"{quoted(curve[first])} at {first.where}; keep one"
            )
            reading.problems.append(Problem(message, key, where))
    return curves


def _inline_mapping(node: dict[str, Any], key: str, reading: Reading) -> Iterator[Point]:
    for name, curve in node.items():
        where = locate({name: None}, [name])
        if not isinstance(curve, dict) or not curve:
            found = "no points" if curve == {} else quoted(curve)
            message = f"found {found}; write a curve, as in {{50: 16, 70: 107}}"
            reading.problems.append(Problem(message, f"{key}.{name}", where))
            curve = {located("0", where): "0"}  # so that the type still counts as declared
        for age, amount in curve.items():
            yield name, age, amount, age.where


def _inline_rows(
    rows: list[Any], key: str, quantity: str, where: str, reading: Reading
) -> Iterator[Point]:
    long_keys = ["type", "age", quantity]
    for index, row in enumerate(rows):
        place = locate(rows, [index]) or where
        if not isinstance(row, dict) or not all(isinstance(cell, str) for cell in row.values()):
            message = f"write each row as in {{type: spruce, age: 70, {quantity}: 107}}"
            reading.problems.append(Problem(message, f"{key}.{index}", place))
        elif "type" not in row and quantity not in row:
            age = row.get("age", "")
            yield from ((name, age, cell, place) for name, cell in row.items() if name != "age")
        else:
            for name in row.keys() - long_keys:
                message = unknown_key(name, long_keys)
                reading.problems.append(Problem(message, f"{key}.{index}.{name}", place))
            yield row.get("type", ""), row.get("age", ""), row.get(quantity), place


def _long(table: HeadedSheet, quantity: str, reading: Reading) -> Iterator[Point]:
    read = read_columns(table, reading)
    cells = zip(read.columns["type"], read.columns["age"], read.columns[quantity], strict=True)
    for row, (name, age, amount) in enumerate(cells):
        yield cell_text(name), cell_text(age), amount, read.where(row)


def _wide(table: HeadedSheet, quantity: str, reading: Reading) -> Iterator[Point]:
    """A column per type. A blank cell is an age at which that curve has no point."""
    others = [
        at for at in range(len(table.headers)) if at not in (*table.found["age"], table.shapes_at)
    ]
    read = read_columns(table, reading, others)
    for at in others:
        header, cells = table.headers[at], read.columns[str(at)]
        if not header.text or not any(isinstance(cell, float) for cell in cells):
            if any(cell_text(cell).strip() for cell in cells):
                message = f"column {at + 1} ({quoted(header.text)}) is no curve, and is ignored"
                reading.warnings.append(Problem(message, table.key, table.where))
            continue
        name = _type_name(header, table.layout.units[quantity])
        for row, (age, amount) in enumerate(zip(read.columns["age"], cells, strict=True)):
            if cell_text(amount).strip():
                yield name, cell_text(age), amount, read.where(row)


def _one_to_a_row(table: HeadedSheet, ages: dict[int, str], reading: Reading) -> Iterator[Point]:
    """A blank cell is an age at which that curve has no point."""
    read = read_columns(table, reading, list(ages))
    for row, name in enumerate(map(cell_text, read.columns["type"])):
        cells = [(age, read.columns[str(at)][row]) for at, age in ages.items()]
        points = [(age, amount) for age, amount in cells if cell_text(amount).strip()]
        if says_total(name):
            message = f"skipped as a totals row: {name}"
            reading.warnings.append(Problem(message, table.key, read.where(row)))
            continue
        if not points:
            message = f"{quoted(name)} has no amount at any age, and is ignored"
            reading.warnings.append(Problem(message, table.key, read.where(row)))
        yield from ((name, age, amount, read.where(row)) for age, amount in points)


def _type_name(header: Header, unit: Unit) -> str:
    """Brackets that hold anything but our unit are part of the name, as in 'pine (planted)'."""
    return header.label if header.unit and spells(header.unit, unit) else header.text


def read_off(curve: dict[float, float], ages: ArrayLike) -> NDArray[np.float64]:
    """Linear between points, from 0 at age 0 unless it says otherwise, and flat at the end."""
    given, amounts = zip(*sorted(({0.0: 0.0} | curve).items()), strict=True)
    return np.asarray(np.interp(np.asarray(ages, float), given, amounts))
