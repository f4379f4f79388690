"""A scenario's settings in plain words."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from fireharvest.scenario.load import Scenario
from fireharvest.scenario.schema import (
    FireRate,
    Flow,
    HarvestSettings,
    Limit,
    RegenerationSettings,
    SalvageSettings,
    Selector,
    Settings,
)
from fireharvest.words import amount, count, listing, percent, years

MOST_LIMITS, MOST_RULES = 12, 5


def assumptions(scenario: Scenario) -> Iterator[tuple[str, str]]:
    """Each topic with its sentence."""
    settings, horizon = scenario.settings, scenario.settings.horizon
    area = amount(float(scenario.inventory.area.sum()))
    types, regions = (
        count(len(settings.volume_curves), "timber type"),
        count(len(scenario.regions), "region"),
    )
    yield "Land", f"{area} ha; {types}; {regions}"
    yield "Horizon", f"{count(horizon.periods, 'period')} of {years(horizon.period_years)}"
    span = horizon.period_years
    counted = span * (4 if horizon.class_age == "end" else 3.5)
    yield "Ages", f"go in classes: stands of {3 * span:g}-{4 * span:g} years count as {counted:g}"
    aim = "timber volume" if settings.objective == "volume" else "net value"
    timing = f", counted at the {settings.discount_timing} of each period"
    discount = f"discounted at {percent(settings.discount_rate)} a year{timing}"
    yield "Objective", f"most {aim}, {discount if settings.discount_rate else 'not discounted'}"
    fire, harvest = settings.fire, settings.harvest
    yield "Fire", _with_rules(_fire(fire) or "none", fire.rules, _fire)
    if varies := fire.variability:
        tied = f"; regions are {percent(varies.region_correlation)} correlated"
        spread = f"the area burnt in a year has a coefficient of variation of {varies.annual_cv:g}"
        yield "Random fire", spread + tied * (len(scenario.regions) > 1)
    yield "Harvest", _with_rules(_harvest(harvest) or "allowed", harvest.rules, _harvest)
    yield from _extensions(settings)
    yield "Flow", _flow(settings.flow, span)
    yield from (("Limit", _limit(limit)) for limit in settings.limits[:MOST_LIMITS])
    if len(settings.limits) > MOST_LIMITS:
        yield "Limit", f"and {len(settings.limits) - MOST_LIMITS:,} more"
    ending = "its single-stand value" if settings.terminal == "stand_value" else "nothing"
    yield (
        "At the end",
        f"land is worth {'the values given' if settings.terminal_curves else ending}",
    )


def _selection(selector: Selector) -> list[str]:
    chosen = {key: getattr(selector, key) for key in Selector.model_fields}
    return [
        f"{key.replace('_', ' ')} {listing(value, 4) if isinstance(value, list) else f'{value:g}'}"
        for key, value in chosen.items()
        if value is not None
    ]


def _with_rules(words: str, rules: Sequence[Any], describe: Callable[[Any], str]) -> str:
    """The forest-wide setting, and a line for each exception."""
    lines = []
    for rule in rules[:MOST_RULES]:
        where = "for " * bool(rule.region or rule.type) + ", ".join(_selection(rule))
        lines.append(f"but {where or 'everywhere'}: {describe(rule) or 'no change'}")
    if len(rules) > MOST_RULES:
        lines.append(f"and {count(len(rules) - MOST_RULES, 'more rule')}")
    return "\n".join([words, *lines])


def _fire(fire: FireRate) -> str:
    if fire.return_interval:
        return f"returns every {fire.return_interval:g} years on average"
    rates = (("year", fire.annual_rate), ("period", fire.period_rate))
    return "".join(
        f"burns {percent(rate)} of the land a {span}" for span, rate in rates if rate is not None
    )


def _harvest(harvest: HarvestSettings) -> str:
    parts = [] if harvest.allowed is None else ["allowed" if harvest.allowed else "not allowed"]
    for words, value in (
        ("from age {:g}", harvest.min_age),
        ("from {:g} m3/ha", harvest.min_volume),
        ("at a price of {:g} per m3", harvest.price),
    ):
        parts += [] if value is None else [words.format(value)]
    return ", ".join(parts)


def _salvage(salvage: SalvageSettings) -> str:
    return "" if salvage.fraction is None else f"{percent(salvage.fraction)} of burnt volume"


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
    if salvage.fraction or salvage.rules:
        yield "Salvage", _with_rules(_salvage(salvage) or "none", salvage.rules, _salvage)
        yield "Salvaged wood", f"{'counts in' if salvage.in_flow else 'is extra to'} the flow"
    usual = _restarts(regeneration, ["its own type"])
    yield "Regeneration", _with_rules(usual, regeneration.rules, _restarts)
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


def _flow(flow: Flow, period_years: float) -> str:
    sides = (("fall", flow.max_decrease), ("rise", flow.max_increase))
    moves = [f"{verb} by {percent(most)}" for verb, most in sides if most is not None]
    if not moves:
        return "no rule"
    reference = "period 1's" if flow.relative_to == "first" else "the previous period's"
    words = f"volume may {' or '.join(moves)} from {reference}"
    if flow.previous_harvest is not None:
        yearly = amount(flow.previous_harvest / period_years)
        words += f", starting from {amount(flow.previous_harvest)} m3 a period ({yearly} a year)"
    return words if flow.penalty is None else f"{words}; each m3 beyond costs {flow.penalty:g}"


def _limit(limit: Limit) -> str:
    sides = (("at least", limit.min), ("at most", limit.max))
    bounds = " and ".join(f"{side} {amount(bound)}" for side, bound in sides if bound is not None)
    words = f"{limit.quantity.replace('_', ' ')} {bounds} {limit.unit}"
    words += f" a {limit.per}" if limit.is_harvest else ""
    words = ", ".join([words, *_selection(limit)])
    return f"{limit.name}: {words}" if limit.name else words
