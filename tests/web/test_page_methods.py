"""The form says which method will run, and the result says which did."""

import pytest
from playwright.sync_api import expect

from tests.support.specs import PLUME, SMALL

pytestmark = pytest.mark.slow
ADAPTIVE = "Adaptive, to a relative error of 1.00e-04."


def test_a_reopened_adaptive_job_takes_a_mesh_that_is_typed(tab, api):
    job_id = api.solve(PLUME)
    result = api.get(f"/v1/jobs/{job_id}/result").json()
    tab.open(api.url, job_id)
    facts, method = tab.result.locator("dl"), result["method"]
    expect(facts.locator("div").first).to_have_text(
        f"Estimated relative error{result['estimate']['relative_l2']:.2e}"
    )
    expect(facts).to_contain_text(
        f"Tolerance1.00e-04, metMethodadaptiveMesh{method['elements'][0]} elements of degree "
        f"{method['degree']}, {method['steps']} steps"
    )
    expect(tab.outdated).to_be_hidden()
    expect(tab.field("Cells along x")).to_be_empty()
    expect(tab.verdict).to_contain_text(ADAPTIVE)

    tab.fill({"Cells along x": "20"})
    expect(tab.verdict).to_contain_text("On 20 cells, 128 steps.")
    tab.reach("Method").select_option("always adaptive")
    expect(tab.verdict).to_contain_text(ADAPTIVE)
    expect(tab.result).to_contain_text("grid of 20 cells")


def test_an_emptied_mesh_leaves_nothing_that_selects_one(tab, api):
    tab.open(api.url, api.solve(SMALL))
    expect(tab.result.locator("dl")).to_contain_text("Estimated relative error")
    expect(tab.result.locator("dl")).not_to_contain_text("Tolerance")
    tab.fill({"Cells along x": "", "Cells along y": "", "Time steps": ""})
    tab.unfold("Details of the method")
    for engine in ("lines", "auto"):
        tab.field("Engine").select_option(engine)
    assert tab.spec.keys() == {"problem", "scheme", "output"}
    expect(tab.verdict).to_contain_text(ADAPTIVE)
