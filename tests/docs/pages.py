"""The manual's pages, with their code blocks, links and headings."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

from markdown_it import MarkdownIt

from tests.support.processes import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

_MARKER = re.compile(r"<!--\s*(not run|fails):\s*(\S.*?)\s*-->", re.DOTALL)


@dataclass(frozen=True)
class Block:
    """`marker` is from a comment just above: `<!-- not run: WHY -->` or `<!-- fails: WHY -->`."""

    place: str
    kind: str
    code: str
    marker: str | None


@cache
def _tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text("utf-8"))


def name_of(page):
    return page.relative_to(ROOT).as_posix() if page.is_relative_to(ROOT) else page.name


def blocks(page):
    tokens = _tokens(page)
    for above, token in pairwise([None, *tokens]):
        if token.type == "fence":
            marked = above and above.type == "html_block" and _MARKER.match(above.content.strip())
            place = f"{name_of(page)}:{token.map[0] + 1}"
            yield Block(place, token.info.strip(), token.content, marked[1] if marked else None)


def links(page):
    for token in _tokens(page):
        for part in token.children or [token]:
            if part.type in ("link_open", "image"):
                yield part.attrs.get("href") or part.attrs["src"]
            elif part.type in ("html_block", "html_inline"):
                yield from re.findall(r'\b(?:href|src)="([^"]*)"', part.content)


def anchors(page):
    """As GitHub makes them from the headings."""
    tokens, seen = _tokens(page), Counter()
    for opening, heading in pairwise(tokens):
        if opening.type == "heading_open":
            text = "".join(p.content for p in heading.children if p.type != "html_inline")
            slug = re.sub(r"[^\w\- ]", "", text.lower()).replace(" ", "-")
            yield f"{slug}-{seen[slug]}" if seen[slug] else slug
            seen[slug] += 1
