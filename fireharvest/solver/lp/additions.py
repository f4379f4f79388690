"""What a user has done to a built model. Anything that is not known to be obeyed is refused."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core import Block, Constraint, Expression, Objective, Param, RangeSet, Set, Suffix, Var
from pyomo.core.base.set import SetOf
from pyomo.core.expr import RelationalExpression, identify_variables
from pyomo.repn.standard_repn import generate_standard_repn

from fireharvest.errors import Problem, ScenarioError

ALLOWED = (Constraint, Var, Param, Expression, Set, RangeSet, SetOf, Block)
# Other suffixes can give a solver orders, such as which variables form an ordered set.
HARMLESS_SUFFIXES = ("dual", "rc", "slack", "scaling_factor")
OWN_KINDS = (Block, Var, Constraint, Expression, Objective)


@dataclass(frozen=True)
class Original:
    """A model as it was built. It holds objects and not their ids, so it survives `clone`."""

    parts: list[Any]
    states: list[Any]  # of each part: a variable's bounds, or anything else's expression
    components: list[str]  # the name of each part's component, which a deleted part forgets

    @classmethod
    def of(cls, model: Any) -> "Original":
        parts = list(model.component_data_objects(OWN_KINDS))
        states = [p.bounds if p.ctype is Var else getattr(p, "expr", None) for p in parts]
        return cls(parts, states, [part.parent_component().local_name for part in parts])

    def ids(self) -> set[int]:
        return set(map(id, self.parts))


def check_additions(model: Any, original: Original) -> None:
    """Each stage counts on those before it."""
    for stage in (_unknown_kinds, _edits, _unfit_variables, _unfit_constraints):
        if problems := [Problem(message, name) for name, message in stage(model, original)]:
            raise ScenarioError(problems)


Faults = Iterator[tuple[str, str]]  # a component's name, and what is wrong with it


def _unknown_kinds(model: Any, _: Original) -> Faults:
    if model.parent_block() is not None:
        yield model.name, "is part of another model, which would be ignored; add to this one"
    for component in model.component_objects(active=True):
        is_harmless = component.ctype is Suffix and (
            component.local_name in HARMLESS_SUFFIXES or not component.export_enabled()
        )
        if component.ctype not in (*ALLOWED, Objective) and not is_harmless:
            yield (
                component.name,
                f"a {component.ctype.__name__} cannot be solved; add only linear Constraints and "
                "continuous Vars, with their Params, Expressions, Sets and Blocks",
            )
    for block in model.block_data_objects(active=True):
        for name, attribute in vars(block).items():
            if isinstance(attribute, RelationalExpression):
                yield name, "is only a comparison, and binds nothing; write Constraint(expr=...)"


def _edits(model: Any, original: Original) -> Faults:
    """The plan is checked against the scenario, so the scenario's own parts must stand."""
    active = {id(part) for part in model.component_data_objects(OWN_KINDS, active=True)}
    advice = "leave the model's own parts as they are, and change the scenario instead"
    for part, state, component in zip(
        original.parts, original.states, original.components, strict=True
    ):
        if id(part) not in active:
            name = component if part.parent_component() is None else part.name
            yield name, f"was removed, replaced or deactivated; {advice}"
        elif part.ctype is not Var and getattr(part, "expr", None) is not state:
            yield part.name, f"was edited; {advice}"
        elif part.ctype is Objective and part.is_minimizing():
            yield part.name, f"was reversed; {advice}"
    own = original.ids()
    for objective in model.component_data_objects(Objective, active=True):
        if id(objective) not in own:
            yield objective.name, "the model's own objective must be its only one"


def _unfit_variables(model: Any, original: Original) -> Faults:
    built = dict(zip(map(id, original.parts), original.states, strict=True))
    for variable in model.component_data_objects(Var):
        if not variable.is_continuous():
            yield variable.name, "only continuous variables can be solved"
            continue
        try:
            lower, upper = _numbers(variable.bounds)
        except (ValueError, ArithmeticError, TypeError) as error:
            yield variable.name, _no_number(error)
            continue
        least, most = _numbers(built.get(id(variable), (None, None)))
        if lower < least or upper > most:
            yield variable.name, "the bounds of the model's own variables may only be narrowed"
        elif variable.fixed and (variable.value is None or not math.isfinite(variable.value)):
            yield variable.name, f"is fixed at {variable.value}; fix it at a number"


def _unfit_constraints(model: Any, original: Original) -> Faults:
    own, variables = original.ids(), set(map(id, model.component_data_objects(Var)))
    for constraint in model.component_data_objects(Constraint, active=True):
        if id(constraint) not in own and (fault := _fault_of(constraint, variables)):
            yield constraint.name, fault


def _fault_of(constraint: Any, variables: set[int]) -> str:
    try:
        lower, body, upper = constraint.to_bounded_expression(evaluate_bounds=True)
        terms = generate_standard_repn(body, quadratic=False)
        numbers = np.array([terms.constant, *terms.linear_coefs], float)
        _numbers((lower, upper))
    except (ValueError, ArithmeticError, TypeError) as error:
        return _no_number(error)
    for variable in identify_variables(body, include_fixed=False):
        if id(variable) not in variables:
            return f"uses {variable.name} of another model; use only this model's variables"
    if not terms.is_linear():
        return "only linear expressions can be solved"
    return "" if np.isfinite(numbers).all() else "has a coefficient that is not a finite number"


def _numbers(bounds: tuple[Any, Any]) -> tuple[float, float]:
    lower, upper = bounds
    return -math.inf if lower is None else float(lower), math.inf if upper is None else float(upper)


def _no_number(error: Exception) -> str:
    return f"has a bound or a coefficient that is no usable number ({' '.join(str(error).split())})"
