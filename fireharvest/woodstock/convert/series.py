"""Which series of actions a scenario needs as treatments of their own, and which it cannot hold."""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fireharvest.errors import ScenarioError
from fireharvest.woodstock.convert.cells import Cells
from fireharvest.woodstock.convert.growth import Flags
from fireharvest.woodstock.convert.options import Option, runs
from fireharvest.woodstock.convert.timber import Timber
from fireharvest.woodstock.read.expressions import Floats
from fireharvest.woodstock.read.outputs import Terms


def sift(cells: Cells, timber: Timber, limited: list[Terms]) -> tuple[list[Option], list[Option]]:
    """The options to write, and the series that are of use but take what no treatment can.

    `limited` are the outputs in the constraints.
    """
    taken = cells.counted(timber.harvested)
    is_needless = _is_matched(cells, taken, limited, may_take_less=timber.objective is not None)
    is_impossible = (taken < 0) | (taken > cells.volume * (1 + 1e-9)) | cells.takes_for_free(taken)
    kept, unheld = list[Option](), list[Option]()
    for option, span in zip(cells.options, cells.spans, strict=True):
        if not option.then:
            kept.append(option)
            continue
        is_needed, is_open = ~is_needless[span], cells.is_open[span]
        kept += _where(option, is_needed & ~is_impossible[span], is_open)
        unheld += _where(option, is_needed & is_impossible[span], is_open)
    return kept, unheld


def _where(option: Option, flags: Flags, is_open: Flags) -> Iterator[Option]:
    first = option.classes.start
    for flag, span in runs(flags.tolist()):
        if flag and is_open[span].any():
            yield replace(option, classes=range(first + span.start, first + span.stop))


def _is_matched(cells: Cells, taken: Floats, limited: list[Terms], may_take_less: bool) -> Flags:
    """For each cell, whether a simpler option leaves the same land, counts the same in every
    constraint, and is worth as much. Thinning just before a clear-cut usually has one."""
    own, other = np.array(list(_rivals(cells)), np.intp).reshape(-1, 2).T

    def excess(counted: Floats) -> Floats:
        counted = np.append(counted, 0)  # the last cell is doing nothing
        gap = counted[own] - counted[other]
        return np.where(np.abs(gap) > 1e-10 * np.abs(counted[own]), gap, 0)

    is_matched = excess(taken) <= 0 if may_take_less else excess(taken) == 0
    for terms in limited if len(own) else ():
        with suppress(ScenarioError):  # its constraint is left out, and the verdict says so
            is_matched &= excess(cells.counted(terms)) == 0
    return np.isin(np.arange(len(taken)), own[is_matched])


def _rivals(cells: Cells) -> Iterator[tuple[int, int]]:
    """Each cell of a series, with each simpler one that is open then and leaves the same land."""
    simple = defaultdict(list)
    for option, span in zip(cells.options, cells.spans, strict=True):
        if option.is_simple:
            simple[_effect(option)].append((option, span))
    for option, span in zip(cells.options, cells.spans, strict=True):
        if option.is_simple:
            continue
        for cell, age in enumerate(option.classes, span.start):
            if option.changes_nothing:
                yield cell, -1
            for rival, its_span in simple[_effect(option)]:
                if age in rival.classes and rival.periods.overlap(option.periods) == option.periods:
                    its_cell = its_span.start + age - rival.classes.start
                    if cells.is_open[its_cell]:
                        yield cell, its_cell


def _effect(option: Option) -> Hashable:
    targets = frozenset((target, round(share, 9)) for target, share in option.result.targets)
    return option.development, targets, option.result.new_class
