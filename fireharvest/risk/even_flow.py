"""The highest even flow, and a rule for cutting a set volume that is taken from its plan."""

from dataclasses import dataclass, replace

import numpy as np

from fireharvest.forest.arrays import Floats, Forest, Ints, weighted_sum
from fireharvest.forest.build import counting_volume
from fireharvest.forest.recursion import step_back
from fireharvest.scenario.schema import Flow
from fireharvest.solver.plan import Plan
from fireharvest.solver.solve import solve_forest

EVEN = Flow.model_construct(max_decrease=0.0, max_increase=0.0, relative_to="first")


def highest_even_flow(forest: Forest) -> Plan:
    """The plan with the same flow volume in each period, as high as the limits allow."""
    counted = replace(
        counting_volume(forest),
        objective="volume",
        flow=EVEN,
        salvage_share=forest.salvage_share * forest.measures[0].with_salvage,
    )
    return solve_forest(counted)


def volume_per_period(plan: Plan) -> float:
    return plan.objective / plan.forest.periods


@dataclass(frozen=True)
class CuttingRule:
    """Follow a plan's shares, then top up or trim in order of shadow value per m3."""

    forest: Forest
    mix: Floats  # (N, M, W)
    order: list[Ints]  # by period: the cuttable states, flattened, least worth keeping first
    shares: list[Floats]  # the share of each of those that the plan cuts

    @classmethod
    def following(cls, plan: Plan) -> "CuttingRule":
        forest = plan.forest
        prices = forest.by_tally(plan.requirements.prices(plan.duals, forest.total_count))
        mix, order, shares = plan.policy.mix.copy(), [], []
        for t, step in enumerate(plan.course.steps):
            options = step_back(forest, t, plan.values[t + 1], prices[:, t])
            unused = step.planted.sum(1) == 0
            mix[t, unused] = options.mix[unused]
            states = np.flatnonzero(forest.cuttable[t] & (_gain(forest, t) > 0))
            volume = forest.volume.ravel()[states]
            loss = (options.hold - options.cut).ravel()[states] / volume
            # Where the plan is indifferent, cut first what would grow least.
            older = np.append(forest.volume[:, 1:], forest.volume[:, -1:], 1)
            growth = (older * (1 - forest.burn[t])).ravel()[states] / volume
            order.append(states[np.lexsort((growth, loss.round(7)))])
            shares.append(plan.policy.acts[t, 0].ravel()[order[-1]])
        return cls(forest, mix, order, shares)

    def harvest(self, period: int, area: Floats, volume: float) -> Floats:
        """(futures, S, k) ha that give `volume` with the salvage expected, or all there is."""
        forest, order = self.forest, self.order[period]
        gain = _gain(forest, period)
        wanted = volume - weighted_sum(area, forest.volume - gain)
        per_hectare = gain.ravel()[order]
        standing = area.reshape(len(area), -1)[:, order]
        planned = standing * per_hectare * self.shares[period]
        offered = np.append(planned, standing * per_hectare - planned, 1)
        taken = np.clip(wanted[:, None] - offered.cumsum(1) + offered, 0, offered)
        cut = (taken[:, : len(order)] + taken[:, len(order) :]) / per_hectare
        harvest = np.zeros(area.shape)
        harvest.reshape(len(area), -1)[:, order] = np.minimum(cut, standing)
        return harvest


def _gain(forest: Forest, period: int) -> Floats:
    """(S, k) m3 that cutting a hectare adds to the flow: its volume, less the salvage forgone."""
    return np.asarray(forest.volume * (1 - forest.salvage_share[period] * forest.burn[period]))
