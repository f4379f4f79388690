"""Every development type that land can reach, and every way in which it can be treated or die."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from fireharvest.woodstock.convert.growth import Flags, Growth
from fireharvest.woodstock.read.actions import Action, Actions
from fireharvest.woodstock.read.conditions import Condition, Periods
from fireharvest.woodstock.read.landscape import Development
from fireharvest.woodstock.read.transitions import Outcome, Share, Transitions

MOST_TYPES = 100_000
Key = TypeVar("Key")


class Step(NamedTuple):
    """One action within an option."""

    option: "Option"
    share: float = 1  # of the hectare
    age_class: int | None = None  # in which it finds the land, if an earlier step has set that
    label: str = ""  # which target of the earlier steps it is for, if they have several

    def ages(self, opening: NDArray[np.intp], oldest: int) -> NDArray[np.intp]:
        age = self.age_class
        return opening if age is None else np.full_like(opening, min(age, oldest))


@dataclass(frozen=True, eq=False)
class Option:
    """An action on one development type, over classes and periods in which it has one outcome."""

    action: Action
    development: Development
    classes: range
    periods: Periods
    min_volume: float
    outcome: Outcome
    then: tuple[Step, ...] = ()  # what else is done to the land in the same period
    end: Outcome | None = None  # after those

    @property
    def steps(self) -> tuple[Step, ...]:
        return (Step(self), *self.then)

    @property
    def result(self) -> Outcome:
        return self.end or self.outcome

    @property
    def is_simple(self) -> bool:
        """One action, or one that clears the land and then planting or the like on all of it."""
        return all(step.age_class == 0 and not step.label for step in self.then)

    @property
    def changes_nothing(self) -> bool:
        return self.result.new_class is None and self.result.keeps(self.development)


def runs(keys: Sequence[Key], first: int = 0) -> Iterator[tuple[Key, range]]:
    """Each stretch of equal keys, with its positions counted from `first`."""
    for key, stretch in groupby(keys):
        length = len(list(stretch))
        yield key, range(first, first + length)
        first += length


class Explorer:
    def __init__(
        self, actions: Actions, transitions: Transitions, growth: Growth, volume: str
    ) -> None:
        self.actions, self.transitions, self.growth = actions, transitions, growth
        self.model, self.volume = actions.model, volume

    def explore(self, opening: list[Development]) -> dict[Development, list[Option]]:
        """Deaths are among the options, and so are those for land of age 0."""
        found: dict[Development, list[Option]] = {}
        waiting = list(opening)
        for development in waiting:  # which grows as targets are found
            if development in found:
                continue
            found[development] = []
            for action in (*self.actions.all(), self.actions.death):
                with self.actions.guarding(action, action.line):
                    found[development] += list(self._options(action, development))
            for option in found[development]:
                waiting += (target for target, _ in option.outcome.targets)
                if len(found) > MOST_TYPES:
                    message = f"the transitions lead to over the limit of {MOST_TYPES:,} types"
                    raise option.outcome.line.error(message)
        return found

    def _options(self, action: Action, development: Development) -> Iterator[Option]:
        conditions = self.actions.conditions(action, development)
        if not conditions:
            return
        # A least volume that every line shares stays a least volume, and so follows the curves.
        split = [condition.without_floor(self.volume) for condition in conditions]
        min_volume = 0.0
        if len({floor for floor, _ in split}) == 1 and action is not self.actions.death:
            min_volume, conditions = split[0][0], [rest for _, rest in split]
        for periods, is_operable in self._eras(action, conditions, development):
            if not (self.growth.amounts(self.volume, development)[is_operable] >= min_volume).any():
                continue
            outcomes = self._outcomes(action, conditions[0], development, is_operable)
            for outcome, classes in runs(outcomes):
                if outcome:
                    yield Option(action, development, classes, periods, min_volume, outcome)

    def _eras(
        self, action: Action, conditions: list[Condition], development: Development
    ) -> Iterator[tuple[Periods, Flags]]:
        """The ranges of periods within which the operable classes stay the same."""
        turns = {1}.union(*(condition.turning_periods() for condition in conditions))
        for span in action.excluded:
            turns |= {span.first, 1 if span.last is None else span.last + 1}
        starts = sorted(turn for turn in turns if 1 <= turn < 10**9)
        operable = [
            np.any([self.growth.holds(c, development, start) for c in conditions], axis=0)
            & (not any(span.holds(start) for span in action.excluded))
            for start in starts
        ]
        for _, era in runs([flags.tobytes() for flags in operable]):
            last = starts[era.stop] - 1 if era.stop < len(starts) else None
            yield Periods(starts[era.start], last), operable[era.start]

    def _outcomes(
        self, action: Action, condition: Condition, development: Development, is_operable: Flags
    ) -> list[Outcome | None]:
        """For each class, and None where the action is not operable."""
        outcomes = np.full(len(is_operable), None, object)
        unmatched = is_operable.copy()
        for source in self.transitions.sources[action].matching(development):
            if not unmatched.any():
                break
            if (matched := unmatched & self.growth.holds(source.condition, development)).any():
                outcomes[matched] = self.transitions.outcome(action, source, development)
                unmatched &= ~matched
        new_class = 0 if action.resets_age else None
        kept = Outcome((Share(development, 100, condition.line),), new_class, condition.line)
        if unmatched[1:].any() and action is not self.actions.death:
            message = "some land that is operable here has no transition, so it keeps its type"
            kept = replace(kept, caveat=message)
        outcomes[unmatched] = kept
        return list(outcomes)
