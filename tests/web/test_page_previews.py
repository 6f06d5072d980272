"""Previews whose replies come late, out of turn or not at all."""

import pytest
from playwright.sync_api import expect

import tfmid
from tests.support.specs import ENDLESS
from tests.web.tab import CURVES, PROBE

pytestmark = pytest.mark.slow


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


def test_an_answer_that_comes_after_the_check_gets_its_tables(tab):
    slide_and_hold_the_answer(tab, "80").continue_()
    tab.expect_the_curve_of_the_form()
    expect(tab.page.locator("#job")).not_to_have_attribute("aria-busy", "true")
    largest = tfmid.solve(tab.spec).summary.snapshots[-1].max
    tab.page.wait_for_function(
        """wanted => Math.abs(
            Math.max(...document.querySelector("[data-chart=field]").data.at(-1).y)
            / wanted - 1) < 1e-3""",
        arg=largest,
    )
    assert float(tab.table("Snapshots")["Max"][-1]) == pytest.approx(largest, rel=1e-3)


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
    tab.expect_the_curve_of_the_form()
    fields[0].continue_()
    expect(tab.chart("u at t = 5")).to_contain_text("pinned")
    pinned = tab.traces("u at t = 5")["pinned: t = 5"]["y"]
    assert max(pinned) == pytest.approx(passing.summary.snapshots[-1].max, rel=1e-3)


def test_a_late_field_fades_the_old_one_and_holds_up_no_answer(tab):
    field = tab.chart("u at t = 5")
    expect(field).to_have_attribute("aria-busy", "false")
    late = tab.hold("**/fields.json*")
    tab.page.get_by_role("slider", name="order").fill("80")
    tab.wait_until_held()
    expect(field).to_have_css("opacity", "0.5")
    tab.press("Pin")
    tab.page.get_by_role("slider", name="order").fill("40")
    tab.expect_the_curve_of_the_form()
    tab.press("Unpin")
    expect(field).to_have_attribute("aria-busy", "false")
    with tab.page.expect_response(lambda reply: reply.request.method == "DELETE"):
        late[0].continue_()
    assert "pinned: t = 5" not in tab.traces("u at t = 5")


def test_a_draft_that_has_become_slow_waits_for_run(tab):
    held = slide_and_hold_the_answer(tab, "80")
    with tab.page.expect_response("**/v1/validate"):
        tab.page.get_by_role("slider", name="order").fill("40")
    tab.paste_spec(ENDLESS)
    expect(tab.verdict).to_contain_text("About")
    sent = []
    tab.page.on("request", lambda request: "transient" in request.url and sent.append(request))
    with tab.page.expect_response(lambda reply: reply.request.method == "DELETE"):
        held.continue_()
    expect(tab.outdated).to_be_visible()
    assert sent == []


def test_notices_go_when_they_no_longer_hold(tab):
    tab.expect_failures("status of 507")
    tab.page.route("**/v1/jobs?transient*", lambda route: route.fulfill(status=507))
    tab.page.get_by_role("slider", name="order").fill("80")
    expect(tab.page.locator("#job-fault")).to_contain_text("507")
    tab.page.get_by_role("slider", name="order").fill("140")
    expect(tab.page.locator("#job-fault")).to_be_empty()

    tab.fill({"Final time T": "-1"})
    expect(tab.verdict).to_contain_text("to mend")
    tab.page.reload()
    expect(tab.page.locator("#no-job")).to_have_text("Mend the form to see its answer.")


def test_a_reload_that_began_before_the_address_changed_keeps_the_last_edit(tab):
    tab.page.wait_for_url("**/#spec=*")
    earlier = tab.page.url
    tab.fill({"Final time T": "6"})
    tab.page.wait_for_url(lambda url: url != earlier)
    tab.page.evaluate("url => history.replaceState(null, '', url)", earlier)
    tab.page.reload()
    expect(tab.verdict).to_contain_text("Ready")
    assert tab.spec["problem"]["T"] == 6

    # Opened as a link, that address still gives its own problem.
    tab.page.wait_for_url(lambda url: url != earlier)
    tab.page.goto(earlier)
    expect(tab.field("Final time T")).to_have_value("5")
