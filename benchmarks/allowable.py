"""Benchmarks of `allowable-cut`. Each takes the example data and a scratch folder."""

import json
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import FIRST_RELEASE, SPRUCE, Figure, fireharvest, released, side_by_side

VARIED = ("--set", "fire.variability.annual_cv=1.5", "--futures", 1000, "--format", "json")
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
