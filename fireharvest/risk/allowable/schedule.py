"""What is promised in each period: a cut that may start high and step down to a floor."""

from dataclasses import dataclass

import numpy as np

from fireharvest.forest.arrays import Floats

USUAL_DECREASE = 0.1  # a decade


@dataclass(frozen=True)
class Steps:
    """Volumes are m3 a period. A start of 0 is a flat cut."""

    periods: int
    decrease: float  # the share by which each period is below the one before

    def promised(self, start: Floats | float, floor: Floats | float) -> Floats:
        """(..., N), for any number of starts or floors."""
        falling = np.multiply.outer(start, (1 - self.decrease) ** np.arange(self.periods))
        return np.asarray(np.maximum(falling, np.expand_dims(floor, -1)))


def usual_decrease(period_years: float) -> float:
    return float(1 - (1 - USUAL_DECREASE) ** (period_years / 10))
