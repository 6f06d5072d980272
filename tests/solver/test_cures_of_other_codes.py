"""The cures for the words of other codes, and for a species where it cannot stand."""

from math import erfc, exp, log, sqrt

from tests.support.cures import LINE, VESSEL, Cure, check, each_of

HALVING = log(2) / 0.5
# In pore water, a porosity of 0.25 and a bulk density of 1.5 with this Kd retard by a factor of 4.
INLET = LINE | {"domain": {"x": [0, "inf"]}, "boundary": {"x_min": {"value": 1}}, "Kd": 0.5}
PUMPED = {"boundary": {"x_min": {"head": 20}}, "wells": [{"at": [1], "rate": -10}]}


def after_a_step(velocity, kappa):
    ahead, behind = (erfc((0.5 + way * velocity) / sqrt(4 * kappa)) for way in (-1, 1))
    return (ahead + exp(0.5 * velocity / kappa) * behind) / 2


def pair(**of_b):
    return {"species": {"B": of_b, "A": {"initial": 2}}}


def chain(parent, daughter=None):
    """The daughter comes first, so that its probe is the answer."""
    return {"species": {"D": {"initial": 0} | (daughter or {}), "P": parent | {"yields": {"D": 1}}}}


CURES = [
    Cure(
        "sorption to reaction. A reaction has no yields",
        chain({"half_life": 0.5, "sorption": "3*u"}),
        chain(
            {"decay": HALVING, "sorption": "3*u", "reaction": f"-{HALVING}*3*u"},
            {"reaction": f"{HALVING}*3*P"},
        ),
        4 * 0.75,
        VESSEL,
    ),
    Cure(
        '"-k(u)*u". A reaction has no yields',
        chain({"decay": "1 + u"}),
        chain({"decay": 1, "reaction": "-u*u"}, {"reaction": "P*P"}),
        1 - 1 / (2 * exp(1) - 1),
        VESSEL,
    ),
    Cure(
        "write decay as k*storage",
        {"half_life": 0.5},
        {"half_life": None, "decay": HALVING * 0.1},
        0.25,
        VESSEL | {"storage": 0.1},
    ),
    Cure(
        "also make immobile_decay k",
        {"half_life": 0.5},
        {"half_life": None, "decay": HALVING * 0.1, "immobile_decay": HALVING},
        0.25,
        VESSEL | {"storage": 0.1, "memory": [{"beta": 0.3, "rate": 1}]},
    ),
    Cure(
        "add -k times any sorption to reaction",
        {"half_life": 0.5},
        {"half_life": None, "decay": HALVING * 0.1, "reaction": f"-{HALVING}*3*u"},
        0.25,
        VESSEL | {"storage": 0.1, "sorption": "3*u"},
    ),
    Cure(
        "add the bulk density times Kd to storage",
        {"storage": 0.25, "velocity": 0.5, "kappa": 0.05},
        {"Kd": None, "storage": 0.25 + 1.5 * 0.5},
        after_a_step(2 / 4, 0.2 / 4),
        INLET,
    ),
    Cure(
        "add that product over the porosity",
        {"velocity": 2, "kappa": 0.2},
        {"Kd": None, "storage": 1 + 1.5 * 0.5 / 0.25},
        after_a_step(2 / 4, 0.2 / 4),
        INLET,
    ),
    Cure(
        "give the aquifer's thickness here",
        {"flow": PUMPED | {"transmissivity": 100}},
        {"flow": PUMPED | {"thickness": 40, "conductivity": 100 / 40}},
        after_a_step(10 / 40 / 0.5, 0.01),
        LINE | {"storage": 0.5, "kappa": 0.005, "boundary": {"x_min": {"value": 1}}},
    ),
    Cure(
        'write "reaction": "-k(A)*u"',
        pair(decay="0.5*A"),
        pair(reaction="-0.5*A*u"),
        exp(-1),
        VESSEL,
    ),
    Cure("move that term there", pair(source="A"), pair(reaction="A"), 3, VESSEL),
    Cure("write this field without it", pair(kappa="A"), pair(kappa=2), 1, VESSEL),
]


@each_of(CURES)
def test_the_cure_leads_to_the_right_answer(case):
    check(case)
