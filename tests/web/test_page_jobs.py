"""Running jobs, and reading their results."""

import io
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from solver.examples import EXAMPLES
from tests.support.specs import ENDLESS, SMALL, named

pytestmark = pytest.mark.slow
MARKUP = "<img src=x onerror=alert(1)><b>bold</b>"


def result_of(api, job_id):
    return api.get(f"/v1/jobs/{job_id}/result").json()


def numbers(texts):
    return [float(text) for text in texts]


def test_a_solve_shows_its_errors_and_snapshots_and_downloads(tab, api):
    tab.pick("example-6.2")
    tab.fill({"Cells along x": "16", "Cells along y": "", "Time steps": "8"})
    tab.fill({"Snapshots at times": "0.3333333333333333, 1"})
    job_id = tab.solve()
    result = result_of(api, job_id)
    expect(tab.result.locator("dl")).to_contain_text(f"L2 error at T{result['errors']['l2']:.2e}")
    expect(tab.result.locator("dl")).to_contain_text("16 × 16 cells, 8 steps")
    masses = [snapshot["mass"] for snapshot in result["snapshots"]]
    assert numbers(tab.table("Snapshots")["Mass"]) == pytest.approx(masses, rel=1e-5)
    for description in ("The error", "The order α(t)"):
        tab.expect_still(description)

    tab.chart("u at t = 1")
    tab.field("Snapshot").press("Home")
    tab.chart("u at t = 0.3333333333")
    name, content = tab.download(tab.page.get_by_role("link", name="fields.npz"))
    assert name == "fields.npz"
    np.testing.assert_array_equal(np.load(io.BytesIO(content))["u"], api.fields(job_id)["u"])


def test_a_result_is_marked_once_the_form_differs_and_can_be_reopened(tab, api):
    tab.paste_spec(named("first"))
    first = tab.solve()
    expect(tab.outdated).to_be_hidden()
    # None of these is solved as it is typed.
    for text, is_marked in (("0", True), ("8", False), ("{", True)):
        tab.fill({"Time steps": text})
        expect(tab.outdated).to_be_visible(visible=is_marked)
    tab.press("Restore its inputs")
    assert tab.spec == named("first")
    expect(tab.outdated).to_be_hidden()

    tab.pick("column")
    expect(tab.result).to_contain_text("Press Run to keep")
    assert "job=" not in tab.page.url

    recent = tab.page.get_by_role("region", name="Jobs")
    for reopen in (recent.locator(f"a[href$='{first}']").click, tab.page.reload):
        reopen()
        tab.expect_result()
        assert (tab.job_id, tab.spec) == (first, api.job(first)["spec"])
        expect(tab.outdated).to_be_hidden()
    tab.page.go_back()
    expect(tab.result).to_contain_text("Press Run to keep")


def test_a_late_result_of_another_job_is_not_shown(tab):
    tab.paste_spec(SMALL)
    expect(tab.result.locator("dl")).to_contain_text("8 steps")
    held = tab.hold("**/result")
    tab.run()
    tab.wait_until_held()
    tab.fill({"Time steps": "12"})
    tab.solve()
    held[0].fulfill(response=held[0].fetch())
    tab.page.evaluate("fetch('/healthz').then(reply => reply.text())")
    expect(tab.result.locator("dl")).to_contain_text("12 steps")


def test_a_running_job_shows_progress_and_can_be_cancelled(tab, api):
    tab.paste_spec({**ENDLESS, "mesh": {"nx": 256, "nt": 200_000}})
    job_id = tab.run()
    try:
        expect(tab.status).to_have_text("Running.")
        expect(tab.page.get_by_role("progressbar")).to_have_attribute("value", re.compile("[1-9]"))
        tab.press("Cancel")
        expect(tab.status).to_contain_text("Cancelled")
        assert api.job(job_id)["status"] == "cancelled"
        expect(tab.page.get_by_role("progressbar")).to_be_hidden()
    finally:
        api.post(f"/v1/jobs/{job_id}/cancel")


