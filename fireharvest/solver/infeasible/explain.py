"""Why no plan exists, and the smallest change to the scenario that would give one."""

import math
import time
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from fireharvest.errors import InfeasibleError
from fireharvest.forest.arrays import Floats, Forest
from fireharvest.model.draft import Requirement
from fireharvest.solver.decompose.columns import Pool
from fireharvest.solver.decompose.master import Master, is_feasible, least_breach
from fireharvest.solver.infeasible.reasons import about, broken_from_the_start, change, message
from fireharvest.solver.requirements import Requirements, requirements_of

FIRM = 1e4  # how much dearer it is to break a row that is to hold
NO_CEILING = 1e6  # a max_increase beyond this is as good as none


def explain(pool: Pool, requirements: Requirements, deadline: float) -> InfeasibleError:
    """After the deadline it settles for any change that is enough."""
    forest = relaxed = pool.forest
    search = _Search(pool, deadline)
    needed = search.settings_to_change(requirements)
    for setting, value in needed.items():
        relaxed = _with_value(relaxed, setting, value)
    changed = {}
    for setting, enough in needed.items():
        value = search.smallest_change(relaxed, setting, _value(forest, setting), enough)
        relaxed = _with_value(relaxed, setting, value)
        if value != _value(forest, setting):
            changed[setting] = value

    totals, duals = search.nearest_plan(requirements, requirements_of(relaxed), changed)
    shortfalls = [
        about(forest, requirements, rows) | {"amount": float(short.max())}
        for setting, (rows, short) in _broken(requirements, totals).items()
        if setting in changed
    ]
    # A removal's two rows may have duals that cancel.
    prices = requirements.prices(duals, forest.total_count)[requirements.totals[:, 0]]
    duals = np.where(requirements.of_kind("removal"), prices * (requirements.sign > 0), duals)
    binding = duals * requirements.per_hectare > 1e-6
    conflicts = [
        about(forest, requirements, rows)
        for setting in requirements.settings
        if (rows := binding & requirements.of_setting(setting)).any()
    ]
    changes = [change(forest, s, _value(forest, s), value) for s, value in changed.items()]
    details = {"shortfalls": shortfalls, "conflicts": conflicts, "changes": changes}
    advice = list(broken_from_the_start(forest, requirements))
    return InfeasibleError(message(details, advice, is_smallest=not search.was_cut_short), details)


