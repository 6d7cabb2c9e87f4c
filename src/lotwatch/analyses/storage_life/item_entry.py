"""What one characteristic's fit says of the item, as it is stored."""

import numpy as np

from lotwatch.analyses.drift.outlooks import FailureOf
from lotwatch.analyses.drift.parts import FRACTIONS, drift_summary, rounded, share_lives
from lotwatch.analyses.storage_life.curves import SHARES, curves_of
from lotwatch.analyses.storage_life.paper import gamma_of, paper_methods
from lotwatch.models.drift import DriftFit
from lotwatch.models.drift.backtest import BAND_LEVEL
from lotwatch.models.drift.fit import REASONS
from lotwatch.models.drift.gamma import matching_gamma
from lotwatch.models.drift.outliers import FALSE_ALARM_RATE
from lotwatch.models.storage_life import GammaProcess
from lotwatch.models.storage_life.fit import B_LEVEL, SUPPORT_NEEDED
from lotwatch.models.storage_life.fit import REASONS as GAMMA_REASONS
from lotwatch.schemas.results.storage_life.characteristic import FitState, FitSummary, Limit
from lotwatch.schemas.results.storage_life.item import (
    BacktestPeriod,
    CharacteristicFit,
    FitDetails,
    FractionLife,
)

# Beyond this multiple of the oldest age tested, a life is noted as far extrapolated.
FAR_REACH = 1.25


def summary_of(about: Limit, fit: DriftFit, confidence: float, shown: bool | None) -> FitSummary:
    state: FitState = {"status": "ok"}
    summary: FitSummary = {
        **about,
        **state,
        "confidence": confidence,
        "lot_count": len(np.unique(fit.tests.lot)),
        "oldest_age": round(float(fit.tests.age.max(initial=0)), 4),
        "false_discovery_rate": FALSE_ALARM_RATE,
        "band_level": BAND_LEVEL,
    }
    if fit.posterior is None:
        summary["status"] = "too_few_lots" if fit.status == "too_few" else fit.status
        summary["reason"] = REASONS[fit.status]
    elif not (fit.status == "ok" if shown is None else shown):
        summary["status"] = "trend_away" if fit.posterior.trend and fit.status != "ok" else "no_trend"
    elif np.mean((fit.lot().levels([0]) < about["limit"]) == (about["fails"] == "below")) > 0.9:
        summary["status"] = "starts_past_limit"
    if fit.posterior is not None and summary["status"] != "ok":
        summary["reason"] = GAMMA_REASONS[summary["status"]]
    return summary


def item_entry(summary: FitSummary, fit: DriftFit, failure_of: FailureOf) -> CharacteristicFit:
    tests, status = fit.tests, summary["status"]
    lives: list[FractionLife] = [
        {"fraction": fraction, "estimate": None, "lower": None, "reason": status} for fraction in FRACTIONS
    ]
    details: FitDetails = (
        {"backtest": _backtest(fit, failure_of, summary["confidence"])} if fit.fitted else {}
    )
    gamma = GammaProcess.unknown(status)
    if status == "ok":
        shares = share_lives(fit, failure_of, summary["confidence"], SHARES, shown=True)
        lives = [
            {"fraction": life["fraction"], "estimate": life["estimate"], "lower": life["lower"]}
            for life in shares
            if life["fraction"] in FRACTIONS
        ]
        gamma, details = _with_gamma(fit, summary, details)
        lot = fit.lot()
        details["curves"] = curves_of(
            lot, failure_of(lot), summary["oldest_age"], [life["lower"] for life in shares]
        )
    return {
        **summary,
        "gamma": gamma_of(gamma),
        "life": lives,
        "age_unit": "years",
        "far_reach": FAR_REACH,
        "extrapolated": status == "ok"
        and (lives[1]["estimate"] or np.inf) > FAR_REACH * fit.lot().reach_years,
        "fast_lots": [
            fit.names[lot] for lot, outlier in sorted(fit.outliers.items()) if outlier.kind == "fast"
        ],
        "results": {
            "lot": [fit.names[lot] for lot in tests.lot],
            "age": rounded(tests.age),
            "value": rounded(tests.level, 7),
            "standard_error": rounded(tests.error, 3),
            "date": tests.day.astype("datetime64[D]").astype(str).tolist(),
        },
        "drift": drift_summary(fit),
        **details,
    }


def _with_gamma(fit: DriftFit, about: Limit, details: FitDetails) -> tuple[GammaProcess, FitDetails]:
    assert fit.posterior is not None
    like, side = matching_gamma(fit.posterior, B_LEVEL), 1 if about["fails"] == "above" else -1
    usual = fit.tests[~np.isin(fit.tests.lot, list(fit.outliers))]
    details["paper"] = paper_methods(usual.age, usual.level, about, side, like.start)
    details["model"] = {
        "noise_free": False,
        "time_shape": "linear" if like.b == 1 else "power",
        "time_shape_chosen": True,
        "b_interval": rounded(like.b_interval, 3),
        "lot_speeds": True,
        "lot_speeds_support": None,
        "lot_starts": True,
        "lot_starts_support": None,
        "b_level": B_LEVEL,
        "support_needed": SUPPORT_NEEDED,
        "start": like.start,
        "start_sd": like.start_sd,
        "speed_cv": like.speed_cv,
        "test_day_sd": fit.test_sd,
    }
    return (
        GammaProcess(like.c, like.b, like.rate) if fit.status == "ok" else GammaProcess.unknown("no_trend")
    ), details


def _backtest(fit: DriftFit, failure_of: FailureOf, confidence: float) -> list[BacktestPeriod]:
    if (test := fit.backtest) is None or fit.earlier is None:
        return []
    (b10,) = share_lives(fit.earlier, failure_of, confidence, [0.1])
    period: BacktestPeriod = {
        "known_until": str(np.datetime64(test.known_until, "D")),
        "known": test.known,
        "status": fit.earlier.status,
        "b10": b10["estimate"],
        "b10_lower": b10["lower"],
        "inside": test.inside,
        "worse": test.worse,
        "better": test.better,
    }
    return [period]
