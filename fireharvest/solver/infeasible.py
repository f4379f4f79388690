"""Why no plan exists, and the smallest change to the scenario that would give one."""

import math
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from fireharvest.errors import InfeasibleError
from fireharvest.forest.arrays import Floats, Forest
from fireharvest.model.draft import Requirement
from fireharvest.solver.master import Column, is_feasible, least_breach
from fireharvest.solver.requirements import Requirements, requirements_of
from fireharvest.words import amount, percent, period_ranges, plain_number

Record = dict[str, Any]
FIRM = 1e4  # how much dearer it is to break a row that is to hold
NO_CEILING = 1e6  # a max_increase beyond this is as good as none


def explain(forest: Forest, requirements: Requirements) -> InfeasibleError:
    pool: list[Column] = []
    relaxed, needed = forest, _settings_to_change(forest, requirements, pool)
    for setting, value in needed.items():
        relaxed = _with_value(relaxed, setting, value)
    changed = {}
    for setting, enough in needed.items():
        value = _smallest_change(relaxed, setting, _value(forest, setting), enough, pool)
        relaxed = _with_value(relaxed, setting, value)
        if value != _value(forest, setting):
            changed[setting] = value

    totals, duals = _nearest_plan(forest, requirements, requirements_of(relaxed), changed, pool)
    shortfalls = [
        _about(setting, requirements.period[rows]) | {"amount": float(short.max())}
        for setting, (rows, short) in _broken(requirements, totals).items()
        if setting in changed
    ]
    # A removal's two rows may have duals that cancel.
    prices = requirements.prices(duals, forest.total_count)[requirements.totals[:, 0]]
    duals = np.where(requirements.of_kind("removal"), prices * (requirements.sign > 0), duals)
    binding = duals * requirements.per_hectare > 1e-6
    conflicts = [
        _about(setting, requirements.period[rows])
        for setting in requirements.settings
        if (rows := binding & requirements.of_setting(setting)).any()
    ]
    changes = [_change(forest, setting, value) for setting, value in changed.items()]
    details = {"shortfalls": shortfalls, "conflicts": conflicts, "changes": changes}
    return InfeasibleError(_message(shortfalls, conflicts, changes), details)


def _settings_to_change(
    forest: Forest, requirements: Requirements, pool: list[Column]
) -> dict[Requirement, float]:
    """One setting if one will do, and else all that the least breach breaks; each with a value
    that is enough."""
    totals = least_breach(forest, requirements, pool).totals()
    breach = requirements.short(totals) * requirements.breach_cost
    broken = list(_broken(requirements, totals))
    broken.sort(key=lambda setting: -breach[requirements.of_setting(setting)].sum())
    for setting in broken if len(broken) > 1 else ():
        others = requirements.only(~requirements.of_setting(setting))
        if is_feasible(without := least_breach(forest, others, pool, precision=1)):
            totals, broken = without.totals(), [setting]
            break
    return {setting: _met_by(forest, requirements, setting, totals) for setting in broken}


def _broken(requirements: Requirements, totals: Floats) -> dict[Requirement, tuple[Any, Floats]]:
    """The rows that each broken setting misses, and by how much."""
    short = requirements.short(totals) * requirements.is_hard
    is_short = short * requirements.breach_cost > 1e-10 * requirements.area
    return {
        setting: (rows, short[rows])
        for setting in requirements.settings
        if (rows := is_short & requirements.of_setting(setting)).any()
    }


def _nearest_plan(
    forest: Forest,
    asked: Requirements,
    relaxed: Requirements,
    changed: Collection[Requirement],
    pool: list[Column],
) -> tuple[Floats, Floats]:
    """Totals and duals of the plan that meets the changed scenario, and is nearest the given."""
    gives_way = np.zeros(len(asked), bool)
    for setting in changed:
        gives_way |= asked.of_setting(setting)
    keys = {(setting.kind, setting.index, setting.bound) for setting in changed}
    is_new = np.array([(s.kind, s.index, s.bound) in keys for s in relaxed.settings], bool)
    new = relaxed.only(is_new[relaxed.setting])
    cost = np.append(asked.breach_cost * np.where(gives_way, 1, FIRM), FIRM * new.breach_cost)
    nearest = least_breach(forest, asked.followed_by(new), pool, cost)
    return nearest.totals(), nearest.best_duals[: len(asked)]


