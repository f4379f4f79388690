"""What can go wrong, and the exit code of each."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

MOST_PROBLEMS_SHOWN = 20


@dataclass(frozen=True)
class Problem:
    """One fault or warning: what was found and what to do, its key, and its file and line."""

    message: str
    key: str = ""
    where: str = ""

    def __str__(self) -> str:
        return ": ".join(part for part in (self.where, self.key, self.message) if part)


class FireharvestError(Exception):
    """The solver or the system failed, unless a subclass says otherwise."""

    exit_code = 1
    status = "failed"


class SolverError(FireharvestError):
    """The solver gave no plan, or one that failed its check."""


class ScenarioError(FireharvestError):
    """The input is bad. `problems` lists every fault that was found."""

    exit_code = 2
    status = "invalid"

    def __init__(self, problems: Sequence[Problem]) -> None:
        super().__init__(problems)
        self.problems = list(dict.fromkeys(problems))

    def __str__(self) -> str:
        lines = [str(problem) for problem in self.problems[:MOST_PROBLEMS_SHOWN]]
        if len(self.problems) > MOST_PROBLEMS_SHOWN:
            lines.append(f"There are more problems than these first {MOST_PROBLEMS_SHOWN}.")
        return "\n".join(lines)


class InfeasibleError(FireharvestError):
    """No plan meets the constraints. `details` holds shortfalls, conflicts and changes."""

    exit_code = 3
    status = "infeasible"

    def __init__(self, message: str, details: dict[str, list[dict[str, Any]]]) -> None:
        super().__init__(message, details)
        self.message = message
        self.details = details

    def __str__(self) -> str:
        return self.message


def unexplained(message: str) -> InfeasibleError:
    """The error for an infeasibility that no setting of the scenario accounts for."""
    return InfeasibleError(message, {"shortfalls": [], "conflicts": [], "changes": []})


def refuse(message: str, key: str = "", where: str = "") -> ScenarioError:
    """The error for a single problem."""
    return ScenarioError([Problem(message, key, where)])
