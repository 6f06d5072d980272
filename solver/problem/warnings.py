"""Warnings about a problem that may not be the one that was meant, whatever solves it."""

from collections.abc import Iterator

import numpy as np

from solver import formula
from solver.core.arrays import Array
from solver.core.errors import ResultWarning
from solver.problem.model import Direction, Model
from solver.problem.table_warnings import short_tables, unused_tables

# A parameter of such a name does not set the field, though it looks as if it would.
_FIELDS = ("beta", "kappa", "velocity", "decay")
# In units of κ/v. This far upstream, an outlet's hold on u has faded to under 1%.
_OUTLET_LAYER = 5


def problem_warnings(model: Model) -> list[ResultWarning]:
    """Return all the warnings that depend on the model alone."""
    checks = (_unused_parameters, _unlinked_parameters, unused_tables, short_tables, _order_one)
    return [*model.file_warnings, *(warning for check in checks for warning in check(model))]


def _unused_parameters(model: Model) -> Iterator[ResultWarning]:
    for name in model.unused_parameters:
        use = f'write "{name}": "{name}" in problem' if name in _FIELDS else "use it in a formula"
        yield ResultWarning(
            code="unused_parameter",
            message=f"Nothing uses the parameter {name}, so it has no effect; {use}, or remove it.",
        )


def _unlinked_parameters(model: Model) -> Iterator[ResultWarning]:
    for each in model.unlinked_parameters:
        if each.name not in model.unused_parameters:
            yield ResultWarning(
                code="unlinked_parameter",
                message=f"The parameter {each.name} is {each.value:g}, but it does not set "
                f"problem.{each.field}, which has its default of {each.default:g}; write "
                f'"{each.field}": "{each.name}" in problem, or rename the parameter.',
            )


def _order_one(model: Model) -> Iterator[ResultWarning]:
    """Warn of α = 1 with the default β, which only retards u.

    Any other β was chosen, and an order from parameters may reach 1 in a sweep or a fit.
    """
    fixed_at_one = model.alpha.tree == formula.Number(1) and not model.alpha_has_parameters
    if fixed_at_one and {"beta", "storage"} <= model.at_default:
        yield ResultWarning(
            code="order_one",
            message=f"With alpha 1 the memory term is beta·u_t, and beta has its default of "
            f"{model.beta:g}, so it only retards u by a factor of {1 + model.beta:g}; set "
            "problem.beta to 0 for the classical equation, or to the formula "
            f'"{model.beta:g}" if that retardation is meant.',
        )


def inflow_at_the_outlet(direction: Direction) -> Iterator[ResultWarning]:
    if (outlet := direction.outlet).kind == "inflow":
        yield ResultWarning(
            code="inflow_at_outlet",
            message=f"Water leaves through {outlet.name}, so its inflow condition holds the solute "
            'back like a filter; use {"derivative": 0} there, or change the velocity\'s sign.',
        )


def outlet_warnings(model: Model, probes: Array) -> Iterator[ResultWarning]:
    """Warn of a probe near an outlet that has the value 0 only because the spec leaves it out."""
    for dim, direction in enumerate(model.directions):
        outlet, speed = direction.outlet, abs(direction.velocity)
        if not speed or outlet.given or model.exact:
            continue
        end = direction.high if direction.velocity > 0 else direction.low
        depths = np.abs(probes[:, dim] - end) * speed / direction.kappa
        near = probes[depths < _OUTLET_LAYER]
        if len(near):
            yield ResultWarning(
                code="outlet_left_out",
                message=f"Water leaves through {outlet.name}, which has no condition and so holds "
                f"u at 0. That pulls down the curve at {near[0].tolist()}; give {outlet.name} "
                '{"derivative": 0} for a free outlet, or {"value": 0} if that is meant.',
            )


def no_effect(fields: list[str], reason: str) -> list[ResultWarning]:
    return [
        ResultWarning(code="no_effect", message=f"{field} has no effect, as {reason}; remove it.")
        for field in fields
    ]
