"""Accelerated ageing in a lot's report, and as `analyze aging` shows it."""

from collections.abc import Iterator

from lotwatch.plain import Json
from lotwatch.reports.charts import Axis, Chart, Line, Mark, Points, Rule, Tone
from lotwatch.reports.document import Block, Facts, Figure, Heading, Section, Table
from lotwatch.schemas.results.common import Finding
from lotwatch.wording import counted, fixed, number, percent

_TITLE = "Accelerated ageing"
_TONES: tuple[Tone, ...] = ("main", "third", "fourth", "second")
_BEND_LEVEL = 0.05
_FAR_BELOW_OVENS_C = 25

_METHOD = (
    "Heat is taken to speed up the same change that storage brings, by Arrhenius' law. The path (linear, "
    "exponential or hyperbolic in a power of time) and the kind of error are chosen by maximum likelihood. "
    "Samples of one temperature and time form a batch, and may share an error.",
    "The life is the time at which the mean value reaches the limit: half of all samples are past it by "
    "then. Its bound is the lowest among the paths that fit, from the scatter of the batch means. It does "
    "not cover a change of mechanism between oven and store, or the swings of a store's temperature.",
)


def lot_section(result: Json) -> Section:
    findings: list[Finding] = []
    blocks: list[Block] = []
    for study in result["studies"]:
        findings.extend(_findings(study, f"Accelerated ageing of {study['characteristic']}: "))
        blocks.extend([Heading(study["characteristic"]), *_blocks(study)])
    return Section(_TITLE, findings, blocks, _METHOD)


def study_section(study: Json) -> Section:
    return Section(_TITLE, list(_findings(study, "")), list(_blocks(study)), _METHOD)


def _time(study: Json, time: float | None) -> str:
    return number(None if time is None else float(f"{time:.3g}"), 3, study["age_unit"])


def _oven_clock(study: Json) -> tuple[float, str]:
    """A lot's life is told in years, but its ovens ran for days."""
    return (365.25, "days") if "start_age_years" in study else (1.0, study["age_unit"])


def _findings(study: Json, lead: str) -> Iterator[Finding]:
    def sentence(text: str) -> str:
        return lead + text if lead else text[0].upper() + text[1:]

    rule = ""
    if study.get("source") and study["threshold"] is not None:
        rule = (
            f"Fails {study['fails']} {study['threshold']:g} {study['unit']}".rstrip()
            + f" ({study['source']})."
        )
    if study["status"] == "past_limit":
        yield Finding("fail", "past_limit", sentence(f"{study['reason']}."), rule)
        return
    if study["status"] == "ok":
        text = f"the estimated life is {_time(study, study['life'])}. {_bound(study)}{_as_age(study)}"
        yield Finding("info", "aging_life", sentence(text), rule)
    else:
        text = f"no life is estimated, because {study['reason']}. {_bound(study)}"
        yield Finding("warn", study["status"], sentence(text.rstrip()), rule)
    if study["bound_method"] == "profile":
        yield from (Finding("warn", code, sentence(text)) for code, text in _doubts(study))


def _as_age(study: Json) -> str:
    if "start_age_years" not in study:
        return ""
    start = study["start_age_years"]
    if start is None:
        return " Both count from the start of the study; the lot's age is unknown."
    reached = start + study["life_lower"]
    return (
        f" Both count from the start of the study, at age {start:.1f}: the bound is age {reached:.1f} years."
    )


def _bound(study: Json) -> str:
    if study["life_lower"] is None:
        return ""
    storage, level = study["storage_temperature_c"], f"one-sided {percent(study['confidence'])}"
    if study["life_lower"] == 0:
        return f"The data set no lower bound on the life at {storage:g} °C ({level})."
    ground = {
        "profile": level,
        "oven_temperature": f"{level}; this is the bound in the oven, which a cooler store can only lengthen",
        "longest_test": "the longest ageing, through which every batch stayed clear of the limit",
    }[study["bound_method"]]
    return f"At {storage:g} °C the life is at least {_time(study, study['life_lower'])} ({ground})."


def _doubts(study: Json) -> Iterator[tuple[str, str]]:
    bend, ovens = study["model"]["curvature_p_value"], study["ovens"]
    if bend is None:
        yield "arrhenius_unchecked", "there are too few temperatures or batches to check Arrhenius' law."
    elif bend < _BEND_LEVEL:
        text = f"the rates depart from Arrhenius' law (p = {bend:.1g}), so the bound may not hold."
        yield "not_arrhenius", text
    if not study["limit_reached"]:
        yield "limit_not_reached", "no batch reached the limit, so the life rests on the form of the path."
    gap = ovens[0]["temperature_c"] - study["storage_temperature_c"]
    if gap > _FAR_BELOW_OVENS_C:
        text = (
            f"the store is {gap:g} °C below the coolest oven. Confirm the life with naturally aged samples."
        )
        yield "far_extrapolation", text


def _blocks(study: Json) -> Iterator[Block]:
    facts = [("Samples", f"{study['samples']:,} in {counted(len(study['batches']), 'batch', 'batches')}")]
    if model := study["model"]:
        lower, upper = (
            number(study[f"activation_energy_{side}_ev"], 3, missing="none") for side in ("lower", "upper")
        )
        bounds = f"one-sided {percent(study['confidence'])} bounds: {lower} and {upper}"
        facts += [
            ("Activation energy", f"{number(study['activation_energy_ev'], 3, 'eV')} ({bounds})"),
            (
                "Path",
                f"{model['path']} in time to the power {model['time_power']:.2f}, {model['errors']} errors",
            ),
            ("Starting value", number(model["initial"], 4, study["unit"])),
            ("Correlation within a batch", fixed(model["batch_correlation"], 2)),
        ]
    yield Facts(facts)
    if model:
        factor, unit = _oven_clock(study)
        rows = [
            [
                f"{oven['temperature_c']:g}",
                *(number(oven[key] and factor * oven[key], 3, unit) for key in ("longest_age", "life")),
            ]
            for oven in study["ovens"]
        ]
        yield Table("Each oven, by the fitted model.", ["°C", "Longest ageing", "Time to the limit"], rows)
    yield _figure(study)


def _figure(study: Json) -> Figure:
    curves = {oven["temperature_c"]: oven["curve"] for oven in study.get("ovens", ())}
    temperatures = {batch["temperature_c"] for batch in study["batches"]}
    factor, time_unit = _oven_clock(study)
    marks: list[Mark] = []
    for index, temperature in enumerate([*sorted(temperatures - {None}), *temperatures & {None}]):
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
    x, y = (
        Axis(f"{name}, {unit}" if unit else name)
        for name, unit in (
            ("Ageing time", time_unit),
            (study.get("characteristic", "Value"), study["unit"]),
        )
    )
    return Figure("Batch means ± 1 SD" + (", and the fitted paths." if curves else "."), Chart(x, y, marks))
