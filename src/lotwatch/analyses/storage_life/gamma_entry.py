"""A gamma-process fit as plain data, which is what `analyze storage-life` prints."""

import math

import numpy as np

from lotwatch.analyses.drift.parts import BAND, FRACTIONS, rounded
from lotwatch.analyses.storage_life.item_entry import FAR_REACH
from lotwatch.analyses.storage_life.paper import gamma_of, paper_methods
from lotwatch.models.drift.backtest import BAND_LEVEL
from lotwatch.models.drift.outliers import FALSE_ALARM_RATE
from lotwatch.models.storage_life import (
    DegradationFit,
    Forecasts,
)
from lotwatch.models.storage_life.fit import B_LEVEL, SUPPORT_NEEDED
from lotwatch.plain import finite
from lotwatch.schemas.results.storage_life.characteristic import FitState, FitSummary, Threshold
from lotwatch.schemas.results.storage_life.item import (
    CharacteristicFit,
    ChosenModel,
    FitCurves,
    FitDetails,
    FractionLife,
    StateDensity,
)


def fit_summary(fit: DegradationFit, about: Threshold, confidence: float) -> FitSummary:
    state: FitState = {"status": "ok"} if fit.status == "ok" else {"status": fit.status, "reason": fit.reason}
    return {
        **state,
        **about,
        "fails": "above" if fit.side > 0 else "below",
        "confidence": confidence,
        "lot_count": len(fit.levels.names),
        "oldest_age": fit.levels.oldest,
        "false_discovery_rate": FALSE_ALARM_RATE,
        "band_level": BAND_LEVEL,
    }


def fit_result(
    fit: DegradationFit,
    forecasts: Forecasts | None,
    fast_lots: list[str],
    summary: FitSummary,
    age_unit: str,
) -> CharacteristicFit:
    levels, lives = fit.levels, fit.life(FRACTIONS, summary["confidence"])
    life: list[FractionLife] = [
        {"fraction": one.fraction, "estimate": finite(one.estimate), "lower": finite(one.lower)}
        for one in lives
    ]
    details: FitDetails = {}
    if forecasts is not None and fit.status == "ok":
        curves = _curves(forecasts, summary["confidence"])
        model = _model(fit)
        paper = paper_methods(levels.age, fit.side * levels.value, summary, fit.side, model["start"])
        details = {"model": model, "paper": paper, "curves": curves}
    return {
        **summary,
        "gamma": gamma_of(fit.gamma),
        "life": life if fit.status == "ok" else [one | {"reason": fit.status} for one in life],
        "age_unit": age_unit,
        "far_reach": FAR_REACH,
        "extrapolated": bool(lives[1].estimate > FAR_REACH * levels.oldest),
        "fast_lots": fast_lots,
        "results": {
            "lot": [levels.names[lot] for lot in levels.lot],
            "age": rounded(levels.age),
            "value": rounded(fit.side * levels.value, 7),
            "standard_error": rounded(levels.error, 3),
        },
        **details,
    }


def _model(fit: DegradationFit) -> ChosenModel:
    assert fit.centre is not None and fit.choices is not None
    centre, choices = fit.centre, fit.choices
    model: ChosenModel = {
        "noise_free": choices.noise_free,
        "time_shape": choices.time_shape,
        "time_shape_chosen": choices.time_shape_chosen,
        "b_interval": None if choices.b_interval is None else list(choices.b_interval),
        "lot_speeds": choices.lot_speeds,
        "lot_speeds_support": choices.lot_speeds_support,
        "lot_starts": choices.lot_starts,
        "lot_starts_support": choices.lot_starts_support,
        "b_level": B_LEVEL,
        "support_needed": SUPPORT_NEEDED,
        "start": fit.side * float(centre.start[0]),
        "start_sd": math.sqrt(centre.start_variance[0]),
        "speed_cv": math.sqrt(centre.speed_variance[0]),
        "test_day_sd": math.sqrt(centre.day_variance[0]),
    }
    if fit.increments is not None:
        model["log_likelihood"] = fit.increments.log_likelihood
        if choices.lot_speeds or choices.lot_starts:
            lives = centre.life(fit.limit, np.array(FRACTIONS), refinements=8)[:, 0]
            model["life_with_lot_effects"] = [finite(life) for life in lives]
    return model


def _curves(forecasts: Forecasts, confidence: float) -> FitCurves:
    fit, lot = forecasts.fit, forecasts.lot()
    assert fit.posterior is not None
    oldest, (early, median, late) = fit.levels.oldest, lot.ages_at([0.1, 0.5, 0.98])
    early, median = np.fmin([early, median], 50 * oldest)
    ages = np.linspace(0, max(1.05 * oldest, min(1.1 * median, 4 * oldest)), 41)
    low, middle, high = np.maximum(lot.band(ages, BAND), _floor(fit))
    life_ages = np.linspace(0, np.fmin(late, 2 * median) or oldest, 61)
    failed = lot.chance_past_limit(life_ages)
    process = fit.posterior.process
    draws = process.level_after(process.mean_loss(life_ages)).chance_above(fit.limit)
    return {
        "value": {
            "age": rounded(ages),
            "low": rounded(low),
            "median": rounded(middle),
            "high": rounded(high),
        },
        "life": {
            "age": rounded(life_ages),
            "past_limit": rounded(failed, 5),
            "past_limit_upper": rounded(
                [fit.posterior.quantile(row, 1 - fit.risk(confidence)) for row in draws], 5
            ),
        },
        "state": [_state(forecasts, age) for age in rounded([early / 2, early, median], 2) if age > 0],
    }


def _state(forecasts: Forecasts, age: float) -> StateDensity:
    """The density of the true value among lots of one age."""
    lot = forecasts.lot()
    low, high = np.maximum(lot.band([age], [0.002, 0.998])[:, 0], _floor(forecasts.fit))
    edges = np.linspace(low, high, 41)
    chances = lot.chance_of_worse(np.full(len(edges), age), edges, None)
    return {
        "age": age,
        "value": rounded((edges[1:] + edges[:-1]) / 2),
        "density": rounded(np.abs(np.diff(chances)) / np.maximum(np.diff(edges), 1e-300), 4),
    }


def _floor(fit: DegradationFit) -> float:
    """A value that has never been negative, and has a positive limit, is taken as a content."""
    return 0.0 if fit.side * fit.limit > 0 and (fit.side * fit.levels.value >= 0).all() else -np.inf
