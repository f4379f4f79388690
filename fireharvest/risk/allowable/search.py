"""Search for the highest cut that holds often enough under one rule.

A rule's confidence need not fall as the cut rises, so the whole range is tried in even steps, and
only then are the steps made finer.
"""

from dataclasses import dataclass, field

import numpy as np

from fireharvest.forest.arrays import Floats, Ints
from fireharvest.progress import Update, quietly
from fireharvest.risk.allowable.rule import Rule
from fireharvest.risk.allowable.trials import try_cuts
from fireharvest.risk.loop import Sample

STEP, FIRST_STEPS, FURTHER_STEPS = 0.05, 25, 5  # a step is a share of the cut under average fire
MOST_BEYOND = 8  # cuts tried between the last step and a bound that lies above it
MOST_REFINEMENTS, POINTS_PER_REFINEMENT = 6, 3
PRECISION = 1e-3  # of the cut


@dataclass(frozen=True)
class CurvePoint:
    cut: float  # m3 per period
    confidence: float
    final_stock: float  # mean m3
    is_step: bool  # one of the even steps, and not of the finer ones


@dataclass
class Search:
    rule: Rule
    futures: Sample
    confidence: float
    most: float = np.inf  # that may be the answer
    curve: list[CurvePoint] = field(default_factory=list)  # by cut

    def __post_init__(self) -> None:
        self._held = np.zeros(self.futures.count)  # how many of the cuts held in each future
        self._supply = np.zeros(self.futures.count)  # m3 of all the cuts

    @property
    def best(self) -> CurvePoint | None:
        safe = [p for p in self.curve if p.confidence >= self.confidence and p.cut <= self.most]
        return safe[-1] if safe else None

    @property
    def nearest(self) -> CurvePoint:
        """The best, or else the highest of the cuts that hold most often."""
        return self.best or max(reversed(self.curve), key=lambda point: point.confidence)

    @property
    def worst_first(self) -> Ints:
        """The futures, by how badly they went."""
        return np.lexsort((self._supply, self._held))

    def sweep(self, level: float, every: int = 1, progress: Update = quietly) -> None:
        """Try even steps to 1.2 times the `level`, and on from there while the last one holds."""
        steps = np.unique(np.arange(0, FIRST_STEPS, every) * STEP * level)
        self._try(steps, is_step=True, progress=progress)
        while (top := self.curve[-1]) is self.best and top.cut:
            self._try(top.cut * (1 + STEP * np.arange(1, FURTHER_STEPS + 1)), is_step=True)

    def refine(self, precision: float = PRECISION) -> None:
        """Above the best cut. If none holds, on both sides of the nearest, for a narrow window."""
        for _ in range(MOST_REFINEMENTS):
            at = self.curve.index(self.nearest)
            around = self.curve[at if self.best else max(at - 1, 0) : at + 2]
            cuts = np.array([point.cut for point in around])
            # With no cut in sight, steps far finer than the first would only follow the noise.
            enough = cuts[-1] * (precision if self.best else STEP / 10)
            if np.diff(cuts).max(initial=0) <= enough or not self.nearest.confidence:
                return
            between = np.linspace(cuts[:-1], cuts[1:], POINTS_PER_REFINEMENT + 2)[1:-1]
            self._try(between.ravel(), is_step=False)

    def reach(self, bound: float) -> None:
        """No cut above the bound can hold, so the search is whole once it has come so far."""
        top, best = self.curve[-1].cut, self.best
        if top < bound:
            steps = min(int(np.ceil((1 - top / bound) / STEP)), MOST_BEYOND)
            self._try(np.linspace(top, bound * (1 + STEP / 10), steps + 1)[1:], is_step=True)
            if self.best != best:
                self.refine()

    def _try(self, cuts: Floats, is_step: bool, progress: Update = quietly) -> None:
        trial = try_cuts(self.rule, cuts, self.futures, progress)
        self._held += trial.holds.sum(0)
        self._supply += trial.supply.sum(0)
        for cut, holds, stock in zip(cuts.tolist(), trial.holds, trial.final_stock, strict=True):
            self.curve.append(CurvePoint(cut, float(holds.mean()), float(stock.mean()), is_step))
        self.curve.sort(key=lambda point: point.cut)
