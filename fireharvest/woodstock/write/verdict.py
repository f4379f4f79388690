"""What the import has to say: the gaps that it filled, its figures, and its verdict."""

from collections import defaultdict
from dataclasses import replace

from fireharvest.errors import Problem
from fireharvest.scenario.schema import CLEAR_CUT
from fireharvest.woodstock.convert.converted import Converted
from fireharvest.woodstock.convert.options import Option
from fireharvest.woodstock.read.actions import Action, Actions
from fireharvest.woodstock.read.landscape import Development
from fireharvest.words import amount, count, listing, years

MOST_DOUBTS_SHOWN = 20


def note_gaps(
    converted: Converted, actions: Actions, options: dict[Development, list[Option]]
) -> None:
    model, objective = actions.model, converted.timber.objective
    _note_yields(converted, actions)
    used = {
        s.option.action for found in converted.harvests.prescriptions for s in found.option.steps
    }
    offered = {option.action for some in options.values() for option in some}
    chosen = {choice for found in converted.harvests.prescriptions for choice in found.choices}
    for action in actions.all():
        _note_distant_ages(converted, actions, action, ("<=", "<"), "passes the upper age")
        if action.is_ruled_out:
            model.note(action.line, f"OPTIMIZE rules out {action.name}, so it is not carried over")
        elif action not in offered:
            model.note(action.line, f"no land is ever operable for {action.name}")
        elif action not in used and not chosen:
            model.note(action.line, f"{action.name} changes nothing, so it is not carried over")
    _note_distant_ages(converted, actions, actions.death, (">=", ">"), "reaches the lifespan")
    if objective and converted.timber.scale != 1:
        message = f"the scenario's objective is this one divided by {converted.timber.scale:g}"
        model.doubt(objective.line, message)
    units = converted.growth.units
    for area in converted.areas:
        if not units.periods("areas", area.age).is_integer():
            how = "shared between two classes" if converted.splits_ages else "rounded up"
            model.doubt(area.line, f"ages that are not whole periods, as here, are {how}")
            break


def _note_yields(converted: Converted, actions: Actions) -> None:
    yields, volume = actions.yields, converted.timber.volume
    for development in converted.volume_curves:
        if not any(yields.matching(volume, development)):
            codes = " ".join(actions.landscape.spelling(development))
            message = f"no mask gives {volume} for {codes}, so its volume is 0"
            actions.model.note(yields.first(volume).line, message)
    named = {volume, *converted.yields, *(t.amount for t in converted.timber.harvested)}
    named |= {name for a in actions.all() for c in a.conditions() for name in c.names()}
    used = {part for name in named & yields.by_name.keys() for part in yields.used_by(name)}
    for first in (yields.first(name) for name in yields.by_name if name not in used):
        actions.model.note(first.line, f"the yield {first.name} is not carried over")


def _note_distant_ages(
    converted: Converted, actions: Actions, action: Action, signs: tuple[str, ...], what: str
) -> None:
    growth, model = converted.growth, actions.model
    for condition in action.conditions():
        for sign, age in condition.bounds("_age"):
            periods = growth.units.periods("actions", age)
            if sign not in signs or periods < growth.oldest + (action is actions.death):
                continue
            old = f"{what} of {growth.units.years('actions', age):g} years"
            if periods < growth.reach:
                message = f"a stand {old}, but that needs over {growth.oldest:,} age classes"
                model.doubt(condition.line, f"{message}, so it is not carried over")
            else:
                message = f"no stand {old} within {count(growth.horizon, 'period')}"
                model.note(condition.line, f"{message}, so it is not carried over")


def alarms(converted: Converted) -> list[Problem]:
    found = []
    if not converted.growing_stock():
        found.append(Problem("no stand has any volume yet; check --volume and --years"))
    if not any(each.removes for each in converted.harvests.prescriptions):
        message = "nothing is operable for any action that takes volume, so nothing can be cut"
        found.append(Problem(f"{message}; check *OPERABLE, *EXCLUDE and --years"))
    return found


def each_kind_once(notes: list[Problem]) -> list[Problem]:
    alike: dict[str, list[Problem]] = defaultdict(list)
    for note in dict.fromkeys(notes):
        alike[note.message].append(note)
    return [
        replace(first, message=f"{first.message} (and on {count(len(rest), 'more line')})")
        if rest
        else first
        for first, *rest in alike.values()
    ]


def summary(converted: Converted, doubts: list[Problem], has_objective: bool) -> list[str]:
    harvests, objective = converted.harvests, converted.timber.objective
    singles_first = sorted(harvests.prescriptions, key=lambda found: len(found.option.then))
    treatments = dict.fromkeys(found.treatment for found in singles_first)
    horizon = count(converted.periods, "period")
    figures = {
        "Total area": f"{sum(area.area for area in converted.areas):,.2f} ha",
        "Growing stock": f"{amount(converted.growing_stock())} m3 of {converted.volume_name}",
        "Timber types": f"{len(set(converted.naming.types.values())):,}",
        "Clear-cut": listing(action.name for action in harvests.clear_cuts) or "none",
        "Treatments": listing(name for name in treatments if name != CLEAR_CUT),
        "Horizon": f"{horizon} of {years(converted.growth.units.period_years)}"
        + ("" if converted.has_length else " (the model has no *LENGTH; --periods sets it)"),
        "Objective": objective.line.text if objective else "",
        "Limits": f"{len(converted.limits):,}" if converted.limits else "",
    }
    lines = [f"{f'{label}:':<16}{figure}" for label, figure in figures.items() if figure]
    if not objective:
        starting = "Fire and discount rate" if converted.limits else "Fire, discount rate and flow"
        lines.append(f"{starting} are starting values: set your own.")
    return [*lines, *_verdict(each_kind_once(doubts), bool(objective), has_objective)]


def _verdict(doubts: list[Problem], is_carried: bool, has_objective: bool) -> list[str]:
    if is_carried and not doubts:
        return ["With fire off, the optimum is Woodstock's."]
    if is_carried:
        opening = "These lines may change the optimum from Woodstock's:"
    elif has_objective:
        opening = "The optimum is not Woodstock's. These lines may change it:"
    else:
        opening = "No objective was read, so there is no Woodstock optimum to match."
        opening += " These lines may change any optimum:" * bool(doubts)
    rest = len(doubts) - MOST_DOUBTS_SHOWN
    more = [f"  and {rest:,} more, in not-imported.txt"] if rest > 0 else []
    return [opening, *(f"  {doubt}" for doubt in doubts[:MOST_DOUBTS_SHOWN]), *more]
