"""Benchmarks of `allowable-cut`. Each takes the example data and a scratch folder."""

import json
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import ROOT, Figure, fireharvest, side_by_side

RELEASE = "a333518"  # 0.1.0, which gave no bound and whose rule knew nothing of limits
VARIED = ("--set", "fire.variability.annual_cv=1.5", "--futures", 1000, "--format", "json")
CAP = {"quantity": "harvest_volume", "type": "au2403000", "max": 500_000, "per": "year"}


def allowable_cut(data: Path, scratch: Path) -> Iterator[Figure]:
    tsa24 = (data / "tsa24/fire.yaml").resolve()
    capped = scratch / "capped.yaml"
    capped.write_text(
        json.dumps({"extends": str(tsa24), "salvage": {"in_flow": False}, "limits": [CAP]})
    )
    commands = [fireharvest("allowable-cut", path, *VARIED) for path in (tsa24, capped)]
    if release := _released(scratch):
        commands.append([*release, "allowable-cut", tsa24, *VARIED])
    free, cap, *before = side_by_side(*commands, repeats=2)

    for old in before:
        ratio, detail = free.seconds / old.seconds, f"{free} against {old}"
        yield Figure("allowable-cut, TSA24, with its bound / 0.1.0", ratio, detail, at_most=2)
    ratio, detail = cap.seconds / free.seconds, f"{cap} against {free}"
    yield Figure("allowable-cut, TSA24 with a cap / without", ratio, detail, at_most=8)
    for name, run in (("without", free), ("with", cap)):
        yield Figure(f"  below hindsight, {name} the cap", run.json["hindsight_gap"], at_most=0.05)


def _released(scratch: Path) -> list[object] | None:
    """The command that runs the release, or None if its code cannot be had from git."""
    archive, folder = scratch / "release.zip", scratch / "release"
    take = ["git", "-C", str(ROOT), "archive", "-o", str(archive), RELEASE, "fireharvest"]
    try:
        subprocess.run(take, check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        print(f"Skipped the comparison with 0.1.0: it needs git, and commit {RELEASE} in {ROOT}.")
        return None
    shutil.unpack_archive(archive, folder)
    # -P keeps the working folder, which may hold today's code, off the path.
    return ["env", f"PYTHONPATH={folder}", sys.executable, "-P", "-m", "fireharvest"]
