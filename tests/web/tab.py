"""The page, as a user works it."""

import json
import re
from urllib.parse import parse_qs, urlsplit

from playwright.sync_api import expect

import tfmid

# Only a failing test waits this long. On a busy machine a fit can take over a minute.
PATIENCE_MILLISECONDS = 240_000
CURVES, PROBE = "The curves at the probes", "u at x = 1"


class Tab:
    def __init__(self, page):
        self.page = page
        self.url = None
        self.complaints = []
        # Chromium logs every request that fails. A 422 is only a draft that is not yet right.
        self._expected = ["status of 422"]
        self.verdict = page.locator("#verdict")
        self.status = page.locator("#job-status")
        self.result = page.locator("#result")
        self.fault = page.locator("#job-fault")
        self.headline = page.locator("#error")
        self.outdated = page.locator("#outdated")
        page.on("console", self._hear)
        page.on("pageerror", lambda error: self.complaints.append(error.stack))
        page.on("request", self._watch)

    def _hear(self, message):
        is_expected = any(text in message.text for text in self._expected)
        # After another test's cancelled job, the workers may all be starting again.
        is_expected |= "status of 503" in message.text and "/readyz" in message.location["url"]
        if message.type in ("error", "warning") and not is_expected:
            self.complaints.append(f"{message.text} at {message.location['url']}")

    def _watch(self, request):
        if not request.url.removeprefix("blob:").startswith(f"{self.url}/"):
            self.complaints.append(f"a request to {request.url}")

    def expect_failures(self, *texts):
        self._expected += texts

    def open(self, url, job_id=None):
        self.url = url
        return self.page.goto(f"{url}/?job={job_id}" if job_id else url)

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def reach(self, label):
        """The field, with the folds around it opened."""
        self.field(label).evaluate(
            "field => { while (field = field.parentElement.closest('details')) field.open = true }"
        )
        return self.field(label)

    def fill(self, texts):
        for label, text in texts.items():
            self.reach(label).fill(text)

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def pick(self, example):
        self.field("Start from an example").select_option(example)

    def unfold(self, summary):
        title = self.page.locator("summary", has_text=summary)
        if title.locator("..").get_attribute("open") is None:
            title.click()

    def paste_spec(self, spec):
        self.unfold("as JSON")
        self.field("The spec as JSON").fill(json.dumps(spec))

    @property
    def spec(self):
        return json.loads(self.field("The spec as JSON").input_value())

    @property
    def job_id(self):
        return parse_qs(urlsplit(self.page.url).query)["job"][0]

    def run(self):
        with self.page.expect_response(f"{self.url}/v1/jobs") as reply:
            self.press("Run")
        assert reply.value.status == 202, reply.value.text()
        expect(self.page).to_have_url(f"{self.url}/?job={reply.value.json()['id']}")
        return self.job_id

    def solve(self):
        job_id = self.run()
        self.expect_result()
        return job_id

    def expect_result(self):
        expect(self.result.get_by_role("heading", name="Download")).to_be_visible()

    def chart(self, description):
        figure = self.page.get_by_role("figure", name=description, exact=True)
        expect(figure.locator(".cartesianlayer .trace, .hm").first).to_be_attached()
        return figure

    def traces(self, description):
        """What a live plot shows, by name."""
        return self.chart(description).evaluate(
            "plot => Object.fromEntries(plot.data.map(({ name, x, y }) => [name, { x, y }]))"
        )

    def ranges(self, description):
        return self.chart(description).evaluate(
            "plot => [plot._fullLayout.xaxis.range, plot._fullLayout.yaxis.range]"
        )

    def slider(self, name):
        return self.page.get_by_role("slider", name=name, exact=True)

    def drop(self, name, content):
        """Drops a file on the page. Returns its panel."""
        data = content.encode() if isinstance(content, str) else content
        transfer = self.page.evaluate_handle(
            """([name, bytes]) => {
                const transfer = new DataTransfer();
                transfer.items.add(new File([new Uint8Array(bytes)], name));
                return transfer;
            }""",
            [name, list(data)],
        )
        self.page.dispatch_event("body", "drop", {"dataTransfer": transfer})
        panel = self.page.get_by_role("region", name="Data file")
        expect(panel).to_contain_text(name)
        return panel

    def copy_link(self):
        self.page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        self.press("Copy link")
        expect(self.page.locator("#copied")).to_contain_text("Copied.")
        return self.page.evaluate("navigator.clipboard.readText()")

    def expect_the_curve_of_the_form(self):
        curve = tfmid.solve(self.spec).summary.probes.u[0]
        self.page.wait_for_function(
            """wanted => document.querySelector("[data-chart=curves]")?.data.at(-1).y
                .every((value, n) => Math.abs(value - wanted[n]) < 1e-9)""",
            arg=list(curve),
        )

    def expect_still(self, description):
        self.unfold(f"{description}, as a figure")
        picture = self.page.get_by_alt_text(description, exact=True)
        expect(picture).to_have_js_property("complete", True)
        assert picture.evaluate("image => image.naturalWidth") > 500

    def expect_fault(self, label, text):
        expect(self.field(label)).to_have_attribute("aria-invalid", "true")
        expect(self.field(label)).to_have_accessible_description(re.compile(re.escape(text)))

    def table(self, label):
        """Its columns of text, by heading."""
        rows = self.page.get_by_role("group", name=label, exact=True).locator("tr")
        cells = rows.evaluate_all("rows => rows.map(row => [...row.cells].map(c => c.textContent))")
        return {heading: column for heading, *column in zip(*cells, strict=True)}

    def download(self, link):
        with self.page.expect_download() as started:
            link.click()
        return started.value.suggested_filename, started.value.path().read_bytes()

    def choose_file(self, name, content):
        with self.page.expect_file_chooser() as chooser:
            self.press("Choose a file…")
        chooser.value.set_files({"name": name, "mimeType": "text/csv", "buffer": content})

    def hold(self, pattern):
        """Keeps back the next such request. Returns a list that will hold its route."""
        held = []

        def keep(route):
            # Not `times=1`: the end of one such rule lets go of what the others hold.
            if held:
                return route.fallback()
            held.append(route)
            return self.page.evaluate("document.body.dataset.held = 1")

        self.page.evaluate("delete document.body.dataset.held")
        self.page.route(pattern, keep)
        return held

    def wait_until_held(self):
        expect(self.page.locator("body")).to_have_attribute("data-held", "1")
