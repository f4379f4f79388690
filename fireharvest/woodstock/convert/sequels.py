"""Actions that follow one another within a period.

Woodstock lets land take several actions in one period, in the order of their declaration. A
scenario gives it one. So each such series is joined into one option.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from fireharvest.errors import ScenarioError
from fireharvest.woodstock.convert.growth import Growth
from fireharvest.woodstock.convert.options import Option, Step, runs
from fireharvest.woodstock.read.actions import Action
from fireharvest.woodstock.read.landscape import Development
from fireharvest.woodstock.read.outputs import AREA
from fireharvest.woodstock.read.transitions import Outcome, Share

MOST_STEPS = 3


@dataclass(frozen=True)
class _Piece:
    """Some of a hectare, as the actions so far have left it."""

    share: Share
    age_class: int | None  # None is the class that it had
    last: Action


@dataclass
class Sequels:
    growth: Growth
    volume: str
    options: dict[Development, list[Option]]  # without deaths
    counted: dict[Action, set[str]]  # the yields, or AREA, that OPTIMIZE counts of each action
    unheld: list[Option] = field(default_factory=list)  # the series that no one option can be

    def in_one_period(self) -> Iterator[Option]:
        """The options for standing land that make a difference, alone and with what follows."""
        for options in self.options.values():
            for option in filter(self.matters, options):
                if classes := range(max(option.classes.start, 1), option.classes.stop):
                    yield (first := replace(option, classes=classes))
                    age, shares = option.outcome.new_class, option.outcome.shares
                    yield from self._series(first, [_Piece(s, age, first.action) for s in shares])

    def matters(self, option: Option) -> bool:
        return option.action in self.counted or not option.changes_nothing

    def _series(self, option: Option, pieces: list[_Piece], start: int = 0) -> Iterator[Option]:
        """Pieces before `start` are left as they are, so that each series comes once."""
        for at, piece in list(enumerate(pieces))[start:]:
            for sequel in filter(self.matters, self.options[piece.share.target]):
                periods = option.periods.overlap(sequel.periods)
                if not periods or not self._may_follow(sequel, piece):
                    continue
                after = [*pieces[:at], *_treated(piece, sequel), *pieces[at + 1 :]]
                label = f" (target {at + 1})" * (len(pieces) > 1)
                step = Step(sequel, piece.share.percentage / 100, piece.age_class, label)
                end = Outcome(tuple(p.share for p in after), after[0].age_class, piece.share.line)
                for classes in self._shared_classes(option, step):
                    then = (*option.then, step)
                    joined = replace(option, classes=classes, periods=periods, then=then, end=end)
                    if len(then) >= MOST_STEPS or len({p.age_class for p in after}) > 1:
                        self.unheld.append(joined)
                    else:
                        yield joined
                    if len(then) < MOST_STEPS:
                        yield from self._series(joined, after, at)

    def _may_follow(self, sequel: Option, piece: _Piece) -> bool:
        action, outcome, land = sequel.action, sequel.outcome, sequel.development
        if action.order <= piece.last.order or (piece.share.lock and not action.ignores_locks):
            return False
        if piece.age_class != 0 or outcome.new_class or not outcome.keeps(land):
            return True
        # Clearing bare land again is nothing, unless something is counted for it.
        try:
            amounts = self.counted.get(action, ())
            return any(each == AREA or self.growth.amounts(each, land)[0] for each in amounts)
        except ScenarioError:  # a yield that cannot be read is reported where it is counted
            return True

    def _shared_classes(self, option: Option, step: Step) -> Iterator[range]:
        """Those of the option's classes in which the step can follow it."""
        sequel, ages = step.option, np.array(option.classes)
        found = step.ages(ages, self.growth.oldest)
        is_open = (sequel.classes.start <= found) & (found < sequel.classes.stop)
        is_open &= self.growth.amounts(self.volume, sequel.development)[found] >= sequel.min_volume
        is_ready = self.growth.amounts(self.volume, option.development)[ages] >= option.min_volume
        if (is_open & is_ready).any():
            yield from (c for flag, c in runs(is_open.tolist(), option.classes.start) if flag)


def _treated(piece: _Piece, sequel: Option) -> Iterator[_Piece]:
    """As in FMT, an action that ignores a lock does not lift it."""
    new_class = sequel.outcome.new_class
    for share in sequel.outcome.shares:
        percentage = share.percentage * piece.share.percentage / 100
        share = replace(share, percentage=percentage, lock=max(share.lock, piece.share.lock))
        yield _Piece(share, piece.age_class if new_class is None else new_class, sequel.action)
