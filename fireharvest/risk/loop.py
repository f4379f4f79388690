"""Follow any policy through any futures. Every array here has a first axis of futures."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from fireharvest.fire.law import Fire, Fires
from fireharvest.forest.arrays import Bools, Floats, Forest
from fireharvest.forest.dynamics import Land, planned_removals, step_forward
from fireharvest.progress import Update, quietly
from fireharvest.risk.ledger import Ledger
from fireharvest.workers.pool import Workers, batches

CELLS_AT_ONCE = 100_000  # futures times classes, so that the land stays in the processor's cache
MOST_AT_ONCE = 250


class Acts(NamedTuple):
    """What is done as a period starts."""

    acted: Floats  # (futures, A, S, k) ha to cut and treat
    salvage: Floats | None = None  # (futures, D, S, k) dead ha to take, if any
    expected_burn: Floats | None = None  # (futures, S, k) if it expects other than average fire


class Policy:
    """What decides each period, for a batch of futures. It sees no fire before it has burnt."""

    forest: Forest

    def act(self, period: int, land: Land, ledger: Ledger) -> Acts:
        """What to do with the land as it stands."""
        raise NotImplementedError

    def settle(
        self, period: int, land: Land, acts: Acts, fire: Fire, ledger: Ledger
    ) -> tuple[Floats, Floats]:
        """Once the period's fire is known: the regeneration mix, and the hectares to remove."""
        raise NotImplementedError

    def look_back(self, future: list[Fire], ledger: Ledger) -> None:
        """When all is over, it may add figures of its own to the ledger."""


@dataclass
class FixedShares(Policy):
    """Gives each class the same shares, whatever there is of it. By default it cuts nothing."""

    forest: Forest
    mix: Floats  # (N, ..., M, W)
    acts: Floats | Bools | None = None  # (N, ..., A, S, k)
    removing: Floats | None = None  # (removals, ...)
    salvage: Floats | Bools | None = None  # (N, ..., D, S, k)

    def act(self, period: int, land: Land, ledger: Ledger) -> Acts:
        nothing = np.zeros((len(self.forest.actions), 1, 1))
        acted = land.roaded[:, None] * (nothing if self.acts is None else self.acts[period])
        if self.salvage is None or not self.forest.dead.slots:
            return Acts(acted)
        return Acts(acted, land.dead * self.salvage[period])

    def settle(
        self, period: int, land: Land, acts: Acts, fire: Fire, ledger: Ledger
    ) -> tuple[Floats, Floats]:
        removing = planned_removals(self.forest) if self.removing is None else self.removing
        return self.mix[period], removing


def follow(
    policy: Policy, fires: list[Fire], in_detail: bool = True, deadline: float = math.inf
) -> Ledger:
    """`fires` has each period's. A search that needs only the totals does without the detail."""
    forest, count = policy.forest, len(fires[0])
    land = Land.opening(forest)[None][np.zeros(count, np.intp)]
    ledger = Ledger.opening(forest, count)
    for t, fire in enumerate(fires):
        if time.time() > deadline:
            raise TimeoutError
        acts = policy.act(t, land, ledger)
        mix, removing = policy.settle(t, land, acts, fire, ledger)
        burn, totals = fire.burn, ledger.totals
        step = step_forward(forest, t, land, acts.acted, mix, removing, totals, burn, acts.salvage)
        ledger.record(forest, t, step, burn if in_detail else None, acts.expected_burn)
        land = step.after
    ledger.close(forest, land)
    policy.look_back(fires, ledger)
    return ledger


@dataclass(frozen=True)
class Sample:
    """The first so many futures of one stream. Stream 0 is the one that every command reports."""

    fires: Fires
    count: int
    workers: Workers
    stream: int = 0
    deadline: float = math.inf  # a `time.time()`, after which only the first task goes on

    def first(self, most: int) -> "Sample":
        return replace(self, count=min(self.count, most))

    @cached_property
    def drawn(self) -> list[Fire]:
        """For a search, which meets the same fires many times."""
        task = partial(self.fires.draw, stream=self.stream)
        by_period = zip(*self.workers.map(task, batches(self.count, MOST_AT_ONCE)), strict=True)
        return [Fire.joined(parts) for parts in by_period]

    @property
    def at_once(self) -> int:
        return min(max(CELLS_AT_ONCE // self.fires.forest.volume.size, 1), MOST_AT_ONCE)

    def follow(
        self,
        new_policy: Callable[[], Policy],
        per_task: int = 0,
        at_once: int = 0,
        progress: Update = quietly,
    ) -> Ledger:
        """Each task has a new policy, so that ties fall the same way on any worker."""
        at_once = at_once or self.at_once
        task = partial(_follow, new_policy, self.fires, self.stream, at_once, self.deadline)
        tasks = batches(self.count, per_task or max(self.count // 16, at_once))
        done = self.workers.map(task, tasks, progress)
        return Ledger.joined([part for parts in takewhile(bool, done) for part in parts])

    def without_cutting(self, forest: Forest, mix: Floats) -> Ledger | None:
        """What fire alone does to the limits, if there are any."""
        whole = replace(self, deadline=math.inf)
        return whole.follow(partial(FixedShares, forest, mix)) if forest.limits else None


def _follow(
    new_policy: Callable[[], Policy],
    fires: Fires,
    stream: int,
    at_once: int,
    deadline: float,
    futures: range,
) -> list[Ledger]:
    if time.time() > (deadline := deadline if futures.start else math.inf):
        return []
    policy, starts = new_policy(), range(0, len(futures), at_once)
    batch = (fires.draw(futures[at : at + at_once], stream) for at in starts)
    try:
        return [follow(policy, drawn, deadline=deadline) for drawn in batch]
    except TimeoutError:
        return []
