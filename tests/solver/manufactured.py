"""A solution that is no sine mode, with its source and boundary data worked out by hand."""

HILL, SINE, COSINE = "exp(0.5*x - 0.3*y)", "sin(2*x + y + 0.3)", "cos(2*x + y + 0.3)"
KAPPA = {"x": 0.7, "y": 0.4}
BETA, DECAY = 0.6, 0.2
SIDES = ("x_min", "x_max", "y_min", "y_max")
WALLS = {
    "values": ("value",) * 4,
    "derivatives": ("derivative",) * 4,
    "robin": ("robin",) * 4,
    "mixed": ("inflow", "derivative", "robin", "value"),
    "mixed-again": ("robin", "value", "derivative", "inflow"),
}


def manufactured(kinds, velocity, powers=(2, 3), flat=False):
    """u = (1 + t^p)·HILL + t^q·SINE. `flat` takes the 1-D problem along y = 0."""
    p, q = powers
    first, second = f"(1 + t^{p})", f"t^{q}"
    u = f"({first}*{HILL} + {second}*{SINE})"
    slope = {
        "x": f"(0.5*{first}*{HILL} + 2*{second}*{COSINE})",
        "y": f"(-0.3*{first}*{HILL} + {second}*{COSINE})",
    }
    bend = {
        "x": f"(0.25*{first}*{HILL} - 4*{second}*{SINE})",
        "y": f"(0.09*{first}*{HILL} - {second}*{SINE})",
    }

    def rate(n):
        return f"({n}*t^({n} - 1) + {BETA}*gamma({n} + 1)*t^({n} - alpha)/gamma({n} + 1 - alpha))"

    def condition(side, kind):
        axis, sign = side[0], -1 if side.endswith("min") else 1
        outward = f"({sign})*{slope[axis]}"
        if kind == "inflow":
            return {kind: f"{u} - {KAPPA[axis]}/({velocity[axis]})*{slope[axis]}"}
        if kind == "robin":
            return {kind: {"a": 2, "b": 0.5, "g": f"2*{u} + 0.5*{outward}"}}
        return {kind: u if kind == "value" else outward}

    axes = "x" if flat else "xy"
    transport = "".join(f" + ({velocity[a]})*{slope[a]} - {KAPPA[a]}*{bend[a]}" for a in axes)
    problem = {
        "alpha": "0.3 + 0.5*t^2",
        "beta": BETA,
        "decay": DECAY,
        "kappa": {a: KAPPA[a] for a in axes},
        "velocity": {a: velocity[a] for a in axes},
        "domain": {a: {"x": [-0.5, 1], "y": [0.2, 1.2]}[a] for a in axes},
        "initial": HILL,
        "exact": u,
        "source": f"{rate(p)}*{HILL} + {rate(q)}*{SINE} + {DECAY}*{u}{transport}",
        "boundary": {
            side: condition(side, kind)
            for side, kind in zip(SIDES, kinds, strict=True)
            if side[0] in axes
        },
    }
    return along_x(problem) if flat else problem


def along_x(part):
    if isinstance(part, dict):
        return {key: along_x(value) for key, value in part.items()}
    return part.replace("y", "0") if isinstance(part, str) else part


FLOW, STILL = {"x": 1.1, "y": -0.8}, {"x": 0, "y": 0}
