"""What a release's file does not say of the package `tfmid`."""

import re

import solver
import tfmid
from tests.support.processes import ROOT


def test_it_offers_solve_and_validate_but_not_to_import_star():
    assert (tfmid.solve, tfmid.validate) == (solver.solve, solver.validate)
    assert set(dir(tfmid)) - set(tfmid.__all__) == {"solve", "validate"}
    assert set(tfmid.__all__) <= set(dir(tfmid))


def test_the_manual_names_all_that_is_public():
    """So nothing becomes public by accident, either."""
    words = set(re.findall(r"`(?:\w+\.)?(\w+)", (ROOT / "docs/python.md").read_text("utf-8")))
    members = {name for each in (tfmid.Client, tfmid.Result, tfmid.Job) for name in vars(each)}
    public = {name for name in members if not name.startswith("_")}
    assert {*tfmid.__all__, *public} - words == set()
