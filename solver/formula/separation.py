"""Writes a formula as Σ g(t)·h(x, y) + remainder. What is in doubt stays in the remainder."""

from functools import lru_cache
from typing import NamedTuple

from solver.formula.binding import bind
from solver.formula.terms import Product, UnsafeError, finite_everywhere, merged, scaled, term_of
from solver.formula.tree import ONE, ZERO, Call, Node, Number, call, joined, postorder

# Multiplying out more sums than this, as in (x - t)^8, loses digits by cancellation.
_MOST_SUMS_MULTIPLIED = 3
_LARGEST_POWER = 8
_MOST_TERMS_MULTIPLIED = 256


class _Separation(NamedTuple):
    terms: list[Product]
    remainder: Node | None = None
    sums: int = 0  # How many sums were multiplied out to get these terms.


def separate(node: Node, max_terms: int = 16) -> tuple[list[tuple[Node, Node]], Node | None]:
    """Return at most `max_terms` pairs (g, h), and the remainder, or None if there is none."""
    pairs, remainder = _separated(node, max_terms)
    return list(pairs), remainder


@lru_cache(maxsize=128)
def _separated(node: Node, max_terms: int) -> tuple[list[tuple[Node, Node]], Node | None]:
    node = bind(node, {})
    splits: dict[Node, _Separation] = {}
    for part in postorder(node, _is_mixed):
        if not _is_mixed(part):
            splits[part] = _Separation([] if part == ZERO else [term_of(part)])
            continue
        splits[part] = _Separation([], part)
        if isinstance(part, Call):
            try:
                split = _combined(part, [splits[arg] for arg in part.args])
            except UnsafeError:
                continue
            if 0 < len(split.terms) <= 4 * max_terms:
                splits[part] = split
    terms, remainder, _ = splits[node]
    if len(terms) > max_terms:
        return [], node
    return [_pair(term) for term in terms], remainder


def _is_mixed(node: Node) -> bool:
    return "t" in node.symbols and len(node.symbols) > 1


def _pair(term: Product) -> tuple[Node, Node]:
    scale, g, h = term
    g, h = bind(scaled(scale, g), {}), bind(h, {})
    if isinstance(g, Number) and h.symbols:
        return ONE, scaled(g.value, h)
    return g, h


def _combined(node: Call, parts: list[_Separation]) -> _Separation:
    match node:
        case Call("+"):
            return _sum(parts)
        case Call("neg"):
            terms = [term._replace(scale=-term.scale) for term in parts[0].terms]
            remainder = parts[0].remainder and call("neg", parts[0].remainder)
            return _Separation(terms, remainder, parts[0].sums)
        case Call("*", factors):
            return _product(factors, parts)
        case Call("/", (_, divisor)) if len(parts[1].terms) == 1 and parts[1].remainder is None:
            terms = [term.over(parts[1].terms[0]) for term in parts[0].terms]
            remainder = parts[0].remainder and call("/", parts[0].remainder, divisor)
            return _Separation(terms, remainder, parts[0].sums)
        case Call("^", (base, Number(n))) if n.is_integer() and 2 <= n <= _LARGEST_POWER:
            return _product((base,) * int(n), parts[:1] * int(n))
        case Call("where", (condition, _, _)) if not _is_mixed(condition):
            return _sum([_guarded(condition, parts[1], True), _guarded(condition, parts[2], False)])
    return _Separation([], node)


def _sum(parts: list[_Separation]) -> _Separation:
    terms = merged([term for part in parts for term in part.terms])
    remainders = [part.remainder for part in parts if part.remainder is not None]
    sums = max(int(len(terms) > 1), *(part.sums for part in parts))
    return _Separation(terms, joined("+", remainders) if remainders else None, sums)


def _product(factors: tuple[Node, ...], parts: list[_Separation]) -> _Separation:
    sums = sum(part.sums for part in parts)
    with_remainder = [index for index, part in enumerate(parts) if part.remainder is not None]
    if sums > _MOST_SUMS_MULTIPLIED or len(with_remainder) > 1:
        raise UnsafeError
    # Factors of one kind stay together as they were written, so they need no regrouping.
    timed = [f for f in factors if f.symbols <= {"t"}]
    spatial = [f for f in factors if f.symbols and "t" not in f.symbols]
    terms = [term_of(joined("*", timed)).times(term_of(joined("*", spatial)))]
    for factor, part in zip(factors, parts, strict=True):
        if _is_mixed(factor):
            if len(terms) * len(part.terms) > _MOST_TERMS_MULTIPLIED:
                raise UnsafeError
            terms = merged([a.times(b) for a in terms for b in part.terms])
    if not with_remainder:
        return _Separation(terms, None, sums)
    remainder = [part.remainder or factor for factor, part in zip(factors, parts, strict=True)]
    return _Separation(terms, joined("*", remainder), sums)


def _guarded(condition: Node, branch: _Separation, taken_if: bool) -> _Separation:
    """Return the branch where it is taken, and zero elsewhere."""

    def guard(node: Node) -> Node:
        return call("where", condition, *((node, ZERO) if taken_if else (ZERO, node)))

    terms = []
    for scale, g, h in branch.terms:
        # The other factor loses the guard, which may be all that keeps it from being used.
        timed = "t" in condition.symbols
        if not finite_everywhere(scaled(scale, h if timed else g)):
            raise UnsafeError
        terms.append(Product(scale, guard(g), h) if timed else Product(scale, g, guard(h)))
    return _Separation(terms, branch.remainder and guard(branch.remainder), branch.sums)
