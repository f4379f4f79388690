"""What each option takes, and whether it becomes the clear-cut or a treatment."""

from collections import defaultdict
from collections.abc import Container, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from fireharvest.scenario.schema import CLEAR_CUT
from fireharvest.woodstock.convert.cells import Cells
from fireharvest.woodstock.convert.options import Option, runs
from fireharvest.woodstock.read.actions import Action
from fireharvest.woodstock.read.expressions import Floats
from fireharvest.woodstock.read.landscape import Development
from fireharvest.woodstock.read.outputs import Terms

DIFFERENCE = "difference"


@dataclass
class Prescription:
    """Some classes of an option, as one row of a scenario."""

    option: Option
    classes: range
    treatment: str  # or CLEAR_CUT
    removes: float | str  # a share, or DIFFERENCE
    choices: list[Development] = field(default_factory=list)  # what else cut land may restart as


@dataclass(frozen=True)
class Harvests:
    prescriptions: list[Prescription]
    clear_cuts: list[Action]
    treatment: list[str]  # for each cell; blank if the scenario has no use for it
    removes: Floats  # for each cell

    def without_idle(self, limited: Container[str]) -> "Harvests":
        """A treatment that changes nothing is of use only if a limit names it."""
        kept = [
            p for p in self.prescriptions if p.treatment in limited or not p.option.changes_nothing
        ]
        return replace(self, prescriptions=kept)


def shares_removed(cells: Cells, harvested: Terms) -> Floats:
    """For each cell, the share of the standing volume that the terms count."""
    taken = cells.counted(harvested)
    is_free = cells.takes_for_free(taken)
    for option, span in zip(cells.options, cells.spans, strict=True):
        name = option.action.name
        if (taken[span] > cells.volume[span] * (1 + 1e-9)).any():
            raise option.action.line.error(
                f"{name} is counted for more than the volume that stands"
            )
        if (taken[span] < 0).any():
            raise option.action.line.error(f"{name} is counted for a negative volume")
        if is_free[span].any():
            message = f"{name} takes volume but leaves land as it was; change its type or age"
            raise option.outcome.line.error(message)
    share = np.divide(taken, cells.volume, out=np.zeros(len(taken)), where=taken > 0)
    return np.where(share > 1 - 1e-9, 1, share)


@dataclass
class Planner:
    cells: Cells
    removes: Floats
    volume: str
    counted: list[set[Action]]  # the actions in each output that a constraint uses
    is_exact: bool  # whether to add treatments for cuts of land with no volume

    def harvests(self, first: Action | None) -> Harvests:
        clear_cuts = self._clear_cuts(first)
        found: list[Prescription] = []
        treatment = [""] * len(self.removes)
        for option, span in zip(self.cells.options, self.cells.spans, strict=True):
            for prescription in self._prescriptions(option, span, clear_cuts):
                if not self._is_a_choice(prescription, found):
                    found.append(prescription)
                    start = span.start + prescription.classes.start - option.classes.start
                    length = len(prescription.classes)
                    treatment[start : start + length] = [prescription.treatment] * length
        return Harvests(found, clear_cuts, treatment, self.removes)

    def _clear_cuts(self, first: Action | None) -> list[Action]:
        """Several actions are the one clear-cut if no land has two, and no limit parts them."""
        land: dict[Action, set[Development]] = defaultdict(set)
        for option, span in zip(self.cells.options, self.cells.spans, strict=True):
            if option.outcome.new_class == 0 and not option.then and self.removes[span].max() == 1:
                land[option.action].add(option.development)
        chosen: list[Action] = []
        for action in sorted(land, key=lambda action: (action is not first, action.order)):
            is_apart = all(land[action].isdisjoint(land[other]) for other in chosen)
            if not chosen or (
                is_apart and all((action in some) == (chosen[0] in some) for some in self.counted)
            ):
                chosen.append(action)
        return chosen

    def _prescriptions(
        self, option: Option, span: slice, clear_cuts: list[Action]
    ) -> Iterator[Prescription]:
        removes, volume = self.removes[span], self.cells.volume[span]
        is_open = self.cells.is_open[span]
        is_counted = any(s.option.action in some for s in option.steps for some in self.counted)
        if not is_open.any() or (option.changes_nothing and not is_counted):
            return
        name = "+".join(step.option.action.name + step.label for step in option.steps)
        name += " (treatment)" * (name.lower().replace("-", "_") == CLEAR_CUT)
        # Classes that are closed, or have no volume, take nothing whatever is written for them.
        is_free = ~is_open | (volume == 0)
        restarts = option.action in clear_cuts and not option.then and option.outcome.new_class == 0
        usual = removes[~is_free][0] if (~is_free).any() else float(restarts)
        shares: list[float | str] = np.where(is_free, usual, removes).round(12).tolist()
        if option.action.partial and option.result.new_class != 0 and removes.any():
            left = self.cells.left(option.result, self.volume, self.cells.age_class[span])
            if np.allclose((removes * volume)[is_open], np.maximum(volume - left, 0)[is_open]):
                shares = [DIFFERENCE] * len(shares)
        is_bare = is_open & (volume == 0) & self.is_exact
        keys = [
            (CLEAR_CUT if restarts and share == 1 and not bare else name, share)
            for share, bare in zip(shares, is_bare, strict=True)
        ]
        for (treatment, share), classes in runs(keys, option.classes.start):
            yield Prescription(option, classes, treatment, share)

    def _is_a_choice(self, joined: Prescription, found: list[Prescription]) -> bool:
        """Planting after the clear-cut is a choice of what to restart as, if nothing counts it.
        Adds it to the clear-cut, if so."""
        option, result = joined.option, joined.option.result
        if not option.then or not option.is_simple:
            return False
        if result.new_class != 0 or len(result.targets) > 1:
            return False
        if any(step.option.action in some for step in option.then for some in self.counted):
            return False
        for cut in reversed(found):
            if cut.option.development != option.development:
                break
            same = (cut.option.action, cut.option.periods, cut.classes, cut.removes)
            if cut.treatment == CLEAR_CUT and same == (
                option.action,
                option.periods,
                joined.classes,
                joined.removes,
            ):
                cut.choices.append(result.targets[0][0])
                return True
        return False
