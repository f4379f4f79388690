"""The words and records that say why a scenario is infeasible."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from fireharvest.forest.arrays import Bools, Forest
from fireharvest.forest.build.limits import limit_name
from fireharvest.forest.dynamics import Land, measure
from fireharvest.model.draft import Requirement
from fireharvest.solver.requirements import Requirements
from fireharvest.words import amount, listing, percent, period_ranges, plain_number

Record = dict[str, Any]
SHARES = ("max_decrease", "max_increase", "min_share", "max_share")
MOST_PLACES = 4


def about(forest: Forest, requirements: Requirements, rows: Bools) -> Record:
    """Some rows of one setting."""
    setting = requirements.settings[requirements.setting[rows][0]]
    return {
        "name": setting.name,
        "kind": setting.kind,
        "bound": setting.bound,
        "key": setting.key,
        "unit": setting.unit,
        "periods": (np.unique(requirements.period[rows]) + 1).tolist(),
        "places": _places(forest, requirements, rows),
    }


def change(forest: Forest, setting: Requirement, old: float, value: float) -> Record:
    """An infinite value means that no number will do."""
    key, text = f"limits.{setting.index}.{setting.key}", plain_number(value)
    if setting.key in SHARES:
        text = f"{value * 100:.12g}%" if math.isfinite(value) else "null"
    if setting.kind == "flow":
        key = setting.name
    elif setting.kind == "removal":
        key, old, value = f"land_changes.{forest.removals[setting.index].row}.area", -old, 0 - value
        text = plain_number(value)
    new, assignment = value if math.isfinite(value) else None, f"{key}={text}"
    if new is None and setting.kind == "limit":  # without this bound it may not be a valid limit
        assignment = f"limits.{setting.index}.best_effort=true"
    return {"name": setting.name, "key": key, "from": old, "to": new, "set": assignment}


def broken_from_the_start(forest: Forest, requirements: Requirements) -> Iterator[str]:
    """Hard limits on the standing forest that the inventory itself breaks."""
    totals = np.zeros(forest.total_count)
    measure(forest, 0, totals, Land.opening(forest).standing)
    is_opening = requirements.last_period(forest) == 0
    breach = requirements.breach(totals) * requirements.is_hard * is_opening
    limit_of = np.array([*(case.limit for case in forest.cases), -1])[requirements.case]
    for index, limit in enumerate(forest.limits):
        if not limit.is_harvest and (rows := (breach > 0) & (limit_of == index)).any():
            where = _in_places(_places(forest, requirements, rows))
            yield (
                f"Limit '{limit_name(limit, index)}' is broken already as period 1 starts{where}, "
                f"by up to {amount(breach[rows].max())} {limit.unit}, and no plan can change that. "
                "To meet it as soon and as nearly as can be:"
            )
            yield f"  --set limits.{index}.best_effort=true"


def message(details: dict[str, list[Record]], advice: list[str], is_smallest: bool) -> str:
    lines = ["The scenario is infeasible."]
    for record in details["shortfalls"]:
        side = "short" if record["bound"] == "min" else "over"
        lines.append(
            f"  {_label(record)} cannot be met in {_when(record)}: "
            f"{side} by up to {amount(record['amount'])} {record['unit']}"
        )
    broken = {(r["name"], r["key"], r["bound"]) for r in details["shortfalls"]}
    if others := [
        r for r in details["conflicts"] if (r["name"], r["key"], r["bound"]) not in broken
    ]:
        lines.append("It conflicts with:")
        lines += [f"  {_label(other)} in {_when(other)}" for other in others]
    hurried = "A change that gives a plan (the time limit ended the search for a smaller one):"
    lines.append("The smallest change that gives a plan:" if is_smallest else hurried)
    for record in details["changes"]:
        key = record["key"].rpartition(".")[2]
        old = percent(record["from"]) if key in SHARES else amount(record["from"])
        now = f"now {old}" if record["set"].startswith(record["key"]) else f"no {key} will do"
        lines.append(f"  --set {record['set']}   ({now})")
    return "\n".join(lines + advice)


def _places(forest: Forest, requirements: Requirements, rows: Bools) -> list[str]:
    cases = np.unique(requirements.case[rows])
    return list(filter(None, (forest.cases[case].where for case in cases[cases >= 0])))


def _in_places(places: list[str]) -> str:
    return f" ({listing(places, MOST_PLACES)})" if places else ""


def _when(record: Record) -> str:
    return period_ranges(record["periods"]) + _in_places(record["places"])


def _label(record: Record) -> str:
    if record["kind"] == "flow":
        return f"the flow rule ({record['key']})"
    if record["kind"] == "removal":
        return f"removing {record['name']}"
    return f"limit '{record['name']}'" + f" ({record['key']})" * (record["key"] in SHARES)
