"""Columns of numbers in our units, with a word on any unit that was not plain."""

import re
from dataclasses import replace

from fireharvest.errors import Problem, refuse
from fireharvest.tables.conversion import Conversion, UnitError, conversion
from fireharvest.tables.find import HeadedSheet
from fireharvest.tables.footers import is_number
from fireharvest.tables.headers import Header, is_understood
from fireharvest.tables.sheets import Cell
from fireharvest.tables.units import Said, is_unit, said_in
from fireharvest.words import quoted

# Headers that name no unit, but that a GIS or the US inventory writes in one that is not ours.
USUAL_UNITS = {
    "m2": re.compile(r"(shape|geom|geometry|st)[\W_]*(st)?area\W*(shape)?\W*", re.IGNORECASE),
    "acres": re.compile(r"exp(ns|all|curr|vol)", re.IGNORECASE),
}


class Measurer:
    """Converts the columns of one table."""

    def __init__(self, table: HeadedSheet, remarks: list[str], notes: list[Problem]) -> None:
        """`remarks` are the lines above and below the table, and any column of units."""
        self.table, self.remarks, self.notes = table, remarks, notes
        self.obeyed: set[str] = set()

    def converted(self, cells: list[Cell], column: str, header: Header, said: Said) -> list[Cell]:
        table, ours = self.table, self.table.layout.units[column]
        is_sized = said.is_percent or said.scale != 1
        numbers = [cell for cell in cells if isinstance(cell, float)] if is_sized else []
        try:
            found = conversion(said, column, ours, table.source, numbers)
        except UnitError as error:
            raise refuse(f"the header '{header.full}' {error}", table.key, table.where) from None
        self.obeyed.add(found.key)
        if found.by_header == "percent":
            found = self._percent(found, header, numbers)
        elif found.by_header and not is_understood(header.brackets, ours):
            self._warn(f"the column '{header.full}' is converted from {found.by_header}")
        self._doubt(column, header, said)
        if found.factor == 1:
            return cells
        return [cell * found.factor if isinstance(cell, float) else cell for cell in cells]

    def check_keys(self) -> None:
        source = self.table.source
        if source.volume_unit and "volume_unit" not in self.obeyed:
            message = "this table has no column of volumes per hectare; remove it"
            raise refuse(message, source.option("volume_unit"), source.where)
        if source.area_unit not in (None, "ha") and "area_unit" not in self.obeyed:
            advice = (
                "for volumes per acre, give `volume_unit`"
                if "volume_unit" in self.obeyed
                else "name a bound's unit in its header, as in 'min (acres)'"
                if "min" in self.table.layout.columns
                else "this table has no areas, and no money per hectare"
            )
            key = source.option("area_unit")
            self.notes.append(Problem(f"has no effect; {advice}", key, source.where))

    def _percent(self, found: Conversion, header: Header, numbers: list[float]) -> Conversion:
        """A workbook stores a cell that shows 5% as 0.05."""
        if self.table.sheet.shows_percent and 0 < max(numbers, default=0) <= 1:
            self._warn(
                f"the cells under '{header.full}' are taken to be formatted as percentages, so "
                f"that {max(numbers):g} is {max(numbers) * 100:g}%; if they are not, format them "
                "so, or save the table as CSV"
            )
            return replace(found, factor=1)
        if 0 < max(numbers, default=0) < 0.1:
            self._warn(f"{max(numbers):g} under '{header.full}' is read as {max(numbers):g}%")
        return found

    def _doubt(self, column: str, header: Header, said: Said) -> None:
        """Warn where something other than the header hints at another unit."""
        source, kind = self.table.source, self.table.layout.units[column].kind
        is_imperial = said.amount in ("board feet", "cords", "ft3", "ccf") and not said.area
        if kind == "yield" and is_imperial and not source.area_unit:
            self._warn(
                f"'{header.full}' is read per hectare; if it is per acre, as is usual for "
                f"{said.amount}, {source.advice('area_unit', 'acres')}"
            )
        if kind not in ("area", "volume"):
            return
        given = (source.area_unit or "ha") if kind == "area" else (source.volume_unit or "m3/ha")
        is_open = kind == "area" and not source.area_unit and not self.table.sheet.layer
        for unit, headers in USUAL_UNITS.items() if is_open else ():
            if headers.fullmatch(header.text):
                self._warn(
                    f"'{header.text}' is read as hectares, but is usually in {unit}; if it is, "
                    + source.advice("area_unit", unit)
                )
        for remark in self.remarks:
            hint = _said_in_prose(remark)
            unit = hint.amount if kind == "volume" else "" if hint.per else hint.area
            is_other = unit and unit not in hint.unsure and not given.startswith(unit) and not said
            is_scaled = kind == "area" and hint.scale > said.scale == 1 and not hint.amount
            if is_other or is_scaled:
                named = f"{hint.scale:,.0f} {unit or given}" if is_scaled else unit
                self._warn(
                    f"{quoted(remark)} speaks of {named}, but `{column}` is read in {given}; if "
                    f"that is wrong, name the unit in the header, as in '{column} ({named})'"
                )
                break

    def _warn(self, message: str) -> None:
        problem = Problem(message, self.table.key, self.table.where)
        if problem not in self.notes:
            self.notes.append(problem)


def _said_in_prose(remark: str) -> Said:
    """After a number, as in "fires of 1,000 acres or more", a unit is not the table's."""
    words = remark.split()[:60]
    plain = [
        w for at, w in enumerate(words) if not any(map(is_number, words[max(at - 2, 0) : at + 1]))
    ]
    bracketed = [text for text in re.findall(r"\([^()]*\)", remark) if is_unit(text)]
    return said_in(remark if is_unit(remark) else " ".join(bracketed)) or said_in(" ".join(plain))
