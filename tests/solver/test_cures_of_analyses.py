"""The cures for a sweep, a study or a fit."""

from math import cos, e, exp, pi

from tests.support.cures import (
    FADED,
    HALF_ORDER,
    SINE,
    SLOWLY_FADED,
    VESSEL,
    Cure,
    check,
    each_of,
    sides,
)

PAPER = {"scheme": "qsc-l1+"}
AUTO = {"scheme": "auto"}


def mesh(**fields):
    return {"mesh": fields}


def limit(**limits):
    return {"limits": limits}


def study(**fields):
    return {"study": {"levels": 2, "refine": "time"} | fields}


SWEPT = SINE | {"kappa": "D", "parameters": {"D": 1}}
KNOWN = SINE | PAPER | {"exact": "exp(-0.1*pi^2*t)*sin(pi*x)"}
BATCHES = [
    Cure(
        "there is no result. u blows up",
        {"reaction": "k*u^2", "sweep": {"k": [0.1, 1]}, "T": 2},
        {"T": 0.5},
        2,
        VESSEL,
    ),
    Cure(
        'as in "alpha": "order"',
        HALF_ORDER | {"alpha": 0.3, "sweep": {"order": [0.4, 0.5]}},
        {"alpha": "order"},
        SLOWLY_FADED,
    ),
    Cure('write "D" for that number', {"sweep": {"D": [0.2, 0.1]}}, {"kappa": "D"}),
    Cure(
        "a value is given twice",
        {"sweep": {"D": [0.1, 0.1]}},
        {"sweep": {"D": [0.1]}},
        FADED,
        SWEPT,
    ),
    Cure(
        "make several sweeps",
        {"sweep": {"D": [0.3, 0.2, 0.1]}} | limit(members=2),
        {"sweep": {"D": [0.2, 0.1]}},
        FADED,
        SWEPT,
    ),
    Cure(
        "take fewer values, probes or steps",
        {"sweep": {"D": [n / 10 for n in range(40, 0, -1)]}} | limit(result_bytes=30_000),
        {"sweep": {"D": [0.2, 0.1]}},
        FADED,
        SWEPT,
    ),
    Cure("a scheme is given twice", study(schemes=["qsc-l1+"] * 2), study(schemes=["qsc-l1+"])),
    Cure(
        "auto is spectral; remove one",
        {"reaction": "-u"} | mesh(nx=2, nt=2) | study(schemes=["auto", "spectral"]),
        study(schemes=["spectral"]),
        FADED / e,
    ),
    Cure(
        "add it there",
        PAPER | study(schemes=["adi-qsc-l1+"]),
        study(schemes=["adi-qsc-l1+", "qsc-l1+"]),
    ),
    Cure("take fewer levels or schemes", PAPER | study(levels=5) | limit(members=3), study()),
    Cure("start from a coarser mesh", PAPER | study() | limit(steps=300), mesh(nt=64)),
    Cure("take more levels", study() | mesh(nt=64), study(levels=5)),
    Cure(
        "raise mesh.nx", study(refine="time") | mesh(nx=8, nt=16), mesh(nx=512, nt=16), FADED, KNOWN
    ),
]
TIMES = [n / 10 for n in range(1, 11)]
# These are a vessel's readings with a decay of 2, and a little noise.
SERIES = {
    "at": [0.5],
    "t": TIMES,
    "u": [exp(-2 * t) + 2e-4 * (-1) ** n for n, t in enumerate(TIMES)],
}


def fit(bounds=None, series=None, **fields):
    return {
        "fit": {
            "parameters": bounds or {"k": [0.1, 9]},
            "data": [SERIES | (series or {})],
            **fields,
        }
    }


