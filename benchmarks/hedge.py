"""Benchmarks of `hedge`. Each takes the example data and a scratch folder."""

import statistics
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import SPRUCE, Figure, fireharvest, speed_up, timed

RANDOM = ("--set", "fire.variability.annual_cv=1.5")
BRIEF = ("--format", "json", "--table", "periods")
EACH_FUTURE = ("--format", "json", "--table", "outcomes")


def speed(data: Path, scratch: Path, replanned: int = 100) -> Iterator[Figure]:
    forest = (data / "tsa24/fire.yaml", *RANDOM, *BRIEF)
    hedge = timed(fireharvest("hedge", *forest))
    simulate = timed(fireharvest("simulate", *forest, "--futures", replanned))
    yield Figure("hedge TSA24, gap", hedge.json["gap"], _course(hedge.json), at_most=0.01)
    yield speed_up(f"  simulate {replanned} futures / hedge", simulate, hedge, 3)
    yield Figure("  memory, MB", hedge.megabytes, at_most=1000)

    # The seed gives both runs the same training, so the extra time is the extra futures'.
    more = timed(fireharvest("hedge", *forest, "--futures", 3 * hedge.json["futures"]))
    ours = (more.seconds - hedge.seconds) / (more.json["futures"] - hedge.json["futures"])
    theirs = simulate.seconds / replanned
    detail = f"{1e3 * theirs:,.0f} ms against {1e3 * ours:.1f} ms"
    yield Figure("  a future in simulate / in hedge", theirs / ours, detail, at_least=30)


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
    timed([sys.executable, data / "tsa24/zones.py", units, scratch])
    run = timed(fireharvest("hedge", scratch / "scenario.yaml", "--time-limit", seconds, *BRIEF))
    detail, target = f"{run}, {_course(run.json)}", 0.03 if units == 10 else None
    yield Figure(f"hedge {units} units in {seconds} s, gap", run.json["gap"], detail, None, target)


def _course(result: dict[str, float]) -> str:
    return f"{result['rounds']} rounds, {result['futures']:,} futures"
