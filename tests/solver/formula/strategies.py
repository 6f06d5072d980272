"""Random formulas, each as text and as a plain NumPy function that was built beside the text."""

import operator
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

from solver.formula import parse

NAMES = frozenset({"x", "y", "t"})
quick = settings(
    max_examples=60,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)


def tree(text):
    return parse(text, NAMES)


class Sample(NamedTuple):
    text: str
    function: Callable

    def __repr__(self):
        return self.text

    def on(self, **variables):
        shape = np.broadcast_shapes(*map(np.shape, variables.values()))
        return np.broadcast_to(self.function(variables), shape)


_UNARY = {
    "sin({})": np.sin,
    "cos({})": np.cos,
    "atan({})": np.arctan,
    "tanh({})": np.tanh,
    "abs({})": np.abs,
    "(-{})": np.negative,
    "({})^2": lambda z: z**2,
    "exp(-({})^2)": lambda z: np.exp(-(z**2)),
    "sqrt(1 + ({})^2)": lambda z: np.sqrt(1 + z**2),
}
_BINARY = {
    "({} + {})": operator.add,
    "({} - {})": operator.sub,
    "({}*{})": operator.mul,
    "({}/(2 + cos({})))": lambda a, b: a / (2 + np.cos(b)),
    "max({}, {})": np.maximum,
    "min({}, {})": np.minimum,
}


def _applied(templates, *arguments):
    def apply(template, *parts):
        return Sample(
            template.format(*(part.text for part in parts)),
            lambda variables: templates[template](*(part.function(variables) for part in parts)),
        )

    return st.builds(apply, st.sampled_from(list(templates)), *arguments)


def _switched(name, a, b):
    return Sample(
        f"where({name} < 0.47, {a.text}, {b.text})",
        lambda at: np.where(at[name] < 0.47, a.function(at), b.function(at)),
    )


_leaves = st.sampled_from(
    [Sample(name, operator.itemgetter(name)) for name in "txy"]
    + [Sample(str(number), lambda _, number=number: number) for number in (0.0, 1.0, 0.3, 2.5)]
)
formulas = st.recursive(
    _leaves,
    lambda inner: (
        _applied(_BINARY, inner, inner)
        | _applied(_UNARY, inner)
        | st.builds(_switched, st.sampled_from("txy"), inner, inner)
    ),
    max_leaves=12,
)
