"""What to tell a user whose hard limits leave no cut."""

from collections.abc import Iterable

from fireharvest.errors import InfeasibleError, unexplained
from fireharvest.forest.build.limits import with_limits
from fireharvest.risk.allowable.constraints import Constraints
from fireharvest.solver.solve import solve_forest
from fireharvest.words import listing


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
        return InfeasibleError("\n".join([error.message, *offer(named)]), error.details)
    message = (
        "No cut holds, even at average fire. The hard limits or removals call for cutting that "
        f"would leave a soft limit ({quoted_names(soft.values())}) further from being met than no "
        "cutting would. Loosen one of them."
    )
    return unexplained(message)


def offer(names: list[str]) -> list[str]:
    """The way out, if any of the limits at fault are on the standing forest."""
    advice = (
        f"With `best_effort: true` on {quoted_names(names)}, fire alone cannot fail a future: "
        "such a limit only restrains the cut, as in a timber supply review."
    )
    return [advice] if names else []


def quoted_names(names: Iterable[str]) -> str:
    return listing(f"'{name}'" for name in names)
