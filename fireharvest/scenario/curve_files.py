"""The points of the curves in a table's file, whichever of the three forms it has."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

from fireharvest.errors import Problem, ScenarioError
from fireharvest.scenario.curve_rows import age_headers, said_beside_age
from fireharvest.scenario.tables import OWN_UNIT, UNITS, find_table, read_columns
from fireharvest.tables.body import ends_in_total
from fireharvest.tables.choose import decoded
from fireharvest.tables.find import HeadedSheet, MissingColumnsError
from fireharvest.tables.footers import is_number, says_total
from fireharvest.tables.headers import Header, is_understood, spells
from fireharvest.tables.marks import is_nothing
from fireharvest.tables.names import name_key
from fireharvest.tables.rows import stored_cells
from fireharvest.tables.sheets import Cell, cell_text
from fireharvest.tables.source import Reading
from fireharvest.tables.spec import Unit
from fireharvest.tables.units import Said, is_measure, is_unit, said_in, said_in_name
from fireharvest.words import listing, quoted

Point = tuple[str, str, Any, str]  # type, age, amount, and where it was written


def points_in_file(
    node: Any, key: str, quantity: str, reading: Reading
) -> tuple[HeadedSheet, Iterator[Point]]:
    """In every form, a blank cell is an age at which that curve has no point."""
    unit = UNITS[quantity] if quantity in ("volume", "value") else OWN_UNIT
    columns, units = ["type", "age", quantity], {"age": UNITS["age"], quantity: unit}

    def find(*needed: str) -> HeadedSheet:
        return find_table(node, key, columns, needed, reading, units)

    try:
        table = find("age")
        # On two rows, a header may say the quantity above or below each type.
        amounts = [table.headers[at] for at in table.found.get(quantity, [])]
        is_by_type = all(header.parts for header in amounts) and len(amounts) != 1
        if "type" not in table.found and (is_by_type or amounts[0].group):
            return table, _wide(table, quantity, reading)
        table = table if len(table.found) == 3 else find(*columns)
        return table, _long(table, quantity, reading)
    except MissingColumnsError as error:
        [missing] = error.problems
    with suppress(MissingColumnsError):
        table = find("type")
        table = replace(table, found={"type": table.found["type"]})
        if ages := age_headers(table, quantity, reading):
            return table, _one_to_a_row(table, ages, quantity, reading)
    hint = "Curves may also be one to a row, under `type` and ages such as age_10, age_20"
    raise ScenarioError([replace(missing, message=f"{missing.message}. {hint}")])


def with_advice_on_runs(clashes: list[Problem], table: HeadedSheet) -> list[Problem]:
    """A table of several runs gives each age several amounts, and a column tells them apart."""
    keys = [at for name in ("type", "age") for at in table.found.get(name, [])]
    if not clashes or not table.unused:
        return clashes
    cells = stored_cells(table, [*keys, *table.unused], (), [], []).columns
    points = list(zip(*(cells[at] for at in keys), strict=True))
    distinct = {at: len(set(cells[at])) for at in table.unused}
    apart = {at: len(set(zip(points, cells[at], strict=True))) for at in table.unused}
    # A height or another volume tells rows apart too, but has a number for each.
    is_numeric = {at: all(map(is_number, filter(None, cells[at]))) for at in table.unused}
    runs = [
        at
        for at in table.unused
        if apart[at] > len(set(points)) and (2 * distinct[at] <= len(points) or not is_numeric[at])
    ]
    if not runs:
        return clashes
    best = min(runs, key=lambda at: (-apart[at] / distinct[at], is_numeric[at], -apart[at]))
    header, names = table.headers[best].text, list(map(cell_text, dict.fromkeys(cells[best])))
    message = (
        f"{clashes[0].message.removesuffix('; keep one')}. The column {quoted(header)} tells such "
        f"rows apart ({listing(names, 6)}); to keep one set, "
        + table.source.advice("where", names[0] or '""', header)
    )
    return [replace(clashes[0], message=message)]


def _long(table: HeadedSheet, quantity: str, reading: Reading) -> Iterator[Point]:
    read = read_columns(table, reading)
    names, ages, amounts = (read.columns[column] for column in ("type", "age", quantity))
    rows = len(names)
    if rows > 2 and ends_in_total(amounts, names) and names[-1] not in names[:-1]:
        rows -= 1
        message = f"skipped as a totals row: its {quantity} is the sum of the rows above"
        reading.warnings.append(Problem(message, table.key, read.where(rows)))
    blank = [row for row in range(rows) if is_nothing(amounts[row])]
    given = sorted(set(range(rows)).difference(blank))
    for row in given:
        yield cell_text(names[row]), cell_text(ages[row]), amounts[row], read.where(row)

    known: dict[str, list[Cell]] = defaultdict(list)
    for row in given if blank else ():
        known[name_key(cell_text(names[row]))].append(ages[row])
    told = set()
    for row in blank:
        name, age = cell_text(names[row]), ages[row]
        others = [other for other in known[name_key(name)] if isinstance(other, float)]
        is_gap = isinstance(age, float) and others and min(others) < age < max(others)
        if name_key(name) in told or (others and not is_gap):
            continue
        told.add(name_key(name))
        problem = _no_amount(name, table, read.where(row))
        if is_gap:
            message = (
                f"{quoted(name)} has no {quantity} at age {cell_text(age)}, so it is interpolated"
            )
            problem = replace(problem, message=message)
        reading.warnings.append(problem)


def _wide(table: HeadedSheet, quantity: str, reading: Reading) -> Iterator[Point]:
    """A column per type."""
    unit, positions = table.layout.units[quantity], table.found.get(quantity) or table.unused
    headers = {at: _of_type(table.headers[at], quantity, unit) for at in positions}
    plain = replace(_without_codes(table, "type"), found={"age": table.found["age"]})
    read = read_columns(plain, reading, {at: said for at, (_, said) in headers.items()}, quantity)
    for at, (name, _) in headers.items():
        cells = read.columns[at]
        if not name or not any(isinstance(cell, float) for cell in cells):
            if not all(map(is_nothing, cells)):
                message = f"column {at + 1} ({quoted(name)}) is no curve, and is ignored"
                reading.warnings.append(Problem(message, table.key, table.where))
            continue
        [timber] = _meanings([name], "type", table)
        for row, (age, amount) in enumerate(zip(read.columns["age"], cells, strict=True)):
            if not is_nothing(amount):
                yield timber, cell_text(age), amount, read.where(row)


def _of_type(header: Header, quantity: str, unit: Unit) -> tuple[str, Said]:
    """The type and the unit. Brackets that hold no unit are part of the name: 'pine (planted)'."""
    if measure := next((p for p in header.parts if p.unit_as(quantity, unit) is not None), None):
        name = header.full.replace(measure.text, "", 1).strip()
        return name, said_in(measure.text) or said_in_name(name)
    said = said_in_name(header.text)
    is_ours = spells(header.unit, unit) or (said and is_understood(header.brackets, unit))
    if header.unit and (is_ours or (said.per and is_unit(header.brackets))):
        return header.label, said
    above = said_in(header.group) if is_measure(header.group) else said_in_name(header.group)
    return header.text, said or above


def _one_to_a_row(
    table: HeadedSheet, ages: dict[int, str], quantity: str, reading: Reading
) -> Iterator[Point]:
    said = {at: said_beside_age(table.headers[at], age) for at, age in ages.items()}
    read = read_columns(_without_codes(table, "age"), reading, said, quantity)
    ages = dict(zip(ages, _meanings(list(ages.values()), "age", table), strict=True))
    for row, name in enumerate(map(cell_text, read.columns["type"])):
        cells = [(age, read.columns[at][row]) for at, age in ages.items()]
        points = [(age, amount) for age, amount in cells if not is_nothing(amount)]
        if says_total(name):
            message = f"skipped as a totals row: {name}"
            reading.warnings.append(Problem(message, table.key, read.where(row)))
            continue
        if not points:
            reading.warnings.append(_no_amount(name, table, read.where(row)))
        yield from ((name, age, amount, read.where(row)) for age, amount in points)


def _no_amount(name: str, table: HeadedSheet, where: str) -> Problem:
    return Problem(f"{quoted(name)} has no amount at any age, and is ignored", table.key, where)


def _without_codes(table: HeadedSheet, column: str) -> HeadedSheet:
    """For a column that is in the headers."""
    codes = {name: given for name, given in table.source.codes.items() if name != column}
    return replace(table, source=replace(table.source, codes=codes))


def _meanings(headers: Sequence[Cell], column: str, table: HeadedSheet) -> list[str]:
    if column in table.source.codes:
        headers = decoded(headers, column, table, False, lambda _: table.where)
    return list(map(cell_text, headers))
