"""The strength figures: Weibull probability plots, and strength against size."""

import math
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from lotwatch.reports.charts import Axis, Band, Chart, Line, Mark, Points, Rule, Tone
from lotwatch.reports.document import Figure
from lotwatch.schemas.results.strength.names import LAW_NAMES
from lotwatch.schemas.results.strength.sample import Curves, PlottedPoints, SampleResult
from lotwatch.schemas.results.strength.size import SizeEffect, VesselPrediction
from lotwatch.wording import percent

_TICKS = (1e-6, 1e-5, 1e-4, 0.001, 0.01, 0.05, 0.1, 0.25, 0.5, 0.9, 0.99)
_TONES: tuple[Tone, ...] = ("main", "second", "third", "fourth")


def with_unit(label: str, unit: str) -> str:
    return f"{label}, {unit}" if unit else label


def probability_figure(samples: Mapping[str, SampleResult], label: str, limit: float | None = None) -> Figure:
    """Up to four fitted samples that share a unit, by their names in the legend."""
    marks: list[Mark] = []
    for (name, sample), tone in zip(samples.items(), _TONES, strict=False):
        plot, alone = sample["plot"], len(samples) == 1
        level = f"{percent(sample['confidence'])} bounds, each one-sided"
        marks += [
            _band(plot, level if alone else "", tone),
            Line(plot["estimate"], _scores(plot["fraction"]), "Weibull fit" if alone else "", tone),
            _points(plot["points"], "Failures" if alone else name, tone),
        ]
    first = next(iter(samples.values()))
    if limit is not None:
        marks.append(Rule("x", limit, "Operating pressure"))
    caption = (
        f"{label} on Weibull paper, with one-sided {percent(first['confidence'])} bounds. "
        "Weibull data lie along a straight line."
    )
    if any(sample["censored"] for sample in samples.values()):
        caption += " Censored units are not drawn, but they move the points and the fit."
    return Figure(caption, _paper(with_unit(label, first["unit"]), marks))


def prediction_figure(prediction: VesselPrediction, confidence: float) -> Figure:
    plot = prediction["plot"]
    scores = _scores(plot["fraction"])
    marks: list[Mark] = [
        _band(plot, f"{percent(confidence)} bounds, each one-sided", "main"),
        Line(plot["estimate"], scores, "Predicted, weakest link"),
    ]
    if plot["multi_step"]:
        marks.append(Line(plot["multi_step"], scores, "Predicted, multi-step", "third"))
    caption = f"Burst pressure predicted from {prediction['models'][0]['from'][0]} coupons."
    if plot["points"] and plot["points"]["strength"]:
        marks.append(_points(plot["points"], "Measured hoop failures", "second"))
        caption += " Measured points to the left of the lines mean that the prediction is unsafe."
    return Figure(caption, _paper("Burst pressure, MPa", marks))


def size_figure(effect: SizeEffect, unit: str, size_label: str) -> Figure:
    curves, level = effect["curves"], percent(effect["confidence"])
    marks: list[Mark] = [
        Band(curves["size"], curves["lower"], curves["upper"], f"{level} bounds, each one-sided")
    ]
    marks += [
        Line(curves["size"], curves[law], LAW_NAMES[law], "main" if law == effect["law"] else "third")
        for law in ("weakest_link", "free_exponent")
        if law in curves
    ]
    if fitted := [row for row in effect["by_size"] if row["status"] == "ok"]:
        size = [row["size"] for row in fitted]
        scale, low, high = (
            [row[name] or math.nan for row in fitted] for name in ("scale", "scale_lower", "scale_upper")
        )
        marks.append(Points(size, scale, "Each size on its own", "second", low, high))
    if "prediction" in effect:
        marks.append(Rule("x", effect["prediction"]["size"], "Predicted size", "faint"))
    x, y = (
        Axis(with_unit(size_label, effect["size_unit"]), log=True),
        Axis(with_unit("Weibull scale", unit), log=True),
    )
    law = LAW_NAMES[effect["law"]].lower().replace(" ", "-")
    return Figure(f"Strength against {size_label.lower()}. The band is the {law} fit's.", Chart(x, y, marks))


def _scores(fractions: Iterable[float]) -> list[float]:
    return [math.log(-math.log1p(-fraction)) for fraction in fractions]


def _points(points: PlottedPoints, label: str, tone: Tone) -> Points:
    return Points(points["strength"], _scores(points["fraction"]), label, tone)


def _band(plot: Curves, label: str, tone: Tone) -> Band:
    """The bounds lie left and right of the fit, and a Band wants them below and above."""
    scores, strengths = _scores(plot["fraction"]), sorted(x for x in plot["lower"] + plot["upper"] if x)
    low, high = (
        np.interp(np.log(strengths), np.log([x or strengths[0] for x in plot[side]]), scores).tolist()
        for side in ("upper", "lower")
    )
    return Band(strengths, low, high, label, tone)


def _paper(label: str, marks: Sequence[Mark]) -> Chart:
    ticks = list(zip(_scores(_TICKS), map(percent, _TICKS), strict=True))
    return Chart(Axis(label, log=True), Axis("Fraction failed", ticks=ticks), marks)