PROFILE = {
    "at": None,
    "t": [1],
    "x": [n / 2000 for n in range(2001)],
    "u": [exp(-2) * (1 + FADED * cos(pi * n / 2000)) + 2e-4 * (-1) ** n for n in range(2001)],
}
PRECISE = {"u": [exp(-2 * t) + 1e-8 * (-1) ** n for n, t in enumerate(TIMES)]}
LONG = {"t": [n / 60 for n in range(60)], "u": [exp(-n / 30) + 2e-4 * (-1) ** n for n in range(60)]}
FITTED = VESSEL | {"decay": "k", "parameters": {"k": 1}, "probes": None} | fit()
BOTH = {"k": [0.1, 9], "c": [0.1, 9]}
WITH_C = {"parameters": {"k": 1, "c": 1}}
FITS = [
    Cure(words, fault, cure, 2, FITTED, 2e-3)
    for words, fault, cure in [
        ("name at least one parameter", fit(parameters={}), fit()),
        ("give t and u, or csv", fit(data=[{"at": [0.5]}]), fit()),
        ("give one u for each", fit(series={"u": SERIES["u"][1:]}), fit()),
        (
            "in all, or one for each of the 10",
            fit(series={"weights": [1, 1]}),
            fit(series={"weights": 1}),
        ),
        (
            "say where it was measured",
            fit(series={"at": None}),
            fit(series={"at": None, "x": [0.5] * 10}),
        ),
        (
            "it gives no y; add that",
            {"domain": {"x": [0, 1], "y": [0, 1]}, "periodic": ["y"]}
            | fit(series={"at": None, "x": TIMES}),
            fit(series={"at": None, "x": TIMES, "y": 0.5}),
        ),
        (
            "remove the readings of that pause",
            {"velocity": "t > 0.25"}
            | sides({"open": "exp(-2*t)"}, {"open": 0})
            | fit(series={"quantity": "flux"}),
            fit(series={"quantity": "flux"} | {key: SERIES[key][2:] for key in "tu"}),
        ),
        ("give the lower bound, then", fit({"k": [9, 0.1]}), fit()),
        (
            "to hold the parameter fixed",
            WITH_C | {"initial": "c"} | fit(BOTH | {"c": [1, 1]}),
            fit(),
        ),
        ("or widen the bounds", fit({"k": [1.5, 9]}), fit({"k": [0.5, 9]})),
        ("raise problem.T", {"T": 0.5}, {"T": 1}),
        ("give more readings than parameters", fit(series={"t": [1], "u": [exp(-2)]}), fit()),
        ('write "k" for that number', {"decay": 1}, {"decay": "k"}),
        ("give the reading for u = 1", fit(series={"scale": 0}), fit(series={"scale": 1})),
        ("check it and the bounds", fit(series={"scale": "1/(k - k)"}), fit()),
        ("for 1-D set problem.domain", {"domain": None}, {"domain": {"x": [0, 1]}}),
        (
            "remove y, or add domain.y",
            fit(series={"at": None, "x": TIMES, "y": 0.5}),
            fit(series={"at": None, "x": TIMES}),
        ),
        (
            "should be greater than 0",
            fit(series={"weights": [-1] * 10}),
            fit(series={"weights": [1] * 10}),
        ),
        ("check that the right column is read", fit(series={"u": [0] * 10}), fit()),
        (
            "thin the curves out",
            limit(readings=6),
            fit(series={key: SERIES[key][::2] for key in "tu"}),
        ),
        ("remove tolerance, or leave the scheme to auto", PAPER | {"tolerance": 1e-5}, AUTO),
        ("Widen the bound", fit({"k": [0.1, 1.5]}), fit()),
        ("Fix one at a known value", WITH_C | {"decay": "k*c"} | fit(BOTH), fit()),
        (
            "or do not fit it",
            WITH_C | {"source": "c*(t > 2)"} | fit(BOTH),
            fit() | {"source": "0*c"},
        ),
        ("Set a smaller tolerance", {"tolerance": 0.1} | fit(series=PRECISE), {"tolerance": 1e-10}),
        (
            "remove this, or remove fit.models",
            {"alpha": 0.5} | fit(models=["classical"]),
            {"alpha": None},
        ),
        ("needs the adaptive method", PAPER | fit(models=["classical"]), AUTO),
        ("models names one twice", fit(models=["classical"] * 2), fit(models=["classical"])),
        (
            "thin the profiles out",
            {"initial": "1 + cos(pi*x)", "kappa": 0.1} | limit(probes=20) | fit(series=PROFILE),
            fit(series=PROFILE | {key: PROFILE[key][::401] for key in "xu"}),
        ),
        ("The model may lack a process", fit(series=LONG) | {"initial": 1.1}, {"initial": 1}),
        ("Check the units", fit(series={"u": [1000 * u for u in SERIES["u"]]}), fit()),
        ("Raise mesh.nx and mesh.nt", PAPER | mesh(nx=4, nt=4), mesh(nx=8, nt=200)),
    ]
]
# The readings are of a decay of 2 that stops at t = 0.65.
STOPPED = {"u": [exp(-2 * min(t, 0.65)) + 2e-4 * (-1) ** n for n, t in enumerate(TIMES)]}
FITS += [
    Cure(
        "it moves a jump in time",
        PAPER
        | {"decay": 0, "source": "-2*exp(-2*t)*(t < k)", "parameters": {"k": 0.5}}
        | fit({"k": [0.2, 0.9]}, STOPPED),
        AUTO,
        0.65,
        FITTED,
        2e-3,
    ),
]


@each_of(BATCHES + FITS)
def test_the_cure_gives_the_right_answer(case):
    check(case)
