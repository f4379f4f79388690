"""The forest as arrays.

Shapes use N periods, S strata, k age classes, A actions, D slots of dead wood, M regeneration
routes and W options on a route. Periods and classes count from 0 here, and from 1 wherever a user
sees them. Arrays that do not change over time are read-only views that repeat one period.
"""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fireharvest.scenario.limits import Flow, Limit

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]

CAUSES = ("harvest", "fire", "treatment")  # of land's restarting


class Stratum(NamedTuple):
    region: str
    zones: tuple[str, ...]  # its value of each of the forest's zones; "" is in none
    type: str

    @property
    def label(self) -> tuple[str, ...]:
        return (self.region, *self.zones, self.type)

    def turned(self, timber: str) -> "Stratum":
        """Land changes its type, but never its region or zones."""
        return Stratum(self.region, self.zones, timber)


@dataclass(frozen=True)
class Routes:
    """Where cleared land restarts. A route leaves one stratum, for one cause."""

    after_fire: Ints  # (N, S, k or 1): the route that a burnt hectare takes
    source: Ints  # (M,) stratum
    cause: Ints  # (M,) in CAUSES
    is_choice: Bools  # (M,) the optimiser picks among the targets
    targets: Ints  # (M, W) strata, padded with the source
    shares: Floats  # (M, W) fixed shares; equal ones on a choice; 0 on padding

    @property
    def change_type(self) -> bool:
        return bool((self.targets != self.source[:, None]).any())


@dataclass(frozen=True)
class Move:
    """Shares of some states that go to others. A state is a flat position in (S, k)."""

    source: Ints  # in rising order
    target: Ints
    share: Floats  # those of one source add to 1

    def __len__(self) -> int:
        return len(self.source)

    def forward(self, area: Floats) -> Floats:
        """(..., S, k): what arrives."""
        flat = area.reshape(*area.shape[:-2], area.shape[-2] * area.shape[-1])
        arrivals = add_up(self.target, flat[..., self.source] * self.share, flat.shape[-1])
        return arrivals.reshape(area.shape)

    def backward(self, value: Floats) -> Floats:
        """(..., S, k): the worth of a hectare that sets out, and 0 where none does."""
        flat = value.reshape(*value.shape[:-2], value.shape[-2] * value.shape[-1])
        worth = add_up(self.source, flat[..., self.target] * self.share, flat.shape[-1])
        return worth.reshape(value.shape)

    def unmoved(self, shape: tuple[int, ...]) -> Bools:
        """(S, k): the states that are no source."""
        stays = np.ones(shape, bool)
        stays.reshape(-1)[self.source] = False
        return stays


NO_MOVE = Move(np.zeros(0, np.intp), np.zeros(0, np.intp), np.zeros(0))


@dataclass(frozen=True)
class Action:
    """What a planner may do to a roaded hectare: the clear-cut, or a treatment."""

    name: str
    allowed: Bools  # (N, S, k)
    takes: Floats  # (N, S, k) share of the volume, yields and revenue
    payoff: Floats  # (N, S, k) per hectare, net of costs
    route: Ints  # (N, S, k or 1) by which it restarts, or M where it stays standing
    stays: list[Move]  # by period: the class in which land that stays standing goes on


@dataclass(frozen=True)
class DeadWood:
    """Burnt timber that keeps. Without `salvage.shelf_life` it has no slots.

    Dead hectares hold wood and no land, and stay in the stratum and class that they burnt in. As
    period t starts, slot d holds those of period t - 1 - d. They are salvaged then, or move up one
    slot, or go once no wood is left on them. Those of `burns` start in slot 0, as if of period -1.
    """

    opening: Floats  # (D, S, k) ha at the start of period `Forest.start`
    leaves: Floats  # (N, S, k) dead ha in the next period's slot 0, for each roaded ha that burns
    share: Floats  # (N+1, D, S, k) of the class's volume, yields and revenue that is left
    allowed: Bools  # (N, D, S, k) whether it may be salvaged
    payoff: Floats  # (N, D, S, k) per hectare salvaged, net of costs
    terminal: Floats  # (D, S, k) payoff of a hectare left at the end
    # (N, S, k) the worth of one that the period leaves, if its prices last and nothing binds
    unconstrained: Floats

    @classmethod
    def none(cls, periods: int, shape: tuple[int, ...]) -> "DeadWood":
        zeros, empty = np.broadcast_to(0.0, (periods, *shape)), np.zeros((periods + 1, 0, *shape))
        return cls(empty[0], zeros, empty, empty[1:] > 0, empty[1:], empty[0], zeros)

    @property
    def slots(self) -> int:
        return len(self.opening)


