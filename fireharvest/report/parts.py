"""What a report is made of. Each command has a Report, and each output format reads any Report."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fireharvest.forest.arrays import Floats, Forest, Ints
from fireharvest.forest.build.limits import limit_name
from fireharvest.forest.rules import Grid
from fireharvest.scenario.load import Scenario
from fireharvest.words import years

Table = dict[str, NDArray[Any]]  # columns of one length; NaN or None is a missing value
Record = dict[str, Any]
ROWS_AT_ONCE = 20_000
MOST_ROWS = 12  # of a table that shows only its largest
DUST = 1e-13  # of the whole forest: a class with less is empty


@dataclass(frozen=True)
class Column:
    header: str  # with its unit on a second line
    cells: Sequence[str]
    is_text: bool = False  # text may wrap; a number never does
    bar: Floats | None = None  # lengths to draw instead, from 0 to 1


@dataclass(frozen=True)
class View:
    """A table for people to read."""

    title: str
    columns: list[Column]
    note: str = ""
    keys: int = 1  # leading columns that are repeated if the table must be split


@dataclass(frozen=True)
class Series:
    name: str
    x: Any
    y: Any
    style: Literal["line", "dashed", "faint", "bar", "band", "point"] = "line"
    colour: int | None = 0  # in the palette; None is grey
    low: Any = None  # a band's lower edge


@dataclass(frozen=True)
class HeatMap:
    x: Ints
    rows: list[str]
    values: Floats  # (rows, x); below 0 is bad, and NaN is blank
    unit: str


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    panels: dict[str, list[Series]]
    as_menu: bool = False  # show one panel at a time, not side by side
    note: str = ""
    heat: HeatMap | None = None  # in place of the panels


@dataclass
class Report:
    """Each name in `table_names` is an attribute that holds a Table. The first is the main one."""

    table_names: tuple[str, ...] = field(default=(), init=False)
    file_table_names: tuple[str, ...] = field(default=(), init=False)  # only for --out and --table

    @property
    def title(self) -> str:
        raise NotImplementedError

    def table(self, name: str) -> Table:
        table: Table = getattr(self, name)
        return table

    def is_unused(self, name: str) -> bool:
        """Whether a table is for a key that the scenario lacks. It then gets no file or sheet."""
        return False

    def summary(self) -> Record:
        """The JSON keys beside the tables."""
        return {}

    def findings(self) -> list[str]:
        """Plain sentences."""
        return []

    def views(self) -> Iterable[View]:
        return []

    def charts(self) -> Iterable[Chart]:
        return []

    def snippets(self) -> dict[str, str]:
        """Text to copy, by its title. It keeps its spaces, and is never wrapped."""
        return {}


@dataclass
class ScenarioReport(Report):
    scenario: Scenario

    @property
    def title(self) -> str:
        return self.scenario.name

    @property
    def unit(self) -> str:
        """Of the objective."""
        return "money" if self.scenario.settings.objective == "value" else "m3"

    @property
    def measure(self) -> str:
        """What follows the objective in a sentence."""
        if self.scenario.settings.objective == "steady_volume":
            return "m3 a period"
        if self.scenario.settings.discount_rate:
            return "discounted m3" if self.unit == "m3" else "in present value"
        return "m3" if self.unit == "m3" else "in net value"


def row_count(table: Table) -> int:
    return len(next(iter(table.values())))


def rows_of(table: Table) -> Iterator[list[tuple[Any, ...]]]:
    """Batches of rows in plain Python values, so that millions need not be held at once."""
    for first in range(0, row_count(table), ROWS_AT_ONCE):
        columns = (_plain(column[first : first + ROWS_AT_ONCE]) for column in table.values())
        yield list(zip(*columns, strict=True))


def records(table: Table) -> list[Record]:
    return [dict(zip(table, row, strict=True)) for batch in rows_of(table) for row in batch]


def from_records(rows: Sequence[Record], columns: Iterable[str]) -> Table:
    return {name: np.array([row.get(name) for row in rows], object) for name in columns}


def _plain(column: NDArray[Any]) -> list[Any]:
    if column.dtype.kind != "f":
        return list(column.tolist())
    cells = (column + 0.0).tolist()  # so that -0.0 is 0.0
    return (
        [None if math.isnan(cell) else cell for cell in cells] if np.isnan(column).any() else cells
    )


def stratum_columns(forest: Forest, strata: Ints) -> Table:
    """Region, each zone, and type."""
    return {key: names[strata] for key, names in Grid.of(forest).names.items()}


def case_columns(forest: Forest, cases: Ints) -> Table:
    """The limit's name, and a column for each name in the `each` of any limit."""
    names = [limit_name(forest.limits[case.limit], case.limit) for case in forest.cases]
    used = {key for limit in forest.limits for key in limit.each}
    places = {
        key: [case.place.get(key) for case in forest.cases]
        for key in ("region", *forest.zones, "type")
        if key in used
    }
    return {key: np.array(own, object)[cases] for key, own in ({"name": names} | places).items()}


