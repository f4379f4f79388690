"""Rounds of a forward and a backward pass, which lower the bound and improve the policy."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from itertools import compress

import numpy as np

from fireharvest.fire.law import Fires
from fireharvest.forest.arrays import Floats
from fireharvest.forest.reach import reachable_states
from fireharvest.risk.hedge.backward import new_planes, worth
from fireharvest.risk.hedge.bands import bands_of
from fireharvest.risk.hedge.exploring import Explorer
from fireharvest.risk.hedge.forward import Committed, Decider, opening
from fireharvest.risk.hedge.lane import Lane
from fireharvest.risk.hedge.planes import Planes
from fireharvest.risk.hedge.small_lp import is_small
from fireharvest.risk.hedge.stage import Arrival, Decision, Stage
from fireharvest.risk.hedge.stage_lp import Solution, StageLp
from fireharvest.risk.ledger import Ledger
from fireharvest.risk.loop import Acts
from fireharvest.solver.goals import value_scale
from fireharvest.solver.plan import Plan
from fireharvest.solver.requirements import Requirements
from fireharvest.workers.crew import Crew, crew
from fireharvest.workers.pool import Workers

# The objective is flat near its top, and late periods barely count in it. So a gap can be small
# while the first cut is still moving, or before the late periods have learnt anything.
LEAST_ROUNDS = 100
# After those, only one round in so many goes back through the periods that barely hold it open.
WHOLE_EVERY, BARELY = 5, 0.05
# Lanes, and the most futures in each. They do not depend on the cores, so neither does the result.
WHEN_SMALL, WHEN_LARGE = (2, 16), (4, 1)
GROWTH = 8  # a batch has at most one round for so many that are done
NEWS = 1e-10  # of the forest's scale: a plane that lowers the estimate by less is not kept


@dataclass(frozen=True)
class Round:
    bound: float  # the lowest so far
    value: float  # of the round's one future, less its luck; of no use unless it is fair
    error: Floats  # (N,) by how much each stage had overrated what follows, in its own money
    is_fair: bool  # it followed the policy itself, through a future drawn from the real law
    is_whole: bool  # it went back through every period


@dataclass(frozen=True)
class AveragePlan:
    """Decides a stage as the average-fire plan does, at its duals and on the first plane."""

    planes: Planes
    plan: Plan
    duals: list[Floats]  # of each stage's rows in its own money, and of none after the last

    def solve(self, arrival: Arrival) -> Solution:
        stage, policy, t = self.planes.stage, self.plan.policy, self.planes.stage.period
        acts = 0 * policy.acts[0] if stage.is_last else policy.acts[t]
        dead = stage.forest.dead
        salvage = policy.salvage[t] if dead.slots and not stage.is_last else 0 * dead.opening

        def each(part: Floats) -> Floats:
            return np.repeat(part[None], len(arrival.totals), 0)

        decision = Decision(*map(each, (policy.mix[t - 1], policy.removing, acts, salvage)))
        cover = self.planes.cover
        return Solution(
            partial(replace, decision),
            arrival.level,
            each(self.duals[t]),
            cover.weight[arrival.level] * self.duals[t + 1][cover.row],
            each(np.ones(1)),
        )


class Training:
    def __init__(self, plan: Plan, rows: Requirements, fires: Fires, workers: Workers) -> None:
        forest = self.forest = plan.forest
        self.rows, self.fires, self.bands = rows, fires, bands_of(fires)
        self.scale = value_scale(forest)
        # A gap is a share of the bound. Where nothing can be earned, it is one of the forest.
        self.least_bound = self.scale * (1e-6 if abs(plan.objective) > 1e-9 * self.scale else 1)
        periods = zip(reachable_states(forest), [*self.bands, self.bands[-1]], strict=True)
        stages = [Stage(forest, rows, t, *of_period) for t, of_period in enumerate(periods)]
        pairs = zip(stages, [*stages[1:], stages[-1]], strict=True)
        self.workers, self.planes = workers, [Planes(*pair, workers.folder) for pair in pairs]
        is_batched = all(map(is_small, self.planes))
        self.lanes, self.in_a_lane = WHEN_SMALL if is_batched else WHEN_LARGE
        self.explorer = Explorer(fires, plan, stages)
        self.rounds: list[Round] = []
        self.batches = 0
        self.bound, self.halvings = np.inf, 0
        present = np.minimum(plan.duals, rows.penalty)
        duals = [*(present[s.is_mine] / forest.weights[s.period] for s in stages), np.zeros(0)]
        self.deciders: list[Decider] = [AveragePlan(p, plan, duals) for p in self.planes]
        self._first_planes(plan)
        # With steady fire that plan is the best policy, and there is nothing to learn.
        self.is_steady = all(len(bands) == 1 for bands in self.bands)
        if not self.is_steady:
            self.deciders = [StageLp(planes) for planes in self.planes]
        self._decide_first()

    @contextmanager
    def improving(self) -> Iterator[Callable[[], None]]:
        """Gives a function that does some more rounds. The lanes' LPs last until it is left."""
        with crew(self.workers, [Lane(self.planes) for _ in range(self.lanes)]) as lanes:
            yield partial(self._improve, lanes)

    def _improve(self, lanes: Crew[Lane]) -> None:
        """Forward through new futures, and backward along the ways that they went."""
        forest, periods, batch = self.forest, self._periods_worth_a_plane(), self._next_batch()
        routes, is_fair = self.explorer.routes(batch, periods)
        ledgers, chosen = zip(*lanes.call(Lane.forward, routes), strict=True)
        count = sum(map(len, batch))
        self.explorer.learn(np.sum(chosen, 0), count)

        errors, news = np.zeros((count, forest.periods)), NEWS * self.scale / forest.weights[0]
        for t in reversed(range(periods)):
            lessons = lanes.call(Lane.backward, [t] * len(batch))
            self.planes[t].mark_used(np.concatenate([lesson.used for lesson in lessons]))
            overrated = np.concatenate([lesson.overrated for lesson in lessons])
            level = np.concatenate([route.fires[t - 1].level * bool(t) for route in routes])
            is_news = overrated.max(1) > news
            errors[:, t] = np.maximum(overrated[np.arange(count), level], 0) * is_news
            new = compress((plane for lesson in lessons for plane in lesson.planes), is_news)
            for plane in {plane.state.tobytes(): plane for plane in new}.values():
                self.planes[t].learn(plane)
        self._decide_first()
        ledger, is_whole = Ledger.joined(list(ledgers)), periods == forest.periods
        values = self.objective(ledger) - ledger.notes["luck"].sum(1)
        for value, error in zip(values.tolist(), errors, strict=True):
            self.rounds.append(Round(self.bound, value, error, is_fair, is_whole))
        self.batches += 1

    def _next_batch(self) -> list[range]:
        """Each lane's futures. None learns from the others, so the first batches are small."""
        done, most = len(self.rounds), self.lanes * self.in_a_lane
        count = min(max(2, 1 << (done // GROWTH).bit_length() >> 1), most)
        each = max(count // self.lanes, 1)
        return [range(first, first + each) for first in range(done, done + count, each)]

    def objective(self, ledger: Ledger) -> Floats:
        """(futures,) net of every penalty and price."""
        paid = self.rows.penalties(ledger.expected).sum(1)
        return np.asarray(ledger.payoffs @ self.forest.weights - paid)

    def halve_bands(self) -> None:
        """The planes so far stay true, since they lie above the worth under real fire."""
        self.halvings += 1
        self.bands = bands_of(self.fires, self.halvings)
        for t, bands in enumerate(self.bands):
            self.planes[t].change_bands(self.planes[t + 1].stage, bands)
        self.deciders = [StageLp(planes) for planes in self.planes]
        self._decide_first()

    @property
    def recent(self) -> list[Round]:
        """The latest fair rounds."""
        fair = [done for done in self.rounds if done.is_fair]
        return fair[-max(len(fair) // 5, 20) :]

    def share_below_bound(self, value: float) -> float:
        return (self.bound - value) / max(abs(self.bound), self.least_bound)

    def _periods_worth_a_plane(self) -> int:
        number, weights = len(self.rounds), self.forest.weights[:-1]
        if number < LEAST_ROUNDS or self.batches % WHOLE_EVERY == 0:
            return len(weights)
        whole = [done for done in self.rounds if done.is_whole][-10 * self.in_a_lane :]
        error = weights * np.sum([done.error for done in whole], 0)
        return int((error[::-1].cumsum() >= BARELY * error.sum()).sum())

    def _first_planes(self, plan: Plan) -> None:
        """The plan's duals give each stage a plane, so the bound starts at the plan's objective."""
        for t, step in reversed(list(enumerate(plan.course.steps))):
            totals = plan.course.totals * (self.forest.total_periods() < t)
            acts = Acts(step.acted[None], step.salvage[None])
            committed = Committed.to(self.forest, t, step.before[None], acts, totals[None])
            self.planes[t].learn(new_planes(self.planes[t], self.deciders[t + 1], committed)[0])

    def _decide_first(self) -> None:
        self.first = first = self.deciders[0].solve(opening(self.forest))
        self.worth = worth(self.planes[0], first)
        self.bound = min(self.bound, self.worth.of_opening(self.forest))
