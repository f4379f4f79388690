"""Which states the LP needs, and what the rest of the land does meanwhile."""

from dataclasses import dataclass

import numpy as np

from fireharvest.forest.arrays import Bools, Floats, Forest, Ints, once
from fireharvest.forest.dynamics import Land, finish, opening_totals, step_forward


@dataclass(frozen=True)
class Background:
    """Unroaded land, and strata that no decision touches. To the LP these are constants."""

    entering: Floats  # (N+1, S, k) ha that come into the LP's strata, the inventory included
    payoffs: Floats  # (N+1,)
    totals: Floats


def reachable_states(forest: Forest) -> Bools:
    """(N+1, S, k): where some plan has roaded land, or where a removal asks for some."""
    states = np.zeros((forest.periods + 1, *forest.volume.shape), bool)
    states[0] = forest.inventory > 0
    for removal in forest.removals:
        states[removal.period + 1, removal.stratum, removal.age_class] = True
    unroaded, totals = forest.unroaded, opening_totals(forest)
    for t in range(forest.periods):
        land = Land(states[t].astype(float), np.sign(unroaded), forest.dead.opening)
        some = land.roaded * forest.allowed(t) / (len(forest.actions) + 1)
        after = step_forward(
            forest, t, land, some, forest.routes.shares, _none(forest), totals
        ).after
        states[t + 1] |= after.roaded > 0
        unroaded = after.unroaded
    return states


def decided_states(forest: Forest) -> Bools:
    """The reachable states of strata whose area some decision can change."""
    routes, states = forest.routes, reachable_states(forest)
    decided = np.zeros(len(forest.strata), bool)
    for action in forest.actions:
        decided |= (states[:-1] & action.allowed).any((0, 2))
    if forest.dead.slots:
        decided |= (states[:-1] & (once(forest.dead.leaves) > 0)).any((0, 2))
    decided[routes.source[routes.is_choice]] = True
    decided[[removal.stratum for removal in forest.removals]] = True
    source, target = links(forest)
    while not decided[downstream := target[decided[source]]].all():
        decided[downstream] = True
    return states & decided[:, None]


def links(forest: Forest) -> tuple[Ints, Ints]:
    """The strata that land can leave, each beside one that it can arrive in."""
    routes, strata, classes = forest.routes, len(forest.strata), len(forest.ages)
    pairs = [(routes.source[:, None] * strata + routes.targets).ravel()]
    for moves in (forest.succession, *(action.stays for action in forest.actions)):
        distinct = {id(move): move for move in moves}.values()
        pairs += [move.source // classes * strata + move.target // classes for move in distinct]
    source, target = np.divmod(np.unique(np.concatenate(pairs)), strata)
    return source, target


def background(forest: Forest, states: Bools) -> Background:
    """Run the dynamics with no action, handing land over as it reaches a modelled stratum.

    All dead wood is the LP's, since a stratum that can leave any has a decision.
    """
    no_wood = np.zeros(forest.dead.opening.shape)
    modelled = np.asarray(states.any((0, 2)))[:, None]
    entering = np.zeros(states.shape)
    payoffs, totals = np.zeros(forest.periods + 1), opening_totals(forest)
    land, idle = Land.opening(forest), np.zeros((len(forest.actions), *forest.volume.shape))
    for t in range(forest.start, forest.periods + 1):
        entering[t] = land.roaded * modelled
        land = Land(land.roaded - entering[t], land.unroaded, no_wood)
        if t == forest.periods:
            payoffs[t] = finish(forest, land, totals)
        elif land.roaded.any() or land.unroaded.any():
            step = step_forward(forest, t, land, idle, forest.routes.shares, _none(forest), totals)
            payoffs[t], land = step.payoff, step.after
        else:
            land = Land(forest.additions[t], land.unroaded)
    return Background(entering, payoffs, totals)


def _none(forest: Forest) -> Floats:
    return np.zeros(len(forest.removals))
