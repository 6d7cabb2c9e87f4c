"""The figures of a stress–strength result."""

from collections.abc import Iterator
from statistics import NormalDist
from typing import Literal

from lotwatch.reports.charts import Axis, Chart, Histogram, Line, Mark, Points, Rule, Tone
from lotwatch.reports.document import Figure
from lotwatch.schemas.results.margin import GoNoGoRow, Prediction, Stroke
from lotwatch.wording import percent, with_unit

_INDEX = NormalDist().inv_cdf
_TONES: dict[Literal["strength", "stress"], Tone] = {"strength": "main", "stress": "second"}


def histogram_figure(result: Prediction) -> Figure:
    bins, fit = result["histograms"], result["normal_fit"]
    marks: list[Mark] = []
    for name, tone in _TONES.items():
        if fit[name]["sd"] == 0 and (constant := fit[name]["mean"]) is not None:
            marks.append(Rule("x", constant, name.title(), tone))
        else:
            marks.append(Histogram(bins["edges"], [100 * share for share in bins[name]], name.title(), tone))
    what = "Energy over the required travel" if result["model"] == "pin-puller" else "Stress or strength"
    chart = Chart(Axis(with_unit(what, result["unit"])), Axis("Share of samples (%)"), marks)
    return Figure(f"Stress and strength in {fit['samples']:,} simulated samples.", chart)


def trace_figures(stroke: Stroke) -> Iterator[Figure]:
    trace, time = stroke["trace"], Axis("Time from ignition (ms)")
    pressure = Chart(time, Axis("Chamber pressure (MPa)"), [Line(trace["time_ms"], trace["pressure_mpa"])])
    yield Figure("Simulated pressure, with every input at its median.", pressure)
    marks: list[Mark] = [
        Line(trace["time_ms"], trace["travel_mm"], "Pin"),
        Rule("y", stroke["required_travel_mm"], "Required travel"),
    ]
    yield Figure("Simulated travel of the pin in the same stroke.", Chart(time, Axis("Travel (mm)"), marks))


def sweep_figure(result: Prediction) -> Figure | None:
    sweep = result["sweep"]
    values = [point["value"] for point in sweep["points"]]
    direct = [point["reliability_index"] for point in sweep["points"]]
    fitted = [point["normal_fit_index"] for point in sweep["points"]]
    known = [index for index in direct if index is not None]
    if not known:
        return None
    marks: list[Mark] = [
        Line(values, direct, "Direct"),
        Line(values, fitted, "Normal fit", "second"),
    ]
    if sweep["target"]:
        marks.append(Rule("y", sweep["target"]["reliability_index"], "Target"))
        known.append(sweep["target"]["reliability_index"])
    tests = result.get("tests")
    rows = (
        [row for row in tests["rows"] if row["value"] is not None]
        if tests and tests["input"] == sweep["input"]
        else []
    )
    limits = (min(*known, -1.2 if rows else known[0]) - 0.3, max(known) + 1.0)
    caption = "Simulated reliability along the sweep, on a normal probability scale."
    if rows:
        marks.extend(_test_marks(rows, limits))
        caption += (
            f" Bars are the tests' exact two-sided {percent(result['confidence'])} intervals. Where no unit "
            "failed, or none worked, a hollow marker is the interval's one finite end."
        )
    y = Axis("Reliability", limits=limits, ticks=_reliability_ticks(limits))
    return Figure(caption, Chart(Axis(with_unit(f"Mean of {sweep['input']}", sweep["unit"])), y, marks))


def _test_marks(rows: list[GoNoGoRow], limits: tuple[float, float]) -> Iterator[Points]:
    def index(reliability: float) -> float:
        return _INDEX(reliability) if 0 < reliability < 1 else limits[reliability > 0]

    for hollow, label in ((False, "Tests"), (True, "Test bound")):
        chosen = [row for row in rows if (row["failures"] in (0, row["trials"])) == hollow]
        if chosen:
            low, high = ([index(row["reliability_interval"][end]) for row in chosen] for end in (0, 1))
            seen = [
                row["reliability_interval"][row["failures"] > 0]
                if hollow
                else 1 - row["failures"] / row["trials"]
                for row in chosen
            ]
            yield Points(
                [row["value"] for row in chosen], list(map(index, seen)), label, "third", low, high, hollow
            )


def _reliability_ticks(limits: tuple[float, float]) -> list[tuple[float, str]]:
    ticks = [(0.0, "0.5")]
    for power in range(1, 300):
        index = -_INDEX(10.0**-power)
        if index - ticks[-1][0] > (limits[1] - limits[0]) / 12:
            rare, common = (
                (f"1e-{power}", f"1−1e-{power}") if power > 4 else (f"{10.0**-power:g}", "0." + "9" * power)
            )
            ticks = [(-index, rare), *ticks, (index, common)]
    return ticks
