"""One accelerated-ageing study as a plain result: what `analyze aging` and the pipeline share."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from lotwatch.analyses.aging.fitting import Fitted
from lotwatch.models.aging import AgingFit
from lotwatch.plain import finite
from lotwatch.schemas.results.aging import Batch, Kinetics, Life, Oven, Side, Study

_CURVE_POINTS = 25
_SIDES = {"below": -1, "above": 1}


@dataclass(frozen=True)
class Question:
    """When does the mean pass `threshold` in storage? With no `fails`, on the side away from its start."""

    threshold: float | None
    storage_temperature_c: float | None
    confidence: float
    fails: Side | None = None


def study_result(fitted: Fitted, question: Question, age_unit: str, unit: str) -> Study:
    """Times stay in the unit of the samples' ages."""
    samples, fit = fitted.samples, fitted.fit
    samples = samples.assign(temperature_c=samples["temperature_c"].where(samples["age"] > 0))
    samples = samples.sort_values(["age", "temperature_c", "value"])
    batches = samples.groupby(["temperature_c", "age"], dropna=False, as_index=False).agg(
        count=("value", "size"), mean=("value", "mean"), sd=("value", "std")
    )
    return {
        # The order of the keys is part of a report's bytes, so these come first and are filled in below.
        "status": fit.status,
        "activation_energy_ev": None,
        **_no_life(fit.status, ""),
        "model": None,
        "confidence": question.confidence,
        "threshold": question.threshold,
        "storage_temperature_c": question.storage_temperature_c,
        **_kinetics(fit, batches, question),
        **_checked(_life(fit, batches, question), fitted, question),
        "samples": len(samples),
        "batches": [
            Batch(temperature_c=finite(temperature), age=age, count=count, mean=mean, sd=finite(sd))
            for temperature, age, count, mean, sd in batches.itertuples(index=False)
        ],
        "age_unit": age_unit,
        "unit": unit,
        "repeated_units": fit.repeated_units,
        "units_allowed_for": bool(fit.resamples),
        "censored_left_out": fitted.censored_left_out,
        "censored_at_limit": fitted.censored_at_limit,
    }


def _checked(life: Life, fitted: Fitted, question: Question) -> Life:
    """The hottest oven weighs most in the fit, and is least like the store: no bound may rest on it alone."""
    threshold, storage, lower = question.threshold, question.storage_temperature_c, life["life_lower"]
    if life["bound_method"] == "longest_test" and fitted.censored_left_out + fitted.censored_at_limit:
        return life | {"life_lower": None, "bound_method": None}
    if life["bound_method"] != "profile" or lower is None or threshold is None or storage is None:
        return life
    cooler = fitted.without_hottest_oven()
    if cooler is None or (by_cooler := finite(cooler.life(threshold, storage))) is None:
        return life
    return life | {
        "life_lower": min(lower, by_cooler),
        "life_by_cooler_ovens": by_cooler,
        "life_lower_all_ovens": lower,
    }


def _kinetics(fit: AgingFit, batches: pd.DataFrame, question: Question) -> Kinetics:
    if not fit.paths:
        return {"activation_energy_ev": None, "model": None}
    best, threshold = fit.best, question.threshold
    bounds = (
        (math.nan, math.nan)
        if fit.status == "one_temperature"
        else fit.activation_energy_bounds(question.confidence)
    )
    ovens: list[Oven] = []
    longest_ages = batches.groupby("temperature_c")["age"].max()
    for temperature, longest in zip(longest_ages.index.tolist(), longest_ages.tolist(), strict=True):
        ages = longest * np.linspace(0, 1, _CURVE_POINTS) ** 2
        age, mean = ([float(f"{value:.6g}") for value in row] for row in (ages, fit.mean(temperature, ages)))
        ovens.append(
            {
                "temperature_c": temperature,
                "longest_age": longest,
                "life": None if threshold is None else finite(fit.life(threshold, temperature)),
                "curve": {"age": age, "mean": mean},
            }
        )
    return {
        "activation_energy_ev": finite(fit.activation_energy_ev),
        "activation_energy_lower_ev": finite(bounds[0]),
        "activation_energy_upper_ev": finite(bounds[1]),
        "model": {
            "path": best.path,
            "errors": best.batches.errors,
            "initial": fit.initial,
            "time_power": fit.time_power,
            "batch_correlation": best.correlation,
            "log_likelihood": best.log_likelihood,
            "degrees_of_freedom": fit.freedom,
            "curvature_p_value": finite(fit.curvature_p_value()),
        },
        "ovens": ovens,
    }


