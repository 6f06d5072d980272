"""While the page waits it says why, and goes on by itself."""

import pytest
from playwright.sync_api import expect

from tests.support.cluster import Cluster
from tests.support.specs import named
from tests.web.tab import CURVES

pytestmark = pytest.mark.slow


def test_a_slider_waits_for_busy_solvers_and_says_so(tab, api, gate):
    for _ in range(2):
        api.submit(gate.spec)
    gate.wait_for(2)
    waiting = tab.page.locator("#waiting")
    for position in ("80", "40"):
        tab.slider("order (α)").fill(position)
        expect(waiting).to_contain_text("waits for a free solver")
        expect(waiting).to_contain_text("The plot is of the earlier values.")
    gate.open()
    tab.expect_the_curve_of_the_form()
    expect(waiting).to_be_empty()
    expect(tab.fault).to_be_empty()


def test_it_waits_for_the_kernels_and_for_a_server_that_was_stopped(blank_tab, store_kind):
    tab, page = blank_tab, blank_tab.page
    tab.expect_failures("status of 503", "net::ERR_")
    with Cluster(store_kind) as cluster, pytest.MonkeyPatch.context() as patch:
        api = cluster.start_store().start_api()
        patch.setenv("GATE_OF_KERNELS", str(cluster.folder))
        cluster.start_worker(wait=False)
        tab.open(api.url)
        expect(page.locator("#no-job")).to_contain_text("kernels")
        (cluster.folder / "open").touch()
        tab.chart(CURVES)
        expect(tab.result).to_contain_text("Press Run to keep")

        api.process.kill()
        tab.slider("order (α)").fill("80")
        expect(page.locator("#waiting")).to_contain_text("The server does not answer.")
        panel = tab.drop("curve.csv", "t,c\n1,0.1\n2,0.5\n3,0.2\n")
        expect(panel).to_contain_text("The server does not answer.")
        tab.press("Run")
        expect(tab.verdict).to_contain_text("Not sent yet.")

        api.process.start()
        tab.expect_result()
        tab.expect_the_curve_of_the_form()
        expect(panel).to_contain_text("3 readings")
        expect(page.locator("body")).not_to_contain_text("does not answer")
        assert len(api.get("/v1/jobs").json()["jobs"]) == 1
        page.close()


def test_a_spec_that_cannot_be_checked_in_time_can_still_be_run(blank_tab, service, gate):
    tab, hasty = blank_tab, service.start_api(max_check_seconds=1)
    tab.open(hasty.url)
    expect(tab.field("Final time T")).to_have_value("5")
    tab.page.wait_for_url("**/#spec=*")
    tab.paste_spec(named(f"api-gate:{gate.folder}"))
    expect(tab.verdict).to_contain_text("Too long to check here")
    tab.solve()
    tab.page.close()
    hasty.process.kill_family()
