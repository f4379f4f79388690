"""Benchmarks of `hedge`. Each takes the example data and a scratch folder."""

import math
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import (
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

RANDOM = ("--set", "fire.variability.annual_cv=1.5")
LEVEL = ("--set", "fire.variability.level_cv=0.6")
DEAD_WOOD = ("--set", "salvage={shelf_life: 20, fraction: 50%, in_flow: true, rules: null}")
BRIEF = ("--format", "json", "--table", "periods")
EACH_FUTURE = ("--format", "json", "--table", "outcomes")


def speed(data: Path, scratch: Path) -> Iterator[Figure]:
    command = ("hedge", data / "tsa24/fire.yaml", *RANDOM, *BRIEF)
    plain, level, dead = (timed(fireharvest(*command, *more)) for more in ((), LEVEL, DEAD_WOOD))
    yield _gap("hedge TSA24, gap", plain)
    yield Figure("  memory, MB", plain.megabytes, at_most=1000)
    yield _gap("hedge TSA24 with a level, gap", level)
    yield _slower("  time with / without the level", level, plain, 5)
    yield Figure("  memory, MB", level.megabytes, at_most=1500)
    yield _gap("hedge TSA24 with dead wood, gap", dead)
    if release := released(scratch):
        before = timed([*release, *command])
        yield _slower("  time / the release's without dead wood", dead, before, 3)
        yield speed_up("hedge TSA24, the release's time / today's", before, plain, 1)
        yield _gain(plain, before)
        command = ("hedge", SPRUCE, *BRIEF)
        run, before = side_by_side(fireharvest(*command), [*release, *command])
        yield speed_up("hedge spruce, the release's time / today's", before, run, 1)
        yield _gain(run, before)


def examples(data: Path, scratch: Path) -> Iterator[Figure]:
    """With default options. It refuses those that seek a steady cut."""
    [solve] = side_by_side(fireharvest("solve", SPRUCE), repeats=5)
    for path in sorted((ROOT / "scenarios").glob("*.yaml")):
        if "objective: steady_volume" not in path.read_text("utf-8") and path.stem != "no-fire":
            run = timed(fireharvest("hedge", path, *BRIEF))
            yield _slower(f"hedge {path.stem} / solve spruce", run, solve, 100)
            yield _gap("  gap", run)


def versus_replanning(data: Path, scratch: Path) -> Iterator[Figure]:
    """With a penalty on the flow and no salvage in it, both commands score a future alike."""
    alike = (*RANDOM, "--set", "flow.penalty=10", "--set", "salvage.in_flow=false", *EACH_FUTURE)
    for name, path, futures in (("spruce", SPRUCE, 1000), ("TSA24", data / "tsa24/fire.yaml", 100)):
        runs = (
            fireharvest("hedge", path, *alike),
            fireharvest("simulate", path, *alike, "--futures", futures),
        )
        hedged, replanned = (
            [row["objective"] for row in timed(run).json["outcomes"][:futures]] for run in runs
        )
        mean = statistics.fmean(replanned)
        gains = [(ours - theirs) / mean for ours, theirs in zip(hedged, replanned, strict=True)]
        detail = f"standard error {statistics.stdev(gains) / futures**0.5:.2g}, {futures} futures"
        yield Figure(f"hedge's gain over replanning, {name}", statistics.fmean(gains), detail, 0)


def zones(data: Path, scratch: Path, units: int = 10, seconds: int = 600) -> Iterator[Figure]:
    """The release has all the time, and today's code a third, less its start and its report."""
    timed([sys.executable, data / "tsa24/zones.py", units, scratch])
    command = ("hedge", scratch / "scenario.yaml", *BRIEF, "--time-limit")
    run = timed(fireharvest(*command, limit := seconds // 3 - 10))
    yield _gap(f"hedge {units} units in {limit} s, gap", run, 0.03)
    if release := released(scratch):
        before = timed([*release, *command, seconds])
        yield _gap(f"  the release's in {seconds} s", before, None)
        ours, theirs = run.json, before.json
        yield Figure("  today's gap / the release's", ours["gap"] / theirs["gap"], at_most=1)
        yield speed_up("  the release's time / today's", before, run, 3 if units == 40 else 1)
        less = before.megabytes / run.megabytes
        yield Figure("  the release's memory / today's", less, at_least=2 if units == 40 else 1)
        yield _gain(run, before)


def _gain(run: Timed, before: Timed) -> Figure:
    """It may be below 0 by two standard errors."""
    ours, theirs = run.json, before.json
    least = -2 * math.hypot(ours["standard_error"], theirs["standard_error"]) / theirs["objective"]
    gain = ours["objective"] / theirs["objective"] - 1
    return Figure("  the policy's gain over the release's", gain, at_least=round(least, 4))


def _gap(name: str, run: Timed, at_most: float | None = 0.01) -> Figure:
    result = run.json
    detail = f"{run}, {result['rounds']} rounds, {result['futures']:,} futures"
    return Figure(name, result["gap"], detail, at_most=at_most)


def _slower(name: str, run: Timed, other: Timed, at_most: float) -> Figure:
    return Figure(name, run.seconds / other.seconds, f"{run} against {other}", at_most=at_most)
