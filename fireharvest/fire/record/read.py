"""A fire record: the area that burnt in each year, from a table of years or of fires."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from fireharvest.errors import Problem, refuse
from fireharvest.fire.record.rows import Row, Selection, read_rows
from fireharvest.fire.record.years import year_ranges
from fireharvest.forest.arrays import Floats, Ints
from fireharvest.tables.source import Reading
from fireharvest.tables.spec import Source
from fireharvest.words import amount, count

FEWEST_YEARS = 5


@dataclass(frozen=True)
class FireRecord:
    regions: list[str]  # [""] if the record has none
    areas: Floats  # (regions,) ha that could burn
    years: Ints
    burnt: Floats  # (years, regions) ha
    rows: Ints  # (years, regions) how many of the table's rows were added up

    @property
    def total(self) -> Floats:
        """(years,) ha burnt in all regions."""
        return np.asarray(self.burnt.sum(1))


def read_record(source: Source, selection: Selection, reading: Reading) -> FireRecord:
    """Warnings go to `reading`."""
    rows, covered = read_rows(source, selection, reading)
    span, regions = selection.years or covered, list(selection.areas)
    shape = (len(span), len(regions))
    burnt, counts, blanks = np.zeros(shape), np.zeros(shape, np.intp), np.zeros(shape, np.intp)
    years, places, areas = map(np.array, zip(*rows, strict=True))
    for totals, amounts in ((burnt, np.nan_to_num(areas)), (counts, 1), (blanks, np.isnan(areas))):
        np.add.at(totals, (years - span.start, places), amounts)

    # Rows that are all blank say that the area is unknown, which is not the same as none.
    known = ~((blanks == counts) & (counts > 0)).any(1)
    areas = np.array(list(selection.areas.values()))
    record = FireRecord(regions, areas, np.array(span)[known], burnt[known], counts[known])
    warnings = [*_gaps(record, span, covered), *_counted_twice(rows)]
    reading.warnings += [Problem(message, where=source.file) for message in warnings]
    if fault := _fault(record, len(span)):
        raise refuse(fault, where=source.file)
    return record


def _gaps(record: FireRecord, span: range, covered: range) -> Iterator[str]:
    years = record.years.tolist()
    if unknown := set(span) - set(years):
        yield f"left out {year_ranges(unknown)}, where the area burnt is blank, and so unknown"
    if beyond := set(years) - set(covered):
        yield (
            f"the table runs only from {covered[0]} to {covered[-1]}; if no record was kept in "
            f"{year_ranges(beyond)}, narrow --years, or the rate is too low"
        )
    for at, (region, rows) in enumerate(zip(record.regions, record.rows.T, strict=True)):
        if empty := record.years[rows == 0].tolist():
            yield (
                f"{count(len(empty), 'year')} with no row{f' for {region!r}' * bool(region)} "
                f"counted as no fire: {year_ranges(empty)}{_if_unrecorded(record, at)}"
            )
    if (now := date.today().year) in years:
        yield f"{now} is not over; leave it out with --years, unless its fire season is"


def _if_unrecorded(record: FireRecord, region: int) -> str:
    """Empty years before the first row, or after the last, may be years in which none was kept."""
    recorded = record.years[record.rows[:, region] > 0]
    if not len(recorded) or (recorded[0], recorded[-1]) == (record.years[0], record.years[-1]):
        return ""
    within = (record.years >= recorded[0]) & (record.years <= recorded[-1])
    if within.sum() < FEWEST_YEARS:
        return ""
    rate = record.burnt[within, region].mean() / record.areas[region]
    return (
        f". If no record was kept in {year_ranges(record.years[~within].tolist())}, "
        f"--years {recorded[0]}-{recorded[-1]} leaves that out, and gives "
        f"{'it ' * bool(record.regions[region])}a rate of {rate * 100:.3g}%"
    )


def _counted_twice(rows: Sequence[Row]) -> Iterator[str]:
    """A table may give each year's total beside its parts, as one more cause or region."""
    parts: dict[tuple[int, int], list[float]] = defaultdict(list)
    for row in rows:
        if row.area > 0:
            parts[row.year, row.region].append(row.area)
    halves = [math.isclose(2 * max(a), sum(a), rel_tol=1e-3) for a in parts.values() if a[1:]]
    if sum(halves) >= max(3, len(halves) / 2):
        yield (
            "in most years one row equals the sum of the others, so fire may be counted twice; "
            "if those rows are totals or copies, choose one kind of row with --where"
        )


def _fault(record: FireRecord, years_spanned: int) -> str:
    if (years := len(record.years)) < FEWEST_YEARS:
        return (
            f"the record has only {count(years, 'year')}"
            f"{' with a known area' * (years < years_spanned)}, too few to show how fire varies; "
            f"give at least {FEWEST_YEARS}, and 20 or more if you can"
        )
    if not record.burnt.any():
        return "nothing burnt in any year, so there is no fire to fit; use a wider or longer record"
    shares = record.burnt / record.areas
    year, region = np.unravel_index(shares.argmax(), shares.shape)
    if shares[year, region] >= 1:
        name = record.regions[region]
        return (
            f"{amount(record.burnt[year, region])} ha burnt in {record.years[year]}"
            f"{f' in {name!r}' * bool(name)}, but --area is only {amount(record.areas[region])} "
            "ha; give the area that the record covers, and check --where and --area-unit"
        )
    return ""
