"""Sliders, pins, the player, and drafts that last."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.processes import wait_until
from tests.support.specs import SMALL
from tests.web.tab import CURVES, PROBE


def test_it_opens_on_a_solved_example_with_its_equation_and_error(tab):
    expect(tab.chart(CURVES)).to_be_in_viewport(ratio=1)
    expect(tab.page.get_by_role("math")).to_contain_text("capacity")
    expect(tab.page.locator("#sketch circle")).to_have_count(1)
    expect(tab.page.locator("#error")).to_have_text(re.compile(r"Relative error \d\.\d\de-04"))
    tab.chart(CURVES).hover(position={"x": 300, "y": 150})
    expect(tab.chart(CURVES).locator(".hovertext")).to_contain_text(re.compile(r"0\.\d+"))
    tab.field("Log axes").check()
    tab.page.wait_for_function(
        "() => document.querySelector('[data-chart=curves]').layout.yaxis.type === 'log'"
    )


@pytest.mark.slow
def test_a_drag_moves_the_curve_and_leaves_no_jobs(tab, api):
    listed = api.get("/v1/jobs?spec=false").json()["jobs"]
    made = []
    tab.page.on("response", lambda reply: "transient" in reply.url and made.append(reply))
    box = tab.page.get_by_role("slider", name="order").bounding_box()
    middle = box["y"] + box["height"] / 2
    tab.page.mouse.move(box["x"] + 0.7 * box["width"], middle)
    tab.page.mouse.down()
    tab.page.mouse.move(box["x"] + 0.3 * box["width"], middle, steps=25)
    tab.page.mouse.up()
    assert tab.spec["problem"]["parameters"]["order"] == pytest.approx(0.3, abs=0.05)
    tab.expect_the_curve_of_the_form()

    now = api.get("/v1/jobs?spec=false").json()["jobs"]
    assert {job["id"] for job in now} <= {job["id"] for job in listed}
    expect(tab.page.locator("#job")).not_to_have_attribute("aria-busy", "true")
    paths = [reply.json()["links"]["self"] for reply in made]
    wait_until(lambda: all(api.get(path).status_code == 404 for path in paths), "their deletion")


@pytest.mark.slow
def test_a_pinned_run_stays_beside_the_next_with_what_differs(tab):
    before = tab.traces(CURVES)[PROBE]
    tab.press("Pin")
    tab.page.get_by_role("slider", name="order").fill("80")
    tab.expect_the_curve_of_the_form()
    assert tab.traces(CURVES)[f"pinned: {PROBE}"] == before
    table = tab.table("Differences")
    assert table["What differs"] == ["order", "relative error"]
    assert (table["Pinned"][0], table["Now"][0]) == ("0.7", "0.4")
    tab.press("Unpin")
    expect(tab.chart(CURVES)).not_to_contain_text("pinned")


@pytest.mark.slow
def test_the_first_move_of_a_slider_after_run_is_solved(tab):
    tab.solve()
    tab.page.get_by_role("slider", name="order").fill("80")
    tab.expect_the_curve_of_the_form()


@pytest.mark.slow
def test_snapshots_play_and_a_click_puts_a_probe(tab):
    tab.paste_spec({**SMALL, "output": {"times": [0.25, 0.5, 1]}})
    tab.chart("u at t = 1").evaluate(
        """plot => new MutationObserver(() => (window.frames_seen ??= []).push(plot.ariaLabel))
            .observe(plot, { attributeFilter: ["aria-label"] })"""
    )
    tab.press("Play")
    tab.page.wait_for_function("() => window.frames_seen?.length === 3")
    assert tab.page.evaluate("frames_seen") == [f"u at t = {time}" for time in (0.25, 0.5, 1)]
    expect(tab.page.get_by_role("button", name="Play")).to_be_visible()

    box = tab.chart("u at t = 1").locator(".nsewdrag").bounding_box()
    tab.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(tab.chart("u at t = 1").locator(".hovertext")).to_be_visible()
    tab.page.mouse.down()
    tab.page.mouse.up()
    assert len(tab.traces(CURVES)) == 1
    assert tab.spec["output"]["probes"] == [pytest.approx([0.5, 0.5], abs=0.1)]


@pytest.mark.slow
def test_after_run_typing_is_solved_and_back_returns_to_the_job(tab):
    job_id = tab.solve()
    tab.fill({"Final time T": "6"})
    tab.expect_the_curve_of_the_form()
    expect(tab.outdated).to_be_hidden()
    assert "job=" not in tab.page.url
    tab.page.go_back()
    tab.expect_result()
    assert (tab.job_id, tab.spec["problem"]["T"]) == (job_id, 5)


@pytest.mark.slow
def test_a_slider_is_centred_on_a_typed_value_and_each_axis_and_term_has_one(tab):
    problem = {"alpha": 0.5, "kappa": {"x": 1, "y": 2}, "velocity": {"x": 3, "y": -4}}
    tab.paste_spec({"problem": problem | {"memory": [{"rate": 5}]}, "mesh": SMALL["mesh"]})
    tab.field("Parameters").press_sequentially("k = 0.001")
    for name in ("k", "κ along x", "κ along y", "v along x", "v along y", "rate of term 1"):
        expect(tab.slider(name)).to_have_value("100")
        tab.slider(name).press("End")
    assert tab.spec["problem"] == {
        **{"alpha": 0.5, "kappa": {"x": 10, "y": 20}, "velocity": {"x": 30, "y": -0.4}},
        **{"memory": [{"rate": 50}], "parameters": {"k": 0.01}},
    }


def zoom_in_and_out(tab, description):
    """Returns the ranges that a double click leads to."""
    area = tab.chart(description).locator(".nsewdrag")
    area.scroll_into_view_if_needed()
    box, before, mouse = area.bounding_box(), tab.ranges(description), tab.page.mouse
    x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    mouse.move(x, y)
    mouse.down()
    mouse.move(x + 90, y + 60, steps=3)
    mouse.up()
    wait_until(lambda: tab.ranges(description) != before, "the zoom")
    zoomed = tab.ranges(description)
    mouse.move(x, y)
    expect(tab.chart(description).locator(".hovertext").first).to_be_visible()
    mouse.dblclick(x, y)
    wait_until(lambda: tab.ranges(description) != zoomed, "the end of the zoom")
    return tab.ranges(description)


@pytest.mark.slow
def test_a_double_click_returns_to_the_whole_plot_and_adds_no_probe(tab):
    field = "u at t = 5"
    expect(tab.chart(field)).to_have_attribute("aria-busy", "false")
    assert zoom_in_and_out(tab, field)[0] == [0, 2]
    tab.field("Log axes").check()
    wait_until(lambda: tab.ranges(CURVES)[1][0] < -5, "log axes")
    framed = tab.ranges(CURVES)
    assert zoom_in_and_out(tab, CURVES) == framed
    assert tab.spec["output"]["probes"] == [[1]]

    ticks = tab.chart(CURVES).locator(".xtick").all_text_contents()
    assert ticks == ["0.5", "1", "2", "5"]
    tab.field("Log axes").uncheck()
    tab.pick("tails")
    expect(tab.result).to_contain_text("Combinations")
    assert zoom_in_and_out(tab, CURVES)[0] == [0, 10]


@pytest.mark.slow
def test_what_differs_is_the_difference_itself_and_no_default(tab, api):
    start = " + ".join(f"0.00{n}*sin({n}*pi*x)" for n in range(1, 9))
    spec = {**SMALL, "problem": {"alpha": 0.5, "initial": f"{start} + 0.31*x + {start}"}}
    tab.paste_spec(spec)
    expect(tab.result).to_contain_text("8 steps")
    tab.press("Pin")
    other = {**spec, "problem": {"alpha": 0.5, "initial": f"{start} + 0.42*x + {start}"}}
    job_id = api.solve(other | {"name": "other"})
    tab.page.locator(f"#job-{job_id}").click()
    tab.expect_result()
    table = tab.table("Differences")
    assert table["What differs"] == ["initial", "name", "relative error"]
    assert "0.31*x" in table["Pinned"][0]
    assert "0.42*x" in table["Now"][0]
    assert len(table["Now"][0]) < len(start)


@pytest.mark.slow
def test_a_number_typed_over_a_parameter_gets_a_slider_with_a_name_of_its_own(tab):
    tab.fill({"Velocity v": "2"})
    tab.slider("v (coefficient)").press("End")
    assert tab.spec["problem"]["velocity"] == 20
    expect(tab.slider("v")).to_have_count(1)
