"""Sliders, pins, the player, and drafts that last."""

import re

import pytest
from playwright.sync_api import expect

from tests.support.processes import wait_until
from tests.support.specs import SMALL
from tests.web.tab import CURVES, PROBE

MARKUP = "<a href='x'>a</a><b>b</b>"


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
    assert table["What differs"] == ["order", "measured error"]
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
