"""Finds the features of a formula that are so narrow that samples would miss them.

Each part of the formula is sampled on boxes, and bounded there by interval arithmetic (Moore,
Interval Analysis, 1966). A box is halved while the bounds allow much more than the samples show.
A part is judged by its own size, so a faint spike on a large background is found too.
"""

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from solver import formula
from solver.core.arrays import widths
from solver.formula import Node
from solver.formula.crossings import MAX_CROSSINGS
from solver.formula.derivatives import derivative
from solver.formula.guards import guarded_parts
from solver.formula.switches import exposed, is_switch, switches
from solver.formula.tables import rows_along
from solver.formula.tree import postorder, rewrite
from solver.problem import features
from solver.problem.doubts import POINTS, Test, bumps, may_be_narrow, shapes, tests_of
from solver.problem.features import Panels
from solver.problem.typical import Region
from solver.spec.values import AXES

_MOST_VALUES = 2**19
# Tables can bring more boxes than that. Two points in each are then enough to find a feature.
_MOST_SPARSE_VALUES = 2**22
_MOST_HALVINGS = 48
# Towards a pole at 0, all those halvings leave about this share of a box.
_DEEPEST = 1e-38
# A part is searched again where it acts if it is this many times larger elsewhere.
_OUTWEIGHING = 1e3
# When the search must stop, samples still stand for the formula if at least this share of the
# boxes in doubt show something, as along a thin ridge.
_FAIR_SAMPLE = 1 / 4


class Outline(NamedTuple):
    """`panels` are the coarsest that show a formula's features: all of them, if `complete`."""

    panels: Panels
    complete: bool


def outline_of(tree: Node, region: Region) -> Outline:
    return _outline(
        tree, tuple((name, ends) for name, ends in region.items() if name in tree.symbols)
    )


@lru_cache(maxsize=64)
def _outline(tree: Node, ranges: tuple[tuple[str, tuple[float, float]], ...]) -> Outline:
    panels = features.first_panels(tree, dict(ranges))
    complete = not any(_loses_jumps(tree, name, *ends) for name, ends in ranges)
    # Each part that holds a pole would else halve the boxes beside it all over again.
    finest = {name: widths(edges).min() * _DEEPEST for name, edges in panels.items()}

    def search(part: Node, test: Test) -> None:
        nonlocal panels, complete
        own = _searched(test, {n: e for n, e in panels.items() if n in part.symbols}, finest)
        panels, complete = panels | own.panels, complete and own.complete

    is_bounded = features.is_bounded(tree)
    for part in postorder(exposed(tree)):
        if part.symbols and (is_bounded or features.is_bounded(part)):
            for test in tests_of(part, panels):
                search(part, test)
    for part, guarded in guarded_parts(exposed(tree), lambda e: may_be_narrow(e, panels)):
        if (is_bounded or features.is_bounded(guarded)) and _is_outweighed(guarded, part, panels):
            search(guarded, partial(bumps, guarded, len(guarded.symbols) == 1))
    if is_bounded:
        # Two curves that each show well may have a thin strip between them, or a thin hat.
        jumping = [exposed(tree)]
        if sum(len(each.symbols) > 1 for each in features.bends(tree)) > 1:
            jumping += [exposed(derivative(tree, name)) for name in panels]
        for each in jumping:
            if len(features.curved_switches(each)) > 1:
                search(pattern := _pattern(each), partial(shapes, pattern, None))
    return Outline(panels, complete)


def _is_outweighed(guarded: Node, part: Node, panels: Panels) -> bool:
    """Say whether a part is far larger where it is switched off, as exp(t₀ − t) is before t₀."""
    own = features.thinned(
        {n: e for n, e in panels.items() if n in guarded.symbols}, 2, _MOST_VALUES
    )
    # Loose bounds would set off a search in vain, and what grows so fast is greatest on an edge.
    samples = features.sampled(part, own, 2), features.on_points(part, own)
    anywhere = max(np.abs(np.nan_to_num(each)).max() for each in samples)
    where_it_acts = np.abs(np.nan_to_num(features.sampled(guarded, own, 2))).max()
    return bool(anywhere / _OUTWEIGHING > where_it_acts)


def _pattern(tree: Node) -> Node:
    """Return a formula that is constant between the jumps of this one, and has the same jumps."""
    constants: dict[Node, Node] = {}

    def has_jumps(part: Node) -> bool:
        return not is_switch(part) and bool(switches(part))

    def flattened(part: Node) -> Node:
        if switches(part) or not part.symbols:
            return part
        return constants.setdefault(part, formula.Number(1 + len(constants) / np.pi))

    return formula.bind(rewrite(tree, flattened, has_jumps), {})


def _loses_jumps(tree: Node, name: str, low: float, high: float) -> bool:
    # In time, `jumps.py` refuses a pulse that is too brief.
    if name in AXES and features.has_a_lost_strip(tree, name, low, high):
        return True
    # The search for a switch's jumps stops at a limit. A table's are all known.
    jumps = features.jumps_along(tree, name, low, high)
    if len(jumps) < MAX_CROSSINGS - 1:
        return False
    return len(jumps) - len(rows_along(tree, name, low, high)) >= MAX_CROSSINGS - 1


def _searched(test: Test, panels: Panels, finest: dict[str, float]) -> Outline:
    sparse = features.size_of(panels, POINTS) > _MOST_VALUES
    count, most = (2, _MOST_SPARSE_VALUES) if sparse else (POINTS, _MOST_VALUES)
    if features.size_of(panels, count) > most:
        return Outline(panels, complete=False)
    for _ in range(_MOST_HALVINGS):
        hiding, showing, too_wide = test(panels, count)
        finer = {
            name: features.halved(
                edges, features.marks_along(boxes, dim, edges) & (widths(edges) > finest[name])
            )
            for dim, ((name, edges), boxes) in enumerate(zip(panels.items(), too_wide, strict=True))
        }
        if features.size_of(finer, count) == features.size_of(panels, count):
            break
        if features.size_of(finer, count) > most:
            return Outline(finer, complete=bool(showing.sum() >= _FAIR_SAMPLE * hiding.sum()))
        panels = finer
    return Outline(panels, complete=True)
