"""Draw a chart as SVG. The same chart always gives the same bytes."""

import io
import warnings
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator
from numpy.typing import NDArray

from lotwatch.reports.charts import Axis, Band, Chart, Histogram, Line, Mark, Points, Values

_WIDTH_IN = 7.2
_PLOT_HEIGHT_IN = 2.6
_AXIS_MARGIN_IN = 0.55
_LEGEND_ROW_IN = 0.19
_LEGEND_WIDTH_CHARACTERS = 100

# Colour, dash, marker, hatch. The colours stay apart under the common kinds of colour blindness.
_TONES: dict[str, tuple[str, Any, str, str | None]] = {
    "main": ("#0b5394", "-", "o", None),
    "second": ("#c75b00", "--", "s", "//"),
    "third": ("#00795c", "-.", "^", "\\\\"),
    "fourth": ("#7b3f8c", (0, (1, 1.5)), "D", ".."),
    "limit": ("#b3261e", (0, (6, 2)), "X", "xx"),
    "faint": ("#8a9199", ":", "o", None),
}

_STYLE: Any = {
    "svg.hashsalt": "lotwatch",
    # Text stays text: smaller, searchable, and drawn with the reader's own Korean font.
    "svg.fonttype": "none",
    "text.parse_math": False,
    "text.usetex": False,
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": "#555555",
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 7),
    "grid.color": "#e4e7eb",
    "grid.linewidth": 0.6,
    "hatch.linewidth": 0.5,
}


def chart_svg(chart: Chart) -> str:
    labels = [mark.label for mark in chart.marks if mark.label]
    columns = max(1, min(4, _LEGEND_WIDTH_CHARACTERS // (max(map(len, labels), default=0) + 8)))
    legend_in = 0.14 + _LEGEND_ROW_IN * -(-len(labels) // columns)
    height_in = _AXIS_MARGIN_IN + _PLOT_HEIGHT_IN + legend_in
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # Fonts only measure the text here, so a missing glyph is harmless.
        warnings.simplefilter("ignore")
        figure = Figure(figsize=(_WIDTH_IN, height_in))
        # A fixed layout takes half the time of a computed one.
        axes = figure.add_axes((0.11, _AXIS_MARGIN_IN / height_in, 0.86, _PLOT_HEIGHT_IN / height_in))
        handles = [(_draw(axes, mark), mark.label) for mark in chart.marks]
        _set_axis(axes, "x", chart.x)
        _set_axis(axes, "y", chart.y)
        if labels:
            axes.legend(
                [handle for handle, label in handles if label],
                labels,
                loc="lower left",
                bbox_to_anchor=(0, 1),
                ncols=columns,
                frameon=False,
                fontsize=8,
                borderaxespad=0.2,
                handlelength=2.6,
            )
        out = io.StringIO()
        FigureCanvasSVG(figure).print_svg(out, metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))  # type: ignore[no-untyped-call]
    svg = out.getvalue()
    return svg[svg.index("<svg") :]


def _array(values: Values) -> NDArray[np.float64]:
    return np.asarray(values, dtype=float)


def _draw(axes: Axes, mark: Mark) -> Any:
    colour, dash, marker, hatch = _TONES[mark.tone]
    if isinstance(mark, Line):
        style = "steps-post" if mark.steps else "default"
        width = 1.0 if mark.tone == "faint" else 1.6
        return axes.plot(_array(mark.x), _array(mark.y), color=colour, ls=dash, lw=width, drawstyle=style)[0]
    if isinstance(mark, Points):
        if mark.low is not None and mark.high is not None:
            gaps = np.full(len(mark.x), np.nan)
            ends = np.column_stack([_array(mark.low), _array(mark.high), gaps])
            axes.plot(np.repeat(_array(mark.x), 3), ends.ravel(), color=colour, lw=0.8)
        face = "white" if mark.hollow else colour
        size = 3.5 if mark.tone == "faint" else 5
        return axes.plot(
            _array(mark.x),
            _array(mark.y),
            ls="none",
            marker=marker,
            ms=size,
            color=colour,
            mfc=face,
            zorder=3,
        )[0]
    if isinstance(mark, Band):
        return axes.fill_between(
            _array(mark.x), _array(mark.low), _array(mark.high), color=colour, alpha=0.16, lw=0, hatch=hatch
        )
    if isinstance(mark, Histogram):
        return axes.stairs(
            _array(mark.heights), _array(mark.edges), fill=True, color=colour, alpha=0.4, hatch=hatch
        )
    across = axes.axvline if mark.axis == "x" else axes.axhline
    return across(mark.at, color=colour, ls=dash, lw=1.2)


def _set_axis(axes: Axes, name: str, spec: Axis) -> None:
    axis = axes.xaxis if name == "x" else axes.yaxis
    axis.set_label_text(spec.label)
    # A fixed label position spares a second layout pass over the ticks.
    axis.set_label_coords(*((0.5, -0.125) if name == "x" else (-0.095, 0.5)))
    if spec.log:
        axes.set(**{f"{name}scale": "log"})
    if spec.limits is not None:
        axes.set(**{f"{name}lim": spec.limits})
    low, high = sorted(axis.get_view_interval())
    axis.set_minor_locator(NullLocator())
    if spec.ticks is not None:
        shown = [(at, text) for at, text in spec.ticks if low <= at <= high]
        axis.set_ticks([at for at, _ in shown], [text for _, text in shown])
    elif spec.log and high > 5 * low:
        axis.set_major_locator(LogLocator(subs=(1,) if high > 300 * low else (1, 2, 5), numticks=8))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    else:
        axis.set_major_locator(MaxNLocator(nbins=7 if name == "x" else 5, steps=[1, 2, 5, 10]))
        if spec.log:
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
