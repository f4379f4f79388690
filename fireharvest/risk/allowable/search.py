"""Search for the highest cut that holds often enough under one rule.

A rule's confidence need not fall as the cut rises, so the whole range is tried in even steps, in a
few futures. That rules most steps out. Below a cut that has failed, only the futures that it failed
in are tried, since the others will nearly all hold. The answer is then tried in every future.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import bdtr, bdtrc

from fireharvest.forest.arrays import Floats, Ints
from fireharvest.risk.allowable.constraints import Constraints
from fireharvest.risk.allowable.trials import Trial, Trials
from fireharvest.risk.ledger import standard_errors_above

STEP, FIRST_STEPS, FURTHER_STEPS = 0.05, 25, 5  # a step is a share of the cut under average fire
PRECISION = 1e-3  # of the cut
MOST_HALVINGS = 12  # which ends a search whose answer is 0
ASSURANCE = 0.95  # that the true confidence is no less than was asked for
RULED_OUT = 0.002  # the chance of so many failures, at a cut that would do
CELLS_PER_STEP, FEWEST_PER_STEP = 400_000, 24  # futures times classes; futures


def allowed_failures(futures: int, confidence: float) -> int:
    """The most that still give the assurance. Below 0, even none would not give it."""
    so_few = bdtr(np.arange(futures), futures, 1 - confidence)
    return int(np.count_nonzero(so_few <= 1 - ASSURANCE)) - 1


def few_futures(constraints: Constraints) -> int:
    """In which every step is tried. Limits make a future about four times the work."""
    cells = constraints.forest.volume.size * (4 if len(constraints.rows) else 1)
    return max(CELLS_PER_STEP // cells, FEWEST_PER_STEP)


@dataclass(frozen=True)
class Target:
    """What a cut must do in the futures of a search."""

    confidence: float
    failures: int  # at most
    margins: Floats  # standard errors by which the mean of each row `on_average` must clear it
    most: float = math.inf  # no higher cut may be the answer


@dataclass(frozen=True)
class Point:
    cut: float  # m3 a period
    trial: Trial  # in the first so many futures
    is_step: bool  # one of the even steps

    @property
    def confidence(self) -> float:
        return float(self.trial.holds.mean())

    @property
    def failed(self) -> Ints:
        return np.flatnonzero(~self.trial.holds)


class Search:
    """`promise` turns (cuts,) into (cuts, N) m3. A cut may be a floor, or a start."""

    def __init__(
        self,
        trials: Trials,
        target: Target,
        promise: Callable[[Floats], Floats],
        few: int,
        precision: float = PRECISION,
    ) -> None:
        self.trials, self.target, self.promise, self.precision = trials, target, promise, precision
        self.count, self.few = trials.sample.count, min(few, trials.sample.count)
        self.points: dict[float, Point] = {}
        self.best: Point | None = None
        self._failing: dict[float, Ints] = {}  # by cut: of all futures, or of all the suspects
        self._failed_at = np.full(self.count, np.inf)  # the lowest such cut, above any that held

    @property
    def curve(self) -> list[Point]:
        return [self.points[cut] for cut in sorted(self.points)]

    @property
    def cut(self) -> float | None:
        return self.best.cut if self.best else None

    @property
    def nearest(self) -> Point:
        """The best, or else the highest of the cuts that come nearest to the target."""
        return self.best or max(reversed(self.curve), key=self._merit)

    def standing(self) -> tuple[float, tuple[float, float]]:
        """Higher for a better rule."""
        return self.best.cut if self.best else -1, self._merit(self.nearest)

    def _merit(self, point: Point) -> tuple[float, float]:
        return min(point.confidence, self.target.confidence), min(self._margin(point), 0)

    def run(self, level: float, every: int = 1) -> "Search":
        """Try even steps to 1.2 times the `level`, and on from there while the last may hold."""
        self._try(np.unique(np.arange(0, FIRST_STEPS, every) * STEP * level))
        while self._settle() and (top := self.curve[-1]) is self.best and top.cut:
            self._try(top.cut * (1 + every * STEP * np.arange(1, FURTHER_STEPS + 1)))
        for _ in range(2 if self.best is None and self.nearest.confidence else 0):
            # There may be a narrow window beside the step that came nearest.
            cuts = sorted(self.points)
            around = cuts[max((at := cuts.index(self.nearest.cut)) - 1, 0) : at + 2]
            self._try(np.linspace(around[:-1], around[1:], 5)[1:-1].ravel(), is_step=False)
            if self._settle():
                break
        return self

    def aim_at(self, target: Target) -> "Search":
        self.target = target
        self.best = self.best if self.best and self.passes(self.best) else None
        return self

    def only_at(self, cut: float) -> "Search":
        if self.passes(point := self.whole(cut)) and cut >= (self.cut or 0):
            self.best = point
        return self

    def reach(self, bound: float) -> None:
        """No cut above the bound can hold, so the search is whole once it has come so far."""
        if (top := self.curve[-1].cut) < min(bound, self.target.most):
            steps = min(math.ceil((1 - top / bound) / STEP), FURTHER_STEPS)
            self._try(np.linspace(top, bound * (1 + STEP / 10), steps + 1)[1:])
            self._settle()

    def worst_first(self, count: int) -> Ints:
        """So many futures, by how badly they went."""
        above = [point for point in self.curve if point.cut >= self.nearest.cut]
        for point in (p for p in above[:-1] if (1 - p.confidence) * self.count >= count):
            if len((point := self.whole(point.cut)).failed) >= count:
                break
        else:
            point = self.whole(above[-1].cut)
        return np.lexsort((point.trial.supply, point.trial.holds, self._failed_at))[:count]

    def passes(self, point: Point) -> bool:
        return len(point.failed) <= self.target.failures and self._margin(point) >= 0

    def _settle(self) -> bool:
        """Find the best above any that is known, from the highest step that may hold."""
        known, cuts = self.best.cut if self.best else -1.0, sorted(self.points)
        for high, low in pairwise([cuts[-1], *reversed(cuts)]):
            if low < known:
                break
            if low > self.target.most or not self._may_pass(self.points[low]):
                continue
            if best := self._between(low, low if high > self.target.most else high):
                self.best = best if best.cut > known else self.best
                break
        return self.best is not None

    def _between(self, low: float, high: float) -> Point | None:
        """The highest cut from `low` to `high` that passes. None if `low` does not."""
        if high not in self._failing and not self.passes(self.whole(low)):
            return None
        if high - low > self.precision * high:
            suspects = self._failing[high] if high in self._failing else self.whole(high).failed
            if len(suspects) > self.target.failures:
                is_known = len(self.points[low].trial.holds) == self.count
                if not is_known and not self._spares(np.array([low]), suspects)[0]:
                    return None
                if self.passes(point := self.whole(self._highest(low, high, suspects))):
                    return point
                high = point.cut
        if not self.passes(best := self.whole(low)):
            return None
        for _ in range(MOST_HALVINGS):
            if high - best.cut <= self.precision * high:
                break
            if self.passes(point := self.whole((best.cut + high) / 2)):
                best = point
            else:
                high = point.cut
        return best

    def _highest(self, low: float, high: float, suspects: Ints) -> float:
        """At which few enough of the suspects fail."""
        for _ in range(MOST_HALVINGS):
            if high - low <= self.precision * high:
                break
            cuts = np.linspace(low, high, 5)
            at = int(np.flatnonzero([True, *self._spares(cuts[1:-1], suspects)])[-1])
            low, high = cuts[at : at + 2].tolist()
            if len(fewer := suspects[self._failed_at[suspects] <= high]) > self.target.failures:
                suspects = fewer
        return low if low > self.trials.rule.constraints.no_volume else 0.0

    def _spares(self, cuts: Floats, suspects: Ints) -> list[bool]:
        trials = self.trials.run(self.promise(cuts), suspects)
        for cut, trial in zip(cuts.tolist(), trials, strict=True):
            self._note(cut, suspects, trial)
            self._failing[cut] = suspects[~trial.holds]
        return [int((~trial.holds).sum()) <= self.target.failures for trial in trials]

    def _may_pass(self, point: Point) -> bool:
        tried, failed = len(point.trial.holds), len(point.failed)
        if tried == self.count or failed > self.target.failures:
            return self.passes(point)
        as_many = bdtrc(failed - 1, tried, 1 - self.target.confidence) if failed else 1
        # The same futures err alike at a cut nearby, so one that was tried in all corrects them.
        surplus, slack = point.trial.averaged, 4.0
        if everywhere := [p for p in self.curve if len(p.trial.holds) == self.count]:
            known = min(everywhere, key=lambda p: abs(p.cut - point.cut)).trial.averaged
            surplus, slack = known + (surplus - known[:tried]).mean(0), 1.5
        return bool(as_many > RULED_OUT and (self.margins(surplus) > -slack).all())

    def margins(self, surplus: Floats) -> Floats:
        """Standard errors by which the mean of each row on average is above what it must be."""
        constraints = self.trials.rule.constraints
        rows = constraints.rows.only(constraints.is_average)
        return np.asarray(standard_errors_above(rows, surplus) - self.target.margins)

    def _margin(self, point: Point) -> float:
        return float(self.margins(point.trial.averaged).min(initial=np.inf))

    def whole(self, cut: float) -> Point:
        """In every future."""
        known = self.points.get(cut)
        if (done := len(known.trial.holds) if known else 0) < self.count:
            futures = np.arange(done, self.count)
            [trial] = self.trials.run(self.promise(np.array([cut])), futures)
            self._note(cut, futures, trial)
            if known:
                parts = zip(vars(known.trial).values(), vars(trial).values(), strict=True)
                trial = Trial(*map(np.concatenate, parts))
            self.points[cut] = Point(cut, trial, bool(known and known.is_step))
        self._failing[cut] = self.points[cut].failed
        return self.points[cut]

    def _try(self, cuts: Floats, is_step: bool = True) -> None:
        if len(cuts := np.array([cut for cut in cuts.tolist() if cut not in self.points])):
            trials = self.trials.run(self.promise(cuts), futures := np.arange(self.few))
            for cut, trial in zip(cuts.tolist(), trials, strict=True):
                self.points[cut] = Point(cut, trial, is_step)
                self._note(cut, futures, trial)

    def _note(self, cut: float, futures: Ints, trial: Trial) -> None:
        before = self._failed_at[futures]
        held_above = trial.holds & (before < cut)
        self._failed_at[futures] = np.where(held_above, np.inf, before)
        np.minimum.at(self._failed_at, futures[~trial.holds], cut)
