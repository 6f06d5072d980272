"""A small spec for each kind of question."""

CURVE = {"at": [0.5, 0.5], "t": [0.1, 0.2, 0.4], "u": [0.06, 0.03, 0.015]}
_BASE = {
    "problem": {"alpha": "a", "parameters": {"a": 0.5}, "initial": "sin(pi*x)*sin(pi*y)"},
    "mesh": {"nx": 8, "nt": 16},
}


def fit_to(*series):
    return {**_BASE, "fit": {"parameters": {"a": [0.1, 0.9]}, "data": list(series)}}


QUESTIONS = {
    "solve": _BASE,
    "study": {**_BASE, "study": {"refine": "time", "levels": 2}},
    "sweep": {**_BASE, "sweep": {"a": [0.25, 0.75]}},
    "tolerance": {**_BASE, "tolerance": 0.05},
    "fit": fit_to(CURVE),
}
