"""Cures for a value of the wrong kind, which depend on the field that it is given for."""

import re
from collections.abc import Collection, Mapping

from solver.formula.names import NO_IMPULSE, ONLY_IN_REACTION

_INFINITY = re.compile(
    r"""\s*[-+−]?\s*(?:(?:\w+\.|[.\\])?(?:inf|infty|infinity|oo)|∞|float\(['"][-+]?inf\w*['"]\))\s*""",
    re.IGNORECASE,
)
_TABLE = '{"t": [0, 1], "values": [0.3, 0.8]}'
_WHERE_TABLES_GO = 'name a table in problem.tables, and call it in a formula, as in "k(x)"'
_SWEEP = "to try several values, name a parameter here and list them in sweep"
_EXAMPLES = {
    "alpha": '"0.5 + 0.1*t"',
    "initial": '"where(x < 0.5, 1, 0)"',
    "source": '"(t < 2)*exp(-x^2)"',
    "exact": '"exp(-t)*sin(x)"',
    **dict.fromkeys(("value", "derivative", "inflow", "open", "g"), '"t < 2"'),
}
_TAKE_TABLES = ("alpha", "value", "derivative", "inflow", "open", "g")
FOR_GROWTH = (
    'keep decay at 0 or more, and write growth at the rate k as "reaction": "k*u", added to any '
    "other reaction"
)
# A cure that takes a small number for 0 is safe only with this check.
AND_LESS = "and see that a tenth of that gives the same answer"
_NO_YIELDS = ". A reaction has no yields, so add what that loss makes to each daughter's reaction"
OF_A_HALF_LIFE = (
    "with k = log(2)/half-life, write decay as k*storage. If sorbed and immobile solute decay too, "
    "as a radioactive one does, also make immobile_decay k where there is a memory, and add -k "
    f"times any sorption to reaction{_NO_YIELDS}"
)
OF_A_KD = (
    "add the bulk density times Kd to storage, if that is the porosity and velocity the Darcy "
    "flux. If velocity is that of the pore water, add that product over the porosity"
)
FOR_A_WALL = (
    f"keep it above 0 everywhere; for a wall, take a millionth of the aquifer's, {AND_LESS}"
)
LET_IT_OUT = 'write "open" for "inflow" there, so that water which leaves takes its solute along'
ONLY_IN_A_PLANE = (
    "the problem is 1-D; remove this, or add problem.domain.y and conditions for y_min and y_max, "
    "which else hold u at 0"
)
ONLY_IN_A_BOX = (
    "the problem has no z; remove this, or add problem.domain.z and conditions for z_min and "
    "z_max, which else hold u at 0"
)
# The fault of a field that belongs to an axis which the domain lacks.
WITHOUT_AXIS = {"y": ONLY_IN_A_PLANE, "z": ONLY_IN_A_BOX}
UNTIL_STEADY = "take a problem.T so long that doubling it changes neither u nor any immobile amount"
_TAKE_A_PARAMETER = (
    *("alpha", "beta", "tempering", "storage", "kappa", "velocity", "decay", "immobile_decay"),
    *("initial", "source"),
)
_PER_AXIS = ("problem.kappa", "problem.velocity", "problem.flow.conductivity")


def spells_infinity(text: str) -> bool:
    return len(text) < 80 and bool(_INFINITY.fullmatch(text))


def is_table(value: object) -> bool:
    return isinstance(value, Mapping) and ("t" in value or "values" in value)


def is_list(value: object) -> bool:
    return isinstance(value, list | tuple | range) or bool(getattr(value, "ndim", 0))


def for_infinity(field: str) -> str:
    if field.startswith("problem.domain."):
        return 'for no end, write "-inf" as the lower one or "inf" as the upper one, in quotes'
    if field == "problem.T":
        return f"give a finite number; for a steady state, {UNTIL_STEADY}"
    return "give a finite number"


def for_formula(field: str, given: object) -> str:
    """Return the cure for a field that takes a number or a formula, and was given neither."""
    name = field.rpartition(".")[2]
    example = f" such as {_EXAMPLES[name]}" if name in _EXAMPLES else ""
    cure = f"give a number, or a formula in quotes{example}"
    if given is None and field.startswith("problem.domain."):
        return for_infinity(field)
    if is_table(given):
        return f"{cure}; for data, {_WHERE_TABLES_GO}"
    if not is_list(given):
        return cure
    if field in _PER_AXIS:
        return f'give one number, or one for each axis as {{"x": 1, "y": 0.1}}; {_SWEEP}'
    if name in _TAKE_TABLES:
        return f"{cure}; values in time go in a table, such as {_TABLE}"
    return f"{cure}; " + (f"for data, {_WHERE_TABLES_GO}" if example else _SWEEP)


def for_unknown_name(field: str, message: str, species: Collection[str] = ()) -> str:
    """Return a formula's fault, with the cure that suits its field if it has u or an impulse."""
    field, yields = re.sub(r"^problem\.species\.\w+", "problem", field), _NO_YIELDS * bool(species)
    name = field.rpartition(".")[2]
    if named := next((each for each in species if f"Unknown name '{each}'" in message), None):
        if name in ("sorption", "isotherm"):
            return f"{named} is another species, and species cannot compete for sites; remove it"
        cures = {
            "decay": f'in place of a decay k({named}), write "reaction": "-k({named})*u"{yields}',
            "source": "move that term there",
        }
        cure = cures.get(name, "write this field without it")
        return f"{named} is a species, and only a reaction may name one; {cure}"
    if name == "immobile_start":
        return f'{message} The words for this field are "equilibrium" and "clean".'
    if field == "problem.source":
        release = 'a point source goes in problem.releases, as [{"at": [a], "rate": 1}], or with '
        release += '"mass" for "rate" if it is an impulse in time too. In a cylinder or a sphere '
        release += "that is the whole ring's or shell's, so take 2*pi*a or 4*pi*a^2 for the 1. "
        release += "For a line, "
        message = message.replace(NO_IMPULSE, release + NO_IMPULSE)
        cure = "move the terms with u there"
    elif field == "problem.decay":
        cure = f'in place of a decay k(u), write "reaction": "-k(u)*u"{yields}'
    elif field.startswith("problem.boundary.") and name in ("value", "derivative", "g"):
        cure = (
            "a side that is linear in u is a robin: for ∂u/∂n = h·(c − u), outwards, write "
            '{"robin": {"a": "h", "b": 1, "g": "h*c"}}'
        )
    else:
        return message
    return message.replace(ONLY_IN_REACTION, f"{ONLY_IN_REACTION}; {cure}")


def for_unused(name: str) -> str:
    """Say how to put a parameter to use. Only its name can tell which field it is meant for."""
    field = "alpha" if name.lower() == "order" else name.lower()
    if field in _TAKE_A_PARAMETER:
        return f'put its name where its value belongs, as in "{field}": "{name}"'
    return f'put its name where its value belongs: write "{name}" for that number in problem'


def for_number(field: str, given: object) -> str | None:
    """Return the cure for a field that takes a plain number, or None if there is none to add."""
    if isinstance(given, str) and spells_infinity(given):
        return for_infinity(field)
    if field.startswith("problem.parameters."):
        if is_table(given):
            return f"give one number; for data, {_WHERE_TABLES_GO}"
        if is_list(given):
            return "give one number; values to try go in sweep, and bounds in fit.parameters"
    if field in ("mesh.nx", "mesh.ny", "mesh.nz", "mesh.nt") and is_list(given):
        return "give one number each for nx, ny and nt; a study solves on several meshes"
    return None
