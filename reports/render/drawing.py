"""Draw a chart as SVG. The same chart always gives the same bytes.

The marks are written directly: matplotlib's figures took three quarters of a fleet's first run.
Lengths are in points. Text stays text, so it can be searched and takes the reader's own Korean font.
"""

import html
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lotwatch.reports.charts import Band, Chart, Histogram, Line, Mark, Points, Rule, Values
from lotwatch.reports.render.scales import Scale
from lotwatch.reports.render.text import printable, text_width

_WIDTH, _PLOT_HEIGHT, _RIGHT_MARGIN, _BOTTOM_MARGIN = 520, 188, 16, 36
_CHARACTER_WIDTH, _LEGEND_ROW, _LEGEND_KEY = 5.4, 13, 22


class _Tone(NamedTuple):
    colour: str
    dash: str
    marker: str


_CIRCLE = "m-2.7 0a2.7 2.7 0 1 0 5.4 0a2.7 2.7 0 1 0-5.4 0z"
# The colours stay apart under the common kinds of colour blindness.
_TONES = {
    "main": _Tone("#0b5394", "none", _CIRCLE),
    "second": _Tone("#c75b00", "6 2.5", "m-2.4-2.4h4.8v4.8h-4.8z"),
    "third": _Tone("#00795c", "9 2.5 1.5 2.5", "m0-3.2l3 5.4h-6z"),
    "fourth": _Tone("#7b3f8c", "1.6 2.4", "m0-3.3l3.3 3.3l-3.3 3.3l-3.3-3.3z"),
    "limit": _Tone("#b3261e", "8 3", "m-2.7-2.7l5.4 5.4m0-5.4l-5.4 5.4"),
    "faint": _Tone("#8a9199", "1 1.8", "m-1.7 0a1.7 1.7 0 1 0 3.4 0a1.7 1.7 0 1 0-3.4 0z"),
}


class _Plot:
    """The area inside the axes, with its origin at the top left."""

    def __init__(self, chart: Chart) -> None:
        bars = any(isinstance(mark, Histogram) for mark in chart.marks)
        self.x = Scale(chart.x, [part for mark in chart.marks for part in _extent(mark, "x")], 7)
        self.y = Scale(chart.y, [part for mark in chart.marks for part in _extent(mark, "y")], 6, bars)
        widest = max((text_width(text) for _, text in self.y.ticks), default=0)
        self.left = round(max(50, 24 + widest * _CHARACTER_WIDTH))
        self.width = _WIDTH - self.left - _RIGHT_MARGIN

    def places(self, x: Values, y: Values) -> NDArray[np.float64]:
        return np.column_stack([self.x.shares(x) * self.width, (1 - self.y.shares(y)) * _PLOT_HEIGHT])


def chart_svg(chart: Chart) -> str:
    plot = _Plot(chart)
    legend, top = _legend([mark for mark in chart.marks if mark.label], plot.left)
    height = top + _PLOT_HEIGHT + _BOTTOM_MARGIN
    # Points go last, so that nothing hides a result.
    marks = sorted(chart.marks, key=lambda mark: isinstance(mark, Points))
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {_WIDTH} {height}" width="{_WIDTH}pt" '
        f'height="{height}pt" font-family="DejaVu Sans, NanumGothic, sans-serif" font-size="8.5">'
        f'{legend}<g transform="translate({plot.left} {top})">{"".join(_axes(chart, plot))}'
        # An inner svg element clips what it holds.
        f'<svg width="{plot.width}" height="{_PLOT_HEIGHT}">'
        f"{''.join(_mark(mark, plot) for mark in marks)}</svg></g></svg>"
    )


def _extent(mark: Mark, axis: str) -> list[Values]:
    if isinstance(mark, Rule):
        return [[mark.at]] if mark.axis == axis else []
    names = ("x", "edges") if axis == "x" else ("y", "low", "high", "heights")
    return [values for name in names if (values := getattr(mark, name, None)) is not None]


def _axes(chart: Chart, plot: _Plot) -> Iterator[str]:
    across = [(share * plot.width, text) for share, text in plot.x.ticks]
    up = [((1 - share) * _PLOT_HEIGHT, text) for share, text in plot.y.ticks]
    grid = [
        *(f"M{x:.1f} 0v{_PLOT_HEIGHT + 3}" for x, _ in across),
        *(f"M-3 {y:.1f}H{plot.width}" for y, _ in up),
    ]
    yield f'<path d="{"".join(grid)}" fill="none" stroke="#dde1e6" stroke-width=".6"/>'
    yield f'<path d="M0 0V{_PLOT_HEIGHT}H{plot.width}" fill="none" stroke="#555" stroke-width=".8"/>'
    yield from (_text(x, _PLOT_HEIGHT + 13, text, "middle") for x, text in across)
    yield from (_text(-6, y + 3, text, "end") for y, text in up)
    yield _text(plot.width / 2, _PLOT_HEIGHT + 29, chart.x.label, "middle")
    upright = _text(-_PLOT_HEIGHT / 2, 11 - plot.left, chart.y.label, "middle")
    yield f'<g transform="rotate(-90)">{upright}</g>'


