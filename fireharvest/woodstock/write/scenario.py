"""An imported model's scenario file, with comments that tie it to the model."""

from collections.abc import Container, Iterator
from dataclasses import replace
from typing import Any

from fireharvest.woodstock.convert.converted import Converted
from fireharvest.woodstock.convert.limits import Limit
from fireharvest.woodstock.convert.measures import Measure
from fireharvest.woodstock.convert.names import REGION
from fireharvest.woodstock.read.conditions import Periods
from fireharvest.woodstock.read.outputs import AREA
from fireharvest.woodstock.write.tables import UNREACHED_VOLUME, Tables
from fireharvest.woodstock.write.yaml_text import Share, inline
from fireharvest.words import printable


def scenario_text(model: Converted, tables: Tables, files: dict[str, str]) -> str:
    flow = next((limit for limit in model.limits if _is_flow(model, limit)), None)
    parts = (
        _heading(model, files),
        _land(model),
        _harvest(model, tables, files),
        _changes(files),
        _objective(model),
        _flow(model, flow),
        _limits(model, [limit for limit in model.limits if limit is not flow]),
        _fire(model),
    )
    blocks = ("".join(f"{printable(line)}\n" for line in part) for part in parts)
    return "\n".join(filter(None, blocks))


def _heading(model: Converted, files: Container[str]) -> Iterator[str]:
    yield "# Imported from a Woodstock model. types.csv gives the themes of each timber type."
    if "not-imported.txt" in files:
        yield "# not-imported.txt lists what was left behind."
    yield f"name: {inline(model.name)}"
    if not model.has_length:
        yield "# The model has no *LENGTH, so the number of periods is a starting value."
    horizon = {"periods": model.periods, "period_years": model.growth.units.period_years}
    ages = {"class_age": "end", "inventory_ages": "split" if model.splits_ages else None}
    yield f"horizon: {inline(horizon | ages)}"


def _land(model: Converted) -> Iterator[str]:
    yield "inventory: inventory.csv"
    if zones := [column for column in model.naming.places.values() if column != REGION]:
        yield f"zones: [{', '.join(map(inline, zones))}]"
    yield f"volume_curves: curves.csv  # the yield {model.volume_name}"
    if model.yields:
        yield "yields:"
    for named in model.yields.values():
        yield f"  {inline(named.name)}: {inline(f'yield-{named.name}.csv')}  # {named.origin}"


def _harvest(model: Converted, tables: Tables, files: dict[str, str]) -> Iterator[str]:
    names = " or ".join(action.name for action in model.harvests.clear_cuts)
    yield f"harvest:  # {f'where {names} is operable' if names else 'no action is a clear-cut'}"
    usual = dict(tables.usual)
    yield f"  min_age: {inline(usual['min_age'])}"
    if usual["min_volume"]:
        yield f"  min_volume: {inline(usual['min_volume'])}"
    if _counts_some_periods(model):
        yield "  price: 0"
    if str(UNREACHED_VOLUME) in files.get("harvest-rules.csv", ""):
        yield f"  # A min_volume of {UNREACHED_VOLUME} bars the clear-cut, and not the treatments."
    if "harvest-rules.csv" in files:
        yield "  rules: harvest-rules.csv"


def _changes(files: Container[str]) -> Iterator[str]:
    if "regeneration-rules.csv" in files:
        yield "regeneration:  # burnt land keeps its type, unless you add `after_fire`"
        yield "  rules: regeneration-rules.csv"
    if "treatments.csv" in files:
        yield "treatments: treatments.csv  # the other actions"
    if "succession.csv" in files:
        yield "succession: succession.csv  # LIFESPAN and _DEATH"


def _counts_some_periods(model: Converted) -> bool:
    objective = model.timber.objective
    return objective is not None and not objective.periods.covers(model.periods)


def _objective(model: Converted) -> Iterator[str]:
    if not (objective := model.timber.objective):
        yield "# No objective was carried over, so this is a starting value. Set your own."
        yield "discount_rate: 3%  # with 0, also set `terminal: none`"
        return
    yield f"# {objective.line.text}"
    if _counts_some_periods(model):
        yield "objective: value  # the harvest rules price a m3 at 1 in the periods that count"
    else:
        yield f"objective: {'steady_volume' if objective.is_steady else 'volume'}"
    yield "discount_rate: 0"
    yield "terminal: none"


