"""The probability plot by stress, life against stress, and the chance of rupture by date."""

import math
from collections.abc import Iterator

from lotwatch.models.arrhenius import coldness
from lotwatch.models.life_test.likelihood import z_at_fraction
from lotwatch.reports.charts import Axis, Chart, Line, Mark, Points, Rule, Tone
from lotwatch.reports.document import Figure
from lotwatch.schemas.results.life_test import LifeStudy, Rupture
from lotwatch.wording import amount, percent, with_unit

_TONES: tuple[Tone, ...] = ("main", "second", "third", "fourth")
_TICKS = (1e-5, 1e-4, 0.001, 0.01, 0.03, 0.1, 0.2, 0.5, 0.9, 0.99)


def stress_label(study: LifeStudy) -> str:
    return with_unit("Stress" if study["law"] == "power" else "Temperature", study["stress_unit"])


def probability_plot(study: LifeStudy) -> Iterator[Figure]:
    failing = [level for level in study["levels"] if level["failures"]]
    most = sorted(failing, key=lambda level: -level["failures"])[: 2 * len(_TONES)]
    if not most:
        return
    distribution, marks = study["distribution"], list[Mark]()
    fractions = [one for level in most for one in level["fractions"]]
    ends = z_at_fraction(distribution, [min(0.01, *fractions), max(0.9, *fractions)])
    for place, level in enumerate(sorted(most, key=lambda level: level["stress"])):
        tone, label = _TONES[place % len(_TONES)], amount(level["stress"], study["stress_unit"])
        heights = z_at_fraction(distribution, level["fractions"]).tolist()
        marks.append(Points(level["times"], heights, label, tone, hollow=place >= len(_TONES)))
        if times := _fitted_times(study, level["stress"], ends.tolist()):
            marks.append(Line(times, ends.tolist(), tone=tone))
    use = study["use_stress"]
    if use is not None and study["status"] == "ok" and (times := _fitted_times(study, use, ends.tolist())):
        marks.append(Line(times, ends.tolist(), f"Use, {amount(use, study['stress_unit'])}", "limit"))
    ticks = [(float(z_at_fraction(distribution, one)), percent(one)) for one in _TICKS]
    caption = f"{distribution.capitalize()} probability plot, by {stress_label(study).split()[0].lower()}."
    caption += " The points should follow the fitted lines." * (study["intercept"] is not None)
    caption += f" Only the {len(most)} levels with most failures are drawn." * (len(most) < len(failing))
    x = Axis(with_unit("Time", study["time_unit"]), log=True)
    yield Figure(caption, Chart(x, Axis("Share failed", ticks=ticks), marks))


def _fitted_times(study: LifeStudy, stress: float, heights: list[float]) -> list[float]:
    slope, intercept = study.get("exponent") or study.get("activation_energy_ev"), study["intercept"]
    if slope is None or intercept is None:
        return []
    sigma = study.get("sigma") or 1 / (study.get("shape") or 1.0)
    x = math.log(stress) if study["law"] == "power" else float(coldness(stress))
    return [math.exp(min(intercept + slope * x + sigma * height, 300)) for height in heights]


def life_against_stress(study: LifeStudy) -> Figure:
    levels, marks = study["levels"], list[Mark]()
    if times := [time for level in levels for time in level["times"]]:
        marks.append(Points([one["stress"] for one in levels for _ in one["times"]], times, "Failed"))
    if held := [level for level in levels if level["longest_survivor"]]:
        stresses, longest = [one["stress"] for one in held], [one["longest_survivor"] for one in held]
        marks.append(Points(stresses, longest, "Longest unfailed", "second", hollow=True))
    if curve := study.get("curve"):
        bound = f"B10, {percent(study['confidence'])} lower bound"
        marks += [
            Line(curve["stresses"], curve["b50"], "B50"),
            Line(curve["stresses"], curve["b10"], "B10", "third"),
            Line(curve["stresses"], curve["b10_lower"], bound, "fourth"),
        ]
    if study["use_stress"] is not None:
        marks.append(Rule("x", study["use_stress"], "Use"))
    x = Axis(stress_label(study), log=study["law"] == "power")
    chart = Chart(x, Axis(with_unit("Life", study["time_unit"]), log=True), marks)
    return Figure(f"Life against {stress_label(study).split()[0].lower()}.", chart)


def rupture_chart(rupture: Rupture) -> Figure:
    marks: list[Mark] = [
        Line(rupture["years"], rupture["chance"], "Estimate"),
        Line(rupture["years"], rupture["upper"], f"{percent(rupture['confidence'])} upper bound", "second"),
    ]
    if rupture["limit"]:
        marks.append(Rule("y", rupture["limit"], "Limit"))
    x = Axis(f"Time from {rupture['survived_to']} (years)")
    return Figure("The chance that a vessel ruptures.", Chart(x, Axis("Chance of rupture", log=True), marks))
