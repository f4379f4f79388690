"""The time that `simulate` takes for each future, beside the last release."""

import statistics
from collections.abc import Iterator
from pathlib import Path

from benchmarks.commands import BRIEF
from benchmarks.hedge import EACH_FUTURE, RANDOM
from benchmarks.measure import (
    LAST_RELEASE,
    ROOT,
    SPRUCE,
    Command,
    Figure,
    fireharvest,
    released,
    side_by_side,
)
from benchmarks.supply import FROM_THE_START, in_units

TIMBER_SUPPLY = ROOT / "tests/release" / LAST_RELEASE / "scenarios/timber-supply.yaml"


def replan(data: Path, scratch: Path) -> Iterator[Figure]:
    if not (release := released(scratch)):
        return
    forests = (
        ("timber supply", TIMBER_SUPPLY, 12, 10),
        ("spruce", SPRUCE, 300, 0.9),
        ("TSA24", data / "tsa24/fire.yaml", 8, 0.9),
    )
    for name, path, futures, target in forests:
        ours = [_simulate(path, count) for count in (1, 1 + futures)]
        one, more, one_before, more_before = side_by_side(
            *ours, *([*release, *c[1:]] for c in ours)
        )
        now = (more.seconds - one.seconds) / futures
        before = (more_before.seconds - one_before.seconds) / futures
        detail = f"{before:.3g} s against {now:.3g} s"
        yield Figure(f"a future, {LAST_RELEASE} / now, {name}", before / now, detail, target)
        # Equally good plans fare differently in a real fire, so single futures may differ.
        for column in ("objective", "hindsight_objective"):
            mean, mean_before = (
                statistics.fmean(row[column] for row in run.json["outcomes"])
                for run in (more, more_before)
            )
            yield Figure(f"  gain in the mean {column}", mean / mean_before - 1, at_least=-1e-3)


def replan_zones(data: Path, scratch: Path, futures: int = 3) -> Iterator[Figure]:
    """The release takes over seven minutes a future here, so it is not run."""
    path = in_units(data, scratch, 10)
    solve, one, more = side_by_side(
        fireharvest("solve", path, *FROM_THE_START, *BRIEF),
        *([*_simulate(path, count), *FROM_THE_START] for count in (1, 1 + futures)),
    )
    future = (more.seconds - one.seconds) / futures
    detail = f"{future:.2f} s against {solve}"
    yield Figure("a future / solve, 10 units", future / solve.seconds, detail, at_most=10)
    yield Figure("  all of a run of one future / solve", one.seconds / solve.seconds, str(one))


def _simulate(path: Path, futures: int) -> Command:
    return fireharvest("simulate", path, "--futures", futures, "--jobs", 1, *RANDOM, *EACH_FUTURE)
