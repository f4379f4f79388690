"""From the average-fire plan to a policy for random fire, with its proof."""

import time
from dataclasses import dataclass

import numpy as np

from fireharvest import progress
from fireharvest.errors import ScenarioError
from fireharvest.fire.law import Fires, looking_ahead
from fireharvest.forest.arrays import Floats
from fireharvest.forest.dynamics import as_shares
from fireharvest.forest.recursion import look_ahead
from fireharvest.risk.hedge.backward import outlook
from fireharvest.risk.hedge.evaluation import Evaluation, every_path
from fireharvest.risk.hedge.forward import Committed, acts_of, opening
from fireharvest.risk.hedge.prices import Caution, priced
from fireharvest.risk.hedge.stopping import Goal, train
from fireharvest.risk.hedge.training import Round, Training
from fireharvest.risk.ledger import Outcome, counts_average_salvage
from fireharvest.risk.loop import FixedShares, Sample, follow
from fireharvest.scenario.load import Scenario
from fireharvest.solver.plan import Plan
from fireharvest.solver.requirements import Requirements
from fireharvest.workers.pool import Workers


@dataclass(frozen=True)
class Hedge:
    plan: Plan  # for average fire
    caution: Caution
    rows: Requirements  # the plan's, with their prices
    goal: Goal
    outcome: Outcome
    status: str
    bound: float  # no policy that sees only past fires has a higher mean
    bound_is_sampled: bool
    gap: float
    evaluation: Evaluation
    rounds: list[Round]
    # Period 1, per hectare and in its own money. Land is roaded first, and then each unroaded lot.
    acts: Floats  # (A, S, k) share of each class that is given each action
    salvage: Floats  # (D, S, k) share of the dead hectares that is salvaged
    dead_values: Floats  # (D, S, k) their shadow values
    values: Floats  # (1 + lots, S, k) shadow values
    fire_loss: Floats  # (1 + lots, S, k) worth if it survives the period, less worth if it burns


def hedge(plan: Plan, fires: Fires, caution: Caution, goal: Goal, workers: Workers) -> Hedge:
    name, deadline = f"Hedging at caution {caution.harvest:g}", time.time() + goal.seconds
    with progress.task(
        name, "A wider --gap, or a lower --time-limit, shortens it.", deadline
    ) as update:
        update(0)
        training = Training(plan, priced(plan, caution), fires, workers)
        verdict = train(training, goal, workers, update)
    forest, ledger, weights = plan.forest, verdict.evaluation.ledger, verdict.evaluation.weights
    if weights is None:
        uncut = Sample(fires, len(ledger), workers).without_cutting(forest, plan.policy.mix)
    else:
        uncut = follow(FixedShares(forest, plan.policy.mix), every_path(training)[0])
    at_average = counts_average_salvage(forest)
    return Hedge(
        plan=plan,
        caution=caution,
        rows=training.rows,
        goal=goal,
        outcome=Outcome(
            forest, plan.requirements, fires, plan.course, ledger, uncut, at_average, weights
        ),
        status=verdict.status,
        bound=training.bound,
        bound_is_sampled=any(bands.ends is None for bands in training.bands),
        gap=verdict.gap,
        evaluation=verdict.evaluation,
        rounds=training.rounds,
        acts=training.first.decision.acts[0],
        salvage=training.first.decision.salvage[0],
        dead_values=training.worth.dead[0],
        values=np.concatenate([training.worth.roaded, training.worth.unroaded[0]]),
        fire_loss=_fire_loss(training),
    )


def refuse_foresight(scenario: Scenario) -> None:
    """A policy decides each period before it knows how later ones will turn out."""
    settings, problems = scenario.settings, []
    if settings.objective == "steady_volume":
        message = (
            "`steady_volume` depends on fires that are yet to come; use `allowable-cut` for the "
            "steady cut under random fire, or `objective: volume` with `flow: {max_decrease: 0}`"
        )
        problems.append(scenario.problem(message, "objective"))
    message = (
        "`last` ties a period to one whose fires are yet to come; use `previous` or `first`, "
        "or a limit with a fixed `min`"
    )
    problems += looking_ahead(scenario, message)
    if problems:
        raise ScenarioError(problems)


def _fire_loss(training: Training) -> Floats:
    """Averaged over the hectares that burn, most of which do so in bad periods."""
    forest, bands, start = training.forest, training.bands[0], opening(training.forest)
    stage = training.planes[0].stage
    acts = acts_of(stage, start.land, training.first, np.zeros(1, np.intp))
    committed = Committed.to(forest, 0, start.land, acts, start.totals)
    seen, _ = outlook(stage, training.deciders[1], committed)
    chance = bands.probability[0, :, None, None]
    weights = as_shares(chance * bands.burn, (chance * bands.burn).sum(0), chance)
    loss: Floats = (weights[:, None] * seen.loss).sum(0)
    # Its salvage also eases or strains period 1's rows, as in the plan for average fire.
    prices = forest.by_tally(training.worth.prices)[0, :, 0]
    loss[0] -= look_ahead(forest, 0, np.zeros(forest.volume.shape), prices, False).burnt
    return loss
