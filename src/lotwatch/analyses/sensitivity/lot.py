"""A lot's result. Its latest campaign speaks for it; every other series is fitted on its own and listed."""

from collections.abc import Mapping

import pandas as pd

from lotwatch.analyses.sensitivity.baseline import baseline_result
from lotwatch.analyses.sensitivity.curve import series_result
from lotwatch.analyses.sensitivity.energy import energy_chain
from lotwatch.analyses.sensitivity.findings import findings
from lotwatch.analyses.sensitivity.margin import rated_stimulus, stored_requirement
from lotwatch.analyses.sensitivity.series import campaigns, date_span, series_of
from lotwatch.schemas.results.common import stored_findings
from lotwatch.schemas.results.sensitivity.energy import EnergyChain
from lotwatch.schemas.results.sensitivity.lot import SensitivityResult, ShotsResult
from lotwatch.schemas.results.sensitivity.series import OtherSeries, SeriesResult
from lotwatch.schemas.settings.drop import DropSettings


def lot_result(
    lot: str | None, tables: Mapping[str, pd.DataFrame], settings: DropSettings, confidence: float
) -> SensitivityResult:
    result: SensitivityResult
    if "drop" in tables:
        result = _shots_result(lot, tables, settings, confidence)
    else:
        result = {
            "status": "no_shots",
            "reason": "The lot has no drop-test shots.",
            "mu": None,
            "sigma": None,
            "requirement": stored_requirement(settings.requirement) if settings.requirement else None,
            "energy_chain": _latest_energies(None, tables, settings),
        }
    result["findings"] = stored_findings(findings(result))
    return result


def _latest_energies(
    drop: SeriesResult | None, tables: Mapping[str, pd.DataFrame], settings: DropSettings
) -> EnergyChain:
    latest = {
        kind: campaigns(tables[kind], settings.campaign_days)[-1]
        for kind in ("force_curve", "pressure_trace")
        if kind in tables
    }
    chain = energy_chain(drop, latest.get("force_curve"), latest.get("pressure_trace"), settings)
    for kind, part in (("force_curve", chain["static"]), ("pressure_trace", chain["traces"])):
        if part:
            part["dates"] = date_span(latest[kind])
            part["earlier_left_out"] = len(tables[kind]) > len(latest[kind])
    return chain


def _shots_result(
    lot: str | None, tables: Mapping[str, pd.DataFrame], settings: DropSettings, confidence: float
) -> ShotsResult:
    history = [series_of(campaign) for campaign in campaigns(tables["drop"], settings.campaign_days)]
    # The largest series that the requirement can be held against.
    main = min(history[-1], key=lambda series: rated_stimulus(series, settings) is None)
    fitted = series_result(main, settings, confidence)
    others = [
        _summary(series_result(series, settings, confidence), number, number == len(history))
        for number, campaign in enumerate(history, 1)
        for series in campaign
        if series is not main
    ]
    result: ShotsResult = {
        **fitted,
        "other_series": others,
        "energy_chain": _latest_energies(fitted, tables, settings),
    }
    if settings.baseline_lot in (None, lot):
        first, name = (history[0] if len(history) > 1 else None), "this lot's first test"
    elif "baseline" in tables:
        first = series_of(campaigns(tables["baseline"], settings.campaign_days)[0])
        name = f"baseline lot {settings.baseline_lot}"
    else:
        reason = f"The baseline lot, {settings.baseline_lot}, has no drop-test shots."
        return result | {"baseline": {"status": "no_baseline_shots", "reason": reason}}
    if first is not None:
        baseline = next(filter(main.is_like, first), first[0])
        result["baseline"] = baseline_result(main, baseline, name, settings, confidence)
    return result


def _summary(result: SeriesResult, campaign: int, current: bool) -> OtherSeries:
    return {
        "status": result["status"],
        "series": result["series"],
        "log": result["log"],
        "median": result["median"],
        "sigma": result["sigma"],
        "levels": result["levels"],
        "margin": result["margin"],
        "campaign": campaign,
        "current": current,
    }
