"""Benchmarks of `allowable-cut`. Each takes the example data and a scratch folder."""

import json
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import (
    FIRST_RELEASE,
    LAST_RELEASE,
    ROOT,
    SPRUCE,
    Figure,
    Timed,
    fireharvest,
    released,
    side_by_side,
    speed_up,
    timed,
)
from benchmarks.supply import FROM_THE_START, in_units

VARIED = ("--set", "fire.variability.annual_cv=1.5", "--futures", 1000, "--format", "json")
WOOD = ("shelf_life=20", "fraction=50%", "in_flow=true")
SAME_FAILURES = "86.6%"  # which may fail in 30 of 300 futures
CAP = {"quantity": "harvest_volume", "type": "au2403000", "max": 500_000, "per": "year"}


def allowable_cut(data: Path, scratch: Path) -> Iterator[Figure]:
    tsa24 = (data / "tsa24/fire.yaml").resolve()
    capped = scratch / "capped.yaml"
    capped.write_text(
        json.dumps({"extends": str(tsa24), "salvage": {"in_flow": False}, "limits": [CAP]})
    )
    commands = [fireharvest("allowable-cut", path, *VARIED) for path in (tsa24, capped)]
    if release := released(scratch, FIRST_RELEASE):
        commands.append([*release, "allowable-cut", tsa24, *VARIED])
    free, cap, *before = side_by_side(*commands, repeats=2)

    for old in before:
        ratio, detail = free.seconds / old.seconds, f"{free} against {old}"
        yield Figure(f"allowable-cut, TSA24, bounded / {FIRST_RELEASE}", ratio, detail, at_most=2)
    ratio, detail = cap.seconds / free.seconds, f"{cap} against {free}"
    yield Figure("allowable-cut, TSA24 with a cap / without", ratio, detail, at_most=8)
    for name, run in (("without", free), ("with", cap)):
        yield Figure(f"  below hindsight, {name} the cap", run.json["hindsight_gap"], at_most=0.05)
    [spruce] = side_by_side(fireharvest("allowable-cut", SPRUCE), repeats=3)
    yield Figure("allowable-cut, 1,000 spruce futures, s", spruce.seconds, str(spruce))


def new_keys(data: Path, scratch: Path) -> Iterator[Figure]:
    """What a fire level, and dead wood, add to the time."""
    forest = ("allowable-cut", data / "tsa24/fire.yaml", *VARIED)
    commands = [
        fireharvest(*forest),
        fireharvest(*forest, "--set", "fire.variability.level_cv=0.6"),
        fireharvest(
            *forest, "--set", "salvage.rules=null", *(f"--set=salvage.{key}" for key in WOOD)
        ),
    ]
    if release := released(scratch):
        commands.append([*release, *forest])
    plain, level, wood, *before = side_by_side(*commands, repeats=2)
    yield _slowing("allowable-cut, TSA24 with a level / without", level, plain, 1.5)
    yield Figure("  below hindsight", level.json["hindsight_gap"], _cut(level), at_most=0.02)
    for old in before:
        yield _slowing(f"  with dead wood / {LAST_RELEASE} without", wood, old, 3)
        yield _slowing(f"  with neither / {LAST_RELEASE}", plain, old, 1.1)


def zones(data: Path, scratch: Path) -> Iterator[Figure]:
    ten, forty = (
        (
            "allowable-cut",
            in_units(data, scratch, units),
            *FROM_THE_START,
            "--futures=300",
            "--format=json",
        )
        for units in (10, 40)
    )
    small, large = timed(fireharvest(*ten)), timed(fireharvest(*forty))
    yield _slowing("allowable-cut, 40 units / 10", large, small, 5)
    yield Figure("  memory, MB", large.megabytes, at_most=2000)
    yield Figure(
        "  below hindsight, 10 units, 300 futures", small.json["hindsight_gap"], _cut(small)
    )
    usual = timed(fireharvest(*(part for part in ten if part != "--futures=300")))
    detail = f"{_cut(usual)}, {usual}"
    yield Figure("  with the default 1,000", usual.json["hindsight_gap"], detail, at_most=0.05)
    if release := released(scratch):
        old = timed([*release, *ten])
        yield speed_up(f"  {LAST_RELEASE} / now, 10 units", old, small, 5)
        # The release lets a tenth of the futures fail, and gives no assurance. So does this.
        same = timed(fireharvest(*ten, "--confidence", SAME_FAILURES))
        ratio = same.json["cut_per_year"] / old.json["cut_per_year"]
        yield Figure(
            "  cut that fails in as many futures, now / then", ratio, _cut(old), at_least=0.998
        )


def examples(data: Path, scratch: Path) -> Iterator[Figure]:
    [solve] = side_by_side(fireharvest("solve", SPRUCE), repeats=5)
    for path in sorted((ROOT / "scenarios").glob("*.yaml")):
        if path.stem != "no-fire":
            run = timed(fireharvest("allowable-cut", path, "--format=json"))
            yield _slowing(f"allowable-cut {path.stem} / solve spruce", run, solve, 100)
            if path.stem == "timber-supply":
                yield Figure(
                    "  below hindsight", run.json["hindsight_gap"], _cut(run), at_most=0.05
                )


def _slowing(name: str, slow: Timed, fast: Timed, at_most: float) -> Figure:
    return Figure(name, slow.seconds / fast.seconds, f"{slow} against {fast}", at_most=at_most)


def _cut(run: Timed) -> str:
    return f"{run.json['cut_per_year']:,.0f} m3 a year"
