"""A warm replan against building and solving the same problem afresh, in one process."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import fireharvest
from benchmarks.measure import SPRUCE, Figure
from fireharvest.forest.arrays import Forest
from fireharvest.forest.build import build_forest
from fireharvest.forest.dynamics import Land, Policy, opening_totals, step_forward
from fireharvest.risk.fires import Fires
from fireharvest.risk.replan import ElasticProgram, Replanner
from fireharvest.solver.program import Program
from fireharvest.solver.requirements import requirements_of
from fireharvest.solver.solve import lp_draft, solve_forest


def replan(data: Path, scratch: Path) -> Iterator[Figure]:
    for name, path, futures in (("spruce", SPRUCE, 30), ("TSA24", data / "tsa24/fire.yaml", 3)):
        warm, fresh = _seconds(path, futures)
        detail = f"{fresh * 1000:.1f} ms against {warm * 1000:.2f} ms"
        yield Figure(f"afresh / replan, {name}", fresh / warm, detail, at_least=10)


def _seconds(path: Path, futures: int) -> tuple[float, float]:
    """The mean time of each, over every replan of some futures."""
    scenario = fireharvest.load(path, {"fire.variability.annual_cv": 1.5})
    forest = build_forest(scenario)
    plan, fires = solve_forest(forest), Fires.of(scenario, forest, seed=1)
    replanner = Replanner(_built_and_solved(forest))
    warm, fresh = [], []
    for quantiles in fires.quantiles(range(futures)):
        land, totals = Land.opening(forest), opening_totals(forest)
        policy = Policy(plan.policy.cut[0], plan.policy.mix[0], plan.policy.removing)
        replanner.begin()
        for t in range(forest.periods - 1):
            decided = (land.roaded * policy.cut, policy.mix, policy.removing)
            burn = fires.burn(t, quantiles[None, t])[0]
            land = step_forward(forest, t, land, *decided, totals, burn).after
            started = time.perf_counter()
            policy = replanner.decide(t + 1, land, totals)
            warm.append(time.perf_counter() - started)
            seen = {"inventory": land.roaded, "unroaded": land.unroaded, "history": totals}
            _built_and_solved(replace(forest, start=t + 1, **seen))
            fresh.append(time.perf_counter() - started - warm[-1])
    return float(np.mean(warm)), float(np.mean(fresh))


def _built_and_solved(forest: Forest) -> ElasticProgram:
    return ElasticProgram.of(Program.of(lp_draft(forest)), requirements_of(forest))
