"""A warm replan against building and solving a Pyomo model afresh, in one process."""

import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import fireharvest
from benchmarks.measure import SPRUCE, Figure
from fireharvest.fire.law import Fires
from fireharvest.forest.arrays import Forest
from fireharvest.forest.build.forest import build_forest
from fireharvest.forest.dynamics import Land, Policy, opening_totals, step_forward
from fireharvest.risk.replan.program import ElasticProgram, Replanner
from fireharvest.solver.lp.program import Program
from fireharvest.solver.lp.solve import cold_start
from fireharvest.solver.solve import lp_draft, solve_forest


def replan(data: Path) -> Iterator[Figure]:
    for name, path, futures in (("spruce", SPRUCE, 30), ("TSA24", data / "tsa24/fire.yaml", 3)):
        warm, whole, rest = 1000 * np.mean(list(_seconds(path, futures)), axis=0)
        for model, cold, target in (("whole horizon", whole, 10), ("periods left", rest, None)):
            detail = f"{cold:.1f} ms against {warm:.2f} ms"
            yield Figure(f"{model} afresh / replan, {name}", cold / warm, detail, at_least=target)


def _seconds(path: Path, futures: int) -> Iterator[list[float]]:
    """For every replan of some futures: its time, and those of the two fresh models."""
    scenario = fireharvest.load(path, {"fire.variability.annual_cv": 1.5})
    forest = build_forest(scenario)
    plan, fires = solve_forest(forest), Fires.of(scenario, forest, seed=1)
    replanner = Replanner(ElasticProgram.of(Program.of(lp_draft(forest)), plan.requirements))
    for quantiles in fires.quantiles(range(futures)):
        land, totals = Land.opening(forest), opening_totals(forest)
        policy = Policy(plan.policy.acts[0], plan.policy.mix[0], plan.policy.removing)
        replanner.begin()
        for t in range(forest.periods - 1):
            decided = (land.roaded * policy.acts, policy.mix, policy.removing)
            burn = fires.burn(t, quantiles[None, t])[0]
            land = step_forward(forest, t, land, *decided, totals, burn).after
            started = time.perf_counter()
            policy = replanner.decide(t + 1, land, totals)
            warm, volume = time.perf_counter() - started, totals[forest.tally_total(0, t)]
            horizons = (forest.periods, forest.periods - t - 1)
            yield [warm, *(_afresh(path, forest, periods, land, volume) for periods in horizons)]


def _afresh(path: Path, forest: Forest, periods: int, land: Land, last_volume: float) -> float:
    """Seconds to build and solve a model of the observed land. Reading it is not counted."""
    inventory = [
        {"region": stratum.region, "type": stratum.type, "age": age, "area": area}
        for stratum, areas in zip(forest.strata, land.roaded.tolist(), strict=True)
        for age, area in zip(forest.ages.tolist(), areas, strict=True)
        if area > 0
    ]
    rest = {
        "inventory": inventory,
        "horizon.periods": periods,
        "flow.previous_harvest": float(last_volume),
        "flow.penalty": 1e4,  # a replan may also have to break the rule
    }
    scenario = fireharvest.load(path, rest)
    started = time.perf_counter()
    program = Program.of(lp_draft(build_forest(scenario)))
    cold_start(program.matrix, program.units, is_feasible=True)
    return time.perf_counter() - started
