"""What outputs count, hectare by hectare.

A cell is one class of one option, or for standing land, one class of one development type.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from fireharvest.woodstock.convert.growth import Flags, Growth
from fireharvest.woodstock.convert.options import Option, Step
from fireharvest.woodstock.read.actions import Action
from fireharvest.woodstock.read.expressions import Floats
from fireharvest.woodstock.read.landscape import ANY, Development
from fireharvest.woodstock.read.outputs import AREA, Term, Terms
from fireharvest.woodstock.read.transitions import Outcome

Ints = NDArray[np.intp]


class Land:
    """The cells of standing land: classes 1 to the oldest, for each development type in turn."""

    def __init__(self, growth: Growth, developments: list[Development]) -> None:
        self.growth, self.developments = growth, developments
        self.numbers = {development: number for number, development in enumerate(developments)}
        self.codes = np.array(developments, object)  # (development types, themes)
        self._tables: dict[str, Floats] = {}

    @cached_property
    def development(self) -> Ints:
        return np.repeat(np.arange(len(self.developments)), self.growth.oldest)

    @cached_property
    def age_class(self) -> Ints:
        return np.tile(np.arange(1, self.growth.oldest + 1), len(self.developments))

    def table(self, amount: str) -> Floats:
        """(development types, classes from 0): a yield, or 1 for AREA."""
        if amount == AREA:
            return np.ones((len(self.developments), self.growth.oldest + 1))
        if amount not in self._tables:
            rows = [self.growth.amounts(amount, development) for development in self.developments]
            self._tables[amount] = np.array(rows)
        return self._tables[amount]

    def selected(self, term: Term) -> Flags:
        """(development types, classes from 0): what its mask and condition accept."""
        accepted = np.ones(len(self.developments), bool)
        for theme, codes in enumerate(term.mask):
            if codes != ANY:
                accepted &= np.fromiter(map(codes.accepts, self.codes[:, theme]), bool)
        selected = np.repeat(accepted[:, None], self.growth.oldest + 1, axis=1)
        for number in np.flatnonzero(accepted) if term.condition.parts else ():
            selected[number] = self.growth.holds(term.condition, self.developments[number])
        return selected

    def counted(self, terms: Terms) -> Floats:
        total = np.zeros((len(self.developments), self.growth.oldest + 1))
        for term, factor in terms.items():
            total += factor * self.selected(term) * self.table(term.amount)
        return total[:, 1:].ravel()


@dataclass(frozen=True)
class _Uses:
    """The cells in which an action is a step, with the land as that step finds it."""

    cell: Ints
    development: Ints
    age_class: Ints
    amount: Floats


class Cells:
    """The cells of the options, each option's in turn."""

    def __init__(self, land: Land, options: list[Option], volume: str) -> None:
        self.land, self.growth, self.options = land, land.growth, options
        lengths = [len(option.classes) for option in options]
        ends = np.cumsum(lengths, dtype=np.intp)
        self.spans = [slice(end - n, end) for end, n in zip(ends.tolist(), lengths, strict=True)]
        numbers = np.array([land.numbers[option.development] for option in options], np.intp)
        self.development = np.repeat(numbers, lengths)
        self.age_class = np.array([age for option in options for age in option.classes], np.intp)
        self.volume = land.table(volume)[self.development, self.age_class]
        self.is_open = self.volume >= np.repeat([option.min_volume for option in options], lengths)
        self._steps: dict[Action | None, list[tuple[Step, slice, Ints]]] = defaultdict(list)
        for option, span in zip(options, self.spans, strict=True):
            for step in option.steps:
                ages = step.ages(self.age_class[span], self.growth.oldest)
                self._steps[step.option.action].append((step, span, ages))
        self._uses: dict[tuple[Action | None, str], _Uses] = {}

    def counted(self, terms: Terms) -> Floats:
        """What the terms count for each hectare that is given the option."""
        total = np.zeros(len(self.volume))
        for term, factor in terms.items():
            if self._steps[term.action]:
                uses = self._uses_of(term)
                is_selected = self.land.selected(term)[uses.development, uses.age_class]
                np.add.at(total, uses.cell, factor * uses.amount * is_selected)
        return total * self.is_open

    def takes_for_free(self, taken: Floats) -> Flags:
        """For each cell, whether it takes volume and yet leaves the land as it was."""
        is_same = np.zeros(len(taken), bool)
        for option, span in zip(self.options, self.spans, strict=True):
            if option.result.keeps(option.development):
                new_class = option.result.new_class
                is_same[span] = new_class is None or self.age_class[span] == new_class
        is_same[taken == 0] = False
        return is_same

    def left(self, outcome: Outcome, amount: str, ages: Ints) -> Floats:
        """How much of a yield stands after an outcome."""
        new_class, left = outcome.new_class, np.zeros(len(ages))
        for target, percentage in outcome.targets:
            at = ages if new_class is None else min(new_class, self.growth.oldest)
            left += self.growth.amounts(amount, target)[at] * percentage / 100
        return left

    def _uses_of(self, term: Term) -> _Uses:
        if (term.action, term.amount) not in self._uses:
            columns = [
                (
                    np.arange(span.start, span.stop),
                    np.full(len(ages), self.land.numbers[step.option.development]),
                    ages,
                    step.share * self._taken(step.option, term.amount, ages, self.is_open[span]),
                )
                for step, span, ages in self._steps[term.action]
            ]
            uses = _Uses(*map(np.concatenate, zip(*columns, strict=True)))
            self._uses[term.action, term.amount] = uses
        return self._uses[term.action, term.amount]

    def _taken(self, step: Option, amount: str, ages: Ints, is_open: Flags) -> Floats:
        """An action takes all of a yield, unless *PARTIAL names it."""
        if amount == AREA:
            return np.ones(len(ages))
        action, yields = step.action, self.growth.yields
        before = self.growth.amounts(amount, step.development)[ages]
        if not action.partial or not action.partial & yields.summed_in(amount):
            return before
        if amount not in action.partial:
            message = (
                f"*PARTIAL names parts of {amount}, so {action.name} takes only the difference in "
                f"{amount} too, where FMT takes it all"
            )
            yields.model.doubt(action.line, message)
        taken = (before - self.left(step.outcome, amount, ages)).round(10)
        if (taken[is_open] < 0).any():
            message = (
                f"{action.name} leaves more {amount} than it found at some ages; there it takes "
                "none, as in ws3, where FMT counts a negative amount"
            )
            yields.model.doubt(step.outcome.line, message)
        return np.maximum(taken, 0)
