"""The keys of the flow rule and of limits."""

from typing import Annotated, Any, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from fireharvest.scenario.sections import Classes, Section, Selector, about, required
from fireharvest.scenario.values import (
    Actions,
    Amount,
    Change,
    Flag,
    Groupings,
    Name,
    Share,
    YieldName,
    one_of,
)
from fireharvest.tables.names import name_key
from fireharvest.words import quoted

BOUNDS = ("min", "max", "min_share", "max_share", "max_decrease", "max_increase")


class Band(Section):
    """How far an amount may move from period to period."""

    max_decrease: Share | None = about("Largest fall from the reference.")
    max_increase: Change | None = about("Largest rise from the reference.")
    relative_to: Annotated[str, one_of("previous", "first", "last")] = about(
        "The reference: the previous period's amount, the first's or the last's.", "previous"
    )
    penalty: Amount | None = about("Cost of each m3 or hectare outside, which is then allowed.")

    @property
    def has_band(self) -> bool:
        return self.max_decrease is not None or self.max_increase is not None


class Flow(Band):
    previous_harvest: Amount | None = about("The reference for period 1, in m3 per period.")


class Counted(Classes):
    """The land that a limit or its base counts, and what it counts on that land."""

    yield_name: YieldName | None = Field(
        None, alias="yield", description="The named yield that is counted. Default: volume."
    )
    treatment: Actions | None = about("Count only these treatments, `clear_cut` or `salvage`.")

    @property
    def counts(self) -> str:
        return self.yield_name or "volume"


class Limit(Band, Selector, Counted):
    quantity: Annotated[
        str, one_of("harvest_volume", "harvest_area", "growing_stock", "standing_area")
    ] = required("What is limited, summed over the selected land.")
    min: Amount | None = about("Least amount, in m3, hectares or the yield's own unit.")
    max: Amount | None = about("Greatest amount.")
    per: Annotated[str, one_of("period", "year")] = about("For harvests only.", "period")
    min_share: Share | None = about("Least share of the base.")
    max_share: Share | None = about("Greatest share of the base.")
    of: Counted | None = about("Selectors that change the base, or `forest` for all of it.")
    each: Groupings = about("Hold once for each value of `region`, `type` or these zones.", [])
    best_effort: Flag = about("Meet it as nearly as can be, and only then optimise.", False)
    on_average: Flag = about("Under random fire, hold for the mean of the futures.", False)
    name: Name | None = about("What messages and tables call this limit.")

    @property
    def is_harvest(self) -> bool:
        return self.quantity.startswith("harvest")

    @property
    def is_area(self) -> bool:
        return self.quantity.endswith("area")

    @property
    def unit(self) -> str:
        return "ha" if self.is_area else "m3" if self.counts == "volume" else self.counts

    @property
    def bounds(self) -> list[str]:
        return [key for key in BOUNDS if getattr(self, key) is not None]

    @property
    def has_share(self) -> bool:
        return self.min_share is not None or self.max_share is not None

    @property
    def is_of_forest(self) -> bool:
        return self.of is not None and not self.of.model_fields_set

    def base(self) -> tuple[Counted, list[str]]:
        """What the shares are of, and the names in `each` within whose values it stays."""
        own = Counted.model_construct(yield_name=self.yield_name)
        if self.is_of_forest:
            return own, []
        given = {key: getattr(self.of, key) for key in self.of.model_fields_set} if self.of else {}
        replaced = {"type", *given, *given.get("zone", ())}
        zone = (self.zone or {}) | given.get("zone", {})
        base = own.model_copy(update={"region": self.region, **given, "zone": zone})
        return base, [key for key in self.each if key not in replaced]

    @field_validator("min", "max", mode="before")
    @classmethod
    def _not_a_share(cls, found: Any, info: ValidationInfo) -> Any:
        if isinstance(found, str) and found.strip().endswith("%"):
            raise ValueError(f"found {quoted(found)}; a share goes under `{info.field_name}_share`")
        return found

    @field_validator("of", mode="before")
    @classmethod
    def _forest_selects_all(cls, found: Any) -> Any:
        if isinstance(found, dict) and found and any(v is not None for v in found.values()):
            return found
        if isinstance(found, str) and name_key(found) == "forest":
            return {}
        raise ValueError(f"found {quoted(found)}; write `forest`, or selectors as in {{type: fir}}")

    @model_validator(mode="after")
    def _complete(self) -> Self:
        parts: list[Counted] = [self, self.of or self]
        for is_wrong, message in (
            (
                not self.bounds,
                "the limit has no bound; give `min`, `max` or both, or another",
            ),
            (
                self.per == "year" and not self.is_harvest,
                f"{self.quantity} is not an amount per year; remove `per`",
            ),
            (
                self.best_effort and self.penalty is not None,
                "found penalty and best_effort; keep one",
            ),
            (
                self.on_average and (self.best_effort or self.penalty is not None),
                f"found on_average and {'best_effort' if self.best_effort else 'penalty'}; "
                "keep one",
            ),
            (
                self.of is not None and not self.has_share,
                "`of` is the base of a share; add `min_share` or `max_share`, or remove it",
            ),
            (
                self.relative_to != "previous" and not self.has_band,
                "`relative_to` needs `max_decrease` or `max_increase`; add one, or remove it",
            ),
            (
                self.is_area and any(part.yield_name for part in parts),
                f"{self.quantity} counts hectares, not a `yield`; use harvest_volume or "
                "growing_stock, or remove it",
            ),
            (
                not self.is_harvest and any(part.treatment for part in parts),
                f"{self.quantity} counts standing land, not a `treatment`; use harvest_area or "
                "harvest_volume, or remove it",
            ),
        ):
            if is_wrong:
                raise ValueError(message)
        return self