NO_WOOD = np.zeros((0, 1, 1))  # stands for any (D, S, k) array, in a forest with no slots


@dataclass(frozen=True)
class Burns:
    """What `burns` did to the inventory, roaded or not."""

    share: Floats  # (S, k) of each class that burnt
    killed: Floats  # (S, k) ha
    restart: Move  # of the roaded land among it. Unroaded land keeps its type
    stock_before: float  # m3
    rows: list[int]  # those that applied to some land


@dataclass(frozen=True)
class Measure:
    """Sums over the forest that the flow rule or a limit sees. Each sum is a tally."""

    strata: Ints | slice
    tally: Ints  # (those strata,) the one that each adds to
    per_hectare: Floats  # (those strata, k): a yield or 1, and 0 for classes that are not selected
    is_standing: bool  # over all land at the start of the period
    actions: dict[int, Floats]  # (N, those strata, k) per hectare given each action that counts
    with_salvage: bool  # whether it counts salvage, of either kind
    salvage: Floats | None = None  # (N, D, those strata, k) per dead hectare salvaged, if any count


@dataclass(frozen=True)
class Case:
    """One limit in one of the places where it holds."""

    limit: int
    place: dict[str, str]  # a value for each name in the limit's `each`
    tally: int
    base: int | None  # the tally of which it bounds a share

    @property
    def where(self) -> str:
        """As in 'unit east, type pine'."""
        return ", ".join(f"{key} {value}" for key, value in self.place.items())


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
    objective: str
    zones: list[str]
    strata: list[Stratum]
    region_of: Ints  # (S,)
    ages: Floats  # (k,) years that each class stands for
    period_years: float
    alpha: float  # discount factor over one period
    weights: Floats  # (N+1,) present value of one unit paid in each period

    volume: Floats  # (S, k) m3/ha
    yields: dict[str, Floats]  # (S, k) per ha
    revenue: Floats  # (N, S, k) per hectare cut or salvaged, in m3 or money
    harvest_cost: Floats  # (S,) per ha
    planting_cost: Floats  # (S,) per hectare that restarts in the stratum
    actions: list[Action]  # the clear-cut, and then the treatments
    burn: Floats  # (N, S, k) share of standing land that burns
    salvage_share: Floats  # (N, S, k) share of a burnt hectare that is recovered at once
    dead: DeadWood  # in its place, with a shelf life
    routes: Routes
    succession: list[Move]  # by period
    terminal: Floats  # (S, k) payoff of a hectare left at the end

    inventory: Floats  # (S, k) roaded ha at the start of period `start`
    unroaded: Floats  # (lots, S, k) ha; a lot is all the land that is roaded in one period
    roaded_in: Ints  # (lots,) that period; N or more is never
    additions: Floats  # (N, S, k) ha that enter as each period ends
    removals: list[Removal]
    burns: Burns  # which `inventory` and `unroaded` have had already
    stock_at_true_ages: float  # m3 in the inventory, before it was put in classes

    flow: Flow
    limits: list[Limit]
    cases: list[Case]
    measures: list[Measure]  # the first is the flow volume, which is tally 0
    tallies: int

    # A forest can be taken up part of the way through, with the totals of the periods before.
    start: int = 0
    history: Floats | None = None

    @property
    def periods(self) -> int:
        return len(self.weights) - 1

    @property
    def total_area(self) -> float:
        return float(self.inventory.sum() + self.unroaded.sum() + self.additions.sum())

    @property
    def best_volume(self) -> float:
        """The most m3 on any hectare, as a scale."""
        return float(self.volume.max()) or 1.0

    @property
    def cuttable(self) -> Bools:
        """(N, S, k)."""
        return self.actions[0].allowed

    @property
    def payoff(self) -> Floats:
        """(N, S, k) revenue less harvest cost, of a hectare that is clear-cut or salvaged."""
        return self.actions[0].payoff

    def allowed(self, periods: int | slice = slice(None)) -> Bools:
        """(A, S, k) for one period, or (periods, A, S, k)."""
        return np.stack([action.allowed[periods] for action in self.actions], -3)

    # "Totals" are all that ties strata together. They lie in one vector: each tally in each
    # of the N+1 periods, and then the area taken by each removal.

    @property
    def total_count(self) -> int:
        return self.removal_total(len(self.removals))

    def tally_total(self, tally: int, period: int) -> int:
        return tally * (self.periods + 1) + period

    def removal_total(self, removal: int) -> int:
        return self.tally_total(self.tallies, removal)

    def by_tally(self, totals: Floats) -> Floats:
        """(..., tallies, N+1): the tallies' part of a vector over totals, as a view."""
        shape = (*totals.shape[:-1], self.tallies, self.periods + 1)
        return totals[..., : self.removal_total(0)].reshape(shape, copy=False)

    def flow_volumes(self, totals: Floats) -> Floats:
        """(..., N): the volume that the flow rule sees in each period."""
        return self.by_tally(totals)[..., 0, :-1]

    def total_periods(self) -> Ints:
        tallied = np.tile(np.arange(self.periods + 1), self.tallies)
        return np.append(tallied, np.array([r.period for r in self.removals], np.intp))


