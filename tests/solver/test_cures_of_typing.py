"""The cures for a value of the wrong kind, a faulty table, and a field that has no effect."""

from math import e, inf, log, sqrt

from tests.support.cures import (
    FADED,
    HALF_ORDER,
    LINE,
    RAMP,
    REMOVE,
    SINE,
    SLOWLY_FADED,
    VESSEL,
    WALL,
    Cure,
    check,
    each_of,
    sides,
)

ZERO, ONE = {"value": 0}, {"value": 1}
RISE = {"t": [0, 1], "values": [0, 2]}
NAMED_RISE = {"tables": {"k": RISE}}
SQUARE = {"domain": {"x": [0, 1], "y": [0, 1]}, "probes": [[0.5, 0.5]]}
STRIP = SQUARE | {"boundary": {"y_min": WALL, "y_max": WALL}}
# It is mixed at once, and so holds what was put in.
TANK = VESSEL | {"initial": 0, "kappa": 1e5}
SWEPT = {"kappa": "D", "parameters": {"D": 1}, "sweep": {"D": [0.2, 0.1]}}


def fed(table):
    return sides({"value": table}, {"value": table})


def released(**release):
    return {"releases": [{"at": [0.25], **release}]}


# It follows its sides at once.
FOLLOWER = LINE | {"kappa": 1e5}
TYPING = [
    Cure("did you mean 'kappa'?", {"kappa": None, "kapa": 0.1}, {"kapa": None, "kappa": 0.1}),
    Cure("field is required; add it", {"domain": {}}, {"domain": {"x": [0, 1]}}),
    Cure("give an object with named fields", {"mesh": 64}, {"mesh": {"nx": 64, "nt": 128}}),
    Cure("a formula in quotes", {"decay": True}, {"decay": 1}, FADED / e),
    Cure("did you mean 'spectral'?", {"scheme": "spectrl"}, {"scheme": "spectral"}),
    Cure(
        "not true or false",
        {"parameters": {"k": True}, "decay": "k"},
        {"parameters": {"k": 1}},
        FADED / e,
    ),
    Cure("give a finite number", {"kappa": inf}, {"kappa": 0.1}),
    Cure(
        "as the upper one, in quotes",
        {"domain": {"x": [0, inf]}},
        {"domain": {"x": [0, "inf"]}, "boundary": {}},
        0.5,
        LINE | {"initial": "exp(-(x - 20)^2)", "kappa": 0.75, "probes": [[20]]},
    ),
    Cure(
        "for a steady state, take a problem.T",
        {"T": "inf"},
        {"T": 1e9},
        0.5,
        RAMP | {"alpha": 0.5, "beta": 1},
    ),
    Cure(
        "neither u nor any immobile amount. The",
        {"steady": True},
        {"steady": None, "T": 9},
        0.5,
        RAMP,
    ),
    Cure(
        "name a table in problem.tables", {"decay": RISE}, NAMED_RISE | {"decay": "k(t)"}, FADED / e
    ),
    Cure(
        "give one number; for data",
        {"parameters": {"k": RISE}, "decay": "k"},
        NAMED_RISE | {"parameters": None, "decay": "k(t)"},
        FADED / e,
    ),
    Cure("one for each axis as", STRIP | {"kappa": [0.1, 1]}, {"kappa": {"x": 0.1, "y": 1}}),
    Cure("list them in sweep", {"kappa": [0.2, 0.1]}, SWEPT),
    Cure("values to try go in sweep", {"kappa": "D", "parameters": {"D": [0.2, 0.1]}}, SWEPT),
    Cure(
        "a study solves on several",
        {"mesh": {"nx": [32, 64]}},
        {"mesh": {"nx": 32}, "scheme": "qsc-l1+", "study": {"levels": 2}},
    ),
    Cure("values in time go in a table", fed([0, 2]), fed(RISE), 2, FOLLOWER),
    Cure("a table goes inside the condition", sides(RISE, RISE), fed(RISE), 2, FOLLOWER),
    Cure("give exactly one of value", sides(ONE | WALL, ZERO), sides(ONE, ZERO), 0.5, RAMP),
    Cure(
        "give alpha for a power law",
        {"storage": 0, "memory": [{}]},
        {"memory": [{"alpha": 0.5}]},
        SLOWLY_FADED,
    ),
    Cure("give mass for a release at once", released(), released(mass=2), 2, TANK),
    Cure('as in "2*(t > 5)"', released(rate=2, t=0.25), released(rate="2*(t > 0.25)"), 1.5, TANK),
    Cure(
        "move the terms with u there",
        {"source": "1 - u"},
        {"source": 1, "reaction": "-u"},
        1 - 1 / e,
        TANK,
    ),
    Cure(
        '[{"at": [a], "rate": 1}]',
        {"source": "DiracDelta(x - 0.25)", "T": 3},
        {"source": None} | released(rate=1),
        3,
        TANK,
    ),
    Cure(
        "take 2*pi*a or 4*pi*a^2 for the 1",
        {"source": "DiracDelta(x - 0.5)"},
        {"source": None, "releases": [{"at": [0.5], "rate": "2*pi*0.5"}]},
        log(2) / 2,
        LINE | {"geometry": "cylindrical", "T": 5, "probes": [[0.25]]},
    ),
]


