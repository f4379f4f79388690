"""The policy that solves again in every period, and its futures."""

import time
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fireharvest import progress
from fireharvest.errors import ScenarioError
from fireharvest.fire.law import Fire, Fires, looking_ahead
from fireharvest.forest.arrays import Floats, Forest
from fireharvest.forest.dynamics import Course, Land, opening_totals, step_forward
from fireharvest.forest.dynamics import Policy as Shares
from fireharvest.forest.reach import decided_states
from fireharvest.risk.ledger import Ledger, Outcome
from fireharvest.risk.loop import Acts, Policy, Sample
from fireharvest.risk.replan.by_lp import LpStart
from fireharvest.risk.replan.by_prices import PricesStart
from fireharvest.risk.replan.condensed import program_of
from fireharvest.risk.replan.problems import Replanner, Start
from fireharvest.scenario.load import Scenario
from fireharvest.solver.goals import objective_of
from fireharvest.solver.plan import Plan
from fireharvest.solver.requirements import Requirements
from fireharvest.workers.pool import all_cores

MOST_STATES_FOR_LP = 20_000
STATES_PER_TASK = 2000  # futures times states: enough work to be worth sending to a worker
MOST_PER_TASK = 20
USUAL_REPLAN = 0.75  # times as long as the first, with its part of hindsight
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


def simulate(plan: Plan, sample: Sample, jobs: int | None) -> Simulation:
    """`jobs` is only for telling how long it will take. A cluster's is not known."""
    start, policy = start_from(plan), plan.policy
    first = Shares(policy.acts[0], policy.mix[0], policy.removing, policy.salvage[0])
    new_policy = partial(Replanning, plan.forest, plan.requirements, start, first)
    per_task = min(max(STATES_PER_TASK // start.size, 1), MOST_PER_TASK)
    expected = at_once = 0.0
    if jobs:
        at_once = min(jobs * per_task / sample.count, 1)
        cores = min(jobs, all_cores(), sample.count)
        expected = _seconds_a_future(start, first, sample.fires) * sample.count / cores
    with progress.task("Simulating", SHORTER, sample.deadline, expected, at_once) as update:
        update(0)
        ledger = sample.follow(sample.workers.share(new_policy), per_task, per_task, update)
    uncut = sample.first(len(ledger)).without_cutting(plan.forest, plan.policy.mix)
    judged = (plan.forest, plan.requirements, sample.fires, plan.course)
    return Simulation(plan, Outcome(*judged, ledger, uncut, at_average=False))


def start_from(plan: Plan) -> Start:
    states = decided_states(plan.forest)
    if states.sum() > MOST_STATES_FOR_LP:
        return PricesStart(plan)
    return LpStart(plan, program_of(plan.forest, states, plan.course.totals))


def _seconds_a_future(start: Start, first: Shares, fires: Fires) -> float:
    """From one replan, since a future may take minutes. It is 0 if the pace will soon tell."""
    forest, replanner = fires.forest, start.replanner()
    if forest.periods == 1:
        return 0.0
    land, totals = Land.opening(forest), opening_totals(forest)
    decided = (land.roaded * first.acts, first.mix, first.removing)
    burn = fires.draw(range(1), 0)[0].burn[0]
    step = step_forward(forest, 0, land, *decided, totals, burn, land.dead * first.salvage)
    started = time.time()
    replanner.decide(1, step.after, totals)
    seconds = (time.time() - started) * forest.periods * USUAL_REPLAN
    return seconds if seconds > progress.SETTLING_SECONDS else 0.0


class Replanning(Policy):
    """Period 1's decision is the plan's own, in every future."""

    def __init__(self, forest: Forest, rows: Requirements, start: Start, first: Shares) -> None:
        self.forest, self.rows, self.start, self.first = forest, rows, start, first
        self.replanners: list[Replanner] = []
        self.decided: list[list[Shares]] = []  # by period and future

    def act(self, period: int, land: Land, ledger: Ledger) -> Acts:
        if period:
            replanners = enumerate(self.replanners)
            each = [one.decide(period, land[f], ledger.totals[f]) for f, one in replanners]
        else:
            self.replanners = [self.start.replanner() for _ in range(len(ledger))]
            self.decided, each = [], [self.first] * len(ledger)
        self.decided.append(each)
        now = _stacked(each)
        return Acts(land.roaded[:, None] * now.acts, land.dead * now.salvage)

    def settle(self, *_: object) -> tuple[Floats, Floats]:
        return np.array([one.mix for one in self.decided[-1]]), self.first.removing

    def look_back(self, future: list[Fire], ledger: Ledger) -> None:
        burns = np.stack([fire.burn for fire in future], 1)
        ledger.notes["objective"], ledger.notes["hindsight"] = figures = np.zeros((2, len(ledger)))
        for f, burn in enumerate(burns):
            course = Course(ledger.payoffs[f], ledger.totals[f], [])
            done = _stacked([each[f] for each in self.decided])
            best = self.start.hindsight(replace(self.forest, burn=burn), done, course)
            figures[:, f] = objective_of(self.forest, self.rows, course), best


def _stacked(each: list[Shares]) -> Shares:
    acts, mix, removing, salvage = zip(*(vars(one).values() for one in each), strict=True)
    return Shares(np.array(acts), np.array(mix), removing[0], np.array(salvage))