def _no_life(status: str, reason: str) -> Life:
    life: Life = {"status": status, "life": None, "life_lower": None, "bound_method": None}
    return life | {"reason": reason} if reason else life


def _life(fit: AgingFit, batches: pd.DataFrame, question: Question) -> Life:
    threshold, storage = question.threshold, question.storage_temperature_c
    state = _no_life(fit.status, fit.reason)
    if threshold is None or storage is None:
        lacking = "limit" if threshold is None else "storage temperature"
        reason = f"a life needs a {lacking}, and none is given"
        return _no_life(f"no_{lacking.replace(' ', '_')}", reason) if fit.status == "ok" else state
    unaged = batches.loc[batches["age"] == 0, "mean"]
    if batches.empty:
        return state
    if not fit.paths and unaged.empty:
        # With no starting value, only a stated side tells "clear of the limit" from "long past it".
        return _seen_to_last(state, batches, question, _SIDES[question.fails]) if question.fails else state
    start = fit.initial if fit.paths else unaged.iloc[0]
    side = _SIDES[question.fails or ("above" if threshold > start else "below")]
    if side * (start - threshold) >= 0:
        reason = "the values are at or past the limit from the start"
        return _no_life("past_limit", reason) | {"life": 0.0, "life_lower": 0.0}
    if fit.paths and side * fit.best.span < 0:
        reason = "the values move away from the limit" + ", or were past it from the start" * (
            not question.fails
        )
        state = _no_life("trend_away_from_limit", reason)
        # With no side given, "away" may mean "long past", and then no bound can be defended.
        return _seen_to_last(state, batches, question, side) if question.fails else state
    if not fit.paths:
        return _seen_to_last(state, batches, question, side)
    if fit.best.aimed_at(threshold, fit.best.origin) is None:
        reason = f"the fitted {fit.best.path} path levels off before the limit"
        return _seen_to_last(_no_life("limit_out_of_reach", reason), batches, question, side)
    return _fitted_life(fit, batches, threshold, storage, question.confidence)


def _fitted_life(
    fit: AgingFit, batches: pd.DataFrame, threshold: float, storage: float, confidence: float
) -> Life:
    coolest = float(batches["temperature_c"].min())
    found = _no_life(fit.status, fit.reason)
    if fit.status == "no_acceleration" or (fit.status == "one_temperature" and storage > coolest):
        return found
    found |= {
        "life_lower": fit.life_lower(threshold, storage, confidence),
        "bound_method": "oven_temperature" if fit.status == "one_temperature" else "profile",
        "limit_reached": bool((np.sign(fit.best.span) * (batches["mean"] - threshold) >= 0).any()),
    }
    if fit.status != "ok":
        return found
    life = finite(fit.life(threshold, storage))
    if life is None:
        return found | {"status": "limit_out_of_reach", "reason": "the fitted life is too long to compute"}
    return found | {"life": life, "times_longest_test": life / float(batches["age"].max())}


def _seen_to_last(state: Life, batches: pd.DataFrame, question: Question, side: int) -> Life:
    """With no usable path: the longest ageing, if every batch clears the limit by more than they scatter.

    It assumes only that heat does not slow ageing.
    """
    warm = batches[batches["temperature_c"] >= question.storage_temperature_c]
    if len(batches) < 3 or warm.empty or question.threshold is None:
        return state
    margin = special.stdtrit(len(batches) - 1, question.confidence) * batches["mean"].std()
    if (side * (batches["mean"] - question.threshold)).max() + margin >= 0:
        return state
    return state | {"life_lower": float(warm["age"].max()), "bound_method": "longest_test"}
