"""Why `allowable-cut` found no cut that holds often enough."""

from fireharvest.report.parts import Record
from fireharvest.report.risk.limits import LimitFates
from fireharvest.risk.allowable.find import AllowableCut
from fireharvest.risk.allowable.no_cut import offer, quoted_names
from fireharvest.words import amount, percent


def failure(found: AllowableCut, fates: LimitFates) -> str:
    hard = [limit for limit in fates.by_limit if limit["kind"] == "hard"]
    failing = [limit for limit in hard if limit["confidence"] < found.confidence]
    at_fault = [limit for limit in failing or hard if not limit["limit"].is_harvest]
    burnt = [limit for limit in at_fault if limit["confidence_with_no_cut"] < found.confidence]
    holds = "holds" if found.hindsight.cut is None else "was found that holds"
    sentences = [f"No cut {holds} with {percent(found.confidence)} confidence."]
    if burnt:
        sentences.append(f"Even with no cutting, {_holding(burnt, 'confidence_with_no_cut')}.")
    if found.nearest.cut or not burnt:
        sentences.append(_nearest(found, failing))
    sentences += offer([limit["name"] for limit in at_fault])
    return " ".join([*sentences, *tied_to_growth(found, at_fault)])


def tied_to_growth(found: AllowableCut, limits: list[Record]) -> list[str]:
    is_change = found.constraints.is_stock_change
    names = quoted_names(limit["name"] for limit in limits if is_change[limit["rows"]].any())
    advice = (
        f"A limit on how the standing forest changes ({names}) ties each period's cut to its "
        "growth, which fire makes uneven. A `min` guards the stock at less cost."
    )
    return [advice] if names else []


def _nearest(found: AllowableCut, failing: list[Record]) -> str:
    """What goes wrong with the cut that holds most often."""
    fresh, cut = found.fresh, amount(found.nearest.cut / found.fresh.forest.period_years)
    reasons = [_holding(failing, "confidence")] if failing else []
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
