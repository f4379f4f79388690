"""What can follow an action: another in the same period, or a lock.

Woodstock lets land take several actions in one period, in the order of their declaration. A
scenario gives it one. So an action on land that was just cleared, such as planting, is joined to
the one that cleared it. Any other such pair is only listed.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from fireharvest.woodstock.convert.growth import Growth
from fireharvest.woodstock.convert.options import Option
from fireharvest.woodstock.read.actions import Action, Actions
from fireharvest.woodstock.read.landscape import Development

MOST_STEPS = 3


@dataclass
class Sequels:
    actions: Actions
    growth: Growth
    volume: str
    options: dict[Development, list[Option]]  # without deaths
    counted: set[Action]  # the actions that the objective, a constraint or the flow counts
    by_area: set[Action]  # those whose area a constraint counts

    def in_one_period(self) -> Iterator[Option]:
        """The options for standing land that make a difference, alone and with what follows."""
        for options in self.options.values():
            for option in filter(self._matters, options):
                if classes := range(max(option.classes.start, 1), option.classes.stop):
                    yield from self._with_sequels(replace(option, classes=classes))

    def _matters(self, option: Option) -> bool:
        return option.action in self.counted or not option.changes_nothing

    def _with_sequels(self, option: Option) -> Iterator[Option]:
        yield option
        last, result = option.steps[-1], option.result
        if result.lock_line and any(not o.action.ignores_locks for o in self._next(option, True)):
            self.actions.model.doubt(result.lock_line, "_LOCK is not carried over")
        elif result.lock_line:
            self.actions.model.note(result.lock_line, "_LOCK is not carried over")
        for sequel in self._next(option, False):
            is_locked_out = result.lock and not sequel.action.ignores_locks
            periods = option.periods.overlap(sequel.periods)
            if sequel.action.order <= last.action.order or is_locked_out or not periods:
                continue
            if result.new_class == 0 and not self._matters_when_bare(sequel):
                continue
            if (
                result.new_class == 0
                and len(result.targets) == 1
                and len(option.steps) < MOST_STEPS
            ):
                joined = replace(option, periods=periods, then=(*option.then, sequel))
                yield from self._with_sequels(joined)
            else:
                message = (
                    f"land gets one action a period, as in ws3, where FMT lets "
                    f"{sequel.action.name} follow {last.action.name} in the same one"
                )
                self.actions.model.doubt(result.line, message)

    def _matters_when_bare(self, option: Option) -> bool:
        """Clearing bare land again is nothing, unless it changes the land or is counted."""
        outcome = option.outcome
        if outcome.new_class or not outcome.keeps(option.development):
            return True
        return option.action in self.by_area

    def _next(self, option: Option, while_locked: bool) -> Iterator[Option]:
        """The options that the treated land has at once, or else later while it is locked."""
        result = option.result
        ages = option.classes if result.new_class is None else [result.new_class]
        if result.new_class is None:
            volume = self.growth.amounts(self.volume, option.development)
            ages = [age for age in ages if volume[age] >= option.min_volume] or ages
        first, last = ages[0], ages[-1]
        if while_locked:
            first, last = first + 1, last + result.lock
        first, last = min(first, self.growth.oldest), min(last, self.growth.oldest)
        for target, _ in result.targets:
            volume = self.growth.amounts(self.volume, target)
            for other in filter(self._matters, self.options[target]):
                shared = slice(max(first, other.classes.start), min(last + 1, other.classes.stop))
                if (volume[shared] >= other.min_volume).any():
                    yield other
