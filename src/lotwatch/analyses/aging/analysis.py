"""A lot's life from its assays after accelerated ageing."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, TypedDict

import numpy as np
import pandas as pd

from lotwatch.ages import DAYS_PER_YEAR
from lotwatch.analyses.aging.findings import lot_findings
from lotwatch.analyses.contract import ItemData, Job, outlook_of
from lotwatch.plain import finite
from lotwatch.schemas.results.aging import LotResult, LotStudy
from lotwatch.schemas.results.common import Outlook, Result, stored_findings
from lotwatch.schemas.settings.assay import AssaySettings

if TYPE_CHECKING:
    from lotwatch.models.aging import AgingFit

# Samples that entered the oven further apart than this belong to different studies.
_STUDY_GAP = pd.Timedelta(days=365)
# A natural assay this close to the start of a study gives its starting value.
_BASELINE_REACH = pd.Timedelta(days=90)
_OUTLOOK_POINTS = 16


class Options(TypedDict):
    limits: dict[str, AssaySettings | None]
    storage_temperature_c: float | None
    confidence: float


def jobs(data: ItemData) -> Iterator[Job[Options]]:
    assays = data.tables.get("assay")
    if assays is None:
        return
    assays = assays[assays["lot"].isin(assays.loc[assays["aging_days"] > 0, "lot"])]
    own_temperatures = data.lots.set_index("lot")["storage_temperature_c"].dropna()
    for lot, rows in assays.groupby("lot"):
        studies = {str(name): _latest_study(own) for name, own in rows.groupby("characteristic")}
        studies = {name: study for name, study in studies.items() if len(study)}
        storage = own_temperatures.get(lot, data.settings.storage_temperature_c)
        options: Options = {
            "limits": {name: data.settings.assays.get(name) for name in studies},
            "storage_temperature_c": None if storage is None else float(storage),
            "confidence": data.settings.confidence,
        }
        yield Job(str(lot), {"assay": pd.concat(studies.values())}, options)


def run(job: Job[Options]) -> LotResult:
    assays, studies, outlooks = job.tables["assay"], [], []
    for name, limits in sorted(job.options["limits"].items()):
        study, fit = _study(name, assays[assays["characteristic"] == name], job.options)
        studies.append(study)
        if limits is not None:
            outlooks.append(_outlook(study, fit))
    first = next((study for study in studies if study["status"] == "ok"), studies[0])
    state: Result = {"status": first["status"]}
    if "reason" in first:
        state["reason"] = first["reason"]
    findings = stored_findings(finding for study in studies for finding in lot_findings(study))
    return {**state, "studies": studies, "outlooks": outlooks, "findings": findings}


def _latest_study(rows: pd.DataFrame) -> pd.DataFrame:
    """The samples that last went into the ovens together, with the unaged ones of that time."""
    aged = rows["aging_days"] > 0
    if not aged.any():
        return rows[aged]
    # Capped at a century so that an absurd ageing time cannot overflow a date.
    entered = rows["test_date"] - pd.to_timedelta(rows["aging_days"].fillna(0).clip(upper=36_525), unit="D")
    dates = entered[aged].sort_values()
    first = dates[~(dates.diff() <= _STUDY_GAP)].iloc[-1]
    baseline = entered.between(first - _BASELINE_REACH, dates.iloc[-1] + _BASELINE_REACH)
    chosen: pd.Series[bool] = (aged & (entered >= first)) | (~aged & baseline)
    return rows[chosen]


def _study(name: str, rows: pd.DataFrame, options: Options) -> tuple[LotStudy, "AgingFit"]:
    from lotwatch.analyses.aging.study import Question, study_result
    from lotwatch.models.aging import AgingFit, fit_aging

    limits, storage_c, confidence = (
        options["limits"][name],
        options["storage_temperature_c"],
        options["confidence"],
    )
    years = rows["aging_days"].fillna(0) / DAYS_PER_YEAR
    samples = pd.DataFrame(
        {"temperature_c": rows["aging_temperature_c"], "age": years, "value": rows["value"]}
    )
    start_age = float((rows["age_years"] - years)[years > 0].clip(lower=0).min())
    units = sorted({*rows["unit"].dropna(), *([limits.unit] if limits and limits.unit else [])})
    question = Question(
        limits.limit if limits else None, storage_c, confidence, limits.fails if limits else None
    )
    if len({unit.casefold().replace(" ", "") for unit in units}) > 1:
        fit = AgingFit(
            "mixed_units", f"the values and their limit are in different units: {', '.join(units)}"
        )
        question = replace(question, threshold=None)
    else:
        # The settings give the value at manufacture, which is the study's start only for a new lot.
        initial = limits.initial if limits and start_age < 1 and years.min() > 0 else None
        fit = fit_aging(samples["temperature_c"], years, samples["value"], initial=initial)
    return {
        "characteristic": name,
        **study_result(samples, fit, question, "years", units[0] if units else ""),
        "start_age_years": finite(start_age),
        "fails": question.fails,
        "source": limits.source if limits else None,
    }, fit


def _outlook(study: LotStudy, fit: "AgingFit") -> Outlook:
    name, start = f"{study['characteristic']} (accelerated ageing)", study["start_age_years"]
    storage, threshold, status = study["storage_temperature_c"], study["threshold"], study["status"]
    lower, life = study["life_lower"], study["life"]
    basis = f"the mean value is within its limit, with {100 * study['confidence']:g}% one-sided confidence"
    if start is None:
        return outlook_of(name, "unknown_age", basis)
    if status == "past_limit":
        return outlook_of(
            name, status, "the mean value was past its limit when the study began", 0.0, None, 0.0
        )
    # The other bounds say how long the test ran, and would pass for a short life.
    if study["bound_method"] != "profile" or lower is None or storage is None or threshold is None:
        return outlook_of(name, status, basis)
    basis += f", by Arrhenius' law at {storage:g} °C"
    outlook = outlook_of(name, status, basis, start + lower, retest_age_years=start + lower / 2)
    if life is None or lower < 1e-6 * life:
        return outlook
    times = life * (life / lower) ** np.linspace(-2, 2, _OUTLOOK_POINTS + 1)
    chances = np.maximum.accumulate([fit.chance_past(threshold, storage, time) for time in times])
    ages, first_of_age = np.unique((start + times).round(4), return_index=True)
    return {
        **outlook,
        "life_median_years": start + life,
        "ages_years": ages.tolist(),
        "past_limit": chances[first_of_age].round(4).tolist(),
    }
