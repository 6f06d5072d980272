"""Two dropped files, fitted together, with a band and its threshold."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.solver.analysis.fit.test_experiments import TIMES, series, step
from tests.solver.analysis.prediction.test_bands import MARCHED, RATES, spec_for

pytestmark = pytest.mark.slow


def text_of(u, seed):
    rows = [f"{t:.4f},{each:.4f}" for t, each in zip(TIMES, series(u, seed)["u"], strict=True)]
    return "\n".join(["time,Br", *rows])


def test_two_files_are_fitted_together_and_predict(tab):
    files = {"slow.csv": text_of(step(0.6, 0.03), 0), "fast.csv": text_of(step(1.2, 0.06), 1)}
    transfer = tab.page.evaluate_handle(
        """files => {
            const transfer = new DataTransfer();
            for (const [name, text] of Object.entries(files))
                transfer.items.add(new File([text], name));
            return transfer;
        }""",
        files,
    )
    tab.page.dispatch_event("body", "drop", {"dataTransfer": transfer})
    tab.fill({"Distance from the inlet": "1", "Models": "classical"})
    tab.expect_fault("Distance of file 2", "File 2")
    tab.field("Role of file 2").select_option("a test at another flow")
    tab.fill({"Distance of file 2": "1", "Predict at the distance": "3", "Threshold": "0.5"})
    tab.press("Fit the models")
    tab.expect_result()

    found = tab.table("Parameters of classical")
    values = dict(zip(found["Parameter"], map(float, found["Value"]), strict=True))
    assert [values[n] for n in ("v", "D", "flow_2")] == pytest.approx([0.6, 0.03, 2], rel=0.03)
    assert tab.table("Measured curves")["Name"] == list(files)
    traces = tab.traces("The prediction at 3")
    low, high = (traces[f"u at x = 3, {share}%"] for share in (2.5, 97.5))
    true = step(0.6, 0.03, t=np.array(low["x"][1:]), x=3)
    assert (np.array(low["y"][1:]) < true + 0.003).all() and (true - 0.003 < high["y"][1:]).all()
    assert set(traces["threshold 0.5"]["y"]) == {0.5}
    rise = float(tab.table("Crossings of at 3")["Rises above"][0])
    assert step(0.6, 0.03, t=rise, x=3) == pytest.approx(0.5, abs=0.01)

    # Under the sliders each curve keeps its own flow, or the RMSE would be a hundred times this.
    tab.press("Explore the classical model")
    tab.chart("The readings and the model")
    expect(tab.headline).to_contain_text("RMSE 0.00")


def test_slow_draws_are_gathered_from_the_workers(tab, api):
    # The cosine is 0 at the probe.
    tab.paste_spec(
        spec_for(MARCHED | {"initial": "c + cos(pi*x)", "kappa": 0.1}) | {"tolerance": 0.01}
    )
    job = api.job(tab.solve())
    assert {"crossings.tex", "plots/prediction.svg", "fields.nc"} <= set(job["links"])
    interval = tab.table("Crossings of scenario 1")["95% interval of the fall"][0].split(" to ")
    assert list(map(float, interval)) == pytest.approx(np.log(10) / RATES, rel=0.06)
