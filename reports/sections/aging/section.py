"""Accelerated ageing in a lot's report, and as `analyze aging` shows it."""

from collections.abc import Iterator

from lotwatch.ages import DAYS_PER_YEAR
from lotwatch.reports.charts import Axis, Chart, Line, Mark, Points, Rule, Tone
from lotwatch.reports.document import Block, Facts, Figure, Heading, Section, Table
from lotwatch.schemas.results.aging import LotResult, LotStudy, Study
from lotwatch.schemas.results.common import loaded_findings
from lotwatch.wording import counted, fixed, number, percent

_TITLE = "Accelerated ageing"
_TONES: tuple[Tone, ...] = ("main", "third", "fourth", "second")

_METHOD = (
    "Heat is taken to speed up the same change that storage brings, by Arrhenius' law. The path and the kind "
    "of error are chosen by maximum likelihood. Samples of one temperature and time form a batch, and may "
    "share an error.",
    "The life is the time at which the mean value reaches the limit: half of all samples are past it by "
    "then. Its bound is the lowest among the paths that fit, and no longer than the life without the hottest "
    "oven. It allows for repeated readings of a unit. It cannot allow for a change of mechanism below the "
    "coolest oven: only naturally aged samples show that.",
)
_PACES = {"faster": "Faster", "as_forecast": "As forecast", "slower": "Slower"}


def lot_section(result: LotResult) -> Section:
    blocks: list[Block] = []
    for study in result["studies"]:
        # A lot's life is told in years, but its ovens ran for days.
        name = study["characteristic"]
        blocks += [Heading(name), *_blocks(study, name, DAYS_PER_YEAR, "days"), *_natural_table(study)]
    lives = [
        (f"Life by {outlook['characteristic']}", f"To age {lower:.1f} years: {outlook['basis']}.")
        for outlook in result.get("outlooks", ())
        if (lower := outlook["life_lower_years"])
    ]
    return Section(_TITLE, blocks=blocks, method=_METHOD, forecast=[Facts(lives)] if lives else [])


def _natural_table(study: LotStudy) -> Iterator[Table]:
    rows = [
        [
            test["test_date"],
            fixed(test["age_years"]),
            str(test["samples"]),
            number(test["mean"], 3, study["unit"]) + " (at a detection limit)" * test["censored"],
            number(test["forecast"], 3, study["unit"]),
            _PACES[test["pace"]],
        ]
        for test in study.get("natural", ())
    ]
    if rows:
        header = ["Test date", "Age, years", "Samples", "Mean", "Oven forecast", "Ageing"]
        yield Table(
            "Later results after natural ageing. The latest governs where it disagrees.", header, rows
        )


def table_section(study: Study) -> Section:
    blocks = list(_blocks(study, "Value", 1.0, study["age_unit"]))
    return Section(_TITLE, loaded_findings(study["findings"]), blocks, _METHOD)


def _blocks(study: Study, name: str, factor: float, time_unit: str) -> Iterator[Block]:
    """The study's ages, times `factor`, are in `time_unit`."""
    facts = [("Samples", f"{study['samples']:,} in {counted(len(study['batches']), 'batch', 'batches')}")]
    if model := study["model"]:
        lower = number(study["activation_energy_lower_ev"], 3, missing="none")
        upper = number(study["activation_energy_upper_ev"], 3, missing="none")
        bounds = f"one-sided {percent(study['confidence'])} bounds: {lower} and {upper}"
        path = f"{model['path']} in time to the power {model['time_power']:.2f}"
        path = "first order towards a plateau" if model["path"] == "plateau" else path
        facts += [
            ("Activation energy", f"{number(study['activation_energy_ev'], 3, 'eV')} ({bounds})"),
            ("Path", f"{path}, {model['errors']} errors"),
            ("Starting value", number(model["initial"], 4, study["unit"])),
            ("Correlation within a batch", fixed(model["batch_correlation"], 2)),
        ]
    if study.get("units_allowed_for"):
        facts.append(
            ("Units read repeatedly", f"{study['repeated_units']:,}; the bounds allow for their differences")
        )
    yield Facts(facts)
    if model:
        rows = [
            [
                f"{oven['temperature_c']:g}",
                *(number(age and factor * age, 3, time_unit) for age in (oven["longest_age"], oven["life"])),
            ]
            for oven in study["ovens"]
        ]
        yield Table("Each oven, by the fitted model.", ["°C", "Longest ageing", "Time to the limit"], rows)
    yield _figure(study, name, factor, time_unit)


def _figure(study: Study, name: str, factor: float, time_unit: str) -> Figure:
    curves = {oven["temperature_c"]: oven["curve"] for oven in study.get("ovens", ())}
    temperatures = {batch["temperature_c"] for batch in study["batches"]}
    marks: list[Mark] = []
    for index, temperature in enumerate(sorted(temperatures, key=lambda one: (one is None, one))):
        own = [batch for batch in study["batches"] if batch["temperature_c"] == temperature]
        ages, means = [factor * batch["age"] for batch in own], [batch["mean"] for batch in own]
        low, high = ([batch["mean"] + side * (batch["sd"] or 0) for batch in own] for side in (-1, 1))
        tone: Tone = "faint" if temperature is None else _TONES[index % len(_TONES)]
        label = "Unaged" if temperature is None else f"{temperature:g} °C"
        marks.append(Points(ages, means, label, tone, low, high, hollow=index >= len(_TONES)))
        if temperature in curves:
            curve = curves[temperature]
            marks.append(Line([factor * age for age in curve["age"]], curve["mean"], tone=tone))
    if study["threshold"] is not None:
        marks.append(Rule("y", study["threshold"], "Limit"))
    labels = (("Ageing time", time_unit), (name, study["unit"]))
    x, y = (Axis(f"{label}, {unit}" if unit else label) for label, unit in labels)
    return Figure("Batch means ± 1 SD" + (", and the fitted paths." if curves else "."), Chart(x, y, marks))
