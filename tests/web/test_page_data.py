"""From a dropped file to ranked models, and from a fitted model to the sliders."""

import io
import math

import numpy as np
import openpyxl
import pytest
from playwright.sync_api import expect

import tfmid
from solver import formula
from solver.examples import EXAMPLES

pytestmark = pytest.mark.slow
READING = "<b>Br</b>"
EXPLORED = "The readings and the model"
MEASURED = EXAMPLES["tracer-fit"].spec["fit"]["data"][0]
# The readings before the front show the background.
CURVE = {"t": [0.1, 0.2, 0.3, *MEASURED["t"]], "u": [0, 0, 0, *MEASURED["u"]]}
PAIRS = list(zip(CURVE["t"], CURVE["u"], strict=True))
# As a conductivity logger would read them.
LOGGED = [round(410 + 900 * u, 6) for u in CURVE["u"]]
TEST = {"Distance from the inlet": "1", "Length of the pulse": "1"}


def two_wells():
    """One below the other, each with a temperature that repeats."""
    rows = [
        f"{well},{t},{u * share},{12.5 + n % 2}"
        for well, share in (("north", 0.1), ("south", 1))
        for n, (t, u) in enumerate(zip(CURVE["t"], LOGGED, strict=True))
    ]
    return "\n".join([f"well,time,{READING},temperature", *rows])


def drop_the_south_well(tab):
    panel = tab.drop("wells.csv", two_wells())
    tab.fill(TEST)
    tab.press(f"{READING} is the reading")
    tab.field("well").select_option("south")
    expect(panel.get_by_role("status")).to_contain_text("well = south")
    return panel


def rmse_of(spec):
    """Of the explored model, from a plain solve of its own."""
    problem = spec["problem"]
    values = dict(problem["parameters"])
    scale, background = values.pop("scale"), values.pop("background")
    output = {"probes": [[1]], "probe_times": CURVE["t"]}
    result = tfmid.solve({"problem": problem | {"parameters": values}, "output": output})
    model = scale * np.array(result.summary.probes.u[0]) + background
    return math.sqrt(np.mean((model - LOGGED) ** 2))


def shown_rmse(tab):
    expect(tab.page.locator("#job")).to_have_attribute("aria-busy", "false")
    return float(tab.headline.locator("strong").first.text_content())


def test_a_dropped_file_is_fitted_explored_and_fitted_again(tab, api):
    panel = drop_the_south_well(tab)
    expect(panel.get_by_role("status")).to_contain_text(f"22 readings taken from “{READING}”")
    expect(tab.field("temperature")).to_have_count(0)
    assert tab.traces("The readings")["x = 1"]["y"] == LOGGED
    expect(tab.chart("The readings")).to_contain_text(READING)

    tab.fill({"Models": "classical, power-law"})
    tab.field("Measured in").select_option("the ground, by a probe")
    tab.page.get_by_role("button", name="Fit the models").dblclick()
    tab.expect_result()
    tab.press("Fit the models")
    expect(tab.page.locator("#fit-file")).to_have_attribute("aria-disabled", "false")
    assert len(api.get("/v1/jobs?search=wells.csv").json()["jobs"]) == 1
    ranking = tab.table("Models")["Model"]
    assert ranking == ["power-law", "classical"]
    assert set(ranking) <= tab.traces("The fit and its residuals").keys()
    best = shown_rmse(tab)

    tab.fill({"Distance from the inlet": "2"})
    expect(tab.outdated).to_contain_text("The data file")
    tab.press("Restore its inputs")
    expect(tab.field("Distance from the inlet")).to_have_value("1")
    expect(tab.outdated).to_be_hidden()

    tab.press("Explore the power-law model")
    assert tab.traces(EXPLORED)["measured at x = 1"]["y"] == LOGGED
    assert shown_rmse(tab) == pytest.approx(best, rel=0.05)
    for name in ("alpha (α)", "scale", "background"):
        tab.slider(name).fill("120")
    assert shown_rmse(tab) == pytest.approx(rmse_of(tab.spec), rel=0.01)
    assert shown_rmse(tab) > 10 * best

    tab.page.reload()
    tab.chart(EXPLORED)
    tab.press("Fit again from here")
    tab.expect_result()
    assert shown_rmse(tab) == pytest.approx(best, rel=0.05)
    table = tab.table("Fitted parameters")
    fitted = dict(zip(table["Parameter"], map(float, table["Value"]), strict=True))
    truth = {"alpha": 0.7, "beta": 0.4, "v": 1.3, "D": 0.02, "scale": 900, "background": 410}
    assert fitted == pytest.approx(truth, rel=0.1)


def test_a_spread_of_rates_is_explored_and_fitted_again(tab):
    drop_the_south_well(tab)
    tab.fill({"Models": "sphere, lognormal"})
    tab.press("Fit the models")
    tab.expect_result()
    table = tab.table("Models")
    fitted = float(table["RMSE"][table["Model"].index("lognormal")])
    tab.unfold("The lognormal model")
    tab.press("Explore the lognormal model")
    tab.chart(EXPLORED)
    assert shown_rmse(tab) == pytest.approx(fitted, rel=0.05)
    tab.slider("spread").fill("170")
    assert shown_rmse(tab) > 2 * fitted
    tab.press("Fit again from here")
    tab.expect_result()
    assert shown_rmse(tab) == pytest.approx(fitted, rel=0.05)


