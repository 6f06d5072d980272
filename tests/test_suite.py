"""What keeps a green run honest."""

import subprocess
import sys
from itertools import combinations, product

import pytest

from tests.support.pairwise import pairwise
from tests.support.processes import ROOT

SKIPS = """
import pytest
def test_that_skips(): pytest.skip("in its body")
@pytest.mark.skip
def test_that_is_marked(): pass
@pytest.mark.xfail
def test_that_may_fail(): assert False
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "outcome"),
    [(SKIPS, "2 failed, 1 error"), ("import pytest; pytest.importorskip('absent')", "1 error")],
    ids=["tests", "a whole file"],
)
def test_no_skips_fails_the_run(tmp_path, text, outcome):
    (tmp_path / "test_it.py").write_text(text)
    command = [sys.executable, "-m", "pytest", "-p", "tests.conftest", "--no-skips", tmp_path]
    command += ["--disable-plugin-autoload"]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert run.returncode != 0
    assert outcome in run.stdout.splitlines()[-1]


def test_pairwise_cases_hold_every_pair_and_are_few():
    factors = "abcd", range(5), (True, False, None)
    cases = pairwise(*factors)
    for i, j in combinations(range(3), 2):
        assert {(case[i], case[j]) for case in cases} == set(product(factors[i], factors[j]))
    assert len(cases) < 4 * 5 * 3 / 2
