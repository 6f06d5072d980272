"""Back, a reload and a link lose nothing, and every job can be reached."""

import secrets

import pytest
from playwright.sync_api import expect

from solver.examples import EXAMPLES
from tests.support.specs import SMALL, named
from tests.web.tab import CURVES, PROBE

pytestmark = pytest.mark.slow
MARKUP = "<a href='x'>a</a><b>b</b>"
HALF_TYPED = '{"problem": {"alpha": 0.'


def test_one_back_undoes_a_walk_through_the_examples(tab):
    tab.fill({"Final time T": "6", "Snapshots at times": "0,5"})
    spec = tab.spec
    for _ in range(3):
        tab.field("Start from an example").press("ArrowDown")
    reached = tab.field("Start from an example").input_value()
    assert tab.spec == EXAMPLES[reached].spec
    tab.page.go_back()
    expect(tab.field("Snapshots at times")).to_have_value("0,5")
    assert tab.spec == spec
    tab.page.go_forward()
    expect(tab.field("Start from an example")).to_have_value(reached)

    # The entry itself holds the draft, so it outlasts this page's memory.
    tab.page.reload()
    expect(tab.field("Start from an example")).to_have_value(reached)
    tab.page.go_back()
    expect(tab.field("Final time T")).to_have_value("6")


def test_a_reload_keeps_the_file_the_pin_the_axes_and_half_typed_text(tab):
    pinned = tab.traces(CURVES)[PROBE]
    tab.press("Pin")
    tab.field("Log axes").check()
    tab.slider("order (α)").fill("80")
    tab.expect_the_curve_of_the_form()
    tab.drop("first.csv", "t,c\n1,0.1\n2,0.5\n3,0.2\n")
    tab.fill({"Distance from the inlet": "7", "Rows to keep": "station"})
    tab.fill({"The spec as JSON": HALF_TYPED})
    tab.fill({"Name of the job": MARKUP})
    tab.page.reload()

    expect(tab.field("The spec as JSON")).to_have_value(HALF_TYPED)
    expect(tab.field("Name of the job")).to_have_value(MARKUP)
    expect(tab.field("Distance from the inlet")).to_have_value("7")
    tab.expect_fault("Rows to keep", "one name on each line")
    tab.fill({"Rows to keep": "", "The spec as JSON": ""})
    assert tab.traces("The readings")["x = 7"]["y"] == [0.1, 0.5, 0.2]
    assert tab.traces(CURVES)[f"pinned: {PROBE}"] == pinned
    expect(tab.chart("u at t = 5")).to_contain_text("pinned")
    expect(tab.field("Log axes")).to_be_checked()
    assert tab.chart(CURVES).evaluate("plot => plot.layout.yaxis.type") == "log"

    tab.drop("second.csv", "t,c\n1,2\n")
    tab.page.go_back()
    expect(tab.field("Distance from the inlet")).to_have_value("7")


def test_a_link_opens_the_very_form_that_is_on_show(tab):
    tab.solve()
    tab.fill({"Name of the job": MARKUP, "Snapshots at times": "0,5"})
    spec, link = tab.spec, tab.copy_link()
    tab.fill({"Final time T": "7"})
    assert tab.page.locator("#copied").text_content() == ""
    tab.page.goto("about:blank")
    tab.page.goto(link)
    expect(tab.field("Snapshots at times")).to_have_value("0,5")
    assert tab.spec == spec


def test_a_link_that_leads_nowhere_says_so_and_leaves_a_form_that_works(tab):
    tab.expect_failures("status of 404")
    for address, reason in (
        (tab.copy_link()[:-20], "cut short"),
        (f"{tab.url}/?job={'0' * 32}", "There is no such job"),
        (f"{tab.url}/?job=../..", "names no job"),
    ):
        tab.page.goto("about:blank")
        tab.page.goto(address)
        expect(tab.fault).to_contain_text(reason)
        expect(tab.fault).to_contain_text("The example “column” is shown instead.")
    tab.fill({"Final time T": "6"})
    tab.expect_the_curve_of_the_form()
    expect(tab.fault).to_be_empty()


def test_two_clicks_on_run_make_one_job_however_far_apart(tab, api):
    name = secrets.token_hex(8)
    tab.paste_spec(named(name))
    tab.page.get_by_role("button", name="Run").dblclick()
    tab.expect_result()
    first = tab.job_id
    assert tab.run() == first
    assert [job["id"] for job in api.get(f"/v1/jobs?search={name}").json()["jobs"]] == [first]

    # A job that is gone is made anew.
    api.delete(f"/v1/jobs/{first}")
    assert tab.solve() != first


def test_every_job_is_listed_and_a_running_one_can_be_found_and_cancelled(tab, api, gate):
    word, jobs = secrets.token_hex(8), tab.page.get_by_role("region", name="Jobs")
    running = api.submit(gate.spec)
    gate.wait_for(1)
    names = [f"{word} {n}" for n in range(12)]
    api.succeeded(api.submit({**SMALL, "name": f"{word} study", "study": {"levels": 2}}))
    for name in names:
        api.submit(named(name))
    expect(jobs.get_by_role("link")).to_have_text(names[::-1][:10])

    tab.field("Search the jobs").fill(word.upper())
    expect(jobs.locator("ul")).to_have_attribute("aria-busy", "false")
    tab.press("Older")
    expect(jobs.get_by_role("link")).to_have_text([names[1], names[0], f"{word} study"])
    expect(jobs.get_by_role("listitem").last.locator("span").first).to_have_text("study")
    tab.press("Newer")
    expect(jobs.get_by_role("link")).to_have_count(10)
    tab.field("Kind of job").select_option("study")
    expect(jobs.get_by_role("link")).to_have_text([f"{word} study"])

    tab.field("Kind of job").select_option("any kind")
    tab.field("Search the jobs").fill("")
    tab.field("Status of the job").select_option("running")
    tab.press(f"Cancel {gate.spec['name']}")
    expect(jobs).to_contain_text("No such job.")
    assert api.job(running)["status"] == "cancelled"


def test_a_file_too_large_for_the_session_storage_survives_a_reload(tab, tmp_path):
    tab.expect_failures("status of 413")
    (path := tmp_path / "logger.csv").write_text("t,c\n" + "1.000000,0.500000\n" * 400_000)
    tab.page.locator("#file").set_input_files(path)
    status = tab.page.locator("#data-verdict")
    expect(status).to_contain_text("TFMID_MAX_BODY_BYTES")
    tab.page.reload()
    expect(tab.page.get_by_role("heading", name="logger.csv")).to_be_visible()
    expect(status).to_contain_text("TFMID_MAX_BODY_BYTES")
