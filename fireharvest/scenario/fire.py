"""The keys of `fire`: its rate, its trend, and how it varies."""

import math
from typing import Annotated, Any, Self

from pydantic import field_validator, model_validator

from fireharvest.scenario import values
from fireharvest.scenario.layers import FIRE_RATES
from fireharvest.scenario.sections import Periods, Section, Selector, about, required
from fireharvest.scenario.values import CurveAge, Rate, Ratio, Share, between, read_by
from fireharvest.words import quoted

FIRST_CALENDAR_YEAR = 1500  # of a trend; a smaller key counts from the start
LEVEL_YEARS = 50.0
TOLERANCE = 1e-3  # of a table's probabilities, and of the mean of its multiples


class FireRate(Section):
    annual_rate: Rate | None = about("Share of the land that burns in a year.")
    return_interval: Annotated[float, read_by(between(1), values.NUMBER)] | None = about(
        "Mean years between fires: 1 / annual_rate."
    )
    period_rate: Rate | None = about("Share of the land that burns in a period.")
    trend: dict[CurveAge, Ratio] | None = about(
        "{years from the start, or calendar year: factor} that multiplies the annual rate."
    )

    @field_validator("trend", mode="before")
    @classmethod
    def _has_points(cls, found: Any) -> Any:
        if not isinstance(found, dict):
            raise ValueError(f"found {quoted(found)}; give years and factors, as in {{30: 1.5}}")
        return values.distinct_years(found)

    @model_validator(mode="after")
    def _one_rate(self) -> Self:
        given = [key for key in FIRE_RATES if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"found {' and '.join(given)}; keep one")
        return self


def years_from_start(year: float, start_year: int | None) -> float:
    """Of one of a trend's keys."""
    return year - (start_year or 0) if year >= FIRST_CALENDAR_YEAR else year


class FireRule(Selector, FireRate):
    pass


class Outcome(Periods):
    probability: Share = required("The chance of this outcome, in each of its periods.")
    times: Ratio = required("What burns, as a multiple of each class's average.")


class Level(Section):
    probability: Share = required("The chance of this level.")
    times: Ratio = required("The annual rate at this level, as a multiple of its average.")


class Variability(Section):
    annual_cv: Ratio | None = about("Coefficient of variation of the share burnt in a year.")
    outcomes: list[Outcome] = about("What a period's fire can be, in place of `annual_cv`.", [])
    region_correlation: Share = about("How closely regions burn together, from 0 to 1.", 1.0)
    level_cv: Ratio | None = about(
        "Standard deviation of the level: a multiple of the rate that lasts for decades."
    )
    levels: list[Level] = about("What the level can be, in place of `level_cv`.", [])
    level_years: Annotated[float, read_by(values.above_zero, values.NUMBER)] | None = about(
        f"Years that a level lasts, on average. Default {LEVEL_YEARS:g}."
    )

    @property
    def has_level(self) -> bool:
        return bool(self.level_cv or self.levels)

    @field_validator("levels")
    @classmethod
    def _average_one(cls, levels: list[Level]) -> list[Level]:
        total = math.fsum(level.probability for level in levels)
        if levels and abs(total - 1) > TOLERANCE + 1e-12:
            raise ValueError(f"the probabilities add up to {total:.6g}; make them add up to 1")
        mean = math.fsum(level.probability * level.times / total for level in levels)
        if levels and abs(mean - 1) > TOLERANCE + 1e-12:
            raise ValueError(
                f"the multiples average {mean:.6g}; make them average 1, and set how much burns "
                "on average with the fire rate"
            )
        return levels

    @model_validator(mode="after")
    def _one_law(self) -> Self:
        names_a_level = self.level_cv is not None or bool(self.levels)
        for is_wrong, message in (
            (
                self.level_years is not None and not names_a_level,
                "`level_years` needs `level_cv` or `levels`; add one, or remove it",
            ),
            (
                self.annual_cv is None and not self.outcomes and not names_a_level,
                "missing `annual_cv`; add it, or a table of `outcomes`",
            ),
            (
                self.annual_cv is not None and self.outcomes,
                "found annual_cv and outcomes; keep one, and set the other to null",
            ),
            (
                self.level_cv is not None and self.levels,
                "found level_cv and levels; keep one, and set the other to null",
            ),
            (
                self.outcomes and self.region_correlation != 1,
                "all regions share one of the `outcomes`; remove `region_correlation`",
            ),
            (
                self.annual_cv is None and self.region_correlation != 1,
                "all regions share one level; remove `region_correlation`, or add `annual_cv`",
            ),
        ):
            if is_wrong:
                raise ValueError(message)
        return self


class Fire(FireRate):
    rules: list[FireRule] = about("Exceptions. Later rules win.", [])
    variability: Variability | None = about("Needed by `simulate`, `hedge` and `allowable-cut`.")

    @property
    def trends(self) -> dict[tuple[str | int, ...], dict[float, float]]:
        """Each that is given, by the path of its key. The forest-wide one comes first."""
        parts = {("fire", "trend"): self} | {
            ("fire", "rules", index, "trend"): rule for index, rule in enumerate(self.rules)
        }
        return {path: part.trend for path, part in parts.items() if part.trend is not None}
