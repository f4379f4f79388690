"""The stopping rule: train until the policy is proved near enough to the best, or can be no nearer.

Judging the policy takes as long as a hundred rounds, so the rounds' own futures say when to try.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fireharvest.errors import SolverError
from fireharvest.risk.hedge.evaluation import Evaluation, evaluate, takes_every_path
from fireharvest.risk.hedge.training import Training
from fireharvest.risk.workers import Workers

# The objective is flat near its top, and late periods barely count in it. So a gap can be small
# while the first cut is still moving, or before the late periods have learnt anything.
LEAST_ROUNDS = 100
FIRST_TRY = 10  # rounds: time enough to find that no period has anything left to learn
BETWEEN_TRIES = 1.5  # times the rounds so far
MOST_HALVINGS = 2  # of the bands
ROUNDING = 1e-6  # by which an exact value may pass its bound
JUDGING_SHARE = 0.3  # of the time limit, at most

Progress = Callable[[float, str], None]  # the share that is done, and a note


@dataclass(frozen=True)
class Goal:
    gap: float
    seconds: float
    futures: int
    cores: int = 1  # that will judge the policy


@dataclass(frozen=True)
class Verdict:
    status: str  # "optimal" within the gap asked for, "time_limit" or "stalled"
    gap: float
    evaluation: Evaluation


def train(training: Training, goal: Goal, workers: Workers, progress: Progress) -> Verdict:
    deadline = time.time() + goal.seconds
    next_try, gaps = FIRST_TRY, list[float]()
    while True:
        is_late = _train_until_ready(training, goal, next_try, deadline, progress)
        evaluation = evaluate(
            training,
            goal.futures,
            workers,
            deadline,
            lambda done: progress(done, "judging the policy"),
        )
        gap = _proved_gap(training, evaluation)
        if gap <= goal.gap:
            return Verdict("optimal", gap, evaluation)
        if is_late or time.time() > deadline:
            return Verdict("time_limit", gap, evaluation)
        gaps += [gap] * (len(training.rounds) >= LEAST_ROUNDS)
        if training.is_steady or _has_stalled(training, evaluation, gaps, goal):
            return Verdict("stalled", gap, evaluation)
        if _bands_are_too_coarse(training, evaluation, goal):
            training.halve_bands()
        next_try = int(BETWEEN_TRIES * len(training.rounds))


def _train_until_ready(
    training: Training, goal: Goal, next_try: int, deadline: float, progress: Progress
) -> bool:
    """Whether it was the time limit that stopped it."""
    while not training.is_steady:
        started = time.time()
        training.improve()
        rounds, gap = len(training.rounds), _seeming_gap(training)
        nearness = np.log(max(gap, goal.gap)) / np.log(goal.gap)
        progress(
            min(max(nearness, 0), rounds / LEAST_ROUNDS),
            f"round {rounds}, gap about {max(gap, 0):.2%}",
        )
        if rounds >= next_try and _is_ready(training, goal):
            break
        per_future = 1.5 * (time.time() - started) / (1 + len(training.bands[0].probability))
        judging = min(per_future * goal.futures / goal.cores, JUDGING_SHARE * goal.seconds)
        if time.time() + judging > deadline:
            return True
    return False


def _is_ready(training: Training, goal: Goal) -> bool:
    if not any(done.error.any() for done in training.rounds[-FIRST_TRY:]):
        return True
    if len(training.rounds) < LEAST_ROUNDS:
        return False
    gap = _seeming_gap(training)
    is_near = gap <= 0.8 * goal.gap  # the rest is for the sampling error
    return is_near or _unlearnt(training) <= gap / 2 or takes_every_path(training, goal.futures)


def _bands_are_too_coarse(training: Training, evaluation: Evaluation, goal: Goal) -> bool:
    """What the planes' errors do not explain of the gap is the bands' doing."""
    if training.halvings >= MOST_HALVINGS or all(bands.is_exact for bands in training.bands):
        return False
    return training.share_below_bound(evaluation.mean) - _unlearnt(training) > goal.gap / 3


def _has_stalled(training: Training, evaluation: Evaluation, gaps: list[float], goal: Goal) -> bool:
    """Either the sampling error alone is too wide, or tripling the rounds has gained little."""
    distance = training.share_below_bound(evaluation.mean)
    error = training.share_below_bound(evaluation.lower) - distance
    return error > max(goal.gap, distance) or (len(gaps) > 3 and gaps[-1] > 0.9 * gaps[-4])


def _seeming_gap(training: Training) -> float:
    return training.share_below_bound(float(np.mean([done.value for done in training.recent])))


def _unlearnt(training: Training) -> float:
    """By how much the planes have lately overrated the future, as a share of the bound."""
    error = np.mean([done.error for done in training.recent], 0) @ training.forest.weights[:-1]
    return training.share_below_bound(training.bound - float(error))


def _proved_gap(training: Training, evaluation: Evaluation) -> float:
    gap = training.share_below_bound(evaluation.lower)
    excess = evaluation.mean - training.bound
    if evaluation.is_exact and excess > ROUNDING * max(abs(training.bound), 1e-3 * training.scale):
        figures = f"its value {evaluation.mean:,.2f} is above its bound {training.bound:,.2f}"
        raise SolverError(f"The policy failed its check: {figures}.")
    return max(gap, 0.0)
