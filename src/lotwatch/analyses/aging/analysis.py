"""A lot's life from its assays after accelerated ageing."""

from collections.abc import Iterator, Mapping
from typing import TypedDict

import pandas as pd

from lotwatch.ages import DAYS_PER_YEAR
from lotwatch.analyses.aging.findings import lot_findings
from lotwatch.analyses.contract import ItemData, Job
from lotwatch.analyses.storage_history import History, Temperatures, histories
from lotwatch.plain import finite
from lotwatch.schemas.results.aging import LotResult, LotStudy
from lotwatch.schemas.results.common import Outlook, Result, stored_findings
from lotwatch.schemas.settings.assay import AssaySettings
from lotwatch.wording import name_key

# Samples that entered the oven further apart than this belong to different studies.
_STUDY_GAP = pd.Timedelta(days=365)
# A natural assay this close to the start of a study gives its starting value.
_BASELINE_REACH = pd.Timedelta(days=90)


class Options(TypedDict):
    """`limits` are those of the lot's studies. `temperatures_c` is that of the places in its `stays`."""

    limits: dict[str, AssaySettings]
    item_has_limits: bool
    temperatures_c: Mapping[str, Temperatures]
    confidence: float


def jobs(data: ItemData) -> Iterator[Job[Options]]:
    assays = data.tables.get("assay")
    if assays is None:
        return
    assays = assays[assays["lot"].isin(assays.loc[assays["aging_days"] > 0, "lot"])]
    for lot, rows in assays.groupby("lot"):
        names = sorted(set(rows.loc[rows["aging_days"] > 0, "characteristic"]))
        stays = data.stays[data.stays["lot"] == lot]
        options: Options = {
            "limits": {name: data.settings.assays[name] for name in names if name in data.settings.assays},
            "item_has_limits": bool(data.settings.assays),
            "temperatures_c": {place: data.temperatures_c[place] for place in stays["place"].dropna()},
            "confidence": data.settings.confidence,
        }
        yield Job(str(lot), {"assay": rows[rows["characteristic"].isin(names)], "stays": stays}, options)


def run(job: Job[Options]) -> LotResult:
    options, studies, outlooks = job.options, [], []
    places, stays = options["temperatures_c"], job.tables["stays"]
    # A past stay of unknown temperature is taken to be like the present one.
    present = places.get(stays["place"].iloc[-1]) if len(stays) else None
    history = histories(stays, places, present).get(str(job.lot))
    for name, rows in job.tables["assay"].groupby("characteristic"):
        study, outlook = _study(str(name), rows, history, options)
        studies.append(study)
        if name in options["limits"]:
            outlooks.append(outlook)
    first = next((study for study in studies if study["status"] == "ok"), studies[0])
    state: Result = {"status": first["status"]}
    if "reason" in first:
        state["reason"] = first["reason"]
    findings = stored_findings(
        finding for study in studies for finding in lot_findings(study, options["item_has_limits"])
    )
    return {**state, "studies": studies, "outlooks": outlooks, "findings": findings}


def _split(rows: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The samples that last went into the ovens with the unaged ones of that time, and later natural ones."""
    aged = rows["aging_days"] > 0
    # Capped at a century so that an absurd ageing time cannot overflow a date.
    entered = rows["test_date"] - pd.to_timedelta(rows["aging_days"].fillna(0).clip(upper=36_525), unit="D")
    dates = entered[aged].sort_values()
    first, last = dates[~(dates.diff() <= _STUDY_GAP)].iloc[-1], dates.iloc[-1]
    baseline = entered.between(first - _BASELINE_REACH, last + _BASELINE_REACH)
    chosen: pd.Series[bool] = (aged & (entered >= first)) | (~aged & baseline)
    return rows[chosen], rows[rows["aging_temperature_c"].isna() & (entered > last + _BASELINE_REACH)]


def _study(
    name: str, own: pd.DataFrame, history: History | None, options: Options
) -> tuple[LotStudy, Outlook]:
    from lotwatch.analyses.aging.fitting import Fitted, fit_samples
    from lotwatch.analyses.aging.outlook import lot_outlook
    from lotwatch.analyses.aging.study import Question, study_result
    from lotwatch.models.aging import AgingFit

    limits, (rows, later) = options["limits"].get(name), _split(own)
    years = rows["aging_days"].fillna(0) / DAYS_PER_YEAR
    samples = rows.filter(["value", "qualifier"]).assign(
        temperature_c=rows["aging_temperature_c"], age=years, unit=rows["sample"]
    )
    start_age = float((rows["age_years"] - years)[years > 0].clip(lower=0).min())
    units = sorted({*rows["unit"].dropna(), *([limits.unit] if limits and limits.unit else [])})
    threshold, unit_keys = limits.limit if limits else None, {name_key(unit) for unit in units}
    if len(unit_keys) > 1:
        reason = f"the values and their limit are in different units: {', '.join(units)}"
        fitted, threshold = Fitted(AgingFit("mixed_units", reason), samples), None
    else:
        # The settings give the value at manufacture, which is the study's start only for a new lot.
        initial = limits.initial if limits and start_age < 1 and years.min() > 0 else None
        fitted = fit_samples(samples, {"initial": initial})
    storage_c = history.present_c(fitted.energy_ev) if history else None
    question = Question(threshold, storage_c, options["confidence"], limits.fails if limits else None)
    study: LotStudy = {
        "characteristic": name,
        **study_result(fitted, question, "years", units[0] if units else ""),
        "start_age_years": finite(start_age),
        "fails": question.fails,
        "source": limits.source if limits else None,
        "natural": [],
        "earlier_samples": int((own["aging_days"] > 0).sum() - (years > 0).sum()),
    }
    comparable = [pd.isna(unit) or not units or name_key(unit) in unit_keys for unit in later["unit"]]
    outlook, study["natural"] = lot_outlook(study, fitted, history, later.loc[comparable], limits)
    return study, outlook
