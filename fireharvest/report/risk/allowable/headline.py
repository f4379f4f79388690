"""The sentences of `allowable-cut`: all that someone who signs the cut must know."""

from collections.abc import Iterator

import numpy as np

from fireharvest.report.parts import Record, Table
from fireharvest.risk.allowable.find import AllowableCut
from fireharvest.risk.allowable.no_cut import quoted_names
from fireharvest.words import amount, percent, period_ranges

ABOVE = 1.01  # times the promise, from which a period is said to take more


def noun_for(found: AllowableCut) -> str:
    """A cut is green timber alone."""
    in_flow = found.fresh.forest.measures[0].with_salvage
    return "harvest" if in_flow and found.fresh.ledger.series["salvage_volume"].any() else "cut"


def promise(found: AllowableCut, summary: Record, periods: Table) -> str:
    forest, floor = found.fresh.forest, amount(summary["cut_per_year"])
    is_above = periods["mean"] > ABOVE * found.promised + found.constraints.no_volume
    verb = noun_for(found).capitalize() + " at least" * bool(is_above.any())
    what, steps = f"{floor} m3 a year", int((found.promised > found.nearest.cut).sum())
    if steps:
        when = f"in period {steps + 1}" if steps < forest.periods else "after the horizon"
        what = (
            f"{amount(summary['start_per_year'])} m3 a year in period 1, and step down by "
            f"{100 * found.steps.decrease:.3g}% a period to a floor of {floor} {when},"
        )
    said = (
        f"{verb} {what} to be {percent(summary['confidence'])} sure of keeping it up for "
        f"{forest.periods * forest.period_years:g} years"
    )
    if summary["counts_average_salvage"]:
        said += (
            ", counting salvage at its average. With the salvage that really comes, nine "
            f"periods in ten deliver {amount(summary['delivered_per_year_p5'])} to "
            f"{amount(summary['delivered_per_year_p95'])} m3 a year, and every period reaches "
            f"the promise in {summary['delivered_confidence']:.1%} of futures"
        )
    if is_above.any():
        peak = amount(periods["mean"][is_above].max() / forest.period_years)
        above = period_ranges((np.flatnonzero(is_above) + 1).tolist())
        said += f". The promise rests on taking more in {above}: up to a mean of {peak} m3 a year"
    if noun_for(found) == "harvest":
        green = amount(summary["first_green_cut"] / forest.period_years)
        said += f". Cut {green} m3 a year of green timber in period 1"
    return f"{said}."


def failures(summary: Record) -> Iterator[str]:
    """Failures fall in different periods, so no percentile of one period shows them."""
    if (share := summary["median_failure_shortfall"]) is not None:
        yield (
            "Where the timber runs short, it typically first does so in period "
            f"{summary['median_failure_period']}, and the worst period lacks {share:.0%} of the "
            "promise."
        )


def comparisons(found: AllowableCut, summary: Record) -> Iterator[str]:
    cut, flat = summary["cut_per_year"], summary["flat_cut_per_year"]
    if not cut:
        yield (
            "No more can be promised, because in too many futures some period has no timber that "
            "may be taken."
            + " A soft limit in deficit allows no cut that would deepen it."
            * bool(found.constraints.is_soft.any())
        )
    if found.start > found.nearest.cut and flat:
        of = f"the flat {noun_for(found)} of {amount(flat)} m3 a year"
        yield f"The floor is {_beside(cut, flat)} {of}."
    elif found.start:
        start = amount(summary["start_per_year"])
        yield f"The start of {start} m3 a year is no higher than that, so no step is needed."
    if known := summary["cut_per_year_independent_years"]:
        yield (
            f"With independent years around a known rate it would be {amount(known)} m3 a year, "
            f"so the wandering rate {'costs' if cut <= known else 'adds'} "
            f"{abs(cut / known - 1):.1%}."
        )


def hindsight(found: AllowableCut, summary: Record) -> str:
    bound, low, high = (summary[f"hindsight_cut_per_year{e}"] for e in ("", "_low", "_high"))
    if bound is None:
        return "None would hold that often even with every fire known in advance."
    interval, noun = "too few futures for an interval", "floor" if found.start else noun_for(found)
    if high is not None:
        ends = f"up to {amount(high)}" if low is None else f"{amount(low)} to {amount(high)}"
        interval = f"95% interval {ends}"
    sentence = (
        f"Even with every fire known in advance, no {noun} above {amount(bound)} m3 a year could "
        f"hold in as many futures ({interval})."
    )
    if found.best:
        sentence += f" The {noun} is {summary['hindsight_gap']:.1%} below that."
    if left_out := quoted_names(found.hindsight.left_out):
        sentence += f" This bound leaves out {left_out}, so it may be too high."
    if (found.constraints.is_soft & ~found.constraints.is_harvest).any():
        sentence += " Soft limits on the standing forest make this bound loose."
    return sentence


def _beside(figure: float, other: float) -> str:
    if abs(change := figure / other - 1) < 5e-4:
        return "the same as"
    return f"{abs(change):.1%} {'below' if change < 0 else 'above'}"
