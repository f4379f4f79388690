"""What to do in period 1. The cut is green timber, and salvage is named beside it."""

from fireharvest.forest.arrays import Forest, weighted_sum
from fireharvest.forest.dynamics import Step
from fireharvest.report.parts import year_spans
from fireharvest.scenario.load import Scenario
from fireharvest.words import amount


def first_period(scenario: Scenario, forest: Forest, step: Step) -> str:
    figures = step.figures(forest, 0)
    cut, salvage = float(figures["harvest_volume"]), float(figures["salvage_volume"])
    words = _cut(scenario, forest, step, cut)
    if not salvage:
        return words
    yearly = f"{amount(salvage / forest.period_years)} a year"
    yearly += f", or {amount((cut + salvage) / forest.period_years)} with the cut" * bool(cut)
    if forest.dead.slots:
        area = amount(float(step.salvage.sum()))
        return f"{words} Salvage {amount(salvage)} m3 of dead wood from {area} ha: {yearly}."
    return f"{words} Salvage from its fires adds {amount(salvage)} m3: {yearly}."


def _cut(scenario: Scenario, forest: Forest, step: Step, volume: float) -> str:
    area = float(step.harvest.sum())
    if not volume:
        return f"Cut {f'{amount(area)} ha, with no volume,' if area else 'nothing'} in period 1."
    when = f"in period 1 (years {year_spans(scenario)[0]})"
    yearly = f"{amount(volume / forest.period_years)} m3 a year"
    cleared = float(weighted_sum(step.harvest, forest.volume))
    if (treated := volume - cleared) <= 1e-12 * volume:
        return f"Cut {amount(volume)} m3 from {amount(area)} ha {when}: {yearly}."
    return (
        f"Cut {amount(volume)} m3 {when}: {yearly}. Clear-cuts take {amount(cleared)} m3 "
        f"from {amount(area)} ha, and treatments take {amount(treated)} m3."
    )