def _mark(mark: Mark, plot: _Plot) -> str:
    if isinstance(mark, Rule):
        if mark.axis == "x":
            return _styled(mark, f"M{plot.places([mark.at], [0])[0, 0]:.1f} 0v{_PLOT_HEIGHT}")
        return _styled(mark, f"M0 {plot.places([0], [mark.at])[0, 1]:.1f}h{plot.width}")
    if isinstance(mark, Line):
        corners = plot.places(mark.x, mark.y)
        return _styled(mark, "".join(map(_through, _runs(_stepped(corners) if mark.steps else corners))))
    if isinstance(mark, Band):
        edges = np.hstack([plot.places(mark.x, mark.low), plot.places(mark.x, mark.high)])
        return _styled(mark, "".join(_through(run[:, :2], run[::-1, 2:]) + "z" for run in _runs(edges)))
    if isinstance(mark, Histogram):
        tops = _stepped(plot.places(mark.edges, [*(height or 0 for height in mark.heights), 0]))
        return _styled(mark, _through(plot.places(mark.edges[:1], [0]), tops) + "z")
    return _error_bars(mark, plot) + _styled(mark, _markers(mark, plot.places(mark.x, mark.y)))


def _error_bars(mark: Points, plot: _Plot) -> str:
    if mark.low is None or mark.high is None:
        return ""
    ends = np.hstack([plot.places(mark.x, mark.low), plot.places(mark.x, mark.high)])
    bars = "".join(f"M{x:.1f} {low:.1f}V{high:.1f}" for x, low, _, high in ends[~np.isnan(ends).any(axis=1)])
    return f'<path d="{bars}" stroke="{_TONES[mark.tone].colour}" stroke-width=".8"/>'


def _markers(mark: Points, places: NDArray[np.float64]) -> str:
    shown = places[~np.isnan(places).any(axis=1)].tolist()
    return "".join(f"M{x:.1f} {y:.1f}{_TONES[mark.tone].marker}" for x, y in shown)


def _styled(mark: Mark, path: str) -> str:
    colour, dash, _ = _TONES[mark.tone]
    if isinstance(mark, Points):
        style = (
            f'fill="{"#fff" if mark.hollow else colour}" stroke-width="{1.6 if mark.tone == "limit" else 1}"'
        )
    elif isinstance(mark, Band):
        style = f'fill="{colour}" fill-opacity=".16" stroke-width="0"'
    elif isinstance(mark, Histogram):
        style = f'fill="{colour}" fill-opacity=".35" stroke-width=".9" stroke-dasharray="{dash}"'
    else:
        width = 1.6 if isinstance(mark, Line) and mark.tone != "faint" else 1.1
        style = f'fill="none" stroke-width="{width}" stroke-dasharray="{dash}" stroke-linejoin="round"'
    return f'<path d="{path}" stroke="{colour}" {style}/>'


def _legend(marks: Sequence[Mark], left: int) -> tuple[str, int]:
    """The legend, and the height at which the plot starts below it."""
    parts, x, y = [], float(left), 8
    for mark in marks:
        width = _LEGEND_KEY + 14 + text_width(mark.label) * _CHARACTER_WIDTH * 0.9
        if x > left and x + width > _WIDTH:
            x, y = left, y + _LEGEND_ROW
        if isinstance(mark, Points):
            key = _markers(mark, np.array([[x + _LEGEND_KEY / 2, y]]))
        elif isinstance(mark, Band | Histogram):
            key = f"M{x:.1f} {y - 4}h{_LEGEND_KEY}v8h-{_LEGEND_KEY}z"
        else:
            key = f"M{x:.1f} {y}h{_LEGEND_KEY}"
        parts += [_styled(mark, key), _text(x + _LEGEND_KEY + 4, y + 3, mark.label, "start")]
        x += width
    return f'<g font-size="8">{"".join(parts)}</g>', y + (12 if marks else 0)


def _runs(rows: NDArray[np.float64]) -> list[NDArray[np.float64]]:
    """The stretches between gaps."""
    if len(rows) and not np.isnan(rows).any():
        return [rows]
    whole = np.flatnonzero(~np.isnan(rows).any(axis=1))
    return [rows[run] for run in np.split(whole, np.flatnonzero(np.diff(whole) > 1) + 1) if len(run)]


def _stepped(corners: NDArray[np.float64]) -> NDArray[np.float64]:
    doubled = np.repeat(corners, 2, axis=0)
    return np.column_stack([doubled[1:, 0], doubled[:-1, 1]])


def _through(*stretches: NDArray[np.float64]) -> str:
    return "M" + "L".join([f"{x:.1f} {y:.1f}" for corners in stretches for x, y in corners.tolist()])


def _text(x: float, y: float, text: str, anchor: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{html.escape(printable(text))}</text>'
