import re
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.ticker import MaxNLocator

from lotwatch.reports.charts import Axis, Band, Chart, Histogram, Line, Points, Rule
from lotwatch.reports.render.drawing import chart_svg
from lotwatch.reports.render.scales import Scale

SVG = "{http://www.w3.org/2000/svg}"


def drawn(chart):
    """Each mark's corners, as shares of the plot from its bottom left."""
    plot = ElementTree.fromstring(chart_svg(chart)).find(f".//{SVG}svg")
    width, height = float(plot.get("width")), float(plot.get("height"))
    return [
        [(command, round(float(x) / width, 2), round(1 - float(y) / height, 2)) for command, x, y in corners]
        for corners in (re.findall(r"([ML])([-\d.]+) ([-\d.]+)", path.get("d")) for path in plot)
    ]


def test_values_land_in_their_places_and_gaps_break_a_line():
    line = Line([0, 5, 6, 8, 10], [1, 10, None, 100, 100])
    chart = Chart(Axis("x", limits=(0, 10)), Axis("y", log=True, limits=(1, 100)), [line])
    assert drawn(chart) == [[("M", 0, 0), ("L", 0.5, 0.5), ("M", 0.8, 1), ("L", 1, 1)]]


def test_a_histogram_stands_on_zero():
    chart = Chart(Axis("x", limits=(0, 2)), Axis("y", limits=(0, 4)), [Histogram([0, 1, 2], [2, 4])])
    assert [corner[1:] for corner in drawn(chart)[0]] == [
        (0, 0),
        (0, 0.5),
        (0.5, 0.5),
        (0.5, 1),
        (1, 1),
        (1, 0),
    ]


@pytest.mark.parametrize(
    ("axis", "labels"),
    [
        (Axis("", limits=(0, 1)), ["0.0", "0.2", "0.4", "0.6", "0.8", "1.0"]),
        (Axis("", limits=(-100, 100)), ["−100", "−50", "0", "50", "100"]),
        (Axis("", log=True, limits=(1, 20)), ["1", "2", "5", "10", "20"]),
    ],
)
def test_ticks_are_round_numbers(axis, labels):
    assert [text for _, text in Scale(axis, [], 5).ticks] == labels


def test_linear_ticks_are_those_that_matplotlib_chooses():
    locator, random = MaxNLocator(nbins=7, steps=[1, 2, 5, 10]), np.random.default_rng(0)
    for _ in range(300):
        width = 10 ** random.uniform(-3, 5)
        low = width * random.normal(0, 30)
        theirs = [at for at in locator.tick_values(low, low + width) if low <= at <= low + width]
        ours = Scale(Axis("x", limits=(low, low + width)), [], 7).ticks
        assert [low + share * width for share, _ in ours] == pytest.approx(theirs, abs=1e-9 * width)


@pytest.mark.parametrize("values", [[], [None], [3.0], [3.0, 3.0], [0.0], [1e300, -1e300]])
@pytest.mark.parametrize("log", [False, True])
def test_degenerate_data_and_markup_still_give_a_valid_picture(values, log):
    marks = [
        Points(values, values, "<b>&\x01"),
        Band(values, values, values),
        Line(values, values),
        Rule("y", 3),
    ]
    svg = chart_svg(Chart(Axis("x", log=log), Axis("y", log=log), marks))
    assert "<b>& " in [text.text for text in ElementTree.fromstring(svg).iter(f"{SVG}text")]
    assert "nan" not in svg
