"""The system's Chromium, and tabs that fail their test on any complaint or stray request."""

import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.web.tab import PATIENCE_MILLISECONDS, Tab

BROWSERS = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")


@pytest.fixture(scope="session")
def chromium():
    if found := next(filter(None, map(shutil.which, BROWSERS)), None):
        return found
    pytest.skip(f"the web page's tests need one of {', '.join(BROWSERS)} on PATH")


# Not for the whole session: Playwright keeps an event loop running, which other tests would meet.
@pytest.fixture(scope="module")
def window(chromium, tmp_path_factory):
    """A profile on disk, since only that caches compiled scripts, and Plotly takes a second."""
    expect.set_options(timeout=PATIENCE_MILLISECONDS)
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch_persistent_context(
            tmp_path_factory.getbasetemp() / "profile",
            executable_path=chromium,
            # An emulated GPU would cost more than drawing without one.
            args=["--disable-gpu"],
            viewport={"width": 1280, "height": 800},
        ) as context,
    ):
        context.set_default_timeout(PATIENCE_MILLISECONDS)
        yield context


@pytest.fixture
def blank_tab(window):
    with window.new_page() as page:
        tab = Tab(page)
        yield tab
    assert tab.complaints == []


@pytest.fixture
def tab(blank_tab, api):
    blank_tab.open(api.url)
    blank_tab.chart("The curves at the probes")
    return blank_tab
