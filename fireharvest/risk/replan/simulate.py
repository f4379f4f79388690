"""The policy that solves again in every period, and its futures."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fireharvest import progress
from fireharvest.errors import ScenarioError
from fireharvest.fire.law import Fire, looking_ahead
from fireharvest.forest.arrays import Floats, Forest
from fireharvest.forest.dynamics import Course, Land
from fireharvest.forest.dynamics import Policy as Shares
from fireharvest.model.build import build_model
from fireharvest.risk.ledger import Ledger, Outcome
from fireharvest.risk.loop import Acts, Policy, Sample
from fireharvest.risk.replan.program import ElasticProgram, Replanner
from fireharvest.scenario.load import Scenario
from fireharvest.solver.goals import goals_of, objective_of
from fireharvest.solver.lp.program import Program
from fireharvest.solver.lp.solve import cold_start, refine
from fireharvest.solver.plan import Plan
from fireharvest.solver.requirements import DUST

STATES_PER_TASK = 2000  # futures times LP rows: enough work to be worth sending to a worker
SHORTER = "Fewer --futures, or a --time-limit, shorten it."


@dataclass(frozen=True)
class Simulation:
    plan: Plan
    outcome: Outcome  # whose notes have each future's `objective` and `hindsight`


def refuse_looking_ahead(scenario: Scenario) -> None:
    """A period cannot be held near one whose fires are still to come."""
    message = (
        "`last` ties each period to one that fire has yet to decide, so no replanning can keep "
        "to it; use `previous` or `first`"
    )
    if problems := looking_ahead(scenario, message):
        raise ScenarioError(problems)


def simulate(plan: Plan, program: Program, sample: Sample) -> Simulation:
    elastic = ElasticProgram.of(program, plan.requirements)
    policy = plan.policy
    first = Shares(policy.acts[0], policy.mix[0], policy.removing, policy.salvage[0])
    per_task = min(max(STATES_PER_TASK // len(elastic.matrix.row_lower), 1), 20)
    with progress.task("Simulating", SHORTER, sample.deadline) as update:
        update(0)
        ledger = sample.follow(partial(Replanning, elastic, first), per_task, 1, update)
    uncut = sample.first(len(ledger)).without_cutting(plan.forest, plan.policy.mix)
    judged = (plan.forest, plan.requirements, sample.fires, plan.course)
    return Simulation(plan, Outcome(*judged, ledger, uncut, at_average=False))


class Replanning(Policy):
    """For one future at a time. Period 1's decision is the plan's own, in every future."""

    def __init__(self, elastic: ElasticProgram, first: Shares) -> None:
        self.elastic, self.forest = elastic, elastic.program.forest
        self.replanner, self.first, self.decided = Replanner(elastic), first, first

    def act(self, period: int, land: Land, ledger: Ledger) -> Acts:
        if period:
            self.decided = self.replanner.decide(period, land[0], ledger.totals[0])
        else:
            self.replanner.begin()
            self.decided = self.first
        return Acts(land.roaded[:, None] * self.decided.acts, land.dead * self.decided.salvage)

    def settle(self, *_: object) -> tuple[Floats, Floats]:
        return self.decided.mix, self.decided.removing

    def look_back(self, future: list[Fire], ledger: Ledger) -> None:
        forest, rows = self.forest, self.elastic.requirements
        course = Course(ledger.payoffs[0], ledger.totals[0], [])
        as_burnt = replace(forest, burn=np.concatenate([fire.burn for fire in future]))
        ledger.notes["objective"] = np.array([objective_of(forest, rows, course)])
        ledger.notes["hindsight"] = np.array([_hindsight(self.elastic, as_burnt, course)])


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
