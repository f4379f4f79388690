"""Time whole processes, and judge the figures."""

import compileall
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parents[1]
RELEASED = ROOT / "tests/release/05c1ffa/scenarios"  # which the releases can read too
SPRUCE = RELEASED / "base.yaml"
FIRST_RELEASE, LAST_RELEASE = "a333518", "05c1ffa"
Command = Sequence[object]


@dataclass(frozen=True)
class Timed:
    seconds: float
    megabytes: float  # peak resident memory of the largest process
    output: str

    @property
    def json(self) -> Any:
        return json.loads(self.output)

    def __str__(self) -> str:
        return f"{self.seconds:.2f} s, {self.megabytes:,.0f} MB"


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    detail: str = ""
    at_least: float | None = None
    at_most: float | None = None

    @property
    def is_missed(self) -> bool:
        too_low = self.at_least is not None and not self.value >= self.at_least
        return too_low or (self.at_most is not None and not self.value <= self.at_most)

    def __str__(self) -> str:
        target = f">= {self.at_least:g}" if self.at_least is not None else ""
        target += f"<= {self.at_most:g}" if self.at_most is not None else ""
        verdict = "MISSED" if self.is_missed else "met" * bool(target)
        return f"{self.name:52}{self.value:9.3g}  {target:9}{verdict:7}{self.detail}".rstrip()


def fireharvest(*arguments: object) -> Command:
    return [Path(sys.executable).with_name("fireharvest"), *arguments]


def released(scratch: Path, commit: str = LAST_RELEASE) -> Command | None:
    """The command that runs a release, or None if its code cannot be had from git."""
    archive, folder = scratch / f"{commit}.zip", scratch / commit
    take = ["git", "-C", str(ROOT), "archive", "-o", str(archive), commit, "fireharvest"]
    try:
        subprocess.run(take, check=True, capture_output=True)
    except (OSError, subprocess.CalledProcessError):
        print(f"Skipped the comparison with {commit}: it needs git, and that commit in {ROOT}.")
        return None
    shutil.unpack_archive(archive, folder)
    compileall.compile_dir(folder, quiet=1)
    # -P keeps the working folder, which may hold today's code, off the path.
    return ["env", f"PYTHONPATH={folder}", sys.executable, "-P", "-m", "fireharvest"]


def timed(command: Command) -> Timed:
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as warnings:
        started = time.perf_counter()
        process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=warnings)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - started, status
        if status:
            warnings.seek(0)
            sys.exit(f"{warnings.read()}This command failed: {' '.join(map(str, command))}")
        output.seek(0)
        unit = 1 if sys.platform == "darwin" else 1024
        return Timed(seconds, usage.ru_maxrss * unit / 1e6, output.read())


def side_by_side(*commands: Command, repeats: int = 1) -> list[Timed]:
    """Each command's best time. They take turns, so that a busy spell slows them all alike."""
    rounds = [[timed(command) for command in commands] for _ in range(repeats)]
    return [
        Timed(
            min(run.seconds for run in runs),
            max(run.megabytes for run in runs),
            runs[0].output,
        )
        for runs in zip(*rounds, strict=True)
    ]


def speed_up(name: str, slow: Timed, fast: Timed, at_least: float) -> Figure:
    return Figure(name, slow.seconds / fast.seconds, f"{slow} against {fast}", at_least)


def agreement(*pairs: tuple[float, float]) -> Figure:
    difference = max(abs(first / second - 1) for first, second in pairs)
    return Figure("  objectives differ by", difference, at_most=1e-6)