def table(**parts):
    return {"decay": "k(t)", "tables": {"k": parts}}


def grid(x, values):
    return {"decay": "k(x, y)", "tables": {"k": {"x": x, "y": [0, 1], "values": values}}}


DECAYED = (table(**RISE), 1 / e, VESSEL)
STEP = {"t": [0, 0.5, 0.5, 1], "values": [0, 0, 2, 2]}
THRICE = {"t": [0, 0.5, 0.5, 0.5, 1], "values": [0, 0, 1, 2, 2]}
EVEN_GRID = grid([0, 1], [[1, 1], [1, 1]])
TABLES = [
    Cure("give one value for each time", fed(RISE | {"values": [0, 1, 2]}), fed(RISE), 2, FOLLOWER),
    Cure("sort the rows by time", fed({"t": [1, 0], "values": [2, 0]}), fed(RISE), 2, FOLLOWER),
    Cure("a jump takes two rows", fed(THRICE), fed(STEP), 2, FOLLOWER),
    Cure(
        "add rows to cover 0 to 1.", fed({"t": [0, 0.5], "values": [0, 1]}), fed(RISE), 2, FOLLOWER
    ),
    Cure("where problem.decay reads it", table(t=[0, 0.5], values=[0, 1]), *DECAYED),
    Cure("give values along t, x, y or z", table(values=[0, 2]), *DECAYED),
    Cure("as a list of 2 numbers", table(t=[0, 1], values=[2]), *DECAYED),
    Cure("sort the rows by t", table(t=[1, 0], values=[2, 0]), *DECAYED),
    Cure("given three times", table(**THRICE), table(**STEP), 1 / e, VESSEL),
    Cure("give values as 2 lists", STRIP | grid([0, 1], [1, 1, 1, 1]), EVEN_GRID, FADED / e),
    Cure(
        "join two tables with where",
        STRIP | grid([0, 0.5, 0.5, 1], [[1, 1]] * 4),
        {
            "decay": "where(x < 0.5, k(x, y), m(x, y))",
            "tables": grid([0, 0.5], [[1, 1]] * 2)["tables"]
            | {"m": grid([0.5, 1], [[1, 1]] * 2)["tables"]["k"]},
        },
        FADED / e,
    ),
    Cure("call it in a formula, as k(…)", NAMED_RISE, *DECAYED),
    Cure(
        "rename one of them",
        table(**RISE) | {"parameters": {"k": 2}, "initial": "k"},
        {"parameters": {"c": 2}, "initial": "c"},
        2 / e,
        VESSEL,
    ),
]
PARAMETERS = [
    Cure(
        'write "decay": "decay" in problem',
        {"parameters": {"decay": 1}},
        {"decay": "decay"},
        FADED / e,
    ),
    Cure("use it in a formula", {"parameters": {"k": 1}}, {"decay": "k"}, FADED / e),
    Cure(
        "does not set problem.decay",
        {"parameters": {"decay": 2}, "initial": "decay"},
        {"decay": "decay"},
        2 / e**2,
        VESSEL,
    ),
    Cure(
        'set problem.alpha to "alpha"',
        HALF_ORDER | {"alpha": 0.3, "parameters": {"alpha": 0.5}},
        {"alpha": "alpha"},
        SLOWLY_FADED,
    ),
    Cure(
        "give the parameter u another name",
        {"parameters": {"u": 2}, "initial": "u", "reaction": "-u"},
        {"parameters": {"c": 2}, "initial": "c"},
        2 / e,
        VESSEL,
    ),
    Cure(
        "set problem.beta to 0 for the classical equation, or",
        {"alpha": 1, "beta": None},
        {"beta": 0},
    ),
    Cure("if that retardation is meant", {"alpha": 1, "beta": None}, {"beta": "1"}, sqrt(FADED)),
    Cure("give the order of the power law", {"beta": None}, {"beta": 0}),
    Cure(
        "put it into its term",
        {"storage": 0, "memory": [{"alpha": 1}], "tempering": 1},
        {"tempering": None},
    ),
    # The immobile water exchanges so fast that it only retards u.
    Cure(
        "only a power law has one; remove it",
        {"memory": [{"rate": 1e6, "tempering": 1}]},
        {"memory": [{"rate": 1e6}]},
        sqrt(FADED),
    ),
    Cure("no immobile water; remove it", {"immobile_decay": 1}),
    Cure(
        "a start of its own; remove it",
        {"initial": "x*(1 - x)"},
        REMOVE,
        1 - SLOWLY_FADED,
        SINE
        | HALF_ORDER
        | {"immobile_start": "clean", "initial": 0, "source": "0.1*pi^2*sin(pi*x)"},
    ),
]


@each_of(TYPING + TABLES + PARAMETERS)
def test_the_cure_gives_the_right_answer(case):
    check(case)
