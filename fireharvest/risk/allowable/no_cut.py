"""What to tell a user whose hard limits leave no cut."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import bdtrc

from fireharvest.errors import InfeasibleError, unexplained
from fireharvest.forest.arrays import Bools, Floats
from fireharvest.forest.build.limits import with_limits
from fireharvest.risk.allowable.constraints import Constraints
from fireharvest.risk.allowable.rule import Rule
from fireharvest.risk.allowable.search import RULED_OUT
from fireharvest.risk.ledger import SAMPLING_ERRORS, standard_errors_above
from fireharvest.risk.loop import FixedShares, Sample
from fireharvest.solver.solve import solve_forest
from fireharvest.words import listing

# Standard errors by which a mean is to clear its bound. Fresh futures err as well, and then meet
# the bound nineteen times in twenty.
CLEAR = 1.645 * 2**0.5


@dataclass(frozen=True)
class Uncut:
    """A quick look at what fire alone does to the hard limits on the standing forest."""

    failing: dict[str, tuple[Bools, float]]  # by name: its rows, and how often it holds
    fit_on_average: list[str]  # those of them that might hold on average
    margins: Floats  # for a Target

    @classmethod
    def of(cls, constraints: Constraints, sample: Sample, confidence: float) -> "Uncut":
        forest, rows = constraints.forest, constraints.rows
        on_land = rows.is_hard & ~constraints.is_harvest & ~constraints.is_removal
        above, failing, fit = np.full(len(rows), np.inf), {}, []
        if on_land.any():
            mix = np.broadcast_to(
                forest.routes.shares, (forest.periods, *forest.routes.shares.shape)
            )
            totals = sample.follow(partial(FixedShares, forest, mix)).totals
            above[on_land] = standard_errors_above(rows, rows.surplus(totals))[on_land]
            breach, names = (
                rows.breach(totals),
                np.array([s.name for s in rows.settings])[rows.setting],
            )
            for name in dict.fromkeys(names[on_land & constraints.is_strict].tolist()):
                own = on_land & (names == name)
                failed = int(breach[:, own].any(1).sum())
                if failed and bdtrc(failed - 1, len(totals), 1 - confidence) < RULED_OUT:
                    failing[name] = own, 1 - failed / len(totals)
                    fit += [name] * fits_on_average(constraints, own, above)
        # A row that lies at its bound with no cutting need only stay within sampling error of it.
        margins = np.where(above < -SAMPLING_ERRORS, 0, np.clip(above - 2, -SAMPLING_ERRORS, CLEAR))
        return cls(failing, fit, margins[constraints.is_average])

    def warnings(self) -> Iterator[str]:
        for name, (_, holds) in self.failing.items():
            found = (
                f"even with no cutting, limit '{name}' holds in only about {holds:.0%} of futures."
            )
            yield " ".join([found, *offer([name], [name] * (name in self.fit_on_average))])

    def is_hopeless(self, rule: Rule) -> bool:
        """Whether one of them is a limit to which no cut or treatment ever adds."""
        helped = np.zeros(len(rule.constraints.rows), bool)
        for watch in rule.watches:
            helped[watch.at[watch.projection.effects.maximum(0).sum(1) > 0]] = True
        return any(not helped[rows].any() for rows, _ in self.failing.values())


def fits_on_average(constraints: Constraints, rows: Bools, above: Floats) -> bool:
    """From the standard errors by which each row's mean is above its bound with no cutting. A
    stock that falls then may still be kept rising by cutting it back first."""
    return bool((constraints.is_stock_change | (above >= -SAMPLING_ERRORS))[rows].all())


def why_no_plan(constraints: Constraints) -> InfeasibleError:
    """For a forest with no steady plan at average fire."""
    forest, rows = constraints.forest, constraints.rows
    soft = {
        rows.settings[at].index: rows.settings[at].name for at in rows.setting[constraints.is_soft]
    }
    limits = [limit for index, limit in enumerate(forest.limits) if index not in soft]
    try:
        solve_forest(with_limits(forest, limits), break_ties=False)
    except InfeasibleError as error:
        on_land = ~constraints.is_soft & ~constraints.is_harvest & ~constraints.is_removal
        names = [rows.settings[at].name for at in rows.setting[on_land]]
        named = [name for name in dict.fromkeys(names) if name in error.message]
        return InfeasibleError("\n".join([error.message, *offer(named, [])]), error.details)
    message = (
        "No cut holds, even at average fire. The hard limits or removals call for cutting that "
        f"would leave a soft limit ({quoted_names(soft.values())}) further from being met than no "
        "cutting would. Loosen one of them."
    )
    return unexplained(message)


def offer(names: list[str], on_average: list[str]) -> list[str]:
    """The ways out, for the limits at fault that are on the standing forest."""
    in_the_mean = (
        f"With `on_average: true` on {quoted_names(on_average)}, only the mean over the futures "
        "must meet it, as a review asks of a forecast."
    )
    softly = (
        f"With `best_effort: true` on {quoted_names(names)}, fire alone cannot fail a future: "
        "such a limit only restrains the cut."
    )
    return [in_the_mean] * bool(on_average) + [softly] * bool(names)


def quoted_names(names: Iterable[str]) -> str:
    return listing(f"'{name}'" for name in names)
