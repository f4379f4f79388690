"""What the policy is worth: exactly, on every path, or else on futures that it has not seen."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import stdtrit

from fireharvest.fire.law import Fires
from fireharvest.forest.arrays import Floats
from fireharvest.risk.hedge.bands import Bands
from fireharvest.risk.hedge.forward import Paths, drawn, every_path, forward_pass
from fireharvest.risk.hedge.planes import Planes
from fireharvest.risk.hedge.stage_lp import Solution, StageLp
from fireharvest.risk.hedge.training import Training
from fireharvest.workers.pool import Workers, batches

FUTURES_PER_BATCH = 50
FEW_PATHS = 1000  # so many are all taken, however few futures were asked for
MOST_CELLS = 20_000_000  # paths times classes, since the whole tree is followed at once


@dataclass(frozen=True)
class Evaluation:
    paths: Paths
    objective: Floats  # (futures,) net of every penalty and price
    probability: Floats  # (futures,)
    is_exact: bool
    bound: float

    @property
    def mean(self) -> float:
        """A sample that averages above the bound has only been lucky, so it gets the bound."""
        mean = float(self.probability @ self._less_luck)
        return mean if self.is_exact else min(mean, self.bound)

    @property
    def standard_error(self) -> float:
        if self.is_exact:
            return 0.0
        return float(self._less_luck.std(ddof=1)) / math.sqrt(len(self.objective))

    @property
    def lower(self) -> float:
        """The lower end of the mean's 95% interval."""
        if self.is_exact:
            return self.mean
        return self.mean - float(stdtrit(len(self.objective) - 1, 0.975)) * self.standard_error

    def mean_of(self, figure: Floats) -> float:
        """Of any (futures,) figure, less the part that a large sample's luck explains."""
        if self.is_exact or len(figure) < 2 * FUTURES_PER_BATCH:
            return float(self.probability @ figure)
        luck = self.paths.luck
        fit = np.linalg.lstsq(luck - luck.mean(0), figure - figure.mean(), rcond=1e-9)[0]
        return float(figure.mean() - luck.mean(0) @ fit)

    @property
    def _less_luck(self) -> Floats:
        return self.objective if self.is_exact else self.objective - self.paths.luck.sum(1)


def takes_every_path(training: Training, futures: int) -> bool:
    paths = math.prod(len(bands.probability) for bands in training.bands)
    most = min(max(futures, FEW_PATHS), max(MOST_CELLS // training.forest.volume.size, 1))
    return paths <= most and all(bands.is_exact for bands in training.bands)


def evaluate(
    training: Training,
    futures: int,
    workers: Workers,
    deadline: float,
    progress: Callable[[float], None],
) -> Evaluation:
    """No batch of futures but the first begins after the `deadline`, which is a `time.time()`."""
    if is_exact := takes_every_path(training, futures):
        tree, probability = every_path(training.bands)
        deciders = training.deciders if training.is_steady else _fresh_lps(training.planes)
        paths = forward_pass(deciders, training.first, tree)
    else:
        policy = (training.planes, training.first)
        task = partial(_follow, *policy, training.fires, training.bands, deadline)
        done = workers.map(task, batches(futures, FUTURES_PER_BATCH), progress)
        parts = zip(*(vars(batch).values() for batch in done if batch), strict=True)
        paths = Paths(*map(np.concatenate, parts))
        probability = np.full(len(paths.payoff), 1 / len(paths.payoff))
    objective = paths.payoff - training.rows.penalties(paths.totals).sum(1)
    return Evaluation(paths, objective, probability, is_exact, training.bound)


def _follow(
    planes: list[Planes],
    first: Solution,
    fires: Fires,
    bands: list[Bands],
    deadline: float,
    batch: range,
) -> Paths | None:
    if batch.start and time.time() > deadline:
        return None
    # These are the futures that `simulate` draws from the same seed.
    return forward_pass(_fresh_lps(planes), first, drawn(fires, bands, fires.quantiles(batch)))


def _fresh_lps(planes: list[Planes]) -> list[StageLp]:
    """With no memory of other batches, so that ties fall the same way on any worker."""
    return [StageLp(of_stage.borrowed()) for of_stage in planes]