def test_a_failed_or_missing_job_says_why(tab, api):
    tab.expect_failures("status of 404")
    tab.paste_spec(named("bug"))
    job = api.ended(tab.run())
    expect(tab.status).to_contain_text("Failed")
    expect(tab.page.locator("#job-fault")).to_have_text(job["error"])
    api.delete(job["links"]["self"])
    tab.page.reload()
    expect(tab.page.locator("#job-fault")).to_contain_text("There is no such job")


def test_a_study_shows_its_orders(tab, api):
    tab.pick("example-6.2")
    tab.fill({"Cells along x": "8", "Cells along y": "8", "Time steps": "8"})
    tab.field("Ask for").select_option("A study of errors and orders")
    tab.fill({"Levels": "2", "Schemes to compare": "qsc-l1+, adi-qsc-fl1+"})
    tab.field("Measure at").select_option("the worst step")
    rows = result_of(api, tab.solve())["study"]["rows"]
    table = tab.table("Errors and orders")
    assert table["Scheme"] == ["qsc-l1+"] * 2 + ["adi-qsc-fl1+"] * 2
    assert table["L2 error"] == [f"{row['error']:.2e}" for row in rows]
    assert table["Order"] == [f"{row['order']:.2f}" if row["order"] else "–" for row in rows]
    assert len(tab.traces("Convergence")) >= 2
    assert numbers(table["Worst at t"]) == pytest.approx([row["t"] for row in rows], rel=1e-3)
    expect(tab.headline).to_contain_text(
        f"Absolute L2 error on the finest mesh: qsc-l1+ {rows[1]['error']:.2e} · "
        f"adi-qsc-fl1+ {rows[3]['error']:.2e}"
    )


def test_a_sweep_shows_each_combination(tab, api):
    tab.pick("tails")
    tab.fill({"Values to sweep": "order = 0.3, 0.7\ncapacity = 0.5"})
    rows = result_of(api, tab.solve())["sweep"]["rows"]
    table = tab.table("Combinations")
    assert (table["order"], table["t"]) == (["0.3", "0.3", "0.7", "0.7"], ["2", "10"] * 2)
    masses = [snapshot["mass"] for row in rows for snapshot in row["snapshots"]]
    assert numbers(table["Mass"]) == pytest.approx(masses, rel=1e-5)
    peaks = [max(row["probes"]["u"][0]) for row in rows for _ in row["snapshots"]]
    assert numbers(table["Peak at 1"]) == pytest.approx(peaks, rel=1e-3)
    shown = [trace["y"] for trace in tab.traces("The curves at the probes").values()]
    assert shown == [row["probes"]["u"][0] for row in rows]


def test_a_long_sweep_draws_each_curve_in_a_style_of_its_own_or_says_which_it_leaves_out(tab):
    problem = {"alpha": 0.5, "initial": "k*sin(pi*x)", "domain": {"x": [0, 1]}}
    spec = {"problem": problem, "mesh": {"nx": 8, "nt": 4}, "scheme": "qsc-l1+"}
    notes = tab.page.locator("[data-notes=curves]")
    for probes, note in ((7, "70 curves"), (31, "Only the first 300 of 310 curves")):
        output = {"probes": [[(n + 1) / 32] for n in range(probes)]}
        tab.paste_spec(spec | {"output": output, "sweep": {"k": list(range(1, 11))}})
        expect(notes).to_contain_text(note)
        styles = tab.chart("The curves at the probes").evaluate(
            "plot => plot._fullData.map(({ line }) => line.color + line.dash)"
        )
        assert len(set(styles)) == min(10 * probes, 300)


def test_a_download_that_fails_says_so(tab, api):
    tab.expect_failures("status of 404")
    api.delete(f"/v1/jobs/{tab.solve()}")
    tab.page.get_by_role("link", name="probes.csv").click()
    expect(tab.result).to_contain_text("It was not downloaded. There is no such job")


def test_the_warnings_of_a_result_call_fields_as_the_form_does(tab, api):
    tab.paste_spec({**SMALL, "mesh": {"nx": 32, "nt": 2}})
    warnings = result_of(api, tab.solve())["warnings"]
    assert any("mesh.nt" in each["message"] for each in warnings)
    expect(tab.result).to_contain_text("“Time steps”")
    expect(tab.result).not_to_contain_text("mesh.nt")


