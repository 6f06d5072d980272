"""Files hold exactly the arrays, and come in small pieces."""

import io
import json

import numpy as np
import pytest

from solver.output.files import tables, writers
from solver.results.records import Fields, Probes


def random_fields(shape):
    random = np.random.default_rng(0)
    t, x, *y = (random.random(count) for count in shape)
    # In Fortran's order, which a file must not depend on.
    return Fields(x=x, y=y[0] if y else None, t=t, u=np.asfortranarray(random.normal(size=shape)))


@pytest.mark.parametrize("shape", [(1, 4), (2, 40_000), (3, 5, 4), (2, 500, 300)])
@pytest.mark.parametrize(
    ("write", "read"),
    [
        (writers.fields_npz, lambda data: np.load(io.BytesIO(data))),
        (writers.fields_json, json.loads),
    ],
    ids=["npz", "json"],
)
def test_fields_come_back_exactly(write, read, shape):
    fields = random_fields(shape)
    pieces = list(write(fields))
    assert max(map(len, pieces)) < 1.1 * 2**20
    found = read(b"".join(pieces))
    assert "".join(found) == ("xytu" if len(shape) == 3 else "xtu")
    for name in found:
        np.testing.assert_array_equal(found[name], getattr(fields, name))


def test_probe_curves():
    probes = Probes(t=[0, 0.1], points=[[0.5, 0.25], [1, 0]], u=[[1, 1 / 3], [0, -2e-300]])
    assert b"".join(tables.to_csv(tables.of_probes(probes))).decode().splitlines() == [
        "t,u(x=0.5 y=0.25),u(x=1 y=0)",
        "0.0,1.0,0.0",
        "0.1,0.3333333333333333,-2e-300",
    ]
