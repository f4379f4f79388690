"""The best regime: what happens to a young hectare that is managed alone and does not burn."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fireharvest.forest.arrays import Forest, Ints, Move
from fireharvest.forest.stand import BestStands
from fireharvest.report import parts
from fireharvest.report.parts import Table, View, text
from fireharvest.scenario.schema import CLEAR_CUT

SUCCESSION = "succession"
MOST_EVENTS_NAMED = 6


class Event(NamedTuple):
    action: str
    from_type: str
    age: float
    volume: float  # m3/ha taken
    to_type: str
    new_age: float  # 0 where it restarts
    share: float  # of the land that goes that way; the regime follows the largest

    @property
    def words(self) -> str:
        words = f"{self.action.replace(CLEAR_CUT, 'clear-cut')} at {self.age:g}"
        to = [self.to_type] * (self.to_type != self.from_type)
        if self.new_age == 0:
            change = "".join(f"restart as {name}" for name in to)
        else:
            change = " ".join(to + [f"aged {self.new_age:g}"] * (self.new_age != self.age))
            change = change and f"to {change}"
        change = " ".join([f"{self.share:.0%}"] * (self.share < 1) + [change or "stays"])
        return words if change == "stays" else f"{words} ({change})"


@dataclass
class Regime:
    events: list[Event] = field(default_factory=list)
    ending: str = ""  # if it is never cleared

    @property
    def cutting_age(self) -> float:
        last = self.events[-1:]
        return last[0].age if last and last[0].action == CLEAR_CUT else np.nan

    @property
    def is_plain(self) -> bool:
        return all(event.action == CLEAR_CUT for event in self.events)

    @property
    def words(self) -> str:
        steps = [event.words for event in self.events]
        if len(steps) > MOST_EVENTS_NAMED:
            steps[MOST_EVENTS_NAMED - 2 : -1] = [f"{len(steps) - MOST_EVENTS_NAMED + 1} more steps"]
        return ", ".join([*steps, *filter(None, [self.ending])])


class Regimes:
    """Of each stratum, if there are values to go by and more can happen than a clear-cut."""

    def __init__(self, forest: Forest, period: int, best: BestStands | None, strata: Ints) -> None:
        self.forest, self.period = forest, period
        self.of: dict[int, Regime] = {}
        if best and (len(forest.actions) > 1 or forest.succession[period]):
            self._mix = best.mix
            self._choice = np.where(best.acts.any(0), best.acts.argmax(0), -1).ravel()
            self.of = {s: self._follow(s * len(forest.ages)) for s in strata.tolist()}

    def _follow(self, state: int) -> Regime:
        """A period at a time, until the hectare is cleared or comes to a class again."""
        forest, t, classes = self.forest, self.period, len(self.forest.ages)
        regime, seen = Regime(), dict[int, int]()
        while state not in seen:
            seen[state] = len(regime.events)
            if (a := self._choice[state]) >= 0:
                action, at = forest.actions[a], divmod(state, classes)
                taken = float(action.takes[t][at] * forest.volume[at])
                route = np.broadcast_to(action.route[t], forest.volume.shape)[at]
                if route < len(self._mix):
                    option = self._mix[route].argmax()
                    target = forest.routes.targets[route, option] * classes
                    event = self._event(action.name, state, target, self._mix[route, option], taken)
                    regime.events.append(event._replace(new_age=0))
                    return regime
                target, share = _main_way(action.stays[t], state)
                regime.events.append(self._event(action.name, state, target, share, taken))
                state = target
            state += state % classes < classes - 1
            target, share = _main_way(forest.succession[t], state)
            if target != state:
                regime.events.append(self._event(SUCCESSION, state, target, share))
                state = target
        repeats = len(regime.events) - seen[state]
        regime.ending = "then leave it standing" if regime.events else "leave it standing"
        if repeats:
            regime.ending = f"then repeat {f'the last {repeats} steps' if repeats > 1 else 'that'}"
        return regime

    def _event(self, name: str, source: int, target: int, share: float, taken: float = 0) -> Event:
        forest = self.forest
        (s, i), (to, j) = (divmod(state, len(forest.ages)) for state in (source, target))
        types, ages = (
            (forest.strata[s].type, forest.strata[to].type),
            parts.ages_of(forest).tolist(),
        )
        return Event(name, types[0], ages[i], float(taken), types[1], ages[j], float(share))

    def table(self) -> Table:
        rows = [
            (s, step, event) for s, r in self.of.items() for step, event in enumerate(r.events, 1)
        ]
        return {
            **parts.stratum_columns(self.forest, np.array([s for s, _, _ in rows], np.intp)),
            "step": np.array([step for _, step, _ in rows], int),
            **parts.from_records([event._asdict() for _, _, event in rows], Event._fields),
        }

    def views(self, strata: Ints) -> Iterator[View]:
        if self.of:
            names = parts.stratum_names(self.forest)
            columns = [
                text("Stratum", [names[s] for s in strata]),
                text("From bare land, by age", [self.of[s].words for s in strata]),
            ]
            note = (
                "Chosen with fire in mind, for a hectare that escapes it. Where land divides, "
                "this follows the largest share."
            )
            yield View("Best regimes", columns, note)


def _main_way(move: Move, state: int) -> tuple[int, float]:
    """Where the largest share of a state goes, and that share."""
    first, stop = np.searchsorted(move.source, [state, state + 1])
    if first == stop:
        return state, 1.0
    way = first + move.share[first:stop].argmax()
    return int(move.target[way]), float(move.share[way])
