"""Tune a rule until the limits that are `on_average` hold, at as high a cut as can be.

A future that fire has put in deficit cannot mend it at once, so the others must keep a margin. And
a stock rises on average if it is cut back first. Both cost confidence, so at each cut they are
added only as far as the means need, and the highest cut that then still holds is sought.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fireharvest.risk.allowable.rule import Rule
from fireharvest.risk.allowable.search import Search

SHARES = (0.97, 0.93, 0.87, 0.78, 0.65, 0.5, 0.3, 0)  # of the cut that the confidence alone allows
DOSES = (1.3, 2, 3, 5)  # times what a mean lacks, in each round: only some futures can give it
PRECISION = 0.01  # of the cut. The search under the tuned rule goes on from there


def tuned(rule: Rule, search_of: Callable[[Rule], Search], level: float) -> Search:
    plain = search_of(rule)
    target = plain.target
    high = plain.aim_at(replace(target, margins=target.margins - np.inf)).run(level, every=2).cut
    if plain.aim_at(target).best or high is None:
        return plain
    for low in [high * share for share in SHARES]:
        if best := _tuned_at(low, plain, search_of):
            break
        high = low
    else:
        return plain
    while high - low > PRECISION * (high if low else level):
        if found := _tuned_at(middle := (low + high) / 2, plain, search_of):
            best, low = found, middle
        else:
            high = middle
    return best


def _tuned_at(cut: float, plain: Search, search_of: Callable[[Rule], Search]) -> Search | None:
    """A search whose rule holds at this cut, or None if the confidence gives out first."""
    search, rule = plain, plain.trials.rule
    constraints, head_start = rule.constraints, 1.0
    by_head_start, margins = constraints.is_met_by_head_start, np.zeros(len(constraints.rows))
    for dose in (*DOSES, None):
        point = search.whole(cut)
        if search.passes(point):
            return search.only_at(cut)
        if dose is None or len(point.failed) > search.target.failures:
            break
        surplus, lacking = point.trial.averaged, np.zeros(len(margins))
        error = surplus.std(0) / np.sqrt(len(surplus))
        short = (search.target.margins + 0.5) * error - surplus.mean(0)
        lacking[constraints.is_average] = dose * short * (search.margins(surplus) < 0)
        margins += lacking * ~by_head_start
        # Cutting a m3 more in each early period leaves the stock growing about a m3 faster.
        in_m3 = lacking / constraints.rows.per_hectare * constraints.forest.best_volume
        head_start += in_m3[by_head_start].max(initial=0) / (cut or np.inf)
        watches = [replace(w, margin=w.margin + margins[w.at]) for w in rule.watches]
        pace = np.maximum(constraints.head_start(head_start), rule.pace)
        search = search_of(replace(rule, pace=pace, watches=watches))
    return None
