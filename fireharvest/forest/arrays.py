"""The forest as arrays.

Shapes use N periods, S strata, k age classes, M regeneration routes and W options on a route.
Periods and classes count from 0 here, and from 1 wherever a user sees them. Arrays that do not
change over time are read-only views that repeat one period.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fireharvest.scenario.schema import Flow, Limit

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


@dataclass(frozen=True)
class Routes:
    """Where cleared land restarts. A route leaves one stratum, for one cause."""

    after_harvest: Ints  # (N, S, k or 1): the route that a cut hectare takes
    after_fire: Ints  # (N, S, k or 1)
    source: Ints  # (M,) stratum
    is_fire: Bools  # (M,)
    is_choice: Bools  # (M,) the optimiser picks among the targets
    targets: Ints  # (M, W) strata, padded with the source
    shares: Floats  # (M, W) fixed shares; equal ones on a choice; 0 on padding

    @property
    def change_type(self) -> bool:
        return bool((self.targets != self.source[:, None]).any())


@dataclass(frozen=True)
class Measure:
    """A sum over the forest that the flow rule or a limit sees."""

    strata: Ints | slice
    per_hectare: Floats  # (those strata, k): m3 or 1, and 0 for classes that are not selected
    is_standing: bool  # over all land at the start of the period, or else over what is cut
    with_salvage: bool


@dataclass(frozen=True)
class Removal:
    """Land that leaves the forest as a period ends."""

    row: int  # of `land_changes`
    period: int
    stratum: int
    age_class: int
    area: float  # ha, above 0


@dataclass(frozen=True)
class Forest:
    strata: list[tuple[str, str]]  # region and timber type
    region_of: Ints  # (S,)
    ages: Floats  # (k,) years that each class stands for
    period_years: float
    alpha: float  # discount factor over one period
    weights: Floats  # (N+1,) present value of one unit paid in each period

    volume: Floats  # (S, k) m3/ha
    revenue: Floats  # (N, S, k) per hectare cut, in m3 or money
    payoff: Floats  # (N, S, k) revenue less harvest cost
    harvest_cost: Floats  # (S,) per ha
    planting_cost: Floats  # (S,) per hectare that restarts in the stratum
    cuttable: Bools  # (N, S, k)
    burn: Floats  # (N, S, k) share of uncut land that burns
    salvage_share: Floats  # (N, S, k) share of a burnt hectare that is recovered
    routes: Routes
    terminal: Floats  # (S, k) payoff of a hectare left at the end

    inventory: Floats  # (S, k) roaded ha at the start of period `start`
    unroaded: Floats  # (lots, S, k) ha; a lot is all the land that is roaded in one period
    roaded_in: Ints  # (lots,) that period; N or more is never
    additions: Floats  # (N, S, k) ha that enter as each period ends
    removals: list[Removal]

    flow: Flow
    limits: list[Limit]
    measures: list[Measure]  # the flow volume, then one for each limit

    # A forest can be taken up part of the way through, with the totals of the periods before.
    start: int = 0
    history: Floats | None = None

    @property
    def periods(self) -> int:
        return len(self.weights) - 1

    @property
    def total_area(self) -> float:
        return float(self.inventory.sum() + self.unroaded.sum() + self.additions.sum())

    # "Totals" are all that ties strata together. They lie in one vector: each measure in each
    # of the N+1 periods, and then the area taken by each removal.

    @property
    def total_count(self) -> int:
        return self.removal_total(len(self.removals))

    def measure_total(self, measure: int, period: int) -> int:
        return measure * (self.periods + 1) + period

    def removal_total(self, removal: int) -> int:
        return self.measure_total(len(self.measures), removal)

    def by_measure(self, totals: Floats) -> Floats:
        """(..., measures, N+1): the measures' part of a vector over totals, as a view."""
        shape = (*totals.shape[:-1], len(self.measures), self.periods + 1)
        return totals[..., : self.removal_total(0)].reshape(shape, copy=False)

    def flow_volumes(self, totals: Floats) -> Floats:
        """(..., N): the volume that the flow rule sees in each period."""
        return self.by_measure(totals)[..., 0, :-1]

    def total_periods(self) -> Ints:
        measured = np.tile(np.arange(self.periods + 1), len(self.measures))
        return np.array([*measured, *(removal.period for removal in self.removals)], np.intp)


def add_up(index: Ints, amounts: Floats, size: int) -> Floats:
    """Sum amounts into `size` bins. Leading axes that `index` lacks are kept apart."""
    lead = amounts.shape[: amounts.ndim - index.ndim]
    bins: Any = index.ravel()
    batches = 1
    if lead:
        batches = int(np.prod(lead))
        bins = (np.arange(batches)[:, None] * size + bins).ravel()
    sums = np.bincount(bins, amounts.ravel(), batches * size)
    return sums.astype(float, copy=False).reshape(*lead, size)


def weighted_sum(area: Floats, per_hectare: Floats) -> Floats:
    """Over the last two axes. Unlike BLAS, einsum adds in the same order on any thread count."""
    total: Floats = np.einsum("...sk,sk->...", area, per_hectare)
    return total
