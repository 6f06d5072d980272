"""The checks of the manual do notice a page that is wrong."""

import pytest

from solver import SpecError
from tests.docs.checks import broken_links, check_what_is_not_run, follow


@pytest.fixture
def page(tmp_path):
    def page(*parts):
        """Each part is Markdown, or the kind and code of a block."""
        path = tmp_path / "page.md"
        texts = (p if isinstance(p, str) else f"```{p[0]}\n{p[1]}\n```" for p in parts)
        path.write_text("\n".join(texts) + "\n", "utf-8")
        return path

    return page


def test_blocks_share_their_variables_and_files_in_order(page, tmp_path, api):
    written = page(
        ("sh", "WORD=one; echo two > file"),
        ("python", "word = open('file').read()"),
        "<!-- not run: it would fail -->",
        ("sh", "false"),
        ("sh", "git clone URL && cd tfmid\nTFMID_PORT=0 make run  # then open it"),
        ("sh", "echo $WORD http://localhost:8000"),
        ("python", "print(word, end='')"),
    )
    assert follow(written, tmp_path, api) == ["", "", f"one {api.url}\n", "two\n"]


@pytest.mark.parametrize(
    "parts",
    [
        [("python", "1/0")],
        [("sh", "false\ntrue")],
        [("sh", "false | cat")],
        [("sh", "curl -s localhost:8000/v1/none")],
        ["<!-- fails: it should -->", ("sh", "true")],
        ["<!-- not run: -->", ("sh", "false")],
    ],
)
def test_a_block_that_fails_is_named(page, tmp_path, api, parts):
    with pytest.raises(AssertionError, match=r"page.md:\d failed"):
        follow(page(*parts), tmp_path, api)


@pytest.mark.parametrize("solver", ["tfmid", "tfmid.Client()"])
def test_a_spec_that_draws_a_warning_is_named(page, tmp_path, api, solver):
    spec = {"problem": {"beta": 0, "domain": {"x": [0, 1]}, "parameters": {"idle": 1}}}
    with pytest.raises(AssertionError, match="Nothing uses the parameter idle"):
        follow(page(("python", f"import tfmid; {solver}.solve({spec})")), tmp_path, api)


def test_the_default_address_leads_to_the_tests_service(page, tmp_path, api):
    look_up = "import socket; print(socket.getaddrinfo('localhost', 8000)[0][4])"
    (printed,) = follow(page(("python", look_up)), tmp_path, api)
    assert printed == f"('127.0.0.1', {api.base_url.port})\n"


@pytest.mark.parametrize(
    ("block", "words"),
    [
        (("", "ls"), "one of the kinds"),
        (("bash", "ls"), "one of the kinds"),
        (("sh", "make run\ntfmid run column"), "a block of their own"),
        (("sh", "make runs"), "has no runs"),
        (("json", '{"problem": {"alpha": 2}}'), "problem.alpha"),
        (("toml", "[problem]\nalfa = 0.5"), "alfa"),
        (("yaml", "problem: {alpha: z}"), "problem.alpha"),
    ],
)
def test_an_unsound_block_is_refused(page, block, words):
    with pytest.raises((AssertionError, SpecError), match=words):
        check_what_is_not_run(page(block))


def test_broken_links_are_found(page):
    written = page(
        "# The order `α(t)`, again\n## Twice\n## Twice\n",
        "[a](#the-order-αt-again) [b](page.md#twice-1) [c](https://example.org/#x) `[d](code)`\n",
        '[e](#none) ![f](none.png) <img src="none.svg">\n',
        "| table |\n|---|\n| [g](none.md) |",
    )
    assert list(broken_links(written)) == ["#none", "none.png", "none.svg", "none.md"]
