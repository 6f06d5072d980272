"""Every code block and link of the README and docs/. `rules.py` says what is not run, and why."""

import pytest

from tests.docs.checks import broken_links, check_what_is_not_run, follow
from tests.docs.pages import PAGES, blocks, name_of
from tests.docs.rules import RUN_KINDS

# Each command there is a process of its own, which loads the solver again.
SLOW = {"docs/command-line.md"}
WITH_CODE = [
    pytest.param(page, id=name_of(page), marks=pytest.mark.slow if name_of(page) in SLOW else ())
    for page in PAGES
    if any(block.kind in RUN_KINDS for block in blocks(page))
]


@pytest.mark.parametrize("page", WITH_CODE)
def test_its_code_runs(page, api, tmp_path):
    for output in follow(page, tmp_path, api):
        assert "Traceback" not in output


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_its_other_blocks_are_sound(page):
    check_what_is_not_run(page)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_its_links_resolve(page):
    assert list(broken_links(page)) == []
