"""A lot's result. Its latest campaign speaks for it; every other series is fitted on its own and listed."""

from collections.abc import Mapping

import pandas as pd

from lotwatch.analyses.sensitivity.baseline import baseline_result
from lotwatch.analyses.sensitivity.curve import other_series, series_result
from lotwatch.analyses.sensitivity.energy import energy_chain
from lotwatch.analyses.sensitivity.findings import findings
from lotwatch.analyses.sensitivity.history import Tested, check_of, standing_of
from lotwatch.analyses.sensitivity.margin import rated_stimulus, stored_requirement
from lotwatch.analyses.sensitivity.series import Shots, campaigns, date_span
from lotwatch.schemas.results.common import stored_findings
from lotwatch.schemas.results.sensitivity.energy import EnergyChain
from lotwatch.schemas.results.sensitivity.lot import SensitivityResult, ShotsResult
from lotwatch.schemas.results.sensitivity.series import SeriesResult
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
    history = Shots(tables["drop"]).history(settings.campaign_days)
    # The largest series that the requirement can be held against.
    main = min(history[-1], key=lambda series: rated_stimulus(series, settings) is None)
    fitted = series_result(main, settings, confidence)
    others, tested = [], []
    for number, campaign in enumerate(history, 1):
        for series in campaign:
            if series is not main:
                others.append(other_series(series, settings, confidence, number, number == len(history)))
            margin = fitted["margin"] if series is main else others[-1]["margin"]
            if margin and "judged" in margin:
                tested.append(Tested(number, series, margin))
    result: ShotsResult = {
        **fitted,
        "other_series": others,
        "energy_chain": _latest_energies(fitted, tables, settings),
    }
    if tested:
        result["standing"] = standing_of(tested, settings, confidence)
        result["checks"] = [check_of(result["standing"])]
    if settings.baseline_lot in (None, lot):
        first, name = (history[0] if len(history) > 1 else None), "this lot's first test"
    elif "baseline" in tables:
        first = Shots(tables["baseline"]).history(settings.campaign_days)[0]
        name = f"baseline lot {settings.baseline_lot}"
    else:
        reason = f"The baseline lot, {settings.baseline_lot}, has no drop-test shots."
        return result | {"baseline": {"status": "no_baseline_shots", "reason": reason}}
    if first is not None:
        baseline = next(filter(main.is_like, first), first[0])
        result["baseline"] = baseline_result(main, baseline, name, settings, confidence)
    return result
