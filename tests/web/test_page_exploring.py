"""Sliders, pins, the player, and drafts that last."""

import re

import pytest
from playwright.sync_api import expect

import tfmid
from tests.support.specs import SMALL

CURVES, PROBE = "The curves at the probes", "u at x = 1"
MARKUP = "<a href='x'>a</a><b>b</b>"


def expect_the_curve_of_the_form(tab):
    curve = tfmid.solve(tab.spec).summary.probes.u[0]
    tab.page.wait_for_function(
        """wanted => document.querySelector("[data-chart=curves]").data.at(-1).y
            .every((value, n) => Math.abs(value - wanted[n]) < 1e-9)""",
        arg=list(curve),
    )


def test_it_opens_on_a_solved_example_with_its_equation_and_error(tab):
    expect(tab.chart(CURVES)).to_be_in_viewport(ratio=1)
    expect(tab.page.get_by_role("math")).to_contain_text("capacity")
    expect(tab.page.locator("#sketch circle")).to_have_count(1)
    expect(tab.page.locator("#error")).to_have_text(re.compile(r"Measured error \d\.\d\de-04"))
    tab.chart(CURVES).hover(position={"x": 300, "y": 150})
    expect(tab.chart(CURVES).locator(".hovertext")).to_contain_text(re.compile(r"0\.\d+"))
    tab.field("Log axes").check()
    tab.page.wait_for_function(
        "() => document.querySelector('[data-chart=curves]').layout.yaxis.type === 'log'"
    )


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
    expect_the_curve_of_the_form(tab)

    now = api.get("/v1/jobs?spec=false").json()["jobs"]
    assert {job["id"] for job in now} <= {job["id"] for job in listed}
    expect(tab.page.locator("#job")).not_to_have_attribute("aria-busy", "true")
    for reply in made[:-1]:
        assert api.get(reply.json()["links"]["self"]).status_code == 404


@pytest.mark.slow
def test_a_late_answer_to_a_slider_does_not_replace_another_problem(tab):
    held = tab.hold("**/result")
    tab.page.get_by_role("slider", name="order").press("Home")
    tab.wait_until_held()
    tab.pick("heavy-tail")
    held[0].fulfill(response=held[0].fetch())
    expect(tab.field("Snapshot")).to_be_visible()
    expect(tab.page.get_by_role("figure", name=CURVES).get_by_text(PROBE)).to_have_count(0)


def slide_and_hold_the_answer(tab, position):
    held = tab.hold("**/result")
    with tab.page.expect_response("**/v1/validate"):
        tab.page.get_by_role("slider", name="order").fill(position)
    tab.wait_until_held()
    expect(tab.verdict).to_contain_text("Ready")
    return held[0]


@pytest.mark.slow
def test_an_answer_that_comes_after_the_check_gets_its_tables(tab):
    slide_and_hold_the_answer(tab, "80").continue_()
    expect_the_curve_of_the_form(tab)
    expect(tab.page.locator("#job")).not_to_have_attribute("aria-busy", "true")
    largest = tfmid.solve(tab.spec).summary.snapshots[-1].max
    tab.page.wait_for_function(
        """wanted => Math.abs(
            Math.max(...document.querySelector("[data-chart=field]").data.at(-1).y)
            / wanted - 1) < 1e-3""",
        arg=largest,
    )
    assert float(tab.table("Snapshots")["Max"][-1]) == pytest.approx(largest, rel=1e-3)


@pytest.mark.slow
def test_a_run_pinned_in_passing_keeps_its_field(tab):
    tab.chart("u at t = 5")
    first = slide_and_hold_the_answer(tab, "80")
    passing = tfmid.solve(tab.spec)
    tab.page.get_by_role("slider", name="order").fill("40")
    second = tab.hold("**/result")
    first.continue_()
    tab.wait_until_held()
    fields = tab.hold("**/fields.json*")
    tab.press("Pin")
    tab.wait_until_held()
    second[0].continue_()
    expect_the_curve_of_the_form(tab)
    fields[0].continue_()
    expect(tab.chart("u at t = 5")).to_contain_text("pinned")
    pinned = tab.traces("u at t = 5")["pinned: t = 5"]["y"]
    assert max(pinned) == pytest.approx(passing.summary.snapshots[-1].max, rel=1e-3)


@pytest.mark.slow
def test_a_pinned_run_stays_beside_the_next_with_what_differs(tab):
    before = tab.traces(CURVES)[PROBE]
    tab.press("Pin")
    tab.page.get_by_role("slider", name="order").fill("80")
    expect_the_curve_of_the_form(tab)
    assert tab.traces(CURVES)[f"pinned: {PROBE}"] == before
    table = tab.table("Differences")
    assert table["What differs"] == ["order", "measured error"]
    assert (table["Pinned"][0], table["Now"][0]) == ("0.7", "0.4")
    tab.press("Unpin")
    expect(tab.chart(CURVES)).not_to_contain_text("pinned")


@pytest.mark.slow
def test_snapshots_play_and_a_click_puts_a_probe(tab):
    tab.paste_spec({**SMALL, "output": {"times": [0.25, 0.5, 1]}})
    tab.chart("u at t = 1")
    tab.press("Play")
    for time in (0.25, 0.5, 1):
        tab.chart(f"u at t = {time}")
    expect(tab.page.get_by_role("button", name="Play")).to_be_visible()

    box = tab.chart("u at t = 1").locator(".nsewdrag").bounding_box()
    tab.page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
    expect(tab.chart("u at t = 1").locator(".hovertext")).to_be_visible()
    tab.page.mouse.down()
    tab.page.mouse.up()
    assert len(tab.traces(CURVES)) == 1
    assert tab.spec["output"]["probes"] == [pytest.approx([0.5, 0.5], abs=0.1)]


@pytest.mark.slow
def test_a_draft_survives_a_reload_and_travels_in_a_link(tab):
    tab.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    tab.fill({"Final time T": "6", "Name of the job": MARKUP})
    spec = tab.spec
    tab.page.reload()
    tab.chart(CURVES)
    assert tab.spec == spec

    tab.press("Copy link")
    expect(tab.page.locator("#copied")).to_have_text("Copied.")
    link = tab.page.evaluate("navigator.clipboard.readText()")
    with tab.page.context.new_page() as other:
        other.goto(link)
        expect(other.get_by_label("Name of the job", exact=True)).to_have_value(MARKUP)
        other.goto("about:blank")
        other.goto(link[:-20])
        expect(other.locator("#job-fault")).to_contain_text("cut short")
