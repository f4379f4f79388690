"""What `salvage.shelf_life` makes of burnt land: the arrays of `DeadWood`."""

from dataclasses import replace
from typing import Any

import numpy as np

from fireharvest.forest.arrays import DeadWood, Floats, once
from fireharvest.forest.build.stand_rules import Stands, setting
from fireharvest.forest.rules import Grid
from fireharvest.scenario.schema import Settings


def share_left(shelf_life: dict[float, float], years: Floats) -> Floats:
    """From 100% unless it says otherwise, straight between its points, and 0 after the last."""
    given, shares = zip(*sorted(({0.0: 1.0} | shelf_life).items()), strict=True)
    return np.asarray(np.interp(np.round(years, 9), given, shares, right=0))


def most_slots(settings: Settings) -> int:
    """The periods for which the longest shelf life keeps any wood."""
    of_fire, of_burns = _shares_by_slot(settings)
    return int((of_burns if settings.burns else of_fire).any(0).sum())


def dead_wood(settings: Settings, grid: Grid, stand: Stands, killed: Floats) -> DeadWood:
    """`killed` is the (S, k) roaded ha of `burns`."""
    salvage, periods = settings.salvage, grid.periods
    if salvage.shelf_life is None:
        return DeadWood.none(periods, grid.shape)
    # These three are by the period in which the land burns. `burns` take period 1's.
    reached = setting(grid, salvage, "fraction", 1) * stand.may_take.any(0) * (stand.volume > 0)
    cost = setting(grid, salvage, "cost", 0) * (settings.objective == "value")
    numbers = [None if rule.shelf_life is None else n for n, rule in enumerate(salvage.rules, 1)]
    curve = grid.layered(0, salvage.rules, numbers).astype(np.intp)

    of_fire, of_burns = (shares[:, : most_slots(settings)] for shares in _shares_by_slot(settings))
    fire = np.moveaxis(of_fire[curve], -1, 1) * (reached > 0)[:, None]
    burns = np.moveaxis(of_burns[curve[0]], -1, 0) * (killed * reached[0] > 0)
    slots = int((fire.any((0, 2, 3)) | burns.any((1, 2))).sum())
    if not slots:
        return DeadWood.none(periods, grid.shape)
    fire, burns = fire[:, :slots], burns[:slots]
    share = _by_slot(fire, burns if burns.any() else None, periods)
    costs = _by_slot(cost[:, None].repeat(slots, 1), None, periods)

    def payoff(share: Floats, cost: Floats, revenue: Floats) -> Floats:
        return share * revenue - stand.harvest_cost[:, None] - cost

    def best(share: Floats, cost: Floats, revenue: Floats, may_take: Any) -> Floats:
        """Wood only decays, so where prices stay as they are it is best taken at once or never."""
        return np.asarray(np.maximum(payoff(share, cost, revenue), 0) * may_take)

    def repeated(values: Any) -> Any:
        return np.broadcast_to(values, (periods, *values.shape[1:-2], *grid.shape))

    now, paid = once(share[:-1]), once(costs[:-1])
    opening = np.zeros((slots, *grid.shape))
    opening[0] = killed * reached[0] * (burns[0] > 0)
    at_end = best(share[-1], costs[-1], stand.revenue[-1], stand.may_take[-1])
    return DeadWood(
        opening=opening,
        leaves=repeated(reached * (fire[:, 0] > 0)),
        share=share,
        allowed=repeated((now > 0) & stand.may_take[:, None]),
        payoff=repeated(payoff(now, paid, stand.revenue[:, None])),
        terminal=at_end * (settings.terminal == "stand_value"),
        unconstrained=repeated(best(fire[:, 0], cost, stand.revenue, stand.may_take)),
    )


def worth_its_volume(dead: DeadWood, volume: Floats) -> DeadWood:
    """With no money, discounting or terminal payoff."""
    payoff = np.broadcast_to(once(dead.share[:-1]) * volume, dead.payoff.shape)
    return replace(dead, payoff=payoff, terminal=dead.terminal * 0)


def _shares_by_slot(settings: Settings) -> tuple[Floats, Floats]:
    """(1 + rules, N+1) twice: for fire, which falls in mid-period on average, and for `burns`."""
    salvage, horizon = settings.salvage, settings.horizon
    years = np.arange(horizon.periods + 1, dtype=float) * horizon.period_years
    curves = [part.shelf_life or {0: 0} for part in (salvage, *salvage.rules)]
    of_fire = np.array([share_left(curve, years + horizon.period_years / 2) for curve in curves])
    of_fire[:, -1] = 0  # the horizon has ended before any wood is this old
    return of_fire, np.array([share_left(curve, years) for curve in curves])


def _by_slot(of_fire: Floats, of_burns: Floats | None, periods: int) -> Floats:
    """(N+1, D, ...) by the period of the offer, from (N or 1, D, ...) by that of the fire."""
    shape = (periods + 1, *of_fire.shape[1:])
    if of_burns is None and len(of_fire) == 1:
        return np.broadcast_to(of_fire, shape)
    offered, by_period = np.zeros(shape), np.broadcast_to(of_fire, (periods, *shape[1:]))
    for slot in range(shape[1]):
        offered[slot, slot] = (of_fire[0] if of_burns is None else of_burns)[slot]
        offered[slot + 1 :, slot] = by_period[: periods - slot, slot]
    return offered
