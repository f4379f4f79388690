"""The forward pass of training: to which states it goes. A plane is true wherever it is made.

Only a fair pass, of the policy itself through real fire, tells what the policy is worth. Others
learn more, in two ways:

- A harsher pass draws worse fires. Rare ones cost the most, and fair draws seldom meet them.
- A steadied pass keeps near the policy's usual cuts. With limits in many places, the planes always
  overrate some way of sharing the cut among them, and the policy swings to it. Planes made at
  such extremes say little of the states that a good policy meets.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fireharvest.fire.law import Fire, Fires
from fireharvest.forest.arrays import Floats, Forest
from fireharvest.forest.dynamics import Land, as_shares
from fireharvest.risk.hedge.forward import Committed, Decider, Hedging
from fireharvest.risk.hedge.stage import Stage
from fireharvest.risk.hedge.stage_lp import Solution
from fireharvest.risk.ledger import Ledger
from fireharvest.risk.loop import Acts, follow
from fireharvest.solver.plan import Plan

TRAINING = 7  # the stream of futures; the policy is judged on another
MANY_ROWS = 10  # in a stage
# The passes take these turns: fair, harsher, steadied, or both of those.
WITH_FEW_ROWS, WITH_MANY_ROWS = ("", "h"), ("", "s", "s", "s", "", "s", "s", "sh")
PULL = 0.8  # of a steadied pass towards the usual shares
CRUMBS = 0.1  # of the area that steadying would move: the share in classes too small to bother with
LEARNING = 0.15  # how far each pass moves those


@dataclass(frozen=True)
class Pass:
    trail: list[Committed]  # by period
    levels: list[int]  # of the fire before each stage
    ledger: Ledger
    is_fair: bool


class Explorer:
    def __init__(self, fires: Fires, plan: Plan, stages: list[Stage]) -> None:
        self.fires, self.usual = fires, np.array(plan.policy.acts, float)
        self.has_many_rows = max(len(stage.rows) for stage in stages) >= MANY_ROWS
        self.turns = WITH_MANY_ROWS if self.has_many_rows else WITH_FEW_ROWS

    def go(self, number: int, deciders: Sequence[Decider], first: Solution, periods: int) -> Pass:
        """Through so many periods. A fair pass goes through them all, for its value."""
        turn = self.turns[number % len(self.turns)]
        future = self._harsher(number) if "h" in turn else self.fires.draw([number], TRAINING)
        policy = _Trailing(deciders, first, self.usual, "s" in turn)
        ledger = follow(policy, future[:periods] if turn else future, in_detail=False)
        return Pass(policy.trail, [0, *(fire.level.item() for fire in future)], ledger, not turn)

    def _harsher(self, number: int) -> list[Fire]:
        """Each level is as likely as any other, and so is each outcome."""
        fires, count = self.fires, len(self.fires.levels.times)
        even = replace(fires, levels=replace(fires.levels, probability=np.full(count, 1 / count)))
        quantiles = fires.quantiles([number], TRAINING)
        for t, outcomes in enumerate(fires.outcomes or []):
            ends = np.append(0, outcomes.probability.cumsum())
            quantiles[:, t] = np.interp(quantiles[:, t], np.linspace(0, 1, len(ends)), ends)
        quantiles = quantiles if fires.outcomes else 1 - (1 - quantiles) ** 2
        return fires.at(quantiles, even.level_paths([number], TRAINING))


class _Trailing(Hedging):
    """Goes through one future, and leaves a trail. `usual` is (N, A, S, k) shares."""

    def __init__(
        self, deciders: Sequence[Decider], first: Solution, usual: Floats, is_steadied: bool
    ) -> None:
        super().__init__(deciders, first)
        self.usual, self.is_steadied, self.trail = usual, is_steadied, list[Committed]()

    def act(self, period: int, land: Land, ledger: Ledger) -> Acts:
        acts, usual = super().act(period, land, ledger), self.usual[period]
        chosen = as_shares(acts.acted[0], land.roaded, usual)
        if self.is_steadied:
            shares = _steadied(self.forest, period, land.roaded[0], chosen, usual)
            acts = acts._replace(acted=land.roaded[:, None] * shares)
        usual += LEARNING * (chosen - usual)
        self.trail.append(Committed.to(self.forest, period, land, acts, ledger.expected))
        return acts

    def note(self, *_: object) -> None:
        pass


def _steadied(forest: Forest, period: int, roaded: Floats, chosen: Floats, usual: Floats) -> Floats:
    """(A, S, k) shares that take the chosen volume, so that the flow holds, but mostly as usual.

    Small classes are left as chosen. Cutting part of each would leave crumbs in every class, and
    the LPs are quick only while most are empty.
    """
    moved = (abs(usual - chosen) * roaded).sum(0)
    rising = np.sort(moved, None)
    is_large = moved >= rising[rising.cumsum().searchsorted(CRUMBS * rising.sum())]
    shares = chosen + PULL * (usual - chosen) * is_large
    volume = roaded * forest.volume * [action.takes[period] for action in forest.actions] * is_large
    for _ in range(3):  # since no class can give more than all of itself
        if (taken := (shares * volume).sum()) > 0:
            shares *= np.where(is_large, (chosen * volume).sum() / taken, 1)
            shares /= np.maximum(shares.sum(0), 1)
    return np.asarray(shares)
