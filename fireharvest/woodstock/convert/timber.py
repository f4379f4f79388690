"""Which yield is timber volume, and which actions take it."""

from collections import defaultdict
from dataclasses import dataclass, replace

from fireharvest.errors import ScenarioError
from fireharvest.woodstock.read.actions import Action
from fireharvest.woodstock.read.conditions import Condition
from fireharvest.woodstock.read.landscape import ANY
from fireharvest.woodstock.read.optimize import Objective, Optimize
from fireharvest.woodstock.read.outputs import AREA, Outputs, Term, Terms


@dataclass(frozen=True)
class Timber:
    volume: str
    harvested: dict[Term, float]  # what counts as the volume cut
    objective: Objective | None = None  # which is that volume, times `scale`
    scale: float = 1

    @property
    def actions(self) -> list[Action]:
        return list(dict.fromkeys(term.action for term in self.harvested if term.action))


def choose_timber(optimize: Optimize, volume: str | None, clear_cut: Action | None) -> Timber:
    """The objective settles both, unless `--volume` says otherwise."""
    yields, model = optimize.outputs.yields, optimize.outputs.actions.model
    volume = None if volume is None else yields.named(volume)
    if objective := optimize.objective:
        with model.leaving_out("the objective", objective.line):
            timber = _of_objective(objective, optimize.outputs)
            if volume in (None, timber.volume):
                return timber
            raise objective.line.error(f"it counts {timber.volume}, but --volume is {volume}")
    if volume is None:
        terms = (t for c in optimize.constraints for part in c.parts for t in part.terms)
        cut = {term.amount for term in terms if term.action} - {AREA}
        try:
            volume = yields.obvious_volume()
        except ScenarioError as error:
            if len(cut) != 1:  # perhaps only because the objective could not be read, so say that
                raise ScenarioError([*error.problems, *model.doubts]) from None
            volume = cut.pop()
    return without_objective(volume, optimize.outputs, clear_cut)


def _of_objective(objective: Objective, outputs: Outputs) -> Timber:
    """Volume is what the objective counts of its chief action, a clear-cut if it has one."""

    def rank(term: Term) -> tuple[bool, float]:
        return bool(term.action and term.action.resets_age), objective.terms[term]

    chief = max(objective.terms, key=rank)
    factors: dict[str, float] = {}
    for term, factor in objective.terms.items():
        if term.action is chief.action:
            factors[term.amount] = max(factor, factors.get(term.amount, 0))
    if len(set(factors.values())) > 1:
        raise objective.line.error("it gives yields different weights, so it is not a volume")
    scale = objective.terms[chief]
    harvested = {term: factor / scale for term, factor in objective.terms.items()}
    return Timber(outputs.yields.total(list(factors), objective.line), harvested, objective, scale)


def as_constrained(timber: Timber, limited: list[Terms]) -> Timber:
    """With no objective, but with an action's volume at the one weight that constraints give it."""
    weights: dict[Action | None, set[float]] = defaultdict(set)
    for terms in limited:
        cut = {t: abs(terms[t]) for t in terms if t.action and t.amount == timber.volume}
        for term, factor in cut.items():
            weights[term.action].add(round(factor / max(cut.values()), 12))
    agreed = {action: min(some) for action, some in weights.items() if len(some) == 1}
    harvested = {t: factor * agreed.get(t.action, 1) for t, factor in timber.harvested.items()}
    return replace(timber, harvested=harvested)


def without_objective(volume: str, outputs: Outputs, clear_cut: Action | None) -> Timber:
    """Partial cuts take volume, and so do the actions that reset age: if outputs count the volume
    of some of those, only they."""
    actions, parts = outputs.actions, outputs.yields.summed_in(volume)
    reported = {term.action for term in outputs.all_terms() if term.amount in parts}
    resetting = [action for action in actions.all() if action.resets_age]
    cuts = [action for action in resetting if action in reported] or resetting
    taking = [a for a in actions.all() if a in cuts or a is clear_cut or a.partial & parts]
    line = actions.model.lines("ACTIONS")[0]
    if not taking:
        raise line.error("no action resets age or is *PARTIAL, so none takes any volume")
    standing = Condition.read("_AGE > 0", line, outputs.yields)
    term = Term(None, volume, (ANY,) * len(outputs.landscape.themes), standing)
    return Timber(volume, {replace(term, action=action): 1 for action in taking})
