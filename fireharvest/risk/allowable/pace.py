"""How much work a search is, for the progress bar and the time limit. A run is one future under
one promise."""

import time
from dataclasses import dataclass, field

from fireharvest.progress import Update

FEWEST_FUTURES = 30  # at any time limit: just enough to be sure of 90%
STEPS = 25
# For each future: the search, the bound and the fresh test; and then each further search.
FIRST_RUNS, FURTHER_RUNS = 8, 3


@dataclass
class Pace:
    update: Update
    few: int  # futures in which every step is tried
    searches: int
    total: float = 1.0
    done: float = 0.0
    started: float = field(default_factory=time.time)

    def runs(self, futures: int) -> int:
        each = FIRST_RUNS + FURTHER_RUNS * (self.searches - 1)
        return STEPS * min(self.few, futures) + each * futures

    def expect(self, runs: float) -> None:
        self.total = self.done + runs

    def of_next(self, runs: float) -> Update:
        """Takes the share of so many more runs that is done."""
        before, self.done = self.done, self.done + runs
        self.total = max(self.total, 1.02 * self.done)
        return lambda share: self.update((before + share * runs) / self.total)

    def futures_by(self, deadline: float, asked: int) -> int:
        """As many as there is time for, at the pace so far."""
        affordable = self.done * (deadline - time.time()) / max(time.time() - self.started, 1e-3)
        while asked > FEWEST_FUTURES and self.runs(asked) > affordable:
            asked = max(int(0.9 * asked), FEWEST_FUTURES)
        return asked
