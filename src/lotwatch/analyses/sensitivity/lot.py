"""A lot's result. Its latest campaign speaks for it; every other series is fitted on its own and listed."""

from collections.abc import Mapping

import pandas as pd

from lotwatch.analyses.sensitivity.curve import baseline_result, series_result
from lotwatch.analyses.sensitivity.energy import energy_chain
from lotwatch.analyses.sensitivity.margin import rated_stimulus
from lotwatch.analyses.sensitivity.series import Series, campaigns, date_span, series_of
from lotwatch.plain import Json
from lotwatch.schemas.settings.drop import DropSettings

_SUMMARY_KEYS = ("status", "series", "log", "median", "sigma", "levels", "margin")


def lot_result(
    lot: str | None, tables: Mapping[str, pd.DataFrame], settings: DropSettings, confidence: float
) -> Json:
    if "drop" in tables:
        result = _drop_result(lot, tables, settings, confidence)
    else:
        result = {
            "status": "no_shots",
            "reason": "The lot has no drop-test shots.",
            "mu": None,
            "sigma": None,
        }
        result["requirement"] = settings.requirement
    latest = {
        kind: campaigns(tables[kind], settings.campaign_days)[-1]
        for kind in ("force_curve", "pressure_trace")
        if kind in tables
    }
    chain = energy_chain(result, latest.get("force_curve"), latest.get("pressure_trace"), settings)
    for kind, part in (("force_curve", "static"), ("pressure_trace", "traces")):
        if kind in latest:
            chain[part] |= {
                "dates": date_span(latest[kind]),
                "earlier_left_out": len(tables[kind]) > len(latest[kind]),
            }
    return result | {"energy_chain": chain}


def _drop_result(
    lot: str | None, tables: Mapping[str, pd.DataFrame], settings: DropSettings, confidence: float
) -> Json:
    history = [series_of(campaign) for campaign in campaigns(tables["drop"], settings.campaign_days)]
    # The largest series that the requirement can be held against.
    main = min(history[-1], key=lambda series: rated_stimulus(series, settings) is None)
    result = series_result(main, settings, confidence)
    result["other_series"] = [
        _summary(series, settings, confidence) | {"campaign": number, "current": number == len(history)}
        for number, campaign in enumerate(history, 1)
        for series in campaign
        if series is not main
    ]
    if settings.baseline_lot in (None, lot):
        first, source = (history[0] if len(history) > 1 else None), lot
    elif "baseline" in tables:
        first, source = (
            series_of(campaigns(tables["baseline"], settings.campaign_days)[0]),
            settings.baseline_lot,
        )
    else:
        reason = f"The baseline lot, {settings.baseline_lot}, has no drop-test shots."
        return result | {"baseline": {"status": "no_baseline_shots", "reason": reason}}
    if first is not None:
        baseline = next(filter(main.is_like, first), first[0])
        name = "this lot's first test" if source == lot else f"baseline lot {source}"
        result["baseline"] = baseline_result(main, baseline, name, settings, confidence)
    return result


def _summary(series: Series, settings: DropSettings, confidence: float) -> Json:
    result = series_result(series, settings, confidence)
    return {key: result[key] for key in _SUMMARY_KEYS}
