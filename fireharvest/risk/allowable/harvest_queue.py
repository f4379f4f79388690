"""What a period may cut, treat or salvage, in the order in which a plan would have it done."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from fireharvest.forest.arrays import Floats, Forest, Ints, add_up
from fireharvest.forest.dynamics import as_shares
from fireharvest.forest.recursion import one_class_on, step_back
from fireharvest.risk.allowable.choices import Choices, by_state
from fireharvest.risk.allowable.reference_plans import ReferencePlan
from fireharvest.risk.loop import Acts
from fireharvest.solver.requirements import DUST

SAME_LOSS = 1e-5  # relative; the plan's values are no sharper


@dataclass(frozen=True)
class HarvestQueue:
    """An offer is a choice, for a share of its state's land. The plan's own shares come first:
    those that give no timber, and then the rest, least worth keeping first. All other land follows
    in that order."""

    choices: Choices
    choice: Ints  # (offers,)
    state: Ints
    share: Floats  # A state's other land goes to its first choice.
    gain: Floats  # m3 that a hectare adds to the flow: its timber, less the salvage forgone
    effects: sparse.csc_array  # (rows, offers)
    salvage: Floats  # (S, k) m3 that a hectare is expected to add to the flow if it is left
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
        plan: ReferencePlan,
        choices: Choices,
        effects: sparse.csr_array,
        by_shares: bool,
    ) -> "HarvestQueue":
        """Without `by_shares`, the plan gives only the order in which timber is taken."""
        state, step, dead = choices.state, plan.course.steps[period], forest.dead
        salvaging = plan.policy.salvage[period] if dead.slots else dead.opening
        share = choices.of(1.0 * plan.policy.acts[period], salvaging)
        in_flow = np.eye(1, forest.tallies)[0]
        flow = step_back(forest, period, np.zeros(forest.volume.shape), in_flow, False)
        gain, takes = choices.added(flow), np.array([a.takes[period] for a in forest.actions])
        gives = (choices.of(takes * forest.volume, dead.share[period]) > 0) & (gain > 0)

        later = (plan.values[period + 1], None, False, plan.dead_values[period + 1])
        loss = -choices.added(step_back(forest, period, *later)) / np.where(gives, gain, 1)
        ranked = np.lexsort((_growth(forest, period)[state], loss.round(7)))
        giving, idle = ranked[gives[ranked]], ranked[~gives[ranked]]
        is_first = np.zeros(len(state), bool)
        is_first[giving[np.unique(state[giving], return_index=True)[1]]] = True

        # A lower cut or other fires leave land where the plan has none. It counts as planned
        # if it is as cheap to take as some that is.
        is_empty = (land := by_state(step.before[None])[:, 0])[state] <= DUST * forest.total_area
        dearest = loss[gives & (share > 1e-6) & ~is_empty].max(initial=0)
        share[is_empty] = (is_first & (loss <= dearest + SAME_LOSS * abs(dearest)))[is_empty]
        share[gives] *= by_shares
        if not forest.measures[0].with_salvage:  # it is then extra, and all taken that may be
            share[choices.is_salvage] = 1
        tending, planned = idle[share[idle] > 0], giving[share[giving] > 0]
        rest = (is_first * np.maximum(1 - add_up(state, share, len(land)), 0)[state])[giving]

        order = np.concatenate([tending, planned, giving, idle])
        return cls(
            choices=choices,
            choice=order,
            state=state[order],
            share=np.concatenate([share[tending], share[planned], rest, np.zeros(len(idle))]),
            gain=gain[order],
            effects=effects.tocsc()[:, order],
            salvage=flow.hold,
            tending=len(tending),
            planned=len(tending) + len(planned),
            useful=len(order) - len(idle),
        )

    def acts(self, forest: Forest, taken: Floats) -> Acts:
        """From the (offers, futures) hectares taken."""
        by_choice = np.empty((len(self.choices.state), taken.shape[1]))
        by_choice[self.choice[self.planned :]] = taken[self.planned :]
        by_choice[self.choice[: self.planned]] += taken[: self.planned]
        return self.choices.acts(forest, by_choice)


def _growth(forest: Forest, period: int) -> Floats:
    """By state, the m3 that a m3 becomes if it is left. It settles ties in the loss."""
    grown = one_class_on(forest.volume, 1.0) * (1 - forest.burn[period])
    now, later = forest.dead.share[period : period + 2]
    keeps = as_shares(np.concatenate([later[1:], 0 * later[:1]]), now)
    return np.append(as_shares(grown, forest.volume), keeps - 1)  # dead wood goes first
