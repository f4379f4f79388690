"""A scenario's settings in plain words."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from fireharvest.report.fire_settings import (
    dead_wood_words,
    fire_words,
    level_words,
    salvage_words,
    variability_words,
)
from fireharvest.report.selections import described_rows, selection, with_rules
from fireharvest.scenario.limits import Band, Counted, Flow, Limit
from fireharvest.scenario.load import Scenario
from fireharvest.scenario.salvage import Burn
from fireharvest.scenario.schema import (
    GrowthSettings,
    HarvestSettings,
    Horizon,
    RegenerationSettings,
    Settings,
    Succession,
    Treatment,
)
from fireharvest.words import amount, count, listing, percent, years


def assumptions(scenario: Scenario) -> Iterator[tuple[str, str]]:
    """Each topic with its sentence."""
    settings, horizon = scenario.settings, scenario.settings.horizon
    area = amount(float(scenario.inventory.area.sum()))
    types, regions = (
        count(len(settings.volume_curves), "timber type"),
        count(len(scenario.regions), "region"),
    )
    yield "Land", f"{area} ha; {types}; {regions}"
    if zones := [f"{zone} ({count(len(v), 'value')})" for zone, v in scenario.zones.items()]:
        yield "Zones", listing(zones)
    yield "Horizon", f"{count(horizon.periods, 'period')} of {years(horizon.period_years)}"
    yield "Ages", _ages(horizon)
    yield "Objective", _objective(settings)
    if (growth := settings.growth).rules or _growth(growth):
        yield "Growth", with_rules(_growth(growth) or "as on the curves", growth.rules, _growth)
    if settings.yields:
        yield "Named yields", listing(settings.yields)
    fire, harvest = settings.fire, settings.harvest
    yield "Fire", with_rules(fire_words(fire) or "none", fire.rules, fire_words)
    if fire.variability:
        yield "Random fire", variability_words(fire.variability, len(scenario.regions))
        yield "Fire level", level_words(fire.variability)
    yield "Harvest", with_rules(_harvest(harvest) or "allowed", harvest.rules, _harvest)
    yield from _extensions(settings)
    yield from described_rows(
        "Treatment", settings.treatments, partial(_treatment, settings.objective)
    )
    yield from described_rows("Succession", settings.succession, _succession)
    yield "Flow", _flow(settings.flow, horizon.period_years)
    yield from described_rows("Limit", settings.limits, _limit)
    ending = "its single-stand value" if settings.terminal == "stand_value" else "nothing"
    yield (
        "At the end",
        f"land is worth {'the values given' if settings.terminal_curves else ending}",
    )


def _ages(horizon: Horizon) -> str:
    span = horizon.period_years
    counted = span * (4 if horizon.class_age == "end" else 3.5)
    if horizon.inventory_ages == "split":
        return (
            f"are split between classes: a stand of {counted + span / 4:g} years counts as "
            f"75% aged {counted:g} and 25% aged {counted + span:g}"
        )
    return f"go in classes: stands of {3 * span:g}-{4 * span:g} years count as {counted:g}"


def _objective(settings: Settings) -> str:
    if settings.objective == "steady_volume":
        return "the highest cut that every period reaches, then most timber volume, not discounted"
    aim = "timber volume" if settings.objective == "volume" else "net value"
    timing = f", counted at the {settings.discount_timing} of each period"
    discount = f"discounted at {percent(settings.discount_rate)} a year{timing}"
    return f"most {aim}, {discount if settings.discount_rate else 'not discounted'}"


def _growth(growth: GrowthSettings) -> str:
    factor = [] if growth.factor is None else [f"{percent(growth.factor)} of the curves"]
    return ", ".join(factor + ([] if growth.delay is None else [f"{years(growth.delay)} late"]))


def _harvest(harvest: HarvestSettings) -> str:
    parts = [] if harvest.allowed is None else ["allowed" if harvest.allowed else "not allowed"]
    for words, value in (
        ("from age {:g}", harvest.min_age),
        ("from {:g} m3/ha", harvest.min_volume),
    ):
        parts += [] if value is None else [words.format(value)]
    if harvest.price is not None:
        prices = harvest.price if isinstance(harvest.price, dict) else {"volume": harvest.price}
        each = (
            f"{price:g} per {'m3' if name == 'volume' else f'unit of {name}'}"
            for name, price in prices.items()
        )
        parts.append(f"at a price of {' plus '.join(each)}")
    return ", ".join(parts)


def _burn(row: Burn) -> str:
    restarts = "".join(f", and {words}" for words in _conversion(row.becomes, 0) if row.becomes)
    return f"for {', '.join(selection(row)) or 'all land'}: {percent(row.share)} burnt{restarts}"


def _restarts(regeneration: RegenerationSettings, default: Sequence[str] = ()) -> str:
    restarts = []
    for cause, to in (("cut", regeneration.after_harvest), ("burnt", regeneration.after_fire)):
        if isinstance(to, dict):
            target = listing(f"{percent(share)} {name}" for name, share in to.items())
        else:
            target = " or ".join(to or default)
        restarts += [f"{cause} land restarts as {target}"] if target else []
    return "; ".join(restarts)


def _extensions(settings: Settings) -> Iterator[tuple[str, str]]:
    salvage, regeneration = settings.salvage, settings.regeneration
    yield from described_rows("Burn", settings.burns, _burn)
    if salvage.shelf_life or salvage.fraction or salvage.rules:
        describe = dead_wood_words if salvage.shelf_life else salvage_words
        yield "Salvage", with_rules(describe(salvage) or "none", salvage.rules, describe)
        yield "Salvaged wood", f"{'counts in' if salvage.in_flow else 'is extra to'} the flow"
    usual = _restarts(regeneration, ["its own type"])
    yield "Regeneration", with_rules(usual, regeneration.rules, _restarts)
    costs = [
        f"{name} {amount(r.harvest_cost)}" for name, r in settings.regions.items() if r.harvest_cost
    ]
    if costs:
        yield "Harvest cost", f"per ha: {listing(costs)}"
    if planting := [f"{name} {amount(cost)}" for name, cost in regeneration.planting_cost.items()]:
        yield "Planting cost", f"per ha: {listing(planting)}"
    if settings.roading:
        when = {0: "already", "never": "never"}
        roads = (
            f"{label} {when.get(t, f'after period {t}')}" for label, t in settings.roading.items()
        )
        yield "Roading", listing(roads)
    if changes := [change.area for change in settings.land_changes]:
        added, removed = sum(a for a in changes if a > 0), -sum(a for a in changes if a < 0)
        yield "Land changes", f"{amount(added)} ha added and {amount(removed)} ha removed"


def _conversion(becomes: dict[str, float] | None, new_age: float | None) -> list[str]:
    shares = becomes or {}
    types = listing(f"{percent(s)} " * (len(shares) > 1) + name for name, s in shares.items())
    if new_age == 0:
        return [f"restarts as {types}" if types else "restarts"]
    if new_age is None:
        return [f"becomes {types}"] * bool(types)
    return [f"becomes {types} aged {new_age:g}" if types else f"goes to age {new_age:g}"]


def _treatment(objective: str, row: Treatment) -> str:
    where = selection(row) + [f"from {row.min_volume:g} m3/ha"] * bool(row.min_volume)
    effects = _conversion(row.becomes, row.new_age)
    if isinstance(row.removes, str):
        effects.append("takes the difference in volume")
    elif row.removes:
        effects.append(f"takes {percent(row.removes)} of the volume")
    if row.cost:
        unpaid = ", which only `objective: value` counts" * (objective != "value")
        effects.append(f"costs {amount(row.cost)} per ha{unpaid}")
    return f"{row.name}, for {', '.join(where) or 'all land'}: {'; '.join(effects) or 'no change'}"


def _succession(row: Succession) -> str:
    change = " ".join([f"{percent(row.share)} a period", *_conversion(row.becomes, row.new_age)])
    return f"for {', '.join(selection(row)) or 'all land'}: {change if row.share else 'none'}"


def _band(band: Band, first: str, last: str) -> str:
    sides = (("fall", band.max_decrease), ("rise", band.max_increase))
    moves = [f"{verb} by {percent(most)}" for verb, most in sides if most is not None]
    reference = {"previous": "the previous period's", "first": first, "last": last}
    return f"may {' or '.join(moves)} from {reference[band.relative_to]}"


def _flow(flow: Flow, period_years: float) -> str:
    if not flow.has_band:
        return "no rule"
    words = "volume " + _band(flow, "period 1's", "the last period's")
    if flow.previous_harvest is not None:
        yearly = amount(flow.previous_harvest / period_years)
        words += f", starting from {amount(flow.previous_harvest)} m3 a period ({yearly} a year)"
    return words if flow.penalty is None else f"{words}; each m3 beyond costs {flow.penalty:g}"


def _counted(counted: Counted) -> list[str]:
    words = [f"yield {counted.yield_name}"] * bool(counted.yield_name)
    words += [f"treatment {listing(counted.treatment, 4)}"] if counted.treatment else []
    return words + selection(counted)


def _between(least: float | None, most: float | None, write: Callable[[float], str]) -> str:
    sides = (("at least", least), ("at most", most))
    return " and ".join(f"{side} {write(bound)}" for side, bound in sides if bound is not None)


def _in_brackets(words: list[str]) -> str:
    return f" ({', '.join(words)})" * bool(words)


def _limit(limit: Limit) -> str:
    bounds, unit = [], limit.unit if limit.counts == "volume" else "units"
    if amounts := _between(limit.min, limit.max, amount):
        bounds.append(f"{amounts} {unit}" + f" a {limit.per}" * limit.is_harvest)
    if shares := _between(limit.min_share, limit.max_share, percent):
        base, within = limit.base()
        selected = [*_counted(base), *(f"same {key}" for key in within)]
        bounds.append(f"{shares} of all{_in_brackets(selected) or ' in the forest'}")
    if limit.has_band:
        bounds.append(_band(limit, "its first period's", "its last period's"))
    counted = limit.quantity.replace("_", " ") + _in_brackets(_counted(limit))
    each = f" in each {' and '.join(limit.each)}" * bool(limit.each)
    sentence = f"{counted}{each} {' and '.join(bounds)}"
    sentence += "; met as nearly as can be" * limit.best_effort
    sentence += "; under random fire, on average over the futures" * limit.on_average
    if limit.penalty is not None:
        sentence += f"; each {unit.removesuffix('s')} beyond costs {limit.penalty:g}"
    return f"{limit.name}: {sentence}" if limit.name else sentence
