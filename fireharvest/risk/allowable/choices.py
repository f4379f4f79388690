"""A period's land as one list of states, and what may be done to it as one list of choices."""

from dataclasses import dataclass

import numpy as np

from fireharvest.forest.arrays import Bools, Floats, Forest, Ints
from fireharvest.forest.dynamics import Land
from fireharvest.forest.reach import reachable_states
from fireharvest.forest.recursion import Options
from fireharvest.risk.loop import Acts


def by_state(land: Land) -> Floats:
    """(states, futures) ha: the roaded classes, then each slot of dead wood, then each lot."""
    layers = np.concatenate([land.roaded[:, None], land.dead, land.unroaded], 1)
    return np.asarray(np.maximum(layers.reshape(len(layers), -1).T, 0, order="C"))


@dataclass(frozen=True)
class Choices:
    """A choice is an action on a class that land can reach, or the salvage of some dead wood."""

    position: Ints  # flat in (A + D, S, k)
    state: Ints
    is_salvage: Bools

    @classmethod
    def by_period(cls, forest: Forest) -> list["Choices"]:
        reached, found = reachable_states(forest), []
        for t in range(forest.periods):
            burnt_in = t - 1 - np.arange(forest.dead.slots)
            # Slot t holds what `burns` left.
            has_wood = np.where((burnt_in >= 0)[:, None, None], reached[np.maximum(burnt_in, 0)], 0)
            has_wood[t : t + 1] = forest.dead.opening[:1] > 0
            allowed = [forest.allowed(t) & reached[t], forest.dead.allowed[t] & (has_wood > 0)]
            position = np.flatnonzero(np.concatenate(allowed))
            layer, cell = np.divmod(position, forest.volume.size)
            slot = np.maximum(layer - len(forest.actions) + 1, 0)
            found.append(cls(position, slot * forest.volume.size + cell, slot > 0))
        return found

    def of(self, by_action: Floats, by_slot: Floats) -> Floats:
        """(..., choices), from (..., A, S, k) and (..., D, S, k) figures."""
        both = np.concatenate([by_action, by_slot], -3)
        return both.reshape(*both.shape[:-3], -1)[..., self.position]

    def added(self, options: Options) -> Floats:
        """(..., choices): the worth of each, beyond that of leaving the hectare."""
        return self.of(options.acts - options.hold[..., None, :, :], options.salvage - options.keep)

    def acts(self, forest: Forest, taken: Floats) -> Acts:
        """From the (choices, futures) hectares taken."""
        layers, futures = len(forest.actions) + forest.dead.slots, taken.shape[1]
        done = np.zeros((futures, layers * forest.volume.size))
        done[:, self.position] = taken.T
        shaped = done.reshape(futures, layers, *forest.volume.shape)
        return Acts(*np.split(shaped, [len(forest.actions)], 1))
