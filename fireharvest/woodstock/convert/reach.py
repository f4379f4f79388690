"""Where land can be in each period, under any plan. What it never reaches cannot matter.

A set of age classes is held as the bits of a number. Every answer errs towards "it can": no lock or
constraint holds land back, and land that dies is also taken to live on.
"""

from collections import defaultdict
from collections.abc import Container, Iterable
from functools import cached_property

import numpy as np

from fireharvest.woodstock.convert.growth import Growth
from fireharvest.woodstock.convert.options import Option
from fireharvest.woodstock.read.actions import Action
from fireharvest.woodstock.read.landscape import Development
from fireharvest.woodstock.read.transitions import Outcome

Classes = int
State = dict[Development, Classes]


class Reach:
    def __init__(
        self,
        growth: Growth,
        volume: str,
        options: dict[Development, list[Option]],
        opening: State,
        horizon: int,
    ) -> None:
        self.growth, self.volume, self.options = growth, volume, options
        self.opening, self.horizon = opening, horizon
        self._open: dict[Option, Classes] = {}

    def is_offered(self, option: Option) -> bool:
        """Whether land can be open to it at the start of a period."""
        starts, _ = self._history
        return any(
            option.periods.holds(period) and state.get(option.development, 0) & self._at(option)
            for period, state in starts.items()
        )

    def uses(self, option: Option) -> dict[int, Classes]:
        """By period, the classes that can take one of `options`, first or after other actions."""
        return self._history[1].get(option, {})

    def landing(self, outcome: Outcome, classes: Classes) -> Classes:
        age = outcome.new_class
        return classes if age is None else 1 << min(age, self.growth.oldest)

    def is_barred(self, locked: State, period: int, last: int, useful: Container[Option]) -> bool:
        """Whether land that is locked from the start of `period` to `last` misses an option."""
        for now in range(period, min(last, self.horizon) + 1):
            used = self._act(locked, now, None)
            if any(not option.action.ignores_locks and option in useful for option in used):
                return True
            locked = self._grown(locked)
        return False

    def after_period(self, state: State, period: int, done: Action) -> State:
        """At the start of the next period, for land that an action has just left so."""
        self._act(state, period, done)
        return self._grown(state)

    @cached_property
    def _history(self) -> tuple[dict[int, State], dict[Option, dict[int, Classes]]]:
        starts: dict[int, State] = {}
        uses: dict[Option, dict[int, Classes]] = defaultdict(dict)
        state = dict(self.opening)
        for period in range(1, self.horizon + 1):
            starts[period] = dict(state)
            for option, classes in self._act(state, period, None).items():
                uses[option][period] = classes
            state = self._grown(state)
        return starts, uses

    def _act(self, state: State, period: int, after: Action | None) -> dict[Option, Classes]:
        """Adds to `state` all that the period's actions can make of it, taking them in order."""
        used: dict[Option, Classes] = {}
        waiting: dict[int, list[Option]] = defaultdict(list)

        def offer(developments: Iterable[Development], order: int) -> None:
            for option in (o for development in developments for o in self.options[development]):
                if option.action.order > order and option.periods.holds(period):
                    waiting[option.action.order].append(option)

        offer(state, after.order if after else -1)
        while waiting:
            order = min(waiting)
            found = [(o, state[o.development] & self._at(o)) for o in waiting.pop(order)]
            for option, classes in (pair for pair in found if pair[1]):
                used[option] = classes
                for target, _ in option.outcome.targets:
                    offer([target] * (target not in state), order)
                    state[target] = state.get(target, 0) | self.landing(option.outcome, classes)
        return used

    def _grown(self, state: State) -> State:
        oldest = 1 << self.growth.oldest
        return {d: (bits & oldest - 1) << 1 | bits & oldest for d, bits in state.items()}

    def _at(self, option: Option) -> Classes:
        if option not in self._open:
            ages = np.array(option.classes)
            volume = self.growth.amounts(self.volume, option.development)[ages]
            self._open[option] = sum(1 << age for age in ages[volume >= option.min_volume].tolist())
        return self._open[option]
