"""What a period may cut or treat, in the order in which a plan would have it done."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fireharvest.forest.arrays import Floats, Forest, Ints, add_up
from fireharvest.forest.dynamics import as_shares
from fireharvest.forest.recursion import one_class_on, step_back
from fireharvest.risk.allowable.projection import Projection, added_by_choices
from fireharvest.risk.allowable.reference_plans import ReferencePlan
from fireharvest.solver.requirements import DUST

SAME_LOSS = 1e-5  # relative; the plan's values are no sharper


@dataclass(frozen=True)
class HarvestQueue:
    """An offer is one action on one state. The plan's own shares come first: those that give no
    timber, and then the rest, least worth keeping first. All other land follows in that order."""

    position: Ints  # (offers,) flat in (A, S, k)
    state: Ints  # flat in (S, k)
    share: Floats  # of the state's land. A state's other land goes to its first action.
    gain: Floats  # m3 that a hectare adds to the flow: its timber, less the salvage forgone
    effects: sparse.csc_array  # (the projection's rows, offers)
    salvage: Floats  # (S, k) m3 that a hectare adds to the flow if it is left
    tending: int  # so many are the plan's and give no timber
    planned: int  # so many are the plan's
    useful: int  # those after so many give no timber, and are taken only for a limit

    def __len__(self) -> int:
        return len(self.state)

    @classmethod
    def of(
        cls,
        forest: Forest,
        period: int,
        reference: ReferencePlan,
        projection: Projection,
        by_shares: bool,
    ) -> "HarvestQueue":
        """Without `by_shares`, the plan gives only the order in which timber is taken."""
        allowed = forest.allowed(period)
        position = np.flatnonzero(allowed)
        state, share = position % forest.volume.size, reference.policy.acts[period][allowed] * 1.0
        salvage, gain = _flow(forest, period)
        takes = np.array([action.takes[period] for action in forest.actions]) * forest.volume
        gives = (takes[allowed] > 0) & (gain > 0)

        loss = _loss(forest, period, reference.values[period + 1]) / np.where(gives, gain, 1)
        ranked = np.lexsort((_growth(forest, period)[state], loss.round(7)))
        giving, idle = ranked[gives[ranked]], ranked[~gives[ranked]]
        is_first = np.zeros(len(state), bool)
        is_first[giving[np.unique(state[giving], return_index=True)[1]]] = True

        # A lower cut or other fires leave land where the plan has none. It counts as planned
        # if it is as cheap to take as some that is.
        is_empty = (
            reference.course.steps[period].before.roaded.ravel()[state] <= DUST * forest.total_area
        )
        dearest = loss[gives & (share > 1e-6) & ~is_empty].max(initial=0)
        share[is_empty] = (is_first & (loss <= dearest + SAME_LOSS * abs(dearest)))[is_empty]
        share[gives] *= by_shares
        tending, planned = idle[share[idle] > 0], giving[share[giving] > 0]
        left = np.maximum(1 - add_up(state, share, forest.volume.size), 0)
        rest = (is_first * left[state])[giving]

        order = np.concatenate([tending, planned, giving, idle])
        return cls(
            position=position[order],
            state=state[order],
            share=np.concatenate([share[tending], share[planned], rest, np.zeros(len(idle))]),
            gain=gain[order],
            effects=projection.effects.tocsc()[:, order],
            salvage=salvage,
            tending=len(tending),
            planned=len(tending) + len(planned),
            useful=len(order) - len(idle),
        )

    def acted(self, forest: Forest, taken: Floats) -> Floats:
        """(futures, A, S, k) from the (offers, futures) hectares taken."""
        acted = np.zeros((taken.shape[1], len(forest.actions) * forest.volume.size))
        acted[:, self.position[self.planned :]] = taken[self.planned :].T
        acted[:, self.position[: self.planned]] += taken[: self.planned].T
        return acted.reshape(-1, len(forest.actions), *forest.volume.shape)


def _flow(forest: Forest, period: int) -> tuple[Floats, Floats]:
    """The (S, k) salvage to expect in the flow, and what each choice adds to it."""
    prices = np.zeros(forest.tallies)
    prices[0] = 1
    options = step_back(forest, period, np.zeros(forest.volume.shape), prices, count_payoffs=False)
    return options.hold, added_by_choices(forest, period, options.hold, options.acts)


def _loss(forest: Forest, period: int, later: Floats) -> Floats:
    """(choices,) the later value that a hectare loses by each."""
    options = step_back(forest, period, later, count_payoffs=False)
    return -added_by_choices(forest, period, options.hold, options.acts)


def _growth(forest: Forest, period: int) -> Floats:
    """By state, the m3 that a m3 becomes if it is left. It settles ties in the loss."""
    grown = one_class_on(forest.volume, 1.0) * (1 - forest.burn[period])
    return as_shares(grown, forest.volume).ravel()
