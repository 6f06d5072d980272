"""The part of an axis with no end in which a formula varies, found by bounds on shells."""

from dataclasses import replace

import numpy as np

from solver.core.arrays import Array
from solver.core.errors import refusal
from solver.formula import Call, Node, Number, Symbol, Tabulated
from solver.formula.derivatives import derivative
from solver.formula.intervals import bounds
from solver.formula.switches import exposed, switches
from solver.formula.tree import postorder
from solver.problem.features import is_bounded
from solver.problem.model import Datum, solutes_in
from solver.problem.typical import Region
from solver.spec.values import AXES

# Beyond the stretch, u and the data are within this share of their size of being uniform.
NEGLIGIBLE = 1e-10
# A snapshot that has faded to this share of that size is still held to its own.
FADED = 1e-10
# The hull of the shells in which data vary is narrowed this often, each time by so many even ones.
_ZOOMS, _EVEN_SHELLS = 2, 256
# A shell's bound is loose if it is this many times the sum of its parts' bounds.
_LOOSE, _MOST_DIVISIONS = 10, 40
_JOINS = ("+", "where", "min", "max")


def without_u(datum: Datum) -> list[Datum]:
    """List a reaction's largest parts without u. They show its zones, at whatever u it acts."""
    if not solutes_in(datum.tree):
        return []
    parts = postorder(datum.tree, lambda part: bool(solutes_in(part)))
    return [Datum(datum.field, part) for part in parts if not solutes_in(part)]


def terms_of(datum: Datum) -> list[Datum]:
    """Each is judged by its own size, since a faint one may be wide or last long."""
    joins = (e for e in postorder(datum.tree) if isinstance(e, Call) and e.function in _JOINS)
    terms = [term for each in joins for term in each.args if not isinstance(term, Symbol | Number)]
    # So is each row of a table, by counting its changes.
    for table in (each for each in postorder(datum.tree) if isinstance(each, Tabulated)):
        counts = np.cumsum(np.diff(table.rows[1], prepend=0) != 0)
        terms += (
            [replace(table, values=tuple(map(float, counts)))]
            if table.arg.symbols <= {*AXES}
            else []
        )
    return [Datum(datum.field, term) for term in dict.fromkeys(terms)]


def varying_part(
    datum: Datum, name: str, region: Region, edges: Array, endless: list[bool]
) -> list[float]:
    """Return the ends of the part of an axis in which a formula varies along it, if it does."""
    if name not in datum.tree.symbols:
        return []
    least = 0.0
    for zoom in range(1 + _ZOOMS):
        changes = _changes(datum.tree, name, region, edges)
        if not zoom:
            least = NEGLIGIBLE * _greatest_change(datum.tree, name, region, edges, changes)
        varies = changes > least
        if not zoom and (varies[[0, -1]] & endless).any():
            raise refusal(
                datum.field,
                f"it is not seen to become uniform towards the end of problem.domain.{name} that "
                "is infinite, so u may vary without end; give a finite end, far beyond the probes",
            )
        if not varies.any():
            return []
        first, last = np.flatnonzero(varies)[[0, -1]]
        edges = np.linspace(edges[first], edges[last + 1], _EVEN_SHELLS + 1)
    # A flow may carry the data's tail in, once all the rest has been flushed out.
    ends, span = edges[[0, -1]], edges[-1] - edges[0]
    for end in np.flatnonzero(endless):
        beyond = ends[end] + span * np.linspace(end - 1, end, _EVEN_SHELLS + 1)
        shows = np.flatnonzero(_changes(datum.tree, name, region, beyond) > FADED * least)
        ends[end] = beyond[shows[-end] + end] if len(shows) else ends[end]
    return [float(each) for each in ends]


def _greatest_change(tree: Node, name: str, region: Region, edges: Array, changes: Array) -> float:
    """Divide the shell with the greatest finite bound for as long as that lowers the bound much.

    Across the start of a pulse such as exp(x₀ − x), it may be too large by any factor.
    """
    for _ in range(_MOST_DIVISIONS):
        changes = np.where(np.isfinite(changes), changes, 0)
        top = int(changes.argmax())
        inner = np.linspace(edges[top], edges[top + 1], _EVEN_SHELLS + 1)
        within = _changes(tree, name, region, inner)
        if not within.sum() < changes[top] / _LOOSE:
            break
        edges = np.concatenate([edges[:top], inner, edges[top + 2 :]])
        changes = np.concatenate([changes[:top], within, changes[top + 1 :]])
    return float(changes.max())


def _changes(tree: Node, name: str, region: Region, edges: Array) -> Array:
    """Bound how much a formula changes along an axis within each shell: by its range or slope."""
    box = {**region, name: (edges[:-1], edges[1:])}
    low, high = bounds(tree, box)
    if not is_bounded(tree):
        return np.asarray(high - low + 0 * edges[1:])
    by_slope = np.abs(np.broadcast_arrays(*bounds(derivative(tree, name), box))).max(axis=0)
    for switch in switches(exposed(tree)):
        if name in switch.symbols:
            by_slope = np.where(np.not_equal(*bounds(switch, box)), np.inf, by_slope)
    with np.errstate(all="ignore"):
        return np.asarray(np.fmin(high - low, by_slope * np.diff(edges)))
