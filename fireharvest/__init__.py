"""How much timber to cut, where and when, in a forest that burns.

The names in `__all__` are the public API. Everything else may change.
"""

from typing import TYPE_CHECKING, Any

from fireharvest.errors import FireharvestError, InfeasibleError, ScenarioError, SolverError

if TYPE_CHECKING:
    from fireharvest.api.fit_fire import fit_fire
    from fireharvest.api.plan import Result, Scenario, build_model, load, solve
    from fireharvest.api.risk import allowable_cut, hedge, simulate

__version__ = "0.3.0"
__all__ = [
    "FireharvestError",
    "InfeasibleError",
    "Result",
    "Scenario",
    "ScenarioError",
    "SolverError",
    "__version__",
    "allowable_cut",
    "build_model",
    "fit_fire",
    "hedge",
    "load",
    "simulate",
    "solve",
]
# The module in `api` that holds each name, where that is not `plan`.
_MODULES = {"fit_fire": "fit_fire", "simulate": "risk", "hedge": "risk", "allowable_cut": "risk"}


def __getattr__(name: str) -> Any:
    """The API is imported on first use, so that the command starts quickly."""
    if name in __all__:
        from importlib import import_module

        return getattr(import_module(f"fireharvest.api.{_MODULES.get(name, 'plan')}"), name)
    raise AttributeError(f"module 'fireharvest' has no attribute '{name}'")
