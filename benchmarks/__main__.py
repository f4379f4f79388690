"""Run the benchmarks. The exit code is 1 if a target is missed."""

import argparse
import compileall
import os
import platform
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from benchmarks import allowable, commands, hedge, layers, replan, supply
from benchmarks.measure import ROOT, Figure


def fit_fire(data: Path, scratch: Path) -> Iterator[Figure]:
    # Imported late and run last: a child's peak memory starts from that of its parent.
    from benchmarks.fire_record import back_tests

    return back_tests(data, scratch)


ORDINARY = {
    "start-up": commands.start_up,
    "inventory": commands.inventory,
    "grid": commands.grid,
    "jobs": commands.jobs,
    "ws3": commands.versus_ws3,
    "methods": commands.methods,
    "province": commands.province,
    "zones": supply.zones,
    "treatments": supply.treatments,
    "dead-wood": supply.dead_wood,
    "layers": layers.layers,
    "hedge": hedge.speed,
    "hedge-gain": hedge.versus_replanning,
    "allowable-cut": allowable.allowable_cut,
    "allowable-keys": allowable.new_keys,
    "replan": replan.replan,
    "replan-10": replan.replan_zones,
    "fit-fire": fit_fire,
}
SLOW = {
    "ws3-30": partial(commands.versus_ws3, periods=30),
    "allowable-zones": allowable.zones,
    "allowable-examples": allowable.examples,
    "zones-lp": supply.zones_by_lp,
    "hedge-examples": hedge.examples,
    "hedge-10": hedge.zones,
    "hedge-40": partial(hedge.zones, units=40),
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(ORDINARY | SLOW)}")
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "data")
    options = parser.parse_args()
    if unknown := set(options.names) - set(ORDINARY | SLOW):
        parser.error(f"there is no benchmark {', '.join(unknown)}")
    if not (options.data / "tsa24").is_dir():
        parser.error(f"{options.data} has no tsa24 folder; see docs/reference/performance.md")
    print(f"Python {platform.python_version()}, {platform.machine()}, {os.cpu_count()} cores")
    compileall.compile_dir(ROOT / "fireharvest", quiet=1)  # as pip does when it installs
    missed = False
    for name in options.names or ORDINARY:
        with tempfile.TemporaryDirectory() as scratch:
            for figure in (ORDINARY | SLOW)[name](options.data, Path(scratch)):
                print(figure, flush=True)
                missed |= figure.is_missed
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
