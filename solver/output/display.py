"""A result as it shows itself at a prompt and in a notebook."""

from html import escape

from solver.formula.errors import printable
from solver.output.digest import Digest, Section

_MOST_LINES, _MOST_ROWS = 4, 40


def as_text(found: Digest) -> str:
    lines = found.headlines[:_MOST_LINES]
    first = found.sections[0]
    lines.append(f"{len(first.rows)} × ({', '.join(first.headings[:6])})")
    codes = ", ".join(dict.fromkeys(warning.code for warning in found.warnings))
    lines.append(f"Warnings: {codes or 'none'}")
    title = f"Result {found.name[:80]!r}" if found.name else "Result"
    return "\n  ".join([title, *(printable(line, 120) for line in lines)])


def as_html(found: Digest) -> str:
    parts = [f"<p><strong>{escape(found.name)}</strong></p>"] if found.name else []
    parts.append(f"<p>{'<br>'.join(map(escape, found.headlines))}</p>")
    parts += map(_table, found.sections)
    parts += [
        f"<p><strong>Warning ({escape(each.code)}):</strong> {escape(each.message)}</p>"
        for each in found.warnings
    ]
    # The classes keep a notebook from typesetting what lies between dollar signs.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _table(section: Section) -> str:
    def row(cells: list[str], tag: str) -> str:
        sides = ("right" if name in section.numbers else "left" for name in section.headings)
        inner = (
            f'<{tag} style="text-align:{side}">{escape(cell)}</{tag}>'
            for cell, side in zip(cells, sides, strict=True)
        )
        return f"<tr>{''.join(inner)}</tr>"

    caption = f"<caption>{escape(section.title)}</caption>" if section.title else ""
    body = "".join(row(cells, "td") for cells in section.rows[:_MOST_ROWS])
    note = section.note
    if len(section.rows) > _MOST_ROWS:
        note += f" The first {_MOST_ROWS} of {len(section.rows)} rows; to_dataframe() has all."
    head = f"<thead>{row(section.headings, 'th')}</thead>"
    after = f"<p>{escape(note.strip())}</p>" if note else ""
    return f"<table>{caption}{head}<tbody>{body}</tbody></table>{after}"
