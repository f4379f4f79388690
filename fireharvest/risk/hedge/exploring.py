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
from itertools import cycle

import numpy as np

from fireharvest.fire.law import Fire, Fires
from fireharvest.forest.arrays import Floats, Forest
from fireharvest.forest.dynamics import Land, as_shares
from fireharvest.risk.hedge.forward import Committed, Decider, Hedging
from fireharvest.risk.hedge.stage import Stage
from fireharvest.risk.hedge.stage_lp import Solution
from fireharvest.risk.ledger import Ledger
from fireharvest.risk.loop import Acts
from fireharvest.solver.plan import Plan

TRAINING = 7  # the stream of futures; the policy is judged on another
MANY_ROWS = 10  # in a stage
# The passes take these turns: fair, harsher, steadied, or both of those.
WITH_FEW_ROWS, WITH_MANY_ROWS = ("", "h"), ("", "s", "s", "s", "", "s", "s", "sh")
PULL = 0.8  # of a steadied pass towards the usual shares
CRUMBS = 0.1  # of the area that steadying would move: the share in classes too small to bother with
LEARNING = 0.15  # how far each pass moves those


@dataclass(frozen=True)
class Route:
    """What one lane's forward pass follows."""

    fires: list[Fire]  # of some futures, by period
    usual: Floats | None  # the (N, A, S, k) shares to keep near, if it is steadied


class Explorer:
    def __init__(self, fires: Fires, plan: Plan, stages: list[Stage]) -> None:
        self.fires, self.usual = fires, np.array(plan.policy.acts, float)
        self.has_many_rows = max(len(stage.rows) for stage in stages) >= MANY_ROWS
        self.turns = cycle(WITH_MANY_ROWS if self.has_many_rows else WITH_FEW_ROWS)

    def routes(self, lanes: list[range], periods: int) -> tuple[list[Route], bool]:
        """The next turn's, and whether they are fair: those go to the end, for their value."""
        turn = next(self.turns)
        drawn = (self._harsher(f) if "h" in turn else self.fires.draw(f, TRAINING) for f in lanes)
        usual = self.usual if "s" in turn else None
        return [Route(fires[:periods] if turn else fires, usual) for fires in drawn], not turn

    def learn(self, chosen: Floats, futures: int) -> None:
        """From the sum over so many futures of what `Trailing` noted."""
        usual = self.usual[: len(chosen)]
        shares = as_shares(chosen[:, 1:], chosen[:, :1], usual)
        usual += (1 - (1 - LEARNING) ** futures) * (shares - usual)

    def _harsher(self, futures: range) -> list[Fire]:
        """Each level is as likely as any other, and so is each outcome."""
        fires, count = self.fires, len(self.fires.levels.times)
        even = replace(fires, levels=replace(fires.levels, probability=np.full(count, 1 / count)))
        quantiles = fires.quantiles(futures, TRAINING)
        for t, outcomes in enumerate(fires.outcomes or []):
            ends = np.append(0, outcomes.probability.cumsum())
            quantiles[:, t] = np.interp(quantiles[:, t], np.linspace(0, 1, len(ends)), ends)
        quantiles = quantiles if fires.outcomes else 1 - (1 - quantiles) ** 2
        return fires.at(quantiles, even.level_paths(futures, TRAINING))


class Trailing(Hedging):
    """Leaves a trail. `chosen` has (1 + A, S, k) ha a period: all, then those given each action."""

    def __init__(self, deciders: Sequence[Decider], first: Solution, usual: Floats | None) -> None:
        super().__init__(deciders, first)
        self.usual, self.trail, self.chosen = usual, list[Committed](), list[Floats]()

    def act(self, period: int, land: Land, ledger: Ledger) -> Acts:
        acts = super().act(period, land, ledger)
        self.chosen.append(np.concatenate([land.roaded.sum(0)[None], acts.acted.sum(0)]))
        if self.usual is not None:
            for acted, roaded in zip(acts.acted, land.roaded, strict=True):
                chosen = as_shares(acted, roaded[None], usual := self.usual[period])
                acted[:] = roaded * _steadied(self.forest, period, roaded, chosen, usual)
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
