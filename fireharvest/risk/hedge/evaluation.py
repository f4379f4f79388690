"""What the policy is worth: exactly, on every path, or else on futures that it has not seen."""

import math
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
from scipy.special import stdtrit

from fireharvest.fire.law import Fire
from fireharvest.forest.arrays import Floats
from fireharvest.progress import Update
from fireharvest.risk.hedge.forward import Hedging
from fireharvest.risk.hedge.planes import Planes
from fireharvest.risk.hedge.stage import Arrival
from fireharvest.risk.hedge.stage_lp import Solution, StageLp
from fireharvest.risk.hedge.training import Training
from fireharvest.risk.ledger import Ledger
from fireharvest.risk.loop import Sample, follow

FEWEST_AT_ONCE, MOST_AT_ONCE = 50, 125  # futures
FEW_FUTURES = 100
FEW_PATHS = 1000  # so many are all taken, however few futures were asked for
MOST_CELLS = 20_000_000  # paths times classes, since the whole tree is followed at once


@dataclass(frozen=True)
class Evaluation:
    ledger: Ledger
    objective: Floats  # (futures,) net of every penalty and price
    weights: Floats | None  # each path's probability, if every path was taken
    bound: float

    @property
    def is_exact(self) -> bool:
        return self.weights is not None

    @property
    def mean(self) -> float:
        """A sample that averages above the bound has only been lucky, so it gets the bound."""
        mean = float(np.average(self._less_luck, 0, self.weights))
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

    def mean_before(self, cost: Floats) -> float:
        """The mean before some (futures,) cost. Where the cost makes most of the luck, taking
        the luck off and then adding the cost back would only add noise."""
        gross = self.objective + cost
        if not self.is_exact and gross.std() < self._less_luck.std():
            return max(self._mean_of(gross), self.mean)
        return self.mean + max(self._mean_of(cost), 0)

    def _mean_of(self, figure: Floats) -> float:
        """Of any (futures,) figure, less the part that a large sample's luck explains."""
        if self.is_exact or len(figure) < FEW_FUTURES:
            return float(np.average(figure, 0, self.weights))
        luck = self.ledger.notes["luck"]
        fit = np.linalg.lstsq(luck - luck.mean(0), figure - figure.mean(), rcond=1e-9)[0]
        return float(figure.mean() - luck.mean(0) @ fit)

    @property
    def _less_luck(self) -> Floats:
        return (
            self.objective if self.is_exact else self.objective - self.ledger.notes["luck"].sum(1)
        )


def takes_every_path(training: Training, futures: int) -> bool:
    paths = math.prod(map(len, training.bands))
    most = min(max(futures, FEW_PATHS), max(MOST_CELLS // training.forest.volume.size, 1))
    return paths <= most and all(bands.is_exact for bands in training.bands)


def evaluate(training: Training, sample: Sample, progress: Update) -> Evaluation:
    if takes_every_path(training, sample.count):
        (fires, weights), policy = every_path(training), _afresh(training.planes, training.first)
        steady = Hedging(training.deciders, training.first)
        ledger = follow(steady if training.is_steady else policy, fires)
    else:
        batch = min(max(sample.at_once, FEWEST_AT_ONCE), MOST_AT_ONCE)
        weights, planes = None, sample.workers.share(training.planes)
        ledger = sample.follow(partial(_afresh, planes, training.first), batch, batch, progress)
    return Evaluation(ledger, training.objective(ledger), weights, training.bound)


def every_path(training: Training) -> tuple[list[Fire], Floats]:
    """The fires of the whole tree, and the probability of each path."""
    paths = np.array(list(product(*(range(len(bands)) for bands in training.bands))))
    weights, level = np.ones(len(paths)), np.zeros(len(paths), np.intp)
    levels, middles = np.zeros(paths.shape, np.intp), np.zeros(paths.shape)
    for t, (bands, band) in enumerate(zip(training.bands, paths.T, strict=True)):
        assert bands.ends is not None
        weights *= bands.probability[level, band]
        level = levels[:, t] = bands.level[band]
        middles[:, t] = (bands.ends - bands.within / 2)[band] - level
    quantiles = np.repeat(middles[..., None], training.fires.regions, -1)
    can_happen = weights > 0
    return training.fires.at(quantiles[can_happen], levels[can_happen]), weights[can_happen]


@dataclass(frozen=True)
class _Cold:
    """Decides a stage once, so that no warm start sways a tie, and no LP is kept."""

    planes: Planes

    def solve(self, arrival: Arrival) -> Solution:
        return StageLp(self.planes).solve(arrival)


def _afresh(planes: list[Planes], first: Solution) -> Hedging:
    return Hedging([_Cold(of_stage) for of_stage in planes], first)
