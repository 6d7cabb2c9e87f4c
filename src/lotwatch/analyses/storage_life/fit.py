"""One characteristic's fit as plain data: what `analyze degradation` prints and an item's forecast holds."""

import dataclasses
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from lotwatch.models.storage_life import DegradationFit, Forecasts, fit_exponential_trend, fit_moments
from lotwatch.models.storage_life.checks import BAND_LEVEL, FALSE_DISCOVERY_RATE, Pace
from lotwatch.models.storage_life.fit import B_LEVEL, SUPPORT_NEEDED
from lotwatch.plain import Json

FRACTIONS = (0.01, 0.1, 0.5)
BAND = ((1 - BAND_LEVEL) / 2, (1 + BAND_LEVEL) / 2)
# Beyond this multiple of the oldest age tested, a life is flagged and a retest is due.
FAR_REACH = 1.25


def rounded(values: ArrayLike, digits: int = 6) -> list[float]:
    return [float(f"{value:.{digits}g}") for value in np.asarray(values, dtype=float).tolist()]


def fit_result(
    fit: DegradationFit,
    forecasts: Forecasts | None,
    paces: Mapping[str, Pace],
    about: Json,
    confidence: float,
) -> Json:
    """`about` has the characteristic and limit, and perhaps `initial`, `reference` and `reference_sd`."""
    levels, gamma, lives = fit.levels, fit.gamma, fit.life(FRACTIONS, confidence)
    result: Json = {
        "status": fit.status,
        **({} if fit.status == "ok" else {"reason": fit.reason}),
        "gamma": {"c": gamma.c, "b": gamma.b, "rate": gamma.rate},
        "life": [
            dataclasses.asdict(life) | ({} if fit.status == "ok" else {"reason": fit.status})
            for life in lives
        ],
        "confidence": confidence,
        **about,
        "fails": "above" if fit.side > 0 else "below",
        "lot_count": len(levels.names),
        "oldest_age": levels.oldest,
        "far_reach": FAR_REACH,
        "extrapolated": bool(lives[1].estimate > FAR_REACH * levels.oldest),
        "fast_lots": [name for name, pace in paces.items() if pace.fast],
        "false_discovery_rate": FALSE_DISCOVERY_RATE,
        "band_level": BAND_LEVEL,
        "results": {
            "lot": [levels.names[lot] for lot in levels.lot],
            "age": rounded(levels.age),
            "value": rounded(fit.side * levels.value, 7),
            "standard_error": rounded(levels.error, 3),
        },
    }
    if forecasts is not None and fit.status == "ok":
        result |= {
            "model": _model(fit),
            "paper": _paper(fit, about),
            "curves": _curves(forecasts, confidence),
        }
    return result


def _model(fit: DegradationFit) -> Json:
    assert fit.centre is not None and fit.choices is not None
    centre = fit.centre
    model = dataclasses.asdict(fit.choices) | {
        "b_level": B_LEVEL,
        "support_needed": SUPPORT_NEEDED,
        "start": fit.side * centre.start[0],
        "start_sd": np.sqrt(centre.start_variance[0]),
        "speed_cv": np.sqrt(centre.speed_variance[0]),
        "test_day_sd": np.sqrt(centre.day_variance[0]),
    }
    if fit.increments is not None:
        model["log_likelihood"] = fit.increments.log_likelihood
        if fit.choices.lot_speeds or fit.choices.lot_starts:
            model["life_with_lot_effects"] = centre.life(fit.limit, np.array(FRACTIONS), refinements=8)[:, 0]
    return model


def _paper(fit: DegradationFit, about: Json) -> Json:
    assert fit.centre is not None
    levels = fit.levels
    origin = fit.side * about["reference"] if "reference" in about else float(fit.centre.start[0])
    moments = fit_moments(levels.age, levels.value - origin)
    trend = fit_exponential_trend(levels.age, fit.side * levels.value)
    sd = about.get("reference_sd", trend.residual_sd)
    return {
        "moments": {
            "status": moments.status,
            "c": moments.c,
            "b": moments.b,
            "rate": moments.rate,
            "life": [moments.life(fit.limit - origin, fraction) for fraction in FRACTIONS],
        },
        "regression": {
            **dataclasses.asdict(trend),
            "sd": sd,
            "life": [trend.life(fit.side * fit.limit, fraction, sd) for fraction in FRACTIONS],
        },
    }


def _curves(forecasts: Forecasts, confidence: float) -> Json:
    fit, lot = forecasts.fit, forecasts.lot()
    assert fit.posterior is not None
    oldest, (early, median, late) = fit.levels.oldest, lot.ages_at([0.1, 0.5, 0.98])
    early, median = np.fmin([early, median], 50 * oldest)
    ages = np.linspace(0, max(1.05 * oldest, min(1.1 * median, 4 * oldest)), 41)
    low, middle, high = lot.band(ages, (BAND[0], 0.5, BAND[1]))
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


def _state(forecasts: Forecasts, age: float) -> Json:
    """The density of the true value among lots of one age."""
    lot = forecasts.lot()
    low, high = lot.band([age], [0.002, 0.998])[:, 0]
    edges = np.linspace(low, high, 41)
    chances = lot.chance_of_worse(np.full(len(edges), age), edges, None)
    return {
        "age": age,
        "value": rounded((edges[1:] + edges[:-1]) / 2),
        "density": rounded(np.abs(np.diff(chances)) / np.maximum(np.diff(edges), 1e-300), 4),
    }
