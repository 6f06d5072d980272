"""From a dropped file to ranked models."""

import json

import pytest
from playwright.sync_api import expect

from solver.examples import EXAMPLES
from solver.spec.fit import MODELS

pytestmark = pytest.mark.slow
READING = "<b>Br</b>"


def drop(tab, name, text):
    transfer = tab.page.evaluate_handle(
        """([name, text]) => {
            const transfer = new DataTransfer();
            transfer.items.add(new File([text], name));
            return transfer;
        }""",
        [name, text],
    )
    tab.page.dispatch_event("body", "drop", {"dataTransfer": transfer})


def fit_only(tab, models):
    """Cuts the next job down to these models. Returns a list that will hold those it asked for."""
    asked = []

    def cut(route):
        spec = route.request.post_data_json
        asked.extend(spec["fit"]["models"])
        spec["fit"]["models"] = models
        route.continue_(post_data=json.dumps(spec))

    tab.page.route("**/v1/jobs", cut, times=1)
    return asked


def test_a_dropped_file_is_mended_by_clicks_and_fitted(tab):
    curve = EXAMPLES["tracer-fit"].spec["fit"]["data"][0]
    readings = list(zip(curve["t"], curve["u"], strict=True))
    rows = [
        f"{well},{t},{u * share},{u / 3}"
        for t, u in readings
        for well, share in (("north", 1), ("south", 0.1))
    ]
    drop(tab, "wells.csv", "\n".join([f"well,time,{READING},Cl", *rows]))
    panel = tab.page.get_by_role("region", name="Data file")
    verdict = panel.get_by_role("status")
    expect(panel.get_by_label("Distance from the inlet")).to_have_attribute("aria-invalid", "true")
    panel.get_by_label("Distance from the inlet").fill("1")
    panel.get_by_label("Length of the pulse").fill("1")
    tab.press(f"{READING} is the reading")
    expect(verdict).to_contain_text("click on a value")
    panel.get_by_role("button", name="north").first.click()
    expect(verdict).to_contain_text(f"{len(readings)} readings taken from “{READING}”")
    assert tab.traces("The readings")["x = 1"]["y"] == list(curve["u"])
    expect(tab.chart("The readings")).to_contain_text(READING)

    asked = fit_only(tab, ["classical", "power-law"])
    tab.press("Fit the models")
    tab.expect_result()
    assert asked == list(MODELS)
    ranking = tab.table("Models")["Model"]
    assert ranking == ["power-law", "classical"]
    assert set(ranking) <= tab.traces("The fit and its residuals").keys()

    tab.press("Explore the power-law model")
    expect(tab.page.get_by_role("slider", name="alpha")).to_be_visible()
    assert tab.spec["problem"]["parameters"]["alpha"] == pytest.approx(0.7, abs=0.05)
    tab.chart("The curves at the probes")
