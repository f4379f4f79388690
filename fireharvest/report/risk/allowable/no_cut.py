"""Why `allowable-cut` found no cut that holds often enough."""

import math

from fireharvest.report.parts import Record
from fireharvest.report.risk.limits import LimitFates
from fireharvest.risk.allowable.find import AllowableCut
from fireharvest.risk.allowable.no_cut import fits_on_average, offer, quoted_names
from fireharvest.risk.ledger import standard_errors_above
from fireharvest.words import amount, percent


def failure(found: AllowableCut, fates: LimitFates) -> str:
    sure, years = f"{percent(found.confidence)} confidence", found.fresh.forest.period_years
    if found.highest_start is not None:
        return (
            f"A start of {amount(found.start / years)} m3 a year cannot be kept with {sure}, "
            f"stepping down by {100 * found.steps.decrease:.3g}% a period, at any floor. The "
            f"highest start that can is {amount(math.floor(found.highest_start / years))}. "
            "`--start max` finds the highest that also leaves the floor within 1% of the flat cut."
        )
    hard = [limit for limit in fates.by_limit if limit["kind"] == "hard"]
    failing = [limit for limit in hard if limit["confidence"] < found.confidence]
    missed = [limit for limit in fates.by_limit if limit["holds_on_average"] is False]
    suspects = failing + missed or hard
    at_fault = [limit for limit in suspects if not limit["limit"].is_harvest]
    burnt = [x for x in at_fault if x in hard and x["confidence_with_no_cut"] < found.confidence]
    holds = "holds" if found.hindsight.cut is None else "was found that holds"
    sentences = [f"No cut {holds} with {sure}."]
    if burnt:
        sentences.append(f"Even with no cutting, {_holding(burnt, 'confidence_with_no_cut')}.")
    if found.nearest.cut or not burnt:
        sentences.append(_nearest(found, failing, missed))
    fit = [limit["name"] for limit in at_fault if limit in hard and _fits(found, limit)]
    return " ".join([*sentences, *offer([limit["name"] for limit in at_fault], fit)])


def _fits(found: AllowableCut, limit: Record) -> bool:
    rows, uncut = found.fresh.rows, found.fresh.uncut
    assert uncut is not None
    above = standard_errors_above(rows, rows.surplus(uncut.totals))
    return fits_on_average(found.constraints, limit["rows"], above)


def tied_to_growth(found: AllowableCut, limits: list[Record]) -> list[str]:
    is_change = found.constraints.is_stock_change
    names = quoted_names(limit["name"] for limit in limits if is_change[limit["rows"]].any())
    advice = (
        f"A limit on how the standing forest changes ({names}) ties each period's cut to its "
        "growth, which fire makes uneven. With `on_average: true`, or as a `min`, it costs less."
    )
    return [advice] if names else []


def _nearest(found: AllowableCut, failing: list[Record], missed: list[Record]) -> str:
    """What goes wrong with the cut that holds most often."""
    fresh, cut = found.fresh, amount(found.nearest.cut / found.fresh.forest.period_years)
    reasons = [_holding(failing, "confidence")] if failing else []
    reasons += [f"limit '{limit['name']}' is missed on average" for limit in missed]
    if (supplied := found.share_supplied(fresh.flows)) < found.confidence:
        reasons.append(f"the volume is there in only {supplied:.1%}")
    if not reasons:
        kept = "limits and removals" if fresh.forest.removals else "limits"
        reasons = [f"the volume and the hard {kept} hold together in {found.holds.mean():.1%}"]
    if not found.nearest.confidence:
        return f"No cut held in any future. At {cut} m3 a year, {' and '.join(reasons)}."
    return f"The nearest is {cut} m3 a year, where {' and '.join(reasons)}."


def _holding(limits: list[Record], key: str) -> str:
    return " and ".join(
        f"limit '{limit['name']}' holds in only {limit[key]:.1%} of futures" for limit in limits
    )