def _is_flow(model: Converted, limit: Limit) -> bool:
    """Whether it is a change in all that is cut, over the whole horizon."""
    everything = Measure(False, model.timber.volume, limit.measure.scale)
    is_a_change = limit.bounds.keys() <= {"max_decrease", "max_increase"}
    is_whole = limit.periods.covers(model.periods) and limit.relative_to == "previous"
    return limit.measure == everything and is_a_change and is_whole and not limit.best_effort


def _flow(model: Converted, flow: Limit | None) -> Iterator[str]:
    if flow:
        yield f"# {flow.line.text}"
        yield f"flow: {inline(_bounds(flow) | {'penalty': flow.penalty})}"
    elif model.timber.objective or model.limits:
        return
    elif model.can_cut_at_once():
        yield "# A starting value: how far the cut may move from one period to the next."
        yield "flow: {max_decrease: 10%, max_increase: 10%}"
    else:
        yield "# A starting value. Nothing can be cut in period 1, so a `max_increase` would hold"
        yield "# every cut at 0."
        yield "flow: {max_decrease: 10%}"


def _limits(model: Converted, limits: list[Limit]) -> Iterator[str]:
    if any(limit.measure.is_standing for limit in limits):
        yield "# _INVENT in a period is the land at its end: here, at the start of the next period."
    if limits:
        yield "limits:"
    for limit in limits:
        settings = {
            "name": limit.name,
            "quantity": limit.measure.quantity,
            **_selectors(model, limit.measure),
            **_periods(limit),
            **_bounds(limit),
            "of": _base(model, limit.measure, limit.base) if limit.base else None,
            "relative_to": None if limit.relative_to == "previous" else limit.relative_to,
            "penalty": limit.penalty,
            "best_effort": limit.best_effort or None,
        }
        given = [f"{key}: {inline(value)}" for key, value in settings.items() if value is not None]
        yield f"  - {given[0]}"
        yield from (f"    {setting}" for setting in given[1:])


def _bounds(limit: Limit) -> dict[str, Any]:
    return {
        key: float(f"{bound:.15g}") if key in ("min", "max") else Share(bound)
        for key, bound in limit.bounds.items()
    }


def _periods(limit: Limit) -> dict[str, Any]:
    later = int(limit.measure.is_standing)
    first, last = limit.periods
    periods = Periods(first + later, None if last is None else last + later)
    return {"from_period": periods.first if periods.first > 1 else None, "to_period": periods.last}


def _selectors(model: Converted, measure: Measure) -> dict[str, Any]:
    naming, class_age = model.naming, model.growth.units.class_age
    places = {
        naming.places[theme]: [naming.landscape.themes[theme].codes[code] for code in codes]
        for theme, codes in measure.places.items()
    }
    types = dict.fromkeys(naming.types[d] for d in measure.developments or ())
    is_named = measure.amount not in (AREA, model.timber.volume)
    return {
        "yield": model.yields[measure.amount].name if is_named else None,
        "treatment": measure.treatments,
        "region": places.pop(REGION, None),
        "zone": places or None,
        "type": list(types) or None,
        "from_age": measure.from_class and class_age(measure.from_class),
        "to_age": measure.to_class and class_age(measure.to_class),
    }


def _base(model: Converted, own: Measure, base: Measure) -> dict[str, Any] | str | None:
    """A base starts with the limit's yield and places, so `of` gives only what differs."""
    if base == Measure(own.is_standing, own.amount, base.scale):
        return "forest" if own.places else None
    places = {
        theme: codes for theme, codes in base.places.items() if own.places.get(theme) != codes
    }
    for theme in own.places.keys() - base.places.keys():
        places[theme] = sorted({development[theme] for development in model.naming.types})
    selectors = _selectors(model, replace(base, places=places))
    selectors["yield"] = None if base.amount == own.amount else selectors["yield"] or "volume"
    return {key: value for key, value in selectors.items() if value is not None} or None


def _fire(model: Converted) -> Iterator[str]:
    if model.timber.objective:
        yield "fire:  # off, as in the model. Set your own rate"
        yield "  annual_rate: 0  # the share of the land that burns in a year, such as 0.5%"
    else:
        yield "fire:  # starting values. Set your own"
        yield "  annual_rate: 0.5%  # the share of the land that burns in a year"
    yield "  variability: {annual_cv: 1.5}  # for `simulate` and `allowable-cut`"
