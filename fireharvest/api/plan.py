"""Loading a scenario, and solving it for average fire."""

import json
import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from fireharvest.errors import refuse
from fireharvest.forest.build.forest import build_forest
from fireharvest.forest.build.warnings import warnings_about
from fireharvest.forest.reach import reachable_states
from fireharvest.model import build
from fireharvest.report.parts import Record, records
from fireharvest.report.plan.report import PlanReport
from fireharvest.report.shadow.report import ShadowReport
from fireharvest.scenario.load import Scenario as Scenario
from fireharvest.scenario.load import load_scenario
from fireharvest.solver.lp.additions import Original
from fireharvest.solver.lp.custom import Custom
from fireharvest.solver.plan import Plan
from fireharvest.solver.solve import solve_custom, solve_forest

METHODS = ("auto", "lp", "decompose")


class Result:
    """A checked plan. Each table is a list of dicts, with the keys of the command's JSON."""

    def __init__(self, scenario: Scenario, plan: Plan) -> None:
        self.status = plan.status
        self.objective = plan.objective
        self.gap = plan.gap
        self.method = plan.method
        self.warnings = [str(problem) for problem in warnings_about(scenario, plan.forest)]
        self._plan = PlanReport(scenario, plan)
        self._shadow = ShadowReport(scenario, plan)

    def __repr__(self) -> str:
        return f"Result(status={self.status!r}, objective={self.objective!r})"

    @cached_property
    def periods(self) -> list[Record]:
        return records(self._plan.periods)

    @cached_property
    def schedule(self) -> list[Record]:
        return records(self._plan.schedule)

    @cached_property
    def regeneration(self) -> list[Record]:
        return records(self._plan.regeneration)

    @cached_property
    def limits(self) -> list[Record]:
        return records(self._plan.limits)

    @cached_property
    def treatments(self) -> list[Record]:
        return records(self._plan.treatments)

    @cached_property
    def yields(self) -> list[Record]:
        return records(self._plan.yields)

    @cached_property
    def dead_wood(self) -> list[Record]:
        return records(self._plan.dead_wood)

    @cached_property
    def dead_values(self) -> list[Record]:
        return records(self._shadow.dead_values)

    @cached_property
    def shadow_values(self) -> list[Record]:
        return records(self._shadow.shadow_values)

    @cached_property
    def constraints(self) -> list[Record]:
        return records(self._shadow.constraints)

    @cached_property
    def fire_losses(self) -> list[Record]:
        return records(self._shadow.fire_losses)


def load(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Scenario:
    """Read and validate a scenario. `overrides` works as `--set`: {"fire.annual_rate": "2%"}."""
    texts = [
        f"{key}={json.dumps(value, ensure_ascii=False, default=str)}"
        for key, value in (overrides or {}).items()
    ]
    return load_scenario(Path(path), texts)


def build_model(scenario: Scenario) -> Any:
    """The scenario's Pyomo ConcreteModel. Add linear constraints to it, then pass it to `solve`."""
    forest = build_forest(scenario)
    # With every stratum, since an added constraint may see land that no decision touches.
    draft = build.build_model(forest, reachable_states(forest))
    draft.model._fireharvest = (scenario, draft, Original.of(draft.model))
    return draft.model


def solve(problem: Any, *, method: str = "auto", time_limit: float | None = None) -> Result:
    """Solve a Scenario, or a model from `build_model`."""
    if method not in METHODS:
        raise refuse(f"found '{method}'; use one of {', '.join(METHODS)}", "method")
    if isinstance(problem, Scenario):
        return Result(problem, solve_forest(build_forest(problem), method, time_limit))
    if not hasattr(problem, "_fireharvest"):
        raise TypeError("solve() takes what fireharvest.load or fireharvest.build_model returns")
    if method == "decompose":
        raise refuse("a Pyomo model can only be solved as one LP", "method")
    scenario, draft, original = problem._fireharvest
    return Result(scenario, solve_custom(Custom.of(draft, original), time_limit))
