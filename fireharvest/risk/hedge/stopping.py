"""The stopping rule: train until the policy is proved near enough to the best, or can be no nearer.

Judging the policy takes as long as a hundred rounds, so the rounds' own futures say when to try.
"""

import math
import time
from dataclasses import dataclass
from functools import partial

import numpy as np

from fireharvest.errors import SolverError
from fireharvest.progress import Update
from fireharvest.risk.hedge.evaluation import Evaluation, evaluate, takes_every_path
from fireharvest.risk.hedge.training import LEAST_ROUNDS, Training
from fireharvest.risk.loop import Sample
from fireharvest.workers.pool import Workers

FIRST_TRY = 10  # rounds: time enough to find that no period has anything left to learn
BETWEEN_TRIES = 1.5  # times the rounds so far
FIRST_FUTURES, MORE_FUTURES, MOST_FUTURES = 1000, 4, 16_000
MOST_HALVINGS = 2  # of the bands
ROUNDING = 1e-6  # by which an exact value may pass its bound
JUDGING_SHARE = 0.2  # of the time limit, at most


@dataclass(frozen=True)
class Goal:
    gap: float
    seconds: float
    futures: int | None  # None takes more while their sampling error is in the way


@dataclass(frozen=True)
class Verdict:
    status: str  # "optimal" within the gap asked for, "time_limit" or "stalled"
    gap: float
    evaluation: Evaluation


def train(training: Training, goal: Goal, workers: Workers, progress: Update) -> Verdict:
    deadline = time.time() + goal.seconds
    futures, next_try, gaps = goal.futures or FIRST_FUTURES, FIRST_TRY, list[float]()
    while True:
        is_late = _train_until_ready(training, goal, futures, next_try, deadline, progress)
        started = time.time()
        sample = Sample(training.fires, futures, workers, deadline=deadline)
        evaluation = evaluate(training, sample, partial(_judging, progress, _done(training, goal)))
        judging, gap = time.time() - started, _proved_gap(training, evaluation)
        if gap <= goal.gap:
            return Verdict("optimal", gap, evaluation)

        distance = training.share_below_bound(evaluation.mean)
        error = training.share_below_bound(evaluation.lower) - distance
        gaps += [gap] * (len(training.rounds) >= LEAST_ROUNDS)
        if not goal.futures and futures < MOST_FUTURES and error > max(goal.gap, distance) / 2:
            futures, judging = MORE_FUTURES * futures, MORE_FUTURES * judging
        elif training.is_steady or error > max(goal.gap, distance) or _has_stalled(gaps):
            return Verdict("time_limit" if is_late else "stalled", gap, evaluation)
        # A judgement that the deadline cut short would prove less than this one.
        if is_late or time.time() + 1.5 * judging > deadline:
            return Verdict("time_limit", gap, evaluation)
        if _bands_are_too_coarse(training, distance, goal):
            training.halve_bands()
        next_try = int(BETWEEN_TRIES * len(training.rounds))


def _train_until_ready(
    training: Training, goal: Goal, futures: int, next_try: int, deadline: float, progress: Update
) -> bool:
    """Whether it stopped only to leave time for judging."""
    started, before = time.time(), len(training.rounds)
    is_exact = takes_every_path(training, futures)
    if training.is_steady:
        return False
    with training.improving() as improve:
        while True:
            improve()
            rounds, gap = len(training.rounds), max(_seeming_gap(training)[0], 0)
            progress(_done(training, goal), f"round {rounds}, gap about {gap:.2%}")
            # A round solves each stage once for its future, and once for each band.
            solves = (rounds - before) * (1 + len(training.bands[0]))
            judging = 2 * (time.time() - started) / solves * futures
            if time.time() + min(judging, JUDGING_SHARE * goal.seconds) > deadline:
                return True
            if rounds >= next_try and _is_ready(training, goal, is_exact):
                return False


def _done(training: Training, goal: Goal) -> float:
    """The share of the work, from the rounds that such forests usually take.

    The gaps of the first rounds say nothing of that.
    """
    usual = 6 if training.explorer.has_many_rows else 3 if training.fires.has_level else 1.5
    rounds, likely = len(training.rounds), LEAST_ROUNDS * max(usual * min(0.01 / goal.gap, 3), 1)
    return rounds / max(likely, BETWEEN_TRIES * rounds)


def _judging(progress: Update, before: float, done: float) -> None:
    progress(before + (1 - before) * done, "judging the policy")


def _is_ready(training: Training, goal: Goal, is_exact: bool) -> bool:
    if not any(done.error.any() for done in training.rounds[-FIRST_TRY:]):
        return True
    if len(training.rounds) < LEAST_ROUNDS:
        return False
    gap, noise = _seeming_gap(training)
    is_near = gap + noise <= 0.8 * goal.gap  # the rest is for the sampling error
    return is_exact or is_near or _unlearnt(training) <= max(gap - 2 * noise, goal.gap) / 2


def _bands_are_too_coarse(training: Training, distance: float, goal: Goal) -> bool:
    """What the planes' errors do not explain of the distance to the bound is the bands' doing.

    Those errors count twice, since a few rounds miss the rare large ones.
    """
    if training.halvings >= MOST_HALVINGS or all(bands.is_exact for bands in training.bands):
        return False
    return distance - 2 * _unlearnt(training) > goal.gap / 3


def _has_stalled(gaps: list[float]) -> bool:
    """Over three tries the rounds have tripled."""
    return len(gaps) > 3 and gaps[-1] > 0.9 * gaps[-4]


def _seeming_gap(training: Training) -> tuple[float, float]:
    """From the latest rounds' own futures, with its standard error."""
    gaps = np.array([training.share_below_bound(done.value) for done in training.recent])
    return float(gaps.mean()), float(gaps.std()) / math.sqrt(len(gaps))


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