def test_a_fit_takes_a_file_in_any_encoding(tab):
    series = EXAMPLES["tracer-fit"].spec["fit"]["data"][0]
    rows = [f"{t};7;{u}".replace(".", ",") for t, u in zip(series["t"], series["u"], strict=True)]
    tab.pick("tracer-fit")
    encodings = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
    for encoding in encodings:
        lines = [f"# saved as {encoding} – €", "Zeit;Cl;Br µg", *rows]
        tab.choose_file("curve.csv", "\r\n".join(lines).encode(encoding))
        expect(tab.field("Table")).to_have_value("\n".join(lines))
    tab.expect_fault("Table", "Br")

    tab.fill({"Time column": "1", "Reading column": "Br µg"})
    tab.solve()
    table = tab.table("Fitted parameters")
    assert table["Parameter"] == ["order", "capacity", "D"]
    assert numbers(table["Value"]) == pytest.approx([0.7, 0.4, 0.02], rel=0.05)
    assert "Zeit" in tab.table("Measured curves")["Columns read"][0]
    tab.chart("The fit and its residuals")

    tab.press("Explore these values")
    adopted = [tab.spec["problem"]["parameters"][name] for name in table["Parameter"]]
    assert adopted == pytest.approx(numbers(table["Value"]), rel=1e-5)


def test_a_long_file_is_shown_in_part_and_kept_whole(tab):
    text = "t,u\n" + "".join(f"{n / 2000:.6f},0.5\n" for n in range(10_000))
    tab.pick("tracer-fit")
    tab.choose_file("logger.csv", text.encode())
    expect(tab.field("Table")).not_to_be_editable()
    expect(tab.field("Table")).to_have_accessible_description(re.compile("Only the start"))
    assert tab.spec["fit"]["data"] == [{"at": [1], "csv": text}]


def test_curves_can_be_added_and_removed(tab):
    tab.pick("tracer-fit")
    tab.press("Add a curve")
    second = tab.page.get_by_role("group", name="Curve 2")
    expect(second).to_contain_text("choose a file, or paste a table")
    second.get_by_label("Measured at").fill("0.5")
    second.get_by_label("Table").fill("t,u\n1,2")
    tab.press("Remove curve 1")
    assert tab.spec["fit"]["data"] == [{"at": [0.5], "csv": "t,u\n1,2"}]
    expect(tab.field("Measured at")).to_have_value("0.5")


def test_text_is_shown_as_text_and_warnings_come_first(tab):
    rough = {"alpha": 0.5, "initial": "x < 0.5", "domain": {"x": [0, 1]}}
    tab.paste_spec({"name": MARKUP, "problem": rough, "scheme": "qsc-l1+"})
    tab.solve()
    expect(tab.result.locator("> :first-child")).to_have_class(re.compile("warning"))
    expect(tab.result).to_contain_text("rough_data")
    expect(tab.page.get_by_role("heading", name=MARKUP)).to_be_visible()
    expect(tab.page.get_by_role("link", name=MARKUP).first).to_be_visible()
    tab.fill({"Cells along x": "<b>1</b>"})
    tab.expect_fault("Cells along x", "<b>1</b>")
    expect(tab.page.locator("b", has_text=re.compile("1|bold"))).to_have_count(0)


def test_it_works_by_keyboard_on_a_narrow_screen(tab):
    tab.page.set_viewport_size({"width": 390, "height": 640})
    keyboard = tab.page.keyboard
    tab.field("Start from an example").focus()
    keyboard.type("heavy")
    tab.page.get_by_role("button", name="Edit the problem").press("Enter")
    keyboard.press("Tab")
    keyboard.press("ControlOrMeta+a")
    keyboard.type("0.25")
    keyboard.press("Enter")
    tab.expect_result()
    assert tab.spec["problem"] == {**EXAMPLES["heavy-tail"].spec["problem"], "alpha": 0.25}
    expect(tab.status).to_be_in_viewport()
    tab.field("Snapshot").press("Home")
    tab.chart("u at t = 0.01")
    assert tab.page.evaluate("document.documentElement.scrollWidth") == 390

    # A choice redraws the form, and must keep the focus.
    tab.field("Ask for").press("ArrowDown")
    expect(tab.field("Levels")).to_be_visible()
    expect(tab.field("Ask for")).to_be_focused()
