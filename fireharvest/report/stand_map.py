"""A decision that was made by class, as figures for each stand of the user's map."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fireharvest.forest.arrays import Bools, Floats, Forest
from fireharvest.forest.build.classes import age_classes
from fireharvest.forest.build.opening import Placing
from fireharvest.forest.dynamics import as_shares
from fireharvest.forest.rules import Grid
from fireharvest.scenario.load import Scenario
from fireharvest.tables.gis.layer import Features

BY_CLASS = (
    "The plan is by stratum and age class: each stand shows the share of its class, not a choice "
    "of that stand. It knows nothing of adjacency, block size or where the roads run."
)


@dataclass(frozen=True)
class FirstPeriod:
    """What a command has to say of period 1. Land is the roaded land and then each unroaded lot."""

    forest: Forest
    acts: Floats | Bools  # (A, S, k) share of each roaded class that is given each action
    values: Floats  # (1 + lots, S, k) shadow value of a hectare
    fire_losses: Floats  # (1 + lots, S, k) what is lost if one more uncut hectare burns
    # (D, S, k) each, where the forest has dead wood:
    salvage: Floats | Bools | None = None  # share of the dead hectares that is salvaged
    dead_values: Floats | None = None  # shadow value of one


@dataclass(frozen=True)
class Theme:
    """A column that is worth a map of its own."""

    column: str
    title: str
    is_share: bool = False


@dataclass(frozen=True)
class StandMap:
    features: Features
    columns: dict[str, Floats]  # (features,) each; NaN where a stand has no area
    themes: list[Theme]


def stand_map(scenario: Scenario, features: Features, first: FirstPeriod) -> StandMap:
    forest = first.forest
    grid = Grid(forest.periods, forest.zones, forest.strata, forest.ages)
    placing, area = Placing.of(scenario, grid, age_classes(scenario)), scenario.inventory.area

    def as_given(per_hectare: Floats) -> Floats:
        """From (1 + lots, S, k) of the inventory before any burns. A stand whose age was split
        has the mean of its two classes."""
        place, share = (placing.lot + 1, placing.stratum), placing.older_share
        older = placing.age_class + (share > 0)
        figures = np.full(len(area), np.nan)
        figures[placing.rows] = (1 - share) * per_hectare[*place, placing.age_class]
        figures[placing.rows] += share * per_hectare[*place, older]
        return figures

    def by_stand(per_hectare: Floats) -> Floats:
        """The part of a stand that burnt has the figures of the class in which it restarted."""
        restarted = np.repeat(per_hectare[..., :1], len(forest.ages), -1)
        restarted[0] = forest.burns.restart.backward(per_hectare[0])
        return as_given(per_hectare + forest.burns.share * (restarted - per_hectare))

    def if_roaded(per_hectare: Floats, of_stands: Callable[[Floats], Floats] = by_stand) -> Floats:
        return of_stands(np.concatenate([per_hectare[None], np.zeros(forest.unroaded.shape)]))

    takes = np.array([action.takes[0] for action in forest.actions])
    acts = np.asarray(first.acts, float)
    volume, cut_share = acts * takes * forest.volume, if_roaded(acts[0])
    columns = {
        "stand_area": area,
        "cut_share": cut_share,
        "cut_area": np.nan_to_num(cut_share) * area,
        "cut_volume": np.nan_to_num(if_roaded(volume[0])) * area,
    }
    themes = [Theme("cut_share", "Share of its class to cut now", is_share=True)]
    for action, shares in zip(forest.actions[1:], acts[1:], strict=True):
        columns[column := f"share_{action.name}"] = if_roaded(shares)
        themes.append(Theme(column, f"Share of its class to treat now: {action.name}", True))
    if len(acts) > 1:
        columns["treated_volume"] = np.nan_to_num(if_roaded(volume[1:].sum(0))) * area
    columns |= {"shadow_value": by_stand(first.values), "fire_loss": by_stand(first.fire_losses)}
    unit = "money" if forest.objective == "value" else "m3"
    themes.append(Theme("shadow_value", f"Shadow value, {unit} per hectare"))
    themes.append(Theme("fire_loss", f"Loss if it burns, {unit} per hectare"))
    if scenario.settings.burns:
        every_lot = (1 + len(forest.unroaded), *forest.volume.shape)
        columns["burnt_share"] = as_given(np.broadcast_to(forest.burns.share, every_lot))
        themes.append(Theme("burnt_share", "Share that the burns killed", is_share=True))
    if first.salvage is not None and first.dead_values is not None and forest.dead.opening.any():
        roaded = placing.land(scenario, grid)[0]
        dead = as_shares(forest.dead.opening[0], roaded)  # ha for each ha of the inventory
        taken, wood = dead * first.salvage[0], forest.dead.share[0, 0] * forest.volume
        held, worth = if_roaded(dead, as_given), if_roaded(dead * first.dead_values[0], as_given)
        columns["salvage_share"] = if_roaded(taken, as_given)
        columns["salvage_area"] = np.nan_to_num(columns["salvage_share"]) * area
        columns["salvage_volume"] = np.nan_to_num(if_roaded(taken * wood, as_given)) * area
        columns["salvage_value"] = as_shares(worth, held, np.nan)
        themes.insert(1, Theme("salvage_share", "Share of the stand to salvage now", True))
        themes.append(Theme("salvage_value", f"Worth of its dead wood, {unit} per hectare"))
    return StandMap(features, columns, themes)
