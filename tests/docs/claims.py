"""What pages say of their output. Each check takes the printed lines and the reader's folder."""

import json
import re

import pytest
from matplotlib.image import imread

from tests.support.processes import ROOT


def comments_hold(page, printed):
    """A comment after a `print` is what it prints."""
    for promised in re.findall(r"^ *print\(.*  # (.*)", page.read_text("utf-8"), re.MULTILINE):
        assert promised in printed


def _readme(printed, folder):
    assert json.loads(printed[0])["errors"]["l2"] == pytest.approx(8.84e-5, rel=0.01)
    assert imread(folder / "tail.png").size


def _fitting(printed, _):
    *parameters, last = printed
    found = [float(line.split()[2]) for line in parameters]
    assert found == pytest.approx([0.7, 0.4, 0.02], rel=0.03)
    assert last.endswith("[]")


def _formulas(printed, _):
    assert float(printed[-1]) < 1e-3


def _results(_, folder):
    made, kept = (root / "docs/images/plume.png" for root in (folder, ROOT))
    assert imread(made).shape == imread(kept).shape
    assert kept.stat().st_size < 150_000


CLAIMS = {
    "README.md": _readme,
    "docs/fitting.md": _fitting,
    "docs/formulas.md": _formulas,
    "docs/results.md": _results,
}
