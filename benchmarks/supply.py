"""Benchmarks of zones, treatments and dead wood. Each takes the data and a scratch folder."""

import csv
import json
import random
import sys
from collections.abc import Iterator
from pathlib import Path

import yaml

from benchmarks.commands import BRIEF, scaled
from benchmarks.measure import (
    FIRST_RELEASE,
    LAST_RELEASE,
    Command,
    Figure,
    agreement,
    fireharvest,
    released,
    side_by_side,
    speed_up,
    timed,
)

FROM_THE_START = [
    f"--set=limits.{row}.{setting}"
    for row in (0, 1)
    for setting in ("best_effort=true", "from_period=1")
]


def in_units(data: Path, scratch: Path, units: int) -> Path:
    timed([sys.executable, data / "tsa24/zones.py", units, scratch / str(units)])
    return scratch / str(units) / "scenario.yaml"


def zones(data: Path, scratch: Path) -> Iterator[Figure]:
    forty, many = (in_units(data, scratch, units) for units in (40, 120))
    small, large = side_by_side(_solve(forty), _solve(many), repeats=2)
    ratio, detail = large.seconds / small.seconds, f"{large} against {small}"
    yield Figure("120 landscape units / 40", ratio, detail, at_most=6)
    yield Figure("  memory, MB", large.megabytes, at_most=2000)
    yield Figure("  gap", large.json["gap"], at_most=1e-6)

    overlapping = timed(_solve(_with_visual_zones(forty)))
    yield Figure("40 units and an overlapping zone, s", overlapping.seconds, str(overlapping))
    yield Figure("  gap", overlapping.json["gap"], at_most=1e-6)


def zones_by_lp(data: Path, scratch: Path) -> Iterator[Figure]:
    forty = in_units(data, scratch, 40)
    for name, options in (("hard", []), ("best-effort", FROM_THE_START)):
        lp, auto = side_by_side(_solve(forty, *options, "--method=lp"), _solve(forty, *options))
        yield speed_up(f"lp / auto, 40 units, {name} limits", lp, auto, 5)
        yield agreement((lp.json["objective"], auto.json["objective"]))


def treatments(data: Path, scratch: Path) -> Iterator[Figure]:
    plain = (data / "tsa24/fire.yaml").resolve()
    thinned, without = side_by_side(
        _solve(_with_thinning(plain, scratch)), _solve(plain), repeats=5
    )
    ratio, detail = thinned.seconds / without.seconds, f"{thinned} against {without}"
    yield Figure("TSA24 with thinning / without", ratio, detail, at_most=3)
    gain = thinned.json["objective"] / without.json["objective"] - 1
    yield Figure("  gain from thinning", gain, at_least=1e-6)  # or it was no real choice

    if release := released(scratch, FIRST_RELEASE):
        for name, command in (
            ("TSA24 by lp", _solve(plain, "--method=lp")),
            ("10 times TSA24", scaled(data, scratch, 10, "decompose")),
        ):
            now, before = side_by_side(command, [*release, *command[1:]], repeats=5)
            ratio, detail = now.seconds / before.seconds, f"{now} against {before}"
            yield Figure(f"{name}, no treatment / {FIRST_RELEASE}", ratio, detail, at_most=1.15)


def dead_wood(data: Path, scratch: Path) -> Iterator[Figure]:
    plain = (data / "tsa24/fire.yaml").resolve()
    salvage = {"shelf_life": 20, "fraction": "50%", "in_flow": True, "rules": None}
    (path := scratch / "dead-wood.yaml").write_text(
        json.dumps({"extends": str(plain), "salvage": salvage})
    )
    if release := released(scratch):
        commands = (_solve(path), _solve(plain), [*release, *_solve(plain)[1:]])
        kept, now, before = side_by_side(*commands, repeats=5)
        for name, run, most in (("a shelf life", kept, 2), ("none", now, 1.15)):
            ratio, detail = run.seconds / before.seconds, f"{run} against {before}"
            yield Figure(f"TSA24 with {name} / {LAST_RELEASE}", ratio, detail, at_most=most)
    lp, auto = side_by_side(_solve(path, "--method=lp"), _solve(path))
    yield agreement((lp.json["objective"], auto.json["objective"]))


def _solve(scenario: Path, *options: str) -> Command:
    return fireharvest("solve", scenario, *options, *BRIEF)


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def _write_rows(path: Path, rows: list[dict[str, object]]) -> None:
    with path.open("w", newline="") as file:
        table = csv.DictWriter(file, list(rows[0]))
        table.writeheader()
        table.writerows(rows)


def _with_visual_zones(scenario: Path) -> Path:
    """A fifth of each row lies in one of 12 viewsheds, each of which crosses several units."""
    draw, rows = random.Random(1), []
    views: dict[tuple[str, str], str] = {}
    for row in _rows(scenario.with_name("inventory.csv")):
        view = views.setdefault((row["unit"], row["type"][-1]), f"v{draw.randrange(12)}")
        area = float(row["area"])
        rows += [row | {"area": 0.8 * area, "view": ""}, row | {"area": 0.2 * area, "view": view}]
    _write_rows(scenario.with_name("viewed.csv"), rows)
    cover = {"quantity": "standing_area", "each": "unit"}
    limits = [
        {**cover, "from_age": 140, "min_share": "20%", "from_period": 8},
        {**cover, "to_age": 20, "max_share": "25%", "from_period": 3},
        {**cover, "each": "view", "to_age": 20, "max_share": "15%", "from_period": 3},
    ]
    changes = {"zones": ["unit", "view"], "inventory": "viewed.csv", "limits": limits}
    path = scenario.with_name("viewed.yaml")
    path.write_text(json.dumps({"extends": scenario.name, **changes}))
    return path


def _with_thinning(scenario: Path, scratch: Path) -> Path:
    """Every type gets a thinned twin, which has 30% less volume to age 70 and has caught up by 130.

    The twin restarts as its parent does.
    """
    points = _rows(scenario.with_name("curves.csv"))
    thinned = [
        row
        | {
            "type": f"{row['type']}t",
            "volume": float(row["volume"]) * min(max(0.35 + float(row["age"]) / 200, 0.7), 1),
        }
        for row in points
    ]
    _write_rows(scratch / "thinned.csv", [*points, *thinned])
    types = list(dict.fromkeys(row["type"] for row in points))
    rules = yaml.safe_load(scenario.read_text())["regeneration"]["rules"]
    twins = [{"type": f"{name}t", "after_harvest": name, "after_fire": name} for name in types]
    twins += [rule | {"type": f"{rule['type']}t"} for rule in rules]
    thin = {"name": "thin", "region": "thlb", "from_age": 40, "to_age": 70, "removes": "difference"}
    changes = {
        "volume_curves": "thinned.csv",
        "regeneration": {"rules": rules + twins},
        "treatments": [thin | {"type": name, "becomes": f"{name}t"} for name in types],
    }
    path = scratch / "thinning.yaml"
    path.write_text(json.dumps({"extends": str(scenario), **changes}))
    return path
