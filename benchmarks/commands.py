"""Benchmarks of whole commands. Each takes the example data and a scratch folder."""

import itertools
import json
import math
import random
import re
import shlex
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import (
    ROOT,
    SPRUCE,
    Command,
    Figure,
    agreement,
    fireharvest,
    side_by_side,
    speed_up,
    timed,
)

IMPORTS = "import pyomo.core, highspy, typer, rich.table, yaml, pydantic"
BRIEF = ("--format", "json", "--table", "periods")


def start_up(data: Path, scratch: Path) -> Iterator[Figure]:
    commands = fireharvest("solve", SPRUCE), [sys.executable, "-c", IMPORTS]
    solve, imports = side_by_side(*commands, repeats=21)
    detail = f"{solve} against {imports}"
    yield Figure("spruce solve / importing", solve.seconds / imports.seconds, detail, at_most=1.3)


def inventory(data: Path, scratch: Path) -> Iterator[Figure]:
    draw, commands = random.Random(1), []
    for rows in (100_000, 1_000_000):
        path = scratch / f"{rows}.csv"
        with path.open("w") as file:
            file.write("stand,region,type,age,area,surveyed\n")
            for n in range(rows):
                area = draw.uniform(0.1, 90)
                file.write(f"{n},block {n % 20},spruce,{draw.randrange(250)},{area:.3f},2020\n")
        commands.append(fireharvest("check", SPRUCE, "--set", f"inventory={path}"))
    small, large = side_by_side(*commands, repeats=3)
    ratio, detail = large.seconds / small.seconds, f"{large} against {small}"
    yield Figure("check 1,000,000 rows / 100,000 rows", ratio, detail, at_most=12)
    yield Figure("  memory, MB", large.megabytes, at_most=1000)


def versus_ws3(data: Path, scratch: Path, periods: int = 20) -> Iterator[Figure]:
    for source in (data / "woodstock" / "tsa24").iterdir():
        text = source.read_text()  # areas and operability count years, which ws3 would multiply
        text = re.sub(r"(\*A(?: \S+){5} |_AGE [<>]= )(\d+)", _in_periods, text)
        (scratch / source.name).write_text(text)
    ws3 = [ROOT / ".venv-ws3/bin/python", ROOT / "benchmarks/ws3_solve.py", scratch, periods]
    horizon = ("--set", f"horizon.periods={periods}")
    theirs = timed(ws3)
    [ours] = side_by_side(
        fireharvest("solve", data / "tsa24/no-fire.yaml", *horizon, *BRIEF), repeats=5
    )
    is_long = periods == 30
    yield speed_up(f"ws3 / fireharvest, {periods} periods", theirs, ours, 150 if is_long else 20)
    yield Figure("  memory", theirs.megabytes / ours.megabytes, at_least=10 if is_long else None)
    yield agreement((float(theirs.output), ours.json["objective"]))


def _in_periods(match: re.Match[str]) -> str:
    return f"{match[1]}{max(math.ceil(int(match[2]) / 10), 1)}"


def scaled(data: Path, scratch: Path, copies: int, method: str) -> Command:
    folder = scratch / str(copies)
    timed([sys.executable, data / "tsa24/scale.py", copies, folder])
    return fireharvest("solve", folder / "scenario.yaml", "--method", method, *BRIEF)


def methods(data: Path, scratch: Path) -> Iterator[Figure]:
    lp, decomposed = side_by_side(*(scaled(data, scratch, 10, m) for m in ("lp", "decompose")))
    yield speed_up("lp / decompose, 10 times TSA24", lp, decomposed, 5)
    yield agreement((lp.json["objective"], decomposed.json["objective"]))


def province(data: Path, scratch: Path) -> Iterator[Figure]:
    commands = (scaled(data, scratch, copies, "auto") for copies in (10, 100))
    small, large = side_by_side(*commands, repeats=3)
    ratio, detail = large.seconds / small.seconds, f"{large} against {small}"
    yield Figure("100 times TSA24 / 10 times", ratio, detail, at_most=12)
    yield Figure("  memory, MB", large.megabytes, at_most=2000)
    yield Figure("  gap", large.json["gap"], at_most=1e-6)


def jobs(data: Path, scratch: Path) -> Iterator[Figure]:
    commands = (fireharvest("simulate", SPRUCE, "--futures", 1000, "--jobs", n) for n in (1, 2))
    yield speed_up("1 job / 2 jobs, 1,000 spruce futures", *side_by_side(*commands, repeats=3), 1.6)


def grid(data: Path, scratch: Path) -> Iterator[Figure]:
    axes = {
        "fire.annual_rate": ["0", "0.5%", "1%", "2%"],
        "salvage.fraction": ["0", "25%", "75%"],
        "discount_rate": ["2%", "3%"],
    }
    solves = []
    for number, point in enumerate(itertools.product(*axes.values())):
        settings = [f"--set={key}={value}" for key, value in zip(axes, point, strict=True)]
        solve = shlex.join(map(str, fireharvest("solve", SPRUCE, *settings, *BRIEF)))
        solves.append(f"{solve} > {shlex.quote(str(scratch))}/{number}.json")
    varied = [f"--vary={key}={','.join(values)}" for key, values in axes.items()]
    compare = fireharvest("compare", SPRUCE, *varied, "--format", "json")
    loop, together = side_by_side(["sh", "-ec", "\n".join(solves)], compare, repeats=3)
    yield speed_up("shell loop / compare, 24 runs", loop, together, 8)
    alone = (json.loads((scratch / f"{n}.json").read_text()) for n in range(len(solves)))
    pairs = zip(alone, together.json["runs"], strict=True)
    yield agreement(*((one["objective"], run["objective"]) for one, run in pairs))
