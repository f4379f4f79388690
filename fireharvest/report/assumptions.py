"""A scenario's settings in plain words."""

from collections.abc import Iterator, Sequence

from fireharvest.scenario.load import Scenario
from fireharvest.scenario.schema import Fire, Flow, Harvest, Limit, Selector, Settings
from fireharvest.words import amount, count, listing, percent

MOST_LIMITS = 12


def assumptions(scenario: Scenario) -> Iterator[tuple[str, str]]:
    """Each topic with its sentence."""
    settings, horizon = scenario.settings, scenario.settings.horizon
    area = amount(float(scenario.inventory.area.sum()))
    types, regions = (
        count(len(settings.volume_curves), "timber type"),
        count(len(scenario.regions), "region"),
    )
    yield "Land", f"{area} ha; {types}; {regions}"
    yield "Horizon", f"{count(horizon.periods, 'period')} of {horizon.period_years:g} years"
    aim = "timber volume" if settings.objective == "volume" else "net value"
    timing = f", counted at the {settings.discount_timing} of each period"
    discount = f"discounted at {percent(settings.discount_rate)} a year{timing}"
    yield "Objective", f"most {aim}, {discount if settings.discount_rate else 'not discounted'}"
    yield "Fire", _fire(settings.fire)
    yield "Harvest", _harvest(settings.harvest)
    yield from _extensions(settings)
    yield "Flow", _flow(settings.flow)
    yield from (("Limit", _limit(limit)) for limit in settings.limits[:MOST_LIMITS])
    if len(settings.limits) > MOST_LIMITS:
        yield "Limit", f"and {len(settings.limits) - MOST_LIMITS:,} more"
    ending = "its single-stand value" if settings.terminal == "stand_value" else "nothing"
    yield (
        "At the end",
        f"land is worth {'the values given' if settings.terminal_curves else ending}",
    )


def _with_rules(words: str, rules: Sequence[Selector]) -> str:
    return f"{words}, except under {count(len(rules), 'rule')}" if rules else words


def _fire(fire: Fire) -> str:
    rate = "none"
    if fire.return_interval:
        rate = f"returns every {fire.return_interval:g} years on average"
    elif fire.annual_rate or fire.period_rate:
        span = "year" if fire.annual_rate else "period"
        rate = f"burns {percent(fire.annual_rate or fire.period_rate or 0)} of the land a {span}"
    words = _with_rules(rate, fire.rules)
    if varies := fire.variability:
        words += (
            f"; annual_cv {varies.annual_cv:g}, region_correlation {varies.region_correlation:g}"
        )
    return words


def _harvest(harvest: Harvest) -> str:
    words = "not allowed" if harvest.allowed is False else "allowed"
    words += f" from age {harvest.min_age:g}" if harvest.min_age else ""
    words += f" from {harvest.min_volume:g} m3/ha" if harvest.min_volume else ""
    words += f" at a price of {harvest.price:g} per m3" if harvest.price else ""
    return _with_rules(words, harvest.rules)


def _extensions(settings: Settings) -> Iterator[tuple[str, str]]:
    salvage, regeneration = settings.salvage, settings.regeneration
    if salvage.fraction or salvage.rules:
        share = f"{percent(salvage.fraction)} of burnt volume" if salvage.fraction else "none"
        flow = "counted in" if salvage.in_flow else "outside"
        yield "Salvage", f"{_with_rules(share, salvage.rules)}; {flow} the flow"
    restarts = []
    for cause, to in (("cut", regeneration.after_harvest), ("burnt", regeneration.after_fire)):
        if isinstance(to, dict):
            target = listing(f"{percent(share)} {name}" for name, share in to.items())
        else:
            target = " or ".join(to or ["its own type"])
        restarts.append(f"{cause} land restarts as {target}")
    yield "Regeneration", _with_rules(" and ".join(restarts), regeneration.rules)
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
            f"{label} {when.get(t, f'in period {t}')}" for label, t in settings.roading.items()
        )
        yield "Roading", listing(roads)
    if changes := [change.area for change in settings.land_changes]:
        added, removed = sum(a for a in changes if a > 0), -sum(a for a in changes if a < 0)
        yield "Land changes", f"{amount(added)} ha added and {amount(removed)} ha removed"


def _flow(flow: Flow) -> str:
    sides = (("fall", flow.max_decrease), ("rise", flow.max_increase))
    moves = [f"{verb} by {percent(most)}" for verb, most in sides if most is not None]
    if not moves:
        return "no rule"
    reference = "period 1's" if flow.relative_to == "first" else "the previous period's"
    words = f"volume may {' or '.join(moves)} from {reference}"
    if flow.previous_harvest is not None:
        words += f", starting from {amount(flow.previous_harvest)} m3"
    return words if flow.penalty is None else f"{words}; each m3 beyond costs {flow.penalty:g}"


def _limit(limit: Limit) -> str:
    sides = (("at least", limit.min), ("at most", limit.max))
    bounds = " and ".join(f"{side} {amount(bound)}" for side, bound in sides if bound is not None)
    words = f"{limit.quantity.replace('_', ' ')} {bounds} {limit.unit}"
    words += f" a {limit.per}" if limit.is_harvest else ""
    for key in Selector.model_fields:
        if (chosen := getattr(limit, key)) is not None:
            shown = listing(chosen, 4) if isinstance(chosen, list) else f"{chosen:g}"
            words += f", {key.replace('_', ' ')} {shown}"
    return f"{limit.name}: {words}" if limit.name else words