class _Search:
    def __init__(self, pool: Pool, deadline: float) -> None:
        self.pool, self.deadline = pool, deadline
        self.was_cut_short = False
        self.first_try = (np.zeros(0), np.zeros(0))  # totals and duals of the least breach

    def has_time(self) -> bool:
        self.was_cut_short |= time.monotonic() > self.deadline
        return not self.was_cut_short

    def least_breach(
        self, requirements: Requirements, cost: Floats | None = None, precision: float = 1e-6
    ) -> Master:
        return least_breach(self.pool, requirements, cost, precision, self.has_time)

    def settings_to_change(self, requirements: Requirements) -> dict[Requirement, float]:
        """One setting if one will do, and else all that the least breach breaks; each with a
        value that is enough."""
        nearest = self.least_breach(requirements)
        totals, _ = self.first_try = nearest.totals(), nearest.best_duals
        breach = requirements.short(totals) * requirements.breach_cost
        broken = list(_broken(requirements, totals))
        broken.sort(key=lambda setting: -breach[requirements.of_setting(setting)].sum())
        for setting in broken if len(broken) > 1 else ():
            others = requirements.only(~requirements.of_setting(setting))
            if self.has_time() and is_feasible(without := self.least_breach(others, precision=1)):
                totals, broken = without.totals(), [setting]
                break
        return {s: _met_by(self.pool.forest, requirements, s, totals) for s in broken}

    def will_do(self, forest: Forest, setting: Requirement, value: float) -> bool:
        if not self.has_time():
            return False
        changed = requirements_of(_with_value(forest, setting, value))
        return is_feasible(self.least_breach(changed, precision=1))

    def smallest_change(
        self, forest: Forest, setting: Requirement, asked: float, enough: float
    ) -> float:
        """Bisect between the value asked for and one that is enough, to 3 digits of the change."""
        will_do = partial(self.will_do, forest, setting)
        if will_do(asked):
            return asked
        if math.isinf(enough):
            larger = [1.0] if setting.key == "max_share" else [asked + 10.0**n for n in range(4)]
            if math.isinf(enough := next(filter(will_do, larger), enough)):
                return enough
        # Work in the direction of the change, so that larger is always easier to meet.
        way = math.copysign(1, enough - asked)
        start, too_little, ample = way * asked, way * asked, way * enough
        while True:
            digits = max(2 - math.floor(math.log10(max(ample - start, 1e-9))), 0)
            middle = round((too_little + ample) / 2, digits)
            if not too_little < middle < ample or not self.has_time():
                break
            too_little, ample = (too_little, middle) if will_do(way * middle) else (middle, ample)
        rounded: float = way * math.ceil(ample * 10**digits - 1e-7) / 10**digits + 0.0
        return rounded if way * rounded >= ample or will_do(rounded) else way * ample

    def nearest_plan(
        self, asked: Requirements, relaxed: Requirements, changed: Collection[Requirement]
    ) -> tuple[Floats, Floats]:
        """Totals and duals of the plan that meets the changed scenario, nearest the given."""
        if not self.has_time():
            return self.first_try
        gives_way = np.array([s in changed for s in asked.settings])[asked.setting]
        keys = {(setting.kind, setting.index, setting.key, setting.bound) for setting in changed}
        is_new = np.array(
            [(s.kind, s.index, s.key, s.bound) in keys for s in relaxed.settings], bool
        )
        new = relaxed.only(is_new[relaxed.setting])
        cost = np.append(asked.breach_cost * np.where(gives_way, 1, FIRM), FIRM * new.breach_cost)
        nearest = self.least_breach(asked.followed_by(new), cost)
        return nearest.totals(), nearest.best_duals[: len(asked)]


def _broken(requirements: Requirements, totals: Floats) -> dict[Requirement, tuple[Any, Floats]]:
    """The rows that each broken setting misses, and by how much."""
    short = requirements.short(totals) * requirements.is_hard
    is_short = short * requirements.breach_cost > 1e-10 * requirements.area
    return {
        setting: (rows, short[rows])
        for setting in requirements.settings
        if (rows := is_short & requirements.of_setting(setting)).any()
    }


def _value(forest: Forest, setting: Requirement) -> float:
    if setting.kind == "removal":
        return forest.removals[setting.index].area
    section = forest.flow if setting.kind == "flow" else forest.limits[setting.index]
    return float(getattr(section, setting.key))


def _with_value(forest: Forest, setting: Requirement, value: float) -> Forest:
    update = {setting.key: value if math.isfinite(value) else None}
    if setting.kind == "flow":
        return replace(forest, flow=forest.flow.model_copy(update=update))
    limits, removals = list(forest.limits), list(forest.removals)
    if setting.kind == "limit":
        limits[setting.index] = limits[setting.index].model_copy(update=update)
    else:
        removals[setting.index] = replace(removals[setting.index], area=value)
    return replace(forest, limits=limits, removals=removals)


def _met_by(
    forest: Forest, requirements: Requirements, setting: Requirement, totals: Floats
) -> float:
    """The value of a setting that the given totals meet. Each row is linear in that value."""
    value = _value(forest, setting)
    rows = requirements.of_setting(setting)
    short = requirements.short(totals)[rows]
    moved = requirements_of(_with_value(forest, setting, value + 1))
    slope = (moved.surplus(totals) - requirements.surplus(totals))[rows]
    if (short > np.abs(slope) * NO_CEILING).any() and setting.key in ("max_increase", "max_share"):
        return math.inf
    steps = np.divide(short, slope, out=np.zeros(len(short)), where=slope != 0)
    enough = max(value + float(steps[np.abs(steps).argmax()]), 0.0)
    if setting.key == "max_share" and enough > 1 + 1e-9:
        return math.inf
    return min(enough, 1.0) if setting.key in ("max_share", "max_decrease") else enough
