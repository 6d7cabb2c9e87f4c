"""The response curve and the shot sequence."""

from collections.abc import Iterator

from lotwatch.reports.charts import Axis, Band, Chart, Line, Mark, Points, Rule
from lotwatch.reports.document import Figure
from lotwatch.schemas.results.sensitivity.series import Curve, SeriesResult, ShotSequence
from lotwatch.wording import percent

_SHARES = [(share, percent(share)) for share in (0, 0.25, 0.5, 0.75, 1)]


def figures(result: SeriesResult) -> Iterator[Figure]:
    series = result["series"]
    label = series["quantity"].capitalize() + (f" ({series['unit']})" if series["unit"] else "")
    axis = Axis(label, log=result["log"] and result["status"] != "stimulus_not_positive")
    if result["curve"] or not result["sequence"]:
        yield _response(result, axis)
    if result["sequence"]:
        yield _sequence(result["sequence"], axis)


def _response(result: SeriesResult, axis: Axis) -> Figure:
    observed, curve, level = result["observed"], result["curve"], percent(result["confidence"])
    x, low, high = zip(*((row["stimulus"], row["lower"], row["upper"]) for row in observed), strict=True)
    shares = [row["successes"] / row["trials"] for row in observed]
    marks: list[Mark] = [Points(x, shares, "Observed share", "second", low, high)]
    caption = f"Share of goes. Each end of a bar is a one-sided {level} binomial bound."
    if any(row["levels"] > 1 for row in observed):
        caption += " Neighbouring shots are joined into groups."
    if curve:
        marks += _fitted_marks(result, curve)
        caption += f" Each edge of the band is a one-sided {level} bound on the curve at that point."
    return Figure(caption, Chart(axis, Axis("Chance of a go", limits=(-0.04, 1.04), ticks=_SHARES), marks))


def _fitted_marks(result: SeriesResult, curve: Curve) -> Iterator[Mark]:
    x, margin = curve["stimulus"], result["margin"]
    yield Line(x, curve["share"], f"Fitted {result['link']} curve")
    yield Band(x, curve["lower"], curve["upper"], "Confidence band")
    level = max(result["levels"], key=lambda level: level["probability"])
    if level["bound"] is not None and x[0] <= level["bound"] <= x[-1]:
        yield Rule("x", level["bound"], f"Upper bound, {percent(level['probability'])} level")
    # A rated input far beyond the curve would squeeze it to a step.
    if margin and margin["rated"] and 2 * x[0] - x[-1] <= margin["rated"] <= 2 * x[-1] - x[0]:
        yield Rule("x", margin["rated"], "Rated input", "third")


def _sequence(sequence: ShotSequence, axis: Axis) -> Figure:
    shots = list(enumerate(zip(sequence["stimulus"], sequence["outcome"], strict=True), 1))
    marks: list[Mark] = [Line([number for number, _ in shots], sequence["stimulus"], tone="faint")]
    for went, label in ((1, "Go"), (0, "No-go")):
        chosen = [(number, stimulus) for number, (stimulus, outcome) in shots if outcome == went]
        if chosen:
            numbers, stimuli = zip(*chosen, strict=True)
            marks.append(Points(numbers, stimuli, label, "main" if went else "second", hollow=not went))
    ticks = [(number, str(number)) for number, _ in shots] if len(shots) <= 25 else None
    return Figure("The shots, in the order recorded.", Chart(Axis("Shot", ticks=ticks), axis, marks))
