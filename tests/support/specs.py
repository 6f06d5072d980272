"""Specs for the service's tests."""

import numpy as np

from solver import solve
from tests.support.processes import wait_until

SMALL = {
    "problem": {"alpha": "0.8 - 0.5*(1 - t)", "initial": "x*(1 - x)*sin(pi*y)"},
    "mesh": {"nx": 8, "ny": 6, "nt": 8},
    "output": {"times": [0.5, 1], "probes": [[0.5, 0.25]]},
}
# Makes the estimate of `SMALL` too long for the quick lane, unless the job is transient.
LONGER = {"mesh": {"nx": 8, "nt": 2**17}, "output": {}, "options": {"estimate": False}}
# With no mesh, and far narrower than the cells of its fields. `plume` is its solution.
PLUME = {
    "problem": {
        "alpha": 0.5,
        "beta": 0,
        "velocity": 2,
        "domain": {"x": [-50_000, 50_000]},
        "initial": "exp(-x^2)",
    },
    "output": {"times": [0, 0.5, 1], "probes": [[1]]},
}
# Many minutes inside compiled kernels.
ENDLESS = {
    "problem": {"alpha": 0.5, "initial": "sin(pi*x)*sin(pi*y)", "source": "x*y"},
    "mesh": {"nx": 512, "nt": 500_000},
    "scheme": "adi-qsc-fl1+",
    "options": {"engine": "lines"},
}


def plume(t, x):
    return np.exp(-((x - 2 * t) ** 2) / (1 + 4 * t)) / np.sqrt(1 + 4 * t)


def arrays_of(fields):
    return {name: a for name in "xytu" if (a := getattr(fields, name)) is not None}


def named(name):
    """A small spec. `faults/sitecustomize.py` gives some names a meaning."""
    return {**SMALL, "name": name}


def with_field_of(mebibytes):
    """A quick job, whose result is about this large."""
    snapshots = 2 * mebibytes
    return {
        "problem": {"alpha": 0.5, "initial": "sin(pi*x)*sin(pi*y)"},
        "mesh": {"nx": 254, "nt": 4},
        "output": {"times": [(n + 1) / snapshots for n in range(snapshots)]},
    }


def assert_solves(spec, fields):
    """The arrays are those of a solve in this process. Threads may change the last digits."""
    expected = arrays_of(solve(spec).fields)
    assert set(fields) == set(expected)
    for name, array in expected.items():
        np.testing.assert_allclose(fields[name], array, rtol=0, atol=1e-13)


class Gate:
    """Holds the jobs of `spec` inside their solver processes until it is opened."""

    def __init__(self, folder):
        self.folder = folder
        self.spec = named(f"gate:{folder}")
        self.long_spec = self.spec | LONGER

    @property
    def arrivals(self):
        """The process id of each solver that has come to the gate."""
        path = self.folder / "arrivals"
        return [int(pid) for pid in path.read_text().split()] if path.exists() else []

    def wait_for(self, count):
        wait_until(lambda: len(self.arrivals) >= count, f"{count} arrivals at the gate")
        return self.arrivals

    def open(self):
        (self.folder / "open").touch()