def _key(setting: Requirement) -> str:
    return setting.name.removeprefix("flow.") if setting.kind == "flow" else setting.bound


def _value(forest: Forest, setting: Requirement) -> float:
    if setting.kind == "removal":
        return forest.removals[setting.index].area
    section = forest.flow if setting.kind == "flow" else forest.limits[setting.index]
    return float(getattr(section, _key(setting)))


def _with_value(forest: Forest, setting: Requirement, value: float) -> Forest:
    update = {_key(setting): value if math.isfinite(value) else None}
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
    if (short > np.abs(slope) * NO_CEILING).any() and setting.kind == "flow":
        return math.inf
    steps = np.divide(short, slope, out=np.zeros(len(short)), where=slope != 0)
    return max(value + float(steps[np.abs(steps).argmax()]), 0.0)


def _smallest_change(
    forest: Forest, setting: Requirement, asked: float, enough: float, pool: list[Column]
) -> float:
    """Bisect between the value asked for and one that is enough, to 3 digits of the change."""

    def will_do(value: float) -> bool:
        changed = _with_value(forest, setting, value)
        return is_feasible(least_breach(changed, requirements_of(changed), pool, precision=1))

    if will_do(asked):
        return asked
    if math.isinf(enough):
        enough = next((asked + 10.0**n for n in range(4) if will_do(asked + 10.0**n)), enough)
        if math.isinf(enough):
            return enough
    # Work in the direction of the change, so that larger is always easier to meet.
    way = math.copysign(1, enough - asked)
    start, too_little, ample = way * asked, way * asked, way * enough
    while True:
        digits = 2 - math.floor(math.log10(max(ample - start, 1e-9)))
        digits = max(digits, 0)
        middle = round((too_little + ample) / 2, digits)
        if not too_little < middle < ample:
            rounded: float = way * math.ceil(ample * 10**digits - 1e-7) / 10**digits + 0.0
            return rounded if will_do(rounded) else way * ample
        too_little, ample = (too_little, middle) if will_do(way * middle) else (middle, ample)


def _about(setting: Requirement, periods: Any) -> Record:
    return {
        "name": setting.name,
        "kind": setting.kind,
        "bound": setting.bound,
        "unit": setting.unit,
        "periods": [int(period) + 1 for period in periods],
    }


def _change(forest: Forest, setting: Requirement, value: float) -> Record:
    key, old = f"limits.{setting.index}.{setting.bound}", _value(forest, setting)
    text = plain_number(value)
    if setting.kind == "flow":
        key, text = setting.name, f"{value * 100:.12g}%" if math.isfinite(value) else "null"
    elif setting.kind == "removal":
        key, old, value = f"land_changes.{forest.removals[setting.index].row}.area", -old, 0 - value
        text = plain_number(value)
    new = value if math.isfinite(value) else None
    return {"name": setting.name, "key": key, "from": old, "to": new, "set": f"{key}={text}"}


def _label(record: Record) -> str:
    if record["kind"] == "flow":
        return f"the flow rule ({record['name'].removeprefix('flow.')})"
    return (
        f"limit '{record['name']}'" if record["kind"] == "limit" else f"removing {record['name']}"
    )


def _message(shortfalls: list[Record], conflicts: list[Record], changes: list[Record]) -> str:
    lines = ["The scenario is infeasible."]
    for record in shortfalls:
        side = "short" if record["bound"] == "min" else "over"
        lines.append(
            f"  {_label(record)} cannot be met in {period_ranges(record['periods'])}: "
            f"{side} by up to {amount(record['amount'])} {record['unit']}"
        )
    broken = {(record["name"], record["bound"]) for record in shortfalls}
    if others := [c for c in conflicts if (c["name"], c["bound"]) not in broken]:
        lines.append("It conflicts with:")
        lines += [f"  {_label(other)} in {period_ranges(other['periods'])}" for other in others]
    lines.append("The smallest change that gives a plan:")
    for change in changes:
        old = (
            percent(change["from"]) if change["key"].startswith("flow") else amount(change["from"])
        )
        lines.append(f"  --set {change['set']}   (now {old})")
    return "\n".join(lines)
