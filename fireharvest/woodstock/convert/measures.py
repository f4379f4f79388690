"""An output as what a limit can count: a quantity, a yield and selectors.

The selectors are found from the cells that the output counts, and checked against every cell. An
output that no yield of the model fits gets a yield of its own.
"""

from dataclasses import dataclass, field

import numpy as np

from fireharvest.scenario.schema import CLEAR_CUT
from fireharvest.tables.names import name_key
from fireharvest.woodstock.convert.cells import Cells, Ints
from fireharvest.woodstock.convert.growth import Flags
from fireharvest.woodstock.convert.harvests import Harvests
from fireharvest.woodstock.read.ages import Curve
from fireharvest.woodstock.read.expressions import Floats
from fireharvest.woodstock.read.landscape import Development
from fireharvest.woodstock.read.lines import Line
from fireharvest.woodstock.read.outputs import AREA, Terms

Curves = dict[Development, Curve]


@dataclass
class Measure:
    """`scale` times this is the output. A selector that is None selects everything."""

    is_standing: bool
    amount: str  # AREA, or a yield
    scale: float
    places: dict[int, list[str]] = field(default_factory=dict)  # codes, by theme
    developments: list[Development] | None = None  # whose types are selected
    from_class: int | None = None
    to_class: int | None = None
    treatments: list[str] | None = None

    @property
    def quantity(self) -> str:
        if self.is_standing:
            return "standing_area" if self.amount == AREA else "growing_stock"
        return "harvest_area" if self.amount == AREA else "harvest_volume"


@dataclass(frozen=True)
class _Space:
    """The cells that a limit can count."""

    development: Ints
    age_class: Ints
    treatment: Ints
    removes: Floats
    is_real: Flags


class Measurer:
    def __init__(
        self, cells: Cells, harvests: Harvests, places: list[int], yields: list[str]
    ) -> None:
        """`places` are the themes that are the region and zones. `yields` start with the volume."""
        self.cells, self.land, self.yields = cells, (land := cells.land), yields
        self.own_yields: dict[str, Floats] = {}  # (development types, classes from 0)
        self.treatments, treatment = np.unique(
            np.array(harvests.treatment, str), return_inverse=True
        )
        is_clear_cut = self.treatments[treatment] == CLEAR_CUT
        is_real = cells.is_open & (self.treatments[treatment] != "")
        is_real &= ~is_clear_cut | (cells.volume > 0)
        self.cut = _Space(cells.development, cells.age_class, treatment, harvests.removes, is_real)
        everywhere = np.ones(len(land.development), bool)
        self.standing = _Space(
            land.development, land.age_class, 0 * land.development, 1.0 * everywhere, everywhere
        )
        others = [theme for theme in range(land.codes.shape[1]) if theme not in places]
        self.type_of = _numbered([tuple(d[n] for n in others) for d in land.developments])
        self.place_of = {n: _numbered([(d[n],) for d in land.developments]) for n in places}

    def counted(self, terms: Terms, is_standing: bool) -> Floats:
        if is_standing:
            return self.land.counted(terms)
        return self.cells.counted(terms) * self.cut.is_real

    def measure(
        self, counted: Floats, is_standing: bool, name: str, line: Line, *, as_area: bool = True
    ) -> Measure:
        """For an output that counts this much in each cell: something, and nothing negative."""
        space = self.standing if is_standing else self.cut
        for amount in [AREA] * as_area + [*self.yields, *self.own_yields]:
            table = (
                self.own_yields[amount] if amount in self.own_yields else self.land.table(amount)
            )
            if measure := self._fit(counted, space, amount, table):
                return measure
        table = np.zeros(self.land.table(AREA).shape)
        takes = (counted > 0) & (space.removes > 0)
        table[space.development[takes], space.age_class[takes]] = (
            counted[takes] / space.removes[takes]
        )
        taken = set(map(name_key, (*self.yields, *self.own_yields)))
        while name_key(name) in taken:
            name += " output"
        if measure := self._fit(counted, space, name, table):
            self.own_yields[name] = table
            return measure
        raise line.error(f"no limit can count {name}, since it is not in step with the volume cut")

    def own_curves(self, name: str) -> Curves:
        rows = zip(self.land.developments, self.own_yields[name].round(10), strict=True)
        return {development: self.land.growth.curve_through(row) for development, row in rows}

    def _fit(self, counted: Floats, space: _Space, amount: str, table: Floats) -> Measure | None:
        given = table[space.development, space.age_class] * space.is_real
        given *= 1 if amount == AREA else space.removes
        wanted = counted > 0
        if not (given[wanted] > 0).all():
            return None
        scales = counted[wanted] / given[wanted]
        if not np.allclose(scales, scales[0], rtol=1e-9, atol=0):
            return None
        keys: dict[str | int, Ints] = {"type": self.type_of[space.development]}
        keys |= {theme: codes[space.development] for theme, codes in self.place_of.items()}
        keys["treatment"] = space.treatment
        ages = space.age_class[wanted]
        unwanted = (given != 0) & ~wanted
        # Which of the cells that must not count each selector keeps out.
        bars: dict[str | int, Flags] = {
            "from": space.age_class[unwanted] < ages.min(),
            "to": space.age_class[unwanted] > ages.max(),
        }
        bars |= {key: ~np.isin(values[unwanted], values[wanted]) for key, values in keys.items()}
        barred = np.sum(list(bars.values()), axis=0)
        if not barred.all():
            return None
        for key in list(bars):
            if (barred > bars[key]).all():  # the others are enough
                barred -= bars.pop(key)
        land = [self.land.developments[n] for n in np.unique(space.development[wanted])]
        measure = Measure(space is self.standing, amount, float(f"{scales[0]:.12g}"))
        measure.places = {n: sorted({d[n] for d in land}) for n in self.place_of if n in bars}
        if "type" in bars:
            same_type = np.isin(self.type_of, keys["type"][wanted])
            measure.developments = [self.land.developments[n] for n in np.flatnonzero(same_type)]
        measure.from_class = int(ages.min()) if "from" in bars else None
        measure.to_class = int(ages.max()) if "to" in bars else None
        if not measure.is_standing and (amount == AREA or "treatment" in bars):
            names = self.treatments[np.unique(space.treatment[wanted])].tolist()
            # With no treatment named, a limit on area counts the clear-cut.
            measure.treatments = None if amount == AREA and names == [CLEAR_CUT] else names
        return measure


def _numbered(keys: list[tuple[str, ...]]) -> Ints:
    numbers: dict[tuple[str, ...], int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys], np.intp)