def case_name(forest: Forest, number: int) -> str:
    """As in 'old forest: unit east'."""
    case = forest.cases[number]
    name = limit_name(forest.limits[case.limit], case.limit)
    return f"{name}: {case.where}" if case.place else name


def stratum_names(forest: Forest) -> list[str]:
    """The type, after its region if there are several, and its zones."""
    names = Grid.of(forest).names
    if len(set(names["region"])) == 1:
        del names["region"]
    uses = Counter(value for zone in forest.zones for value in set(names[zone]))
    for zone in forest.zones:
        # A value that is a number, or that two zones share, does not say which zone it is of.
        if any(value and (uses[value] > 1 or value.isdigit()) for value in set(names[zone])):
            names[zone] = np.array([value and f"{zone} {value}" for value in names[zone]], object)
    return [" / ".join(filter(None, label)) for label in zip(*names.values(), strict=True)]


def most_strata(forest: Forest) -> int:
    """To list. Zones multiply the strata, so that the list can only be a sample."""
    return 20 if forest.zones else 80


def how_to_choose(forest: Forest) -> str:
    return f"--type{', --zone' * bool(forest.zones)} and --region show a stratum by age."


def group_name(kind: str, value: str) -> str:
    return value or f"no {kind}"


def groups_of(forest: Forest, kind: str) -> tuple[list[str], Ints]:
    """The types, the regions or a zone's values, and which of them each stratum belongs to."""
    labels = Grid.of(forest).names[kind].tolist()
    position = {name: at for at, name in enumerate(dict.fromkeys(labels))}
    return list(position), np.array([position[label] for label in labels], np.intp)


def ages_of(forest: Forest) -> NDArray[Any]:
    """Whole numbers where they are."""
    return forest.ages.astype(int) if (forest.ages % 1 == 0).all() else forest.ages


def age_span(ages: Floats) -> str:
    """From the first to the last, as '80-120'."""
    return "-".join(dict.fromkeys((f"{ages[0]:g}", f"{ages[-1]:g}")))


def largest(amounts: Floats, most: int) -> Ints:
    """Positions of the largest amounts above 0, largest first."""
    order = np.argsort(-amounts, kind="stable")[:most]
    return order[amounts[order] > 0]


def spread(items: Sequence[int], most: int) -> list[int]:
    """At most so many of the items, evenly spaced, with the first and the last."""
    picks = np.linspace(0, len(items) - 1, min(most, len(items))).round().astype(int)
    return [items[pick] for pick in picks]


def numbers(header: str, values: Any, decimals: int | None = None) -> Column:
    """With thousands separators. Small figures get decimals, unless `decimals` says otherwise."""
    values = np.array(values, float)
    if decimals is None:
        top = np.abs(values[np.isfinite(values)]).max(initial=0)
        decimals = 0 if top >= 1000 or top == 0 else 1 if top >= 10 else 2
    rounded = (values.round(decimals) + 0.0).tolist()
    return Column(header, [f"{v:,.{decimals}f}" if math.isfinite(v) else "-" for v in rounded])


def shares(header: str, values: Any, spec: str = ".0%") -> Column:
    cells = (np.array(values, float).round(9) + 0.0).tolist()
    return Column(header, [format(v, spec) if math.isfinite(v) else "-" for v in cells])


def labels(header: str, values: Iterable[Any]) -> Column:
    """Periods, ages and their ranges."""
    return Column(header, [f"{v:g}" if isinstance(v, float) else str(v) for v in values])


def text(header: str, values: Iterable[Any]) -> Column:
    return Column(header, [str(value) for value in values], is_text=True)


def bars(values: Floats, header: str = "", full: float = 0) -> Column:
    """A full bar is the largest value, unless `full` says otherwise."""
    lengths = np.maximum(values, 0) / (full or values.max() or 1)
    return Column(header, [""] * len(values), bar=lengths)


def and_the_rest(shown: int, total: int, noun: str) -> str:
    """The note under a table that shows only its largest rows."""
    if shown == total:
        return ""
    return f"The largest {shown} of {total:,} {noun}. --format json or --out gives them all."


def period_axis(forest: Forest) -> str:
    return f"Period ({years(forest.period_years)} each)"


def year_spans(scenario: Scenario) -> list[str]:
    horizon = scenario.settings.horizon
    edges = (horizon.start_year or 0) + np.arange(horizon.periods + 1) * horizon.period_years
    return [f"{first:g}-{last:g}" for first, last in pairwise(edges)]
