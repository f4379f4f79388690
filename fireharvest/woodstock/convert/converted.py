"""An imported model, ready to be written."""

from collections import defaultdict
from dataclasses import dataclass

from fireharvest.woodstock.convert.growth import Growth
from fireharvest.woodstock.convert.harvests import Harvests
from fireharvest.woodstock.convert.limits import Limit
from fireharvest.woodstock.convert.measures import Curves
from fireharvest.woodstock.convert.names import Naming
from fireharvest.woodstock.convert.options import Option
from fireharvest.woodstock.convert.timber import Timber
from fireharvest.woodstock.read.landscape import Area, Development


@dataclass(frozen=True)
class NamedYield:
    name: str  # in the scenario
    origin: str  # what it is in the model
    curves: Curves


@dataclass(frozen=True)
class Converted:
    name: str
    periods: int
    has_length: bool
    splits_ages: bool
    growth: Growth
    naming: Naming
    areas: list[Area]
    timber: Timber
    volume_curves: Curves
    yields: dict[str, NamedYield]  # by the names that measures use
    harvests: Harvests
    deaths: list[Option]
    limits: list[Limit]

    @property
    def volume_name(self) -> str:
        return self.growth.yields.first(self.timber.volume).name

    def growing_stock(self) -> float:
        return sum(
            hectares * float(self.growth.amounts(self.timber.volume, area.development)[age_class])
            for area in self.areas
            for age_class, hectares in self.growth.opening(area, self.splits_ages)
        )

    def can_cut_at_once(self) -> bool:
        """Whether any volume can be taken in period 1."""
        opening: dict[Development, set[int]] = defaultdict(set)
        for area in self.areas:
            classes = self.growth.opening(area, self.splits_ages)
            opening[area.development] |= {age_class for age_class, hectares in classes if hectares}
        for found in self.harvests.prescriptions:
            option = found.option
            ages = [age for age in opening[option.development] if age in found.classes]
            volume = self.growth.amounts(self.timber.volume, option.development)[ages]
            is_ready = (volume > 0) & (volume >= option.min_volume)
            if found.removes and option.periods.holds(1) and is_ready.any():
                return True
        return False
