"""The memory terms of a tree.

With the kernel K, whose symbol is s·K̂, and the immobile decay μ, a term is

    β·∫₀ᵗ K(t − s)·exp(−μ·(t − s))·(u′ + μ·u)(s) ds,

and a clean start adds β·K(t)·exp(−μ·t)·u(0). The integral is the same for g = u − u(0)·exp(−μ·t),
which starts at 0.
"""

from scipy.special import gammaincc

from solver.formula import Node, Number, Symbol, bind
from solver.formula.derivatives import negative, product, total
from solver.formula.tree import ONE, ZERO, Computed, call
from solver.problem.manufactured.caputo import caputo
from solver.problem.manufactured.quadrature import Quadrature
from solver.problem.model import MemoryTerm, Model

_TIME = Symbol("t")
# Under the integral, t is s, and this is its upper end.
_NOW = Symbol("now")


def memory_of(u: Node, model: Model) -> list[Node]:
    medium, start = model.medium, bind(u, {"t": 0.0})
    left = product(start, _decaying(medium.immobile_decay))
    g = total(u, negative(left)) if u != left else ZERO
    terms = []
    for term in medium.memory:
        if term.alpha and not (term.tempering or medium.immobile_decay):
            integral = caputo(u, term.alpha.tree, model.end)
        else:
            integral = ZERO if g == ZERO else _integral(g, term, model)
        clean = product(left, _kernel(term)) if medium.clean_start else ZERO
        terms.append(product(term.beta.tree, total(integral, clean)))
    return terms


def _integral(g: Node, term: MemoryTerm, model: Model) -> Node:
    rate = term.rate + term.tempering + model.medium.immobile_decay
    # The quadrature also looks at later times, where this must not overflow.
    age = call("min", ZERO, total(_TIME, negative(_NOW)))
    decayed = product(call("exp", product(Number(rate), age)), g)
    if term.alpha is None:
        held = _computed(Quadrature(decayed, model.end, is_rate=True), b"integral", ZERO)
        return product(Number(term.rate), total(g, product(Number(-term.rate), held)))
    shifted = _computed(Quadrature(decayed, model.end), b"caputo", term.alpha.tree)
    return total(shifted, negative(product(_tempering_term(term), g)))


def _computed(quadrature: Quadrature, kind: bytes, alpha: Node) -> Node:
    key = kind + quadrature.tree.digest + Number(quadrature.end).digest
    names = (_TIME if name == _NOW.name else Symbol(name) for name in quadrature.names)
    return Computed(quadrature, key, (alpha, *names))


def _kernel(term: MemoryTerm) -> Node:
    if term.alpha is None:
        return product(Number(term.rate), _decaying(term.rate))
    rest = total(ONE, negative(term.alpha.tree))
    power = call("/", call("^", _TIME, negative(term.alpha.tree)), call("gamma", rest))
    tail = Computed(gammaincc, b"gammaincc", (rest, product(Number(term.tempering), _TIME)))
    tempered = product(power, _decaying(term.tempering))
    return total(tempered, negative(product(_tempering_term(term), tail)))


def _tempering_term(term: MemoryTerm) -> Node:
    """Return λ^α, which the tempered symbol (s + λ)^α − λ^α subtracts."""
    assert term.alpha
    return call("^", Number(term.tempering), term.alpha.tree) if term.tempering else ZERO


def _decaying(rate: float) -> Node:
    return call("exp", product(Number(-rate), _TIME)) if rate else ONE
