"""An imported model's tables, as CSV."""

import io
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from fireharvest.scenario.schema import CLEAR_CUT
from fireharvest.tables.text import write_rows
from fireharvest.woodstock.convert.converted import Converted
from fireharvest.woodstock.convert.harvests import Prescription
from fireharvest.woodstock.convert.measures import Curves
from fireharvest.woodstock.read.conditions import Periods
from fireharvest.woodstock.read.landscape import Development
from fireharvest.woodstock.read.transitions import Outcome
from fireharvest.woodstock.write.yaml_text import Share, inline

Row = dict[str, Any]  # None is a blank cell
UNREACHED_VOLUME = 1_000_000_000  # m3/ha; as a `min_volume`, it bars the clear-cut alone
SELECTORS = ("from_age", "to_age", "from_period", "to_period")


class Window(NamedTuple):
    """Where the clear-cut is operable on one development type."""

    classes: range
    periods: Periods
    min_volume: float


class Tables:
    def __init__(self, model: Converted) -> None:
        self.model, self.naming, self.units = model, model.naming, model.growth.units
        self.cuts: dict[Development, list[Prescription]] = defaultdict(list)
        self.treatments: list[Prescription] = []
        for found in model.harvests.prescriptions:
            is_cut = found.treatment == CLEAR_CUT
            (self.cuts[found.option.development] if is_cut else self.treatments).append(found)
        self.windows = {d: _windows(self.cuts[d]) for d in self.naming.types}
        single = Counter(self._least(w[0]) for w in self.windows.values() if len(w) == 1)
        self.usual = single.most_common(1)[0][0] if single else (("min_age", 0), ("min_volume", 0))

    def files(self) -> dict[str, str]:
        """Those that have rows."""
        themes = [theme.name for theme in self.naming.landscape.themes]
        tables = {
            "inventory": _table(self._inventory()),
            "curves": self._curves("volume", self.model.volume_curves),
            **{
                f"yield-{y.name}": self._curves(y.name, y.curves)
                for y in self.model.yields.values()
            },
            "harvest-rules": _table(self._harvest_rules()),
            "regeneration-rules": _table(self._regeneration_rules()),
            "treatments": _table(self._treatments()),
            "succession": _table(self._succession()),
            "types": [
                [*self.naming.places.values(), "type", *themes],
                *(
                    [*self.naming.stratum(d).values(), *self.naming.landscape.spelling(d)]
                    for d in self.naming.types
                ),
            ],
        }
        return {f"{name}.csv": _csv(rows) for name, rows in tables.items() if rows[1:]}

    def _inventory(self) -> Iterator[Row]:
        for area in self.model.areas:
            age = self.units.years("areas", area.age)
            yield self.naming.stratum(area.development) | {"age": age, "area": area.area}

    def _curves(self, quantity: str, curves: Curves) -> list[list[Any]]:
        by_type = {self.naming.types[development]: curves[development] for development in curves}
        points = ([name, *point] for name, curve in by_type.items() for point in curve.items())
        return [["type", "age", quantity], *points]

    def _within(self, classes: range, periods: Periods) -> Row:
        is_oldest = classes[-1] >= self.model.growth.oldest
        return {
            "from_age": self.units.class_age(classes[0]) if classes[0] > 1 else None,
            "to_age": None if is_oldest else self.units.class_age(classes[-1]),
            "from_period": periods.first if periods.first > 1 else None,
            "to_period": periods.last,
        }

    def _least(self, window: Window) -> tuple[tuple[str, float], ...]:
        age = self.units.class_age(window.classes[0]) if window.classes[0] > 1 else 0
        return ("min_age", age), ("min_volume", window.min_volume)

    def _harvest_rules(self) -> Iterator[Row]:
        thinned = {found.option.development for found in self.treatments if found.removes}
        for development, windows in self.windows.items():
            # A treatment that takes volume needs `allowed`.
            closed = (
                {"min_volume": UNREACHED_VOLUME} if development in thinned else {"allowed": False}
            )
            for rule in self._rules(windows, closed):
                yield self.naming.stratum(development) | dict.fromkeys(SELECTORS) | rule
        objective = self.model.timber.objective
        if objective and not objective.periods.covers(self.model.periods):
            first, last = objective.periods
            yield {"from_period": first, "to_period": last, "price": 1}

    def _rules(self, windows: list[Window], closed: Row) -> Iterator[Row]:
        """Where a development type differs from the usual."""
        if len(windows) != 1:
            yield closed | ({"min_age": 0} if windows else {})
            for classes, periods, least in windows:
                yield self._within(classes, periods) | {"allowed": True, "min_volume": least}
            return
        classes, periods, _ = windows[0]
        if self._least(windows[0]) != self.usual:
            yield dict(self._least(windows[0]))
        if classes[-1] < self.model.growth.oldest:
            yield {"from_age": self.units.class_age(classes.stop)} | closed
        if periods.first > 1:
            yield {"to_period": periods.first - 1} | closed
        if periods.last is not None:
            yield {"from_period": periods.last + 1} | closed

    def _regeneration_rules(self) -> Iterator[Row]:
        for development, cuts in self.cuts.items():
            restarts = [self._restart(cut) for cut in cuts]
            stratum = self.naming.stratum(development) | dict.fromkeys(SELECTORS)
            for cut, restart in zip(cuts, restarts, strict=True):
                is_usual = len(set(restarts)) == 1
                within = {} if is_usual else self._within(cut.classes, cut.option.periods)
                if restart != stratum["type"]:
                    yield stratum | within | {"after_harvest": restart}
                if is_usual:
                    break

    def _restart(self, cut: Prescription) -> str:
        if not cut.choices:
            return self._becomes(cut.option.outcome)
        targets = (cut.option.outcome.targets[0][0], *cut.choices)
        return inline(list(dict.fromkeys(self.naming.types[target] for target in targets)))

    def _becomes(self, outcome: Outcome) -> str:
        shares = {self.naming.types[target]: Share(p / 100) for target, p in outcome.targets}
        return inline(shares) if len(shares) > 1 else next(iter(shares))

    def _change(self, development: Development, outcome: Outcome, later: int = 0) -> Row:
        new_class = outcome.new_class
        new_class = None if new_class is None else min(new_class + later, self.model.growth.oldest)
        return {
            "becomes": None if outcome.keeps(development) else self._becomes(outcome),
            "new_age": None if new_class is None else self.units.class_age(new_class),
        }

    def _treatments(self) -> Iterator[Row]:
        for found in sorted(self.treatments, key=lambda found: found.option.action.order):
            option, removes = found.option, found.removes
            yield {
                "name": found.treatment,
                **self.naming.stratum(option.development),
                **self._within(found.classes, option.periods),
                "min_volume": option.min_volume or None,
                "removes": removes if isinstance(removes, str) else Share(removes) or None,
                **self._change(option.development, option.result),
            }

    def _succession(self) -> Iterator[Row]:
        """Land dies in a period, after every action. Succession moves it once it has grown."""
        for death in self.model.deaths:
            reached = range(death.classes.start + 1, death.classes.stop + 1)
            within = self._within(reached, death.periods)
            if death.classes[-1] == self.model.growth.oldest - 1:
                within["to_age"] = self.units.class_age(reached[-1])
            yield {
                **self.naming.stratum(death.development),
                **within,
                **self._change(death.development, death.outcome, later=1),
            }


def _windows(cuts: list[Prescription]) -> list[Window]:
    """Neighbouring classes are one window, whatever they restart as."""
    windows: list[Window] = []
    for cut in cuts:
        window = Window(cut.classes, cut.option.periods, cut.option.min_volume)
        if windows and windows[-1][1:] == window[1:] and windows[-1].classes.stop == cut.classes[0]:
            window = window._replace(classes=range(windows.pop().classes.start, cut.classes.stop))
        windows.append(window)
    return windows


def _table(lazy_rows: Iterable[Row]) -> list[list[Any]]:
    """With a header, and without the columns that are all blank."""
    rows = list(lazy_rows)
    named = dict.fromkeys(column for row in rows for column in row)
    columns = [column for column in named if any(row.get(column) is not None for row in rows)]
    return [columns, *([row.get(column) for column in columns] for row in rows)]


def _csv(rows: list[list[Any]]) -> str:
    cells = ([c if c is None or isinstance(c, str) else inline(c) for c in row] for row in rows)
    write_rows(cells, text := io.StringIO())
    return text.getvalue()
