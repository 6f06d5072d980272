"""`tfmid fit`. The manual's tutorial takes it through all four models."""

import json

import numpy as np
import pytest

from benchmarks.fits import TIMES
from tests.solver.measured import files

V, D = 1.3, 0.03
# The flux concentration at x = 1 after a slug is the inverse Gaussian.
SLUG = np.exp(-((1 - V * TIMES) ** 2) / (4 * D * TIMES)) / np.sqrt(4 * np.pi * D * TIMES**3)


@pytest.fixture
def slug(tmp_path):
    readings = 400 + 50 * SLUG + np.random.default_rng(0).normal(0, 0.1, len(TIMES))
    rows = [f"{t:.1f},{u:.2f},{u / 2:.2f}" for t, u in zip(TIMES, readings, strict=True)]
    (tmp_path / "reach.csv").write_text("\n".join(["time,Br,Cl", *rows]))
    return "fit", "reach.csv", "--model", "classical"


@pytest.mark.slow
@pytest.mark.parametrize("on_a_server", [False, True])
def test_a_slug_over_a_background_is_fitted_and_saved(tfmid, slug, tmp_path, api, on_a_server):
    server = ["--url", api.url] * on_a_server
    status, out, _ = tfmid(*slug, "--at", 1, "--pulse", 0, "--column", "u=Br", *server)
    assert status == 0
    assert "classical" in out
    folder = tmp_path / "reach-fit"
    found = json.loads((folder / "result.json").read_text())["fit"]["parameters"]
    values = {name: each["value"] for name, each in found.items()}
    assert values == pytest.approx({"v": V, "D": D, "scale": 50, "background": 400}, rel=0.01)
    assert {"fit.png", "parameters.tex"} <= {path.name for path in folder.rglob("*")}
    assert tfmid("validate", folder / "spec.json").status == 0


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        (("--at", 1, "--pulse", 0), "--column"),
        (("--pulse", 0, "--column", "u=Br"), "--at"),
        (("--at", 1, "--column", "u=Br"), "--pulse: the readings rise and fall"),
        (("--at", 1, "--pulse", 0, "--column", "u=F"), "Br"),
    ],
)
def test_what_is_missing_is_named_as_an_option(tfmid, slug, tmp_path, options, cure):
    assert cure in tfmid(*slug, *options).status
    assert not (tmp_path / "reach-fit").exists()


def test_a_sheet_a_table_and_an_order_of_dates_are_options(tfmid, tmp_path):
    run = [["date", "conc"], *([f"24-03-{11 + k}", u] for k, u in enumerate([0, 1, 6, 3, 1, 0]))]
    sheets = {"2": run, "3": [*run, [], *run], "4": run}
    (tmp_path / "runs.xlsx").write_bytes(files.workbook(**sheets))
    options = ["fit", "runs.xlsx", "--at", 1, "--pulse", 0, "--spec", "--sheet", 3, "--unit", "d"]
    options += ["--origin", "24-03-10", "--date-order", "year-first"]
    assert "take one with --lines 1-7 or 9-15" in tfmid(*options).status
    spec = json.loads(tfmid(*options, "--lines", "9-15").out)
    assert (spec["name"], spec["problem"]["T"]) == ("runs.xlsx (sheet 3, lines 9–15, t in d)", 6)
