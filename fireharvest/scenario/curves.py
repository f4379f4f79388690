"""Curves by type and age, from the scenario file or from a table of any form."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fireharvest.errors import Problem, refuse
from fireharvest.scenario.curve_files import Point, points_in_file, with_advice_on_runs
from fireharvest.scenario.edits import edited_curves
from fireharvest.scenario.messages import unknown_key
from fireharvest.scenario.tables import names_a_file
from fireharvest.scenario.values import number
from fireharvest.tables.names import name_key
from fireharvest.tables.source import Reading, Text, locate, located
from fireharvest.words import quoted


def read_curves(node: Any, key: str, quantity: str, where: str, reading: Reading) -> dict[str, Any]:
    """`{type: {age: amount}}`, still as text, with one entry for each type and age.

    `quantity` is "volume", "value" or the name of a yield, and heads the amounts in long form.
    """
    if names_a_file(node):
        table, points = points_in_file(node, key, quantity, reading)
        clashes: list[Problem] = []
        curves = _collect(points, key, clashes)
        reading.problems += with_advice_on_runs(clashes, table)
        return edited_curves(curves, node)
    if isinstance(node, list):
        points = _inline_rows(node, key, quantity, where, reading)
    elif isinstance(node, dict):
        points = _inline_mapping(node, key, reading)
    else:
        raise refuse(f"missing; add {{type: {{age: {quantity}}}}}, or a table's file", key, where)
    return _collect(points, key, reading.problems)


def _collect(points: Iterator[Point], key: str, clashes: list[Problem]) -> dict[str, Any]:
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
            clashes.append(Problem(message, key, where))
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


def read_off(curve: dict[float, float], ages: ArrayLike) -> NDArray[np.float64]:
    """Linear between points, from 0 at age 0 unless it says otherwise, and flat at the end."""
    given, amounts = zip(*sorted(({0.0: 0.0} | curve).items()), strict=True)
    return np.asarray(np.interp(np.asarray(ages, float), given, amounts))