def add_up(index: Ints, amounts: Floats, size: int) -> Floats:
    """Sum amounts into `size` bins. Leading axes that `index` lacks are kept apart."""
    lead = amounts.shape[: amounts.ndim - index.ndim]
    bins: Any = index.ravel()
    batches = 1
    if lead:
        batches = math.prod(lead)
        bins = (np.arange(batches)[:, None] * size + bins).ravel()
    sums = np.bincount(bins, amounts.ravel(), batches * size)
    return sums.astype(float, copy=False).reshape(*lead, size)


def weighted_sum(area: Floats, per_hectare: Floats) -> Floats:
    """Over the last two axes. Unlike BLAS, einsum adds in the same order on any thread count."""
    total: Floats = np.einsum("...sk,sk->...", area, per_hectare)
    return total


def stratum_sums(area: Floats, per_hectare: Floats) -> Floats:
    """(..., S): the same, over the age classes alone."""
    sums: Floats = np.einsum("...sk,sk->...s", area, per_hectare)
    return sums


def slot_sums(dead: Floats, per_hectare: Floats) -> Floats:
    """(..., S): the same for dead hectares, over the slots and the age classes."""
    sums: Floats = np.einsum("...dsk,dsk->...s", dead, per_hectare)
    return sums


def annual_rate(burn: Any, years: float) -> Floats:
    """The share that burns in a year, where `burn` does in a period."""
    return np.asarray(1 - (1 - burn) ** (1 / years))


def period_rate(annual: Any, years: float) -> Floats:
    return np.asarray(1 - np.maximum(1 - annual, 0) ** years)


def once(by_period: Any) -> Any:
    """An (N, ...) array that only repeats one period, as (1, ...). Any other stays as it is."""
    return by_period[:1] if by_period.strides[0] == 0 else by_period


def each_period(values: Any, periods: int, shape: tuple[int, ...]) -> Any:
    """(N, *shape), from an array whose first axis is N or 1."""
    one_or_all = np.broadcast_to(values, (len(values), *shape))
    return np.broadcast_to(one_or_all.copy(), (periods, *shape))


def matches(keys: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """Each pair of a position in `wanted` and a position of the same value in the sorted `keys`."""
    first, stop = np.searchsorted(keys, wanted), np.searchsorted(keys, wanted, "right")
    asker = np.repeat(np.arange(len(wanted)), stop - first)
    return asker, np.arange(len(asker)) + (stop - (stop - first).cumsum())[asker]
