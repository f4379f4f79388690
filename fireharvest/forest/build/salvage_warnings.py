"""Warnings about `burns` and shelf lives."""

from collections.abc import Iterator

import numpy as np

from fireharvest.errors import Problem
from fireharvest.forest.arrays import Forest
from fireharvest.forest.build.dead_wood import share_left
from fireharvest.scenario.load import Scenario
from fireharvest.words import years


def salvage_slips(scenario: Scenario, forest: Forest) -> Iterator[Problem]:
    settings = scenario.settings
    for index in sorted(set(range(len(settings.burns))) - set(forest.burns.rows)):
        message = (
            "this selects nothing: the inventory has no such land, or later rows take all of it"
        )
        yield scenario.problem(message, "burns", index)
    if settings.burns and settings.salvage.shelf_life is None:
        message = "without `salvage.shelf_life` these only kill, and none of their wood is salvaged"
        yield scenario.problem(message, "burns")
    yield from _short_lives(scenario, forest.period_years)


def _short_lives(scenario: Scenario, span: float) -> Iterator[Problem]:
    """A rule that leaves no wood even on the day of the fire is meant to."""
    salvage = scenario.settings.salvage
    parts = {(): salvage} | {("rules", index): rule for index, rule in enumerate(salvage.rules)}
    for path, part in parts.items():
        if (life := part.shelf_life) is None or share_left(life, np.array([span / 2])).any():
            continue
        lasts = min([year for year, share in life.items() if not share] or [max(life)])
        if lasts or not path:
            which = "only that of `burns`" if scenario.settings.burns and lasts else "none"
            shorter = f", or periods under {years(2 * lasts)}" * bool(lasts)
            message = (
                f"wood is first on offer {years(span / 2)} after its fire, in the next period, and "
                f"this is gone by then, so {which} can be salvaged; give a shelf life of over "
                f"{years(span / 2)}{shorter}"
            )
            yield scenario.problem(message, "salvage", *path, "shelf_life")
