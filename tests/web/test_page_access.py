"""How the page is served, the API key, and outages."""

import io

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.api import problem
from tests.support.cluster import Cluster
from tests.support.specs import SMALL

pytestmark = pytest.mark.slow
KEY = "correct-horse-battery"


def test_the_page_is_confined_to_its_own_files(api):
    policy = api.get("/").headers["content-security-policy"]
    sources = {source for rule in policy.split(";") for source in rule.split()[1:]}
    assert policy.startswith("default-src 'none'")
    assert sources == {"'none'", "'self'", "blob:", "data:", "'unsafe-inline'"}
    assert "script-src 'self';" in policy
    assert api.get("/web/main.js").headers["content-type"].startswith("text/javascript")
    for name in ("absent.js", "index.html", "..%2Fmain.py", "base/..%2F..%2Fmain.py"):
        problem(api.get(f"/web/{name}"), 404)


def test_the_key_is_asked_for_once_and_opens_plots_and_downloads(blank_tab, service):
    tab, job_id = blank_tab, service.api.solve(SMALL)
    locked = service.start_api(api_key=KEY)
    tab.expect_failures("status of 401")
    addresses = []
    tab.page.on("request", lambda request: addresses.append(request.url))
    tab.open(locked.url, job_id)
    prompt = tab.page.get_by_role("dialog")
    for typed, answer in (("wrong", "The API key is wrong."), ("ключ", "cannot be a key")):
        tab.field("API key").fill(typed)
        tab.page.keyboard.press("Enter")
        expect(prompt.get_by_text(answer)).to_be_visible()
        tab.page.keyboard.press("Escape")
    tab.field("API key").fill(KEY)
    tab.press("Continue")
    tab.expect_result()

    tab.page.reload()
    tab.chart("u at t = 1")
    tab.expect_still("The field")
    _, content = tab.download(tab.page.get_by_role("link", name="fields.npz"))
    assert np.load(io.BytesIO(content))["u"].shape == (2, 10, 8)
    name, content = tab.download(tab.page.locator("[data-plot=field]").get_by_text("SVG"))
    assert name == "field.svg"
    assert b"<svg" in content

    tab.unfold("curl or Python")
    for label in ("curl command", "Python script"):
        expect(tab.field(label)).not_to_have_value("")
        assert "TFMID_API_KEY" in tab.field(label).input_value()
        assert KEY not in tab.field(label).input_value()
    assert not any(KEY in address for address in addresses)
    tab.press("Forget the key")
    expect(prompt).to_be_visible()
    tab.page.close()
    locked.process.kill_family()


def test_a_run_whose_reply_was_lost_is_not_run_twice(tab):
    tab.expect_failures("net::ERR_")
    made = []

    def lose_reply(route):
        made.append(route.fetch().json()["id"])
        route.abort()

    tab.paste_spec(SMALL)
    expect(tab.verdict).to_contain_text("Ready")
    tab.page.route("**/v1/jobs", lose_reply, times=1)
    tab.press("Run")
    tab.expect_result()
    assert [tab.job_id] == made
    expect(tab.verdict).to_contain_text("Ready")


def test_it_says_what_is_away_and_carries_on_afterwards(blank_tab, store_kind):
    tab, banner = blank_tab, blank_tab.page.locator("#outage")
    tab.expect_failures("status of 503", "net::ERR_")
    with Cluster(store_kind) as cluster:
        api = cluster.start_store().start_api()
        tab.open(api.url, api.submit(SMALL))
        expect(banner).to_contain_text("No worker")
        expect(tab.status).to_contain_text("Queued")

        cluster.store_process.kill()
        expect(banner).to_contain_text("store")
        api.process.kill()
        expect(banner).to_contain_text("The server does not answer")
        expect(tab.status).to_contain_text("No news of it")
        tab.fill({"Order α(t)": "2"})
        expect(tab.verdict).to_contain_text("Not checked yet. The server does not answer.")

        cluster.store_process.start()
        api.process.start()
        cluster.start_worker(wait=False)
        tab.expect_fault("Order α(t)", "outside [0, 1]")
        tab.expect_result()
        expect(tab.outdated).to_be_visible()
        expect(banner).to_be_hidden()
        expect(tab.page.locator("body")).not_to_contain_text("does not answer")
        tab.page.close()
