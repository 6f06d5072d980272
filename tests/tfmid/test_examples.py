"""`tfmid examples`."""

import json

from solver.examples import EXAMPLES


def listed(outcome):
    return [line.split()[0] for line in outcome.out.splitlines() if not line.startswith(" ")]


def test_the_papers_tables_take_one_line_unless_asked_for(tfmid):
    others = [name for name in EXAMPLES if not name.startswith("table-")]
    assert listed(tfmid("examples")) == [*others, "table-*"]
    assert listed(tfmid("examples", "--all")) == list(EXAMPLES)


def test_each_is_printed_as_its_spec_in_few_lines(tfmid):
    for name, example in EXAMPLES.items():
        text = tfmid("examples", name).out
        assert json.loads(text) == example.spec
        assert 3 < text.count("\n") < 30


def test_a_wrong_name_gets_the_nearest_and_a_short_list(tfmid):
    for command in ("examples", "run"):
        error = tfmid(command, "Colum").status
        assert "Did you mean column?" in error
        assert "plume" in error
        assert "table-1" not in error
