import re
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[3] / "docs"


def printed_by(page, capsys):
    for block in re.findall(r"```python\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL):
        exec(block, {})
    return capsys.readouterr().out.splitlines()


def test_the_fit_in_the_manual_finds_the_values_behind_its_table(capsys):
    *parameters, last = printed_by("fitting.md", capsys)
    found = [float(line.split()[2]) for line in parameters]
    assert found == pytest.approx([0.7, 0.4, 0.02], rel=0.03)
    assert last.endswith("[]")


def test_the_formulas_in_the_manual_are_solved(capsys):
    breaks, error = printed_by("formulas.md", capsys)
    assert breaks == "[0.25]"
    assert float(error) < 1e-3
