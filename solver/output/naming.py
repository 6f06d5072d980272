"""What probes and the terms of a balance are called, alike in files, plots and the terminal."""

from solver.results.prediction import Prediction
from solver.results.records import Balance, Probes


def quantities(probes: Probes | Prediction) -> list[str]:
    """A reply of an earlier server lacks the key, hence `getattr`."""
    return list(getattr(probes, "quantities", None) or ["u"] * len(probes.points))


def probe_headings(probes: Probes | Prediction, feature: str = "") -> list[str]:
    """Name each probe, as in `u(x=0.5 y=0.25)`, or with a feature as in `peak_flux(x=1)`."""
    headings = []
    for point, quantity in zip(probes.points, quantities(probes), strict=True):
        name = "_".join(each for each in (feature, quantity) if each not in ("", "u")) or "u"
        place = " ".join(f"{axis}={at:.12g}" for axis, at in zip("xy", point, strict=False))
        headings.append(f"{name}({place})")
    return headings


def balance_terms(balance: Balance) -> dict[str, float]:
    held = {"mobile": balance.mobile, "immobile": balance.immobile}
    others = ("sources", "decayed", "dilation", "residual")
    return held | balance.sides | {name: getattr(balance, name) for name in others}
