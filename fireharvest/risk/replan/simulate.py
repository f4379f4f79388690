"""Feedback: solve with average fire, make one period's cut, see what burns, and solve again."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fireharvest.errors import ScenarioError
from fireharvest.fire.law import Fires, looking_ahead
from fireharvest.forest.arrays import Floats, Forest
from fireharvest.forest.dynamics import Course, Land, Policy, finish, opening_totals, step_forward
from fireharvest.model.build import build_model
from fireharvest.risk.replan.program import ElasticProgram, Replanner
from fireharvest.scenario.load import Scenario
from fireharvest.solver.goals import goals_of, objective_of
from fireharvest.solver.lp.program import Program
from fireharvest.solver.lp.solve import cold_start, refine
from fireharvest.solver.plan import Plan
from fireharvest.solver.requirements import DUST
from fireharvest.solver.solve import lp_draft
from fireharvest.workers.pool import Workers, batches

STATES_PER_BATCH = 2000  # futures times LP rows: enough work to be worth sending to a worker


@dataclass(frozen=True)
class Future:
    objective: float
    hindsight: float
    series: dict[str, Floats]  # (N,) each, named as in the tables
    forced: Floats  # (rows,) breach of each requirement that the replan could not avoid
    by_salvage: Floats  # (rows,) breach by a cut that was inside its bounds at average fire


@dataclass(frozen=True)
class Simulation:
    plan: Plan
    seed: int
    futures: list[Future]


def refuse_looking_ahead(scenario: Scenario) -> None:
    """A period cannot be held near one whose fires are still to come."""
    message = (
        "`last` ties each period to one that fire has yet to decide, so no replanning can keep "
        "to it; use `previous` or `first`"
    )
    if problems := looking_ahead(scenario, message):
        raise ScenarioError(problems)


def simulate(
    plan: Plan, fires: Fires, count: int, workers: Workers, progress: Callable[[float], None]
) -> Simulation:
    elastic = ElasticProgram.of(Program.of(lp_draft(plan.forest)), plan.requirements)
    first = Policy(plan.policy.acts[0], plan.policy.mix[0], plan.policy.removing)
    size = min(max(STATES_PER_BATCH // len(elastic.matrix.row_lower), 1), 20)
    task = partial(_run_futures, elastic, first, fires)
    done = workers.map(task, batches(count, size), progress)
    return Simulation(plan, fires.seed, [future for batch in done for future in batch])


def _run_futures(
    elastic: ElasticProgram, first: Policy, fires: Fires, batch: range
) -> list[Future]:
    replanner, quantiles = Replanner(elastic), fires.quantiles(batch)
    burns = np.stack([fires.burn(t, quantiles[:, t]) for t in range(fires.forest.periods)], 1)
    return [_run_future(replanner, first, burn) for burn in burns]


def _run_future(replanner: Replanner, first: Policy, burn: Floats) -> Future:
    """`first` is period 1's decision, which is the same in every future."""
    forest, requirements = replanner.program.forest, replanner.elastic.requirements
    land, totals = Land.opening(forest), opening_totals(forest)
    payoffs, steps = np.zeros(forest.periods + 1), []
    was_planned = np.ones(len(requirements), bool)  # would be broken at average fire as well
    replanner.begin()
    for t in range(forest.periods):
        policy = replanner.decide(t, land, totals) if t else first
        decided = (forest, t, land, land.roaded * policy.acts, policy.mix, policy.removing)
        if forest.measures[0].with_salvage:
            step_forward(*decided, expected := totals.copy())
            now = (requirements.period == t) & ~requirements.of_kind("removal")
            was_planned[now] = requirements.breach(expected)[now] > 0
        steps.append(step := step_forward(*decided, totals, burn[t]))
        payoffs[t], land = step.payoff, step.after
    payoffs[-1] = finish(forest, land, totals)

    course, as_burnt = Course(payoffs, totals, steps), replace(forest, burn=burn)
    breach = requirements.breach(totals) * requirements.is_hard
    return Future(
        objective=objective_of(forest, requirements, course),
        hindsight=_hindsight(replanner.elastic, as_burnt, course),
        series=course.by_period(as_burnt),
        forced=breach * was_planned,
        by_salvage=breach * ~was_planned,
    )


def _hindsight(elastic: ElasticProgram, forest: Forest, course: Course) -> float:
    """The best objective with the fires known in advance, and the same shortfalls allowed."""
    requirements = elastic.requirements
    program = Program.of(build_model(forest, elastic.program.states))
    *earlier, goal = goals_of(forest, requirements, break_ties=False)
    for breach in earlier:
        goal = goal.after(breach, breach.value(forest, requirements, course))
    matrix = program.aiming_at(goal).with_slacks()
    rounding = 1e-3 * DUST * requirements.area * requirements.per_hectare
    allowed = (requirements.short(course.totals) + rounding) * requirements.is_hard
    allowed *= ~requirements.of_kind("steady")
    sides = matrix.row_lower.copy()
    sides[program.required_rows] -= requirements.sign * allowed
    matrix = replace(matrix, row_lower=sides, row_upper=sides)
    highs = cold_start(matrix, program.units, is_feasible=True)
    refine(highs, matrix, forest.weights)
    return matrix.objective(highs.amounts())
