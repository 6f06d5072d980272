"""The code of docs/results.md runs, in the order of the page."""

import re
from pathlib import Path

from matplotlib.image import imread

from solver.files.formats import FORMATS
from solver.result import Summary

DOCS = Path(__file__).parents[3] / "docs"
PAGE = (DOCS / "results.md").read_text("utf-8")


def test_the_python_runs_and_makes_the_picture(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "docs/images").mkdir(parents=True)
    names = {}
    for block in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(block, names)
    printed = capsys.readouterr().out.splitlines()
    assert printed == re.findall(r"^ *print\(.*  # (.*)", PAGE, re.MULTILINE)
    made, kept = (folder / "images/plume.png" for folder in (tmp_path / "docs", DOCS))
    assert imread(made).shape == imread(kept).shape
    assert kept.stat().st_size < 150_000


def test_every_key_file_and_option_is_on_the_page():
    options = {option for file in FORMATS.values() for option in file.choices.model_fields}
    files = {Path(name).stem if "/" in name else name for name in FORMATS}
    assert {*Summary.model_fields, *files, *options} <= set(re.findall(r"`([\w.]+)`", PAGE))
