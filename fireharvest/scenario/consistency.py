"""Settings that contradict each other, and settings that are legal but surely a slip."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from fireharvest.scenario.ages import UNKNOWN, doubtful_ages
from fireharvest.scenario.fire import FIRST_CALENDAR_YEAR, years_from_start
from fireharvest.scenario.inventory import Inventory
from fireharvest.scenario.layers import FIRE_RATES, Tree
from fireharvest.scenario.limits import Band
from fireharvest.scenario.salvage import SALVAGE
from fireharvest.scenario.schema import RULES, Settings
from fireharvest.scenario.sections import Place, Selector
from fireharvest.scenario.values import rate
from fireharvest.tables.names import name_key
from fireharvest.words import listing, percent, period_ranges

Finding = tuple[str, tuple[str | int, ...]]  # a message, and the path of its key
HIGH_RATE = 0.2
HIGH_FACTOR = 20  # of a trend; a greater one is more likely a percentage
LARGE_FOREST = 100  # ha, beside which a bound of under 1 is more likely a share
OLDEST_STAND = 1500  # years; a greater age is more likely a year of origin
NO_PRICE = "`objective: value` needs a price for {}; add `harvest: {{price: ...}}` or a value curve"


def contradictions(tree: Tree, settings: Settings | None, regions: list[str]) -> Iterator[Finding]:
    """The first two read the tree, so that they are reported even beside other faults."""
    with suppress(ValueError):
        needs_rate = _word(tree, "terminal") in ("", "stand_value") and not is_steady(tree)
        if needs_rate and rate(tree.get("discount_rate")) == 0:
            message = (
                "`terminal: stand_value`, the default, needs a discount rate above 0; "
                "set `terminal: none`, or give terminal values by type and age"
            )
            yield message, ("discount_rate",)
    if _word(tree, "objective") == "value" and not _has_a_price(tree):
        yield NO_PRICE.format("timber"), ("objective",)
    if settings is None:
        return
    if settings.discount_rate > 0 and not is_steady(tree):
        years = (settings.horizon.periods + 1) * settings.horizon.period_years
        if (1 + settings.discount_rate) ** -years < 1e-200:
            message = f"discounting for {years:,.0f} years leaves no weight; plan fewer periods"
            yield message, ("horizon", "periods")
    for index, change in enumerate(settings.land_changes):
        if change.region is None and len(regions) > 1:
            message = f"missing; say which of {listing(regions)} this land is in"
            yield message, ("land_changes", index, "region")
    yield from _rows_that_change_nothing(settings)
    yield from _trends_without_dates(settings)
    yield from _salvage_without_shelf_life(settings)


def _salvage_without_shelf_life(settings: Settings) -> Iterator[Finding]:
    """Without one, salvage is no decision, and a treatment may have its name."""
    salvage = settings.salvage
    namesakes = [n for n, row in enumerate(settings.treatments) if name_key(row.name) == SALVAGE]
    if salvage.shelf_life is not None:
        message = f"with `salvage.shelf_life`, `{SALVAGE}` means dead wood; choose another name"
        yield from ((message, ("treatments", index, "name")) for index in namesakes)
        return
    needs = "needs a forest-wide `salvage.shelf_life`, which makes salvage a decision; add one"
    if salvage.cost is not None:
        yield f"this {needs}, or remove it", ("salvage", "cost")
    for index, rule in enumerate(salvage.rules):
        for key in sorted(rule.model_fields_set & {"shelf_life", "cost"}):
            yield f"this {needs}, or remove it", ("salvage", "rules", index, key)
    for index, limit in enumerate(settings.limits):
        for part, path in ((limit, ()), (limit.of, ("of",))):
            if part and SALVAGE in (part.treatment or ()) and not namesakes:
                yield f"`treatment: {SALVAGE}` {needs}", ("limits", index, *path, "treatment")


def _trends_without_dates(settings: Settings) -> Iterator[Finding]:
    start = settings.horizon.start_year
    for path, trend in settings.fire.trends.items():
        dated = [year for year in trend if year >= FIRST_CALENDAR_YEAR]
        if dated and start is None:
            message = (
                f"{dated[0]:g} is a calendar year; add `horizon.start_year`, or count the years "
                "from the start, as in {30: 1.5}"
            )
            yield message, path
        for year in dated if start else ():
            if (later := years_from_start(year, start)) in trend and later not in dated:
                yield f"{year:g} and {later:g} are the same year; keep one", path


def _rows_that_change_nothing(settings: Settings) -> Iterator[Finding]:
    """A share of 0 spares land from an earlier row. A treatment may just mark land for a limit."""
    message = "this row changes nothing; give another type as `becomes`, or a `new_age`"
    parts = [part for limit in settings.limits for part in (limit, limit.of) if part]
    counted = {name for part in parts for name in part.treatment or ()}
    for index, treatment in enumerate(settings.treatments):
        if treatment.changes_nothing and (treatment.removes or treatment.name not in counted):
            yield message, ("treatments", index)
    for index, succession in enumerate(settings.succession):
        if succession.changes_nothing and succession.share:
            yield message, ("succession", index)


def slips(tree: Tree, settings: Settings, inventory: Inventory) -> Iterator[Finding]:
    yield from _money_without_value(settings)
    yield from _discounting_when_steady(settings)
    yield from _yields_lost(settings)
    rates = {("discount_rate",): settings.discount_rate}
    for path, value in (rates | {("fire", "annual_rate"): settings.fire.annual_rate}).items():
        if value and value > HIGH_RATE:
            yield f"{percent(value)} a year is very high; did you mean {value:g}%?", path
    for where, trend in settings.fire.trends.items():
        if (most := max(trend.values(), default=1)) > HIGH_FACTOR:
            yield f"{most:g} times the rate is very high; did you mean {most:g}%?", where
    for key in RULES:
        yield from _rules_without_effect(getattr(settings, key).rules, key)
    flow = settings.flow
    if flow.model_fields_set and not flow.has_band:
        yield "has no effect without `max_decrease` or `max_increase`", ("flow",)
    yield from _bare_ones(flow, tree.get("flow"), ("flow",))
    for index, limit in enumerate(settings.limits):
        yield from _bare_ones(limit, tree["limits"][index], ("limits", index))
        for key in ("min", "max") if limit.counts == "volume" else ():
            if 0 < (bound := getattr(limit, key) or 0) < 1 and inventory.area.sum() > LARGE_FOREST:
                message = f"this is {bound:g} {limit.unit}; did you mean `{key}_share`?"
                yield message, ("limits", index, key)
        if limit.per == "year" and limit.min is None and limit.max is None:
            yield "has no effect without `min` or `max`", ("limits", index, "per")
        if limit.has_band and limit.from_period and limit.from_period == limit.to_period:
            yield "a limit on change needs two periods or more", ("limits", index)
    for index, change in enumerate(settings.land_changes):
        if change.period > settings.horizon.periods:
            message = f"{period_ranges([change.period])} is past the horizon, so this has no effect"
            yield message, ("land_changes", index)
    used = set(inventory.access[inventory.access >= 0].tolist())
    for code, (label, period) in enumerate(settings.roading.items()):
        if code not in used:
            yield "no row of the inventory has this `access` label", ("roading", label)
        elif isinstance(period, int) and period > settings.horizon.periods:
            message = f"period {period} is past the horizon, so this land is never roaded"
            yield message, ("roading", label)
    yield from doubtful_ages(inventory, settings)
    if (oldest := inventory.age.max()) > OLDEST_STAND and oldest not in UNKNOWN:
        message = f"a stand has age {oldest:g}; if that is its year of origin, give its age"
        yield message, ("inventory",)


def is_steady(tree: Tree) -> bool:
    return _word(tree, "objective") == "steady_volume"


def _bare_ones(band: Band, typed: Any, path: tuple[str | int, ...]) -> Iterator[Finding]:
    for key in ("max_decrease", "max_increase"):
        if getattr(band, key) == 1 and "%" not in typed[key]:
            yield "found 1, which is 100%; did you mean 1%?", (*path, key)


def _yields_lost(settings: Settings) -> Iterator[Finding]:
    """A thinned type is easily given a volume curve, and forgotten in the other yields."""
    for index, row in enumerate(settings.treatments):
        for name, curves in settings.yields.items() if row.new_age is None else ():
            lacking = [timber for timber in row.becomes or () if timber not in curves]
            if lacking and any(timber in curves for timber in row.type or ()):
                message = (
                    f"'{lacking[0]}' has no curve for '{name}', so treated land loses all of it; "
                    "add one, or {0: 0} if that is meant"
                )
                yield message, ("treatments", index, "becomes")


def _discounting_when_steady(settings: Settings) -> Iterator[Finding]:
    if settings.objective != "steady_volume":
        return
    message = "has no effect under `objective: steady_volume`, which {}"
    if settings.discount_rate:
        yield message.format("discounts nothing"), ("discount_rate",)
    if settings.terminal != "none" or settings.terminal_curves:
        yield message.format("has no terminal payoff"), ("terminal",)


def _rules_without_effect(rules: list[Place], section: str) -> Iterator[Finding]:
    set_later: dict[str, set[str]] = {}  # by what the rules select
    found = []
    for index, rule in reversed(list(enumerate(rules))):
        given = rule.model_fields_set - Selector.model_fields.keys()
        given = {"rate" if key in FIRE_RATES else key for key in given}
        selected = repr([getattr(rule, key, None) for key in Selector.model_fields])
        later = set_later.setdefault(selected, set())
        if given <= later:
            overridden = "this rule has no effect: a later one selects the same land, and wins"
            message = overridden if given else "this rule sets nothing"
            found.append((message, (section, "rules", index)))
        later |= given
    yield from reversed(found)


def _money_without_value(settings: Settings) -> Iterator[Finding]:
    if settings.objective == "value":
        return
    harvest = settings.harvest
    given = {
        ("regions",): any(region.harvest_cost for region in settings.regions.values()),
        ("regeneration", "planting_cost"): any(settings.regeneration.planting_cost.values()),
        ("treatments",): any(row.cost for row in settings.treatments),
        ("salvage",): any(part.cost for part in (settings.salvage, *settings.salvage.rules)),
        ("value_curves",): bool(settings.value_curves),
        ("harvest",): any(part.price is not None for part in (harvest, *harvest.rules)),
    }
    message = (
        f"costs and prices have no effect under `objective: {settings.objective}`; "
        "set `objective: value`"
    )
    yield from ((message, path) for path, is_given in given.items() if is_given)


def _word(tree: Tree, key: str) -> str:
    return name_key(str(tree.get(key) or "")).replace(" ", "_")


def _has_a_price(tree: Tree) -> bool:
    harvest: Any = tree.get("harvest")
    rules = harvest.get("rules") if isinstance(harvest, dict) else None
    parts = [harvest, *(rules if isinstance(rules, list) else [])]
    priced = any(isinstance(part, dict) and part.get("price") is not None for part in parts)
    return priced or bool(tree["value_curves"])
