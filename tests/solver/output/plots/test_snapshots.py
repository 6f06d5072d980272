"""Maps and profiles show the field's own values, in their places."""

import io

import numpy as np
import pytest
from matplotlib import colormaps
from matplotlib.image import imread

from solver import SpecError, solve
from tests.solver.output.plots.made import LINE, TINY, legend, pixels, points, with_field, words


@pytest.mark.parametrize("cells", [(7, 5), (3000, 9), (1500, 900)])
def test_a_map_puts_each_value_in_its_place(cells):
    x, y = points(2, 5, cells[0]), points(-1, 1, cells[1])
    figure = with_field(x, y, x[:, None] + 10 * y).plot()
    values, at_x, at_y = pixels(figure)
    # Where points share a pixel, the one that is shown lies within half a pixel of its centre.
    within = (3 / at_x.size * (cells[0] > 1000) + 20 / at_y.size * (cells[1] > 800)) / 2
    np.testing.assert_allclose(values, at_x + 10 * at_y, rtol=0, atol=within + 1e-12)
    assert figure.axes[0].images[0].get_clim() == (-8, 15)
    assert figure.axes[0].get_box_aspect() == pytest.approx(2 / 3)


def test_single_cells_of_a_large_field_reach_the_png():
    x = points(0, 1, 2048)
    u = np.zeros((2050, 2050))
    u[100, 1900], u[1777, 33] = 1, -1
    figure = with_field(x, x, u).plot()
    file = io.BytesIO()
    figure.savefig(file, format="png")
    png, axes = imread(io.BytesIO(file.getvalue()))[::-1], figure.axes[0]
    for (i, j), share in (((100, 1900), 1.0), ((1777, 33), 0.0)):
        column, row = axes.transData.transform((x[i], x[j])).astype(int)
        near = png[row - 2 : row + 3, column - 2 : column + 3]
        assert np.abs(near - colormaps["viridis"](share)).max(axis=-1).min() < 0.01


def test_the_error_is_signed_and_its_colours_are_centred():
    x = points(0, 1, 40)
    result = with_field(x, x, np.outer(x, x) + 1e-3 * (x[:, None] - 0.25), exact="x*y*t")
    figure = result.plot("error")
    values, at_x, _ = pixels(figure)
    np.testing.assert_allclose(values - 1e-3 * (at_x - 0.25), 0, atol=1e-15)
    assert figure.axes[0].images[0].get_clim() == pytest.approx((-0.75e-3, 0.75e-3))


def test_the_error_is_that_of_the_summary_at_the_chosen_time():
    problem = {"alpha": 0.5, "parameters": {"k": 2}, "exact": "t^2*sin(k*x + y)", "source": "auto"}
    result = solve({"problem": problem, **TINY, "output": {"times": [0.5, 1]}})
    for options, snapshot in zip([{"t": 0.5}, {}], result.summary.snapshots, strict=True):
        figure = result.plot("error", **options)
        assert figure.axes[0].images[0].get_clim()[1] == pytest.approx(snapshot.errors.max)
        assert f"t = {snapshot.t:g}" in words(figure)
    with pytest.raises(SpecError, match=r"no snapshot at t = 0\.6; the times are 0\.5, 1\.0"):
        result.plot(t=0.6)


def test_profiles_and_their_errors():
    problem = {**LINE, "initial": "sin(pi*x)", "exact": "x + t"}
    result = solve({"problem": problem, **TINY, "output": {"times": [0, 0.5, 0.5000001]}})
    x, u = result.fields.x, result.fields.u
    figure = result.plot()
    assert legend(figure) == ["t = 0", "t = 0.5", "t = 0.5000001"]
    np.testing.assert_array_equal(
        [line.get_xydata().T for line in figure.axes[0].lines][1], [x, u[1]]
    )
    (line,) = result.plot("error", t=0.5).axes[0].lines
    np.testing.assert_allclose(line.get_ydata(), u[1] - x - 0.5)


def test_a_long_domain_is_stretched_and_says_so():
    figure = with_field(points(0, 1000, 50), points(0, 1, 6), np.eye(52, 8)).plot()
    assert figure.axes[0].get_box_aspect() == 0.2
    assert "not to the same scale" in words(figure)


def test_a_constant_field_shows_no_pattern():
    x = points(0, 1, 8)
    assert "is 0 everywhere" in words(with_field(x, x, np.zeros((10, 10))).plot())
    image = with_field(x, x, 3 + 1e-15 * np.eye(10)).plot().axes[0].images[0]
    assert np.ptp(image.norm(image.get_array())) < 1e-9


@pytest.mark.parametrize("size", [1e-305, 1e-30, 1e305])
def test_colours_span_a_field_of_any_size(size):
    x = points(0, 1, 8)
    figure = with_field(x, x, size * np.outer(x, x)).plot()
    figure.savefig(io.BytesIO())
    image = figure.axes[0].images[0]
    assert np.ptp(image.norm(image.get_array())) > 0.99


@pytest.mark.slow
@pytest.mark.parametrize(("width", "height"), [(1, 1), (1.2, 1), (2, 1), (1e6, 1), (1, 30)])
def test_no_label_runs_off_the_page(width, height):
    x, y = points(-width, 0, 8), points(-height, 0, 8)
    figure = with_field(x, y, -0.00175 * np.eye(10), exact=0).plot("error")
    figure.savefig(io.BytesIO())
    box = figure.get_tightbbox()
    assert min(box.min) >= 0
    assert all(box.max <= figure.get_size_inches())