def test_a_profile_and_a_detection_limit_are_explored_as_they_were_fitted(tab):
    problem = {"beta": 0, "kappa": "D", "initial": "sin(pi*x)", "domain": {"x": [0, 1]}}
    places, times = [0.2, 0.4, 0.7], [0.2, 0.5, 0.8, 1]
    profile = {"x": places, "t": [0.5], "u": [0.77, 1.14, 1.02], "scale": "2*gain^2"}
    curve = {"at": [0.5], "t": times, "u": [0.85, 0.6, 0.48, 0.1], "detection_limit": 0.45}
    fit = {"parameters": {"D": [0.01, 1]}, "data": [profile, curve]}
    tab.paste_spec({"problem": problem | {"parameters": {"gain": 1}}, "fit": fit})
    tab.solve()
    fitted = tab.table("Measured curves")["RMSE"]
    tab.press("Explore these values")
    expect(tab.result).to_contain_text("the sliders' values")
    explored = tab.table("Measured curves")["RMSE"]
    assert list(map(float, explored)) == pytest.approx(list(map(float, fitted)), rel=0.02)
    expect(tab.page.locator("[data-notes=curves]")).to_contain_text("Only 1 of the 2")

    # Readings that are no longer the draft's are not compared with it.
    curve = tab.page.get_by_role("group", name="Curve 2")
    curve.get_by_label("Readings", exact=True).fill("1, 2, 3, 4")
    expect(tab.outdated).to_be_visible()
    expect(tab.slider("D (κ)")).to_have_count(0)


def test_the_page_reckons_a_scale_as_the_solver_does_or_not_at_all(tab):
    values = {"a": 2.0, "b": 3.0}
    plain = ["-a^2", "a**b^a", "a - b - 1", "a/b/4", "a^-b*2", "1e-3*(a + .5)", "exp(-a)/sqrt(pi)"]
    others = ["2a", "a(b)", "max(a, b)", "a < b", "(a", "c", "c^0", "constructor", ""]
    found = tab.page.evaluate(
        """async ([texts, values]) => {
            const { valueOf } = await import("/web/base/arithmetic.js");
            return texts.map((text) => valueOf(text, values));
        }""",
        [plain + others, values],
    )
    expected = [
        formula.bind(formula.parse(text, frozenset(values)), values).value for text in plain
    ]
    assert found == pytest.approx(expected + [math.nan] * len(others), nan_ok=True)


def test_sheets_and_tables_are_picked_from_lists(tab):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name in ("2", "3", "4"):
        sheet = book.create_sheet(name)
        for run, factor in (("Run A", 1), ("Run B", 10)):
            rows = [[t, int(name) * factor * u] for t, u in PAIRS]
            for row in [[run], ["time", "conc"], *rows, []]:
                sheet.append(row)
    book.save(file := io.BytesIO())
    panel = tab.drop("runs.xlsx", file.getvalue())
    tab.fill(TEST)
    panel.get_by_label("Sheet").select_option("3")
    expect(panel.get_by_role("combobox", name="Table")).to_have_attribute("aria-invalid", "true")
    panel.get_by_role("combobox", name="Table").select_option(index=2)
    expect(panel.get_by_role("status")).to_contain_text("22 readings taken from “conc”, sheet “3”")
    assert tab.traces("The readings")["x = 1"]["y"] == pytest.approx([30 * u for _, u in PAIRS])


def test_a_fault_stays_until_it_is_mended_and_nothing_is_fitted_meanwhile(tab):
    sent = []
    tab.page.on("request", lambda request: sent.append(request.url))
    panel = drop_the_south_well(tab)
    obstacle = panel.get_by_role("alert")
    tab.fill({"Rows to keep": "well north"})
    tab.expect_fault("Rows to keep", "one name on each line")
    tab.fill({"Length of the pulse": "1.0"})
    tab.press("Fit the models")
    expect(tab.field("Rows to keep")).to_be_focused()
    expect(tab.field("Rows to keep")).to_be_in_viewport()
    expect(obstacle).to_contain_text("one name on each line")
    expect(panel.get_by_role("figure")).to_have_count(0)
    assert f"{tab.url}/v1/jobs" not in sent

    # A request that failed is made again by the button, and its message goes.
    tab.expect_failures("status of 500")
    tab.page.route("**/v1/tracer-test", lambda route: route.fulfill(status=500), times=1)
    tab.field("well").select_option("north")
    expect(obstacle).to_contain_text("500")
    tab.page.route("**/v1/jobs", lambda route: route.fulfill(status=500, json={"detail": "Full."}))
    tab.press("Fit the models")
    expect(obstacle).to_have_text("It was not fitted. Full.")
    expect(obstacle).to_be_in_viewport()
    expect(panel.get_by_role("status")).to_contain_text("well = north")

    tab.expect_failures("status of 413")
    too_large = {"status": 413, "json": {"detail": "The body is too large."}}
    tab.page.route("**/v1/tracer-test", lambda route: route.fulfill(**too_large))
    for name, content, reason in (
        ("huge.csv", "t,u\n1,2", "too large"),
        ("none.csv", " ", "empty"),
    ):
        tab.drop(name, content)
        expect(panel.get_by_role("status")).to_contain_text(reason)
        expect(panel.locator("table, [role=figure], select[name='test.where']")).to_have_count(0)
