"""The keys of `salvage`, and of `burns`: the fires that the inventory does not show yet."""

from itertools import pairwise
from typing import Any

from pydantic import field_validator

from fireharvest.scenario import values
from fireharvest.scenario.sections import Section, Selector, about
from fireharvest.scenario.values import Amount, Becomes, CurveAge, Flag, Share
from fireharvest.words import percent, quoted

SALVAGE = "salvage"  # what a limit's `treatment` calls it


class SalvageSettings(Section):
    fraction: Share | None = about(
        "Share of what burns that is recovered (default 0), or with `shelf_life`, that can be "
        "reached (default 100%)."
    )
    shelf_life: dict[CurveAge, Share] | None = about(
        "{years since the fire: share of the wood that is left}, or the years until none is. "
        "It makes salvage a decision."
    )
    cost: Amount | None = about("Money per hectare salvaged, on top of `harvest_cost`.")

    @field_validator("shelf_life", mode="before")
    @classmethod
    def _as_points(cls, found: Any) -> Any:
        if isinstance(found, dict) and found:
            return values.distinct_years(found)
        if isinstance(found, dict | list) or "%" in str(found):
            raise ValueError(
                f"found {quoted(found or None)}; give years, as in 10, or shares by year, as in "
                "{0: 85%, 10: 20%}"
            )
        values.not_negative(found)
        return {found: "0"}

    @field_validator("shelf_life")
    @classmethod
    def _never_rises(cls, points: dict[float, float]) -> dict[float, float]:
        for (first, before), (second, after) in pairwise(sorted(points.items())):
            if after > before:
                raise ValueError(
                    f"it rises from {percent(before)} at year {first:g} to {percent(after)} at "
                    f"year {second:g}; give the share that is left, which can only fall"
                )
        return points


class SalvageRule(Selector, SalvageSettings):
    pass


class Salvage(SalvageSettings):
    in_flow: Flag = about("Whether salvage counts in the flow rule and volume limits.", False)
    rules: list[SalvageRule] = about("Exceptions. Later rules win.", [])


class Burn(Selector):
    share: Share = about("The share of the selected land that burnt.", 1.0)
    becomes: Becomes | None = about("What it restarts as. By default, as `after_fire` says.")

    @field_validator("from_period", "to_period", mode="before")
    @classmethod
    def _has_no_periods(cls, _: Any) -> None:
        raise ValueError(
            "a burn comes before period 1, and has no periods; remove this, or state a later "
            "fire under `fire.rules`"
        )
