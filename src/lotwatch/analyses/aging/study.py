"""One accelerated-ageing study as a plain result: what `analyze aging` and the pipeline share."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from lotwatch.models.aging.fit import AgingFit
from lotwatch.plain import Json

_CURVE_POINTS = 25
_SIDES = {"below": -1, "above": 1}


@dataclass(frozen=True)
class Question:
    """When does the mean pass `threshold` in storage? With no `fails`, on the side away from its start."""

    threshold: float | None
    storage_temperature_c: float | None
    confidence: float
    fails: Literal["below", "above"] | None = None


def study_result(samples: pd.DataFrame, fit: AgingFit, question: Question) -> Json:
    """`samples` has temperature_c, age and value. Times stay in the unit of its ages."""
    samples = samples.assign(temperature_c=samples["temperature_c"].where(samples["age"] > 0))
    samples = samples.sort_values(["age", "temperature_c", "value"])
    batches = samples.groupby(["temperature_c", "age"], dropna=False, as_index=False).agg(
        count=("value", "size"), mean=("value", "mean"), sd=("value", "std")
    )
    unknown = dict.fromkeys(("activation_energy_ev", "life", "life_lower", "bound_method", "model"))
    return {
        "status": fit.status,
        **unknown,
        "confidence": question.confidence,
        "threshold": question.threshold,
        "storage_temperature_c": question.storage_temperature_c,
        **(_model(fit, batches, question) if fit.paths else {}),
        **_life(fit, batches, question),
        "samples": len(samples),
        "batches": batches.to_dict("records"),
    }


def _model(fit: AgingFit, batches: pd.DataFrame, question: Question) -> Json:
    best, threshold = fit.best, question.threshold
    bounds = (
        (None, None) if fit.status == "one_temperature" else fit.activation_energy_bounds(question.confidence)
    )
    ovens = []
    longest_ages = batches.groupby("temperature_c")["age"].max()
    for temperature, longest in zip(longest_ages.index.tolist(), longest_ages.tolist(), strict=True):
        ages = longest * np.linspace(0, 1, _CURVE_POINTS) ** 2
        curve = {"age": ages, "mean": fit.mean(temperature, ages)}
        ovens.append(
            {
                "temperature_c": temperature,
                "longest_age": longest,
                "life": None if threshold is None else fit.life(threshold, temperature),
                "curve": {key: [float(f"{value:.6g}") for value in values] for key, values in curve.items()},
            }
        )
    return {
        "activation_energy_ev": fit.activation_energy_ev,
        "activation_energy_lower_ev": bounds[0],
        "activation_energy_upper_ev": bounds[1],
        "model": {
            "path": best.path,
            "errors": best.batches.errors,
            "initial": fit.initial,
            "time_power": fit.time_power,
            "batch_correlation": best.correlation,
            "log_likelihood": best.log_likelihood,
            "degrees_of_freedom": fit.freedom,
            "curvature_p_value": fit.curvature_p_value(),
        },
        "ovens": ovens,
    }


def _life(fit: AgingFit, batches: pd.DataFrame, question: Question) -> Json:
    threshold, storage = question.threshold, question.storage_temperature_c
    state = {"status": fit.status, "reason": fit.reason}
    if threshold is None or storage is None:
        lacking = "limit" if threshold is None else "storage temperature"
        reason = f"a life needs a {lacking}, and none is given"
        return (
            {"status": f"no_{lacking.replace(' ', '_')}", "reason": reason} if fit.status == "ok" else state
        )
    unaged = batches.loc[batches["age"] == 0, "mean"]
    if not fit.paths and unaged.empty:
        # With no starting value, only a stated side tells "clear of the limit" from "long past it".
        return state | (_seen_to_last(batches, question, _SIDES[question.fails]) if question.fails else {})
    start = fit.initial if fit.paths else unaged.iloc[0]
    side = _SIDES[question.fails or ("above" if threshold > start else "below")]
    if side * (start - threshold) >= 0:
        reason = "the values are at or past the limit from the start"
        return {"status": "past_limit", "reason": reason, "life": 0.0, "life_lower": 0.0}
    if fit.paths and side * fit.best.span < 0:
        reason = "the values move away from the limit" + ", or were past it from the start" * (
            not question.fails
        )
        # With no side given, "away" may mean "long past", and then no bound can be defended.
        seen = _seen_to_last(batches, question, side) if question.fails else {}
        return {"status": "trend_away_from_limit", "reason": reason} | seen
    if not fit.paths:
        return state | _seen_to_last(batches, question, side)
    if fit.best.aimed_at(threshold, fit.best.origin) is None:
        reason = f"the fitted {fit.best.path} path levels off before the limit"
        return {"status": "limit_out_of_reach", "reason": reason} | _seen_to_last(batches, question, side)
    return _fitted_life(fit, batches, threshold, storage, question.confidence)


def _fitted_life(
    fit: AgingFit, batches: pd.DataFrame, threshold: float, storage: float, confidence: float
) -> Json:
    coolest = float(batches["temperature_c"].min())
    found: Json = {"status": fit.status} | ({"reason": fit.reason} if fit.reason else {})
    if fit.status == "no_acceleration" or (fit.status == "one_temperature" and storage > coolest):
        return found
    found |= {
        "life_lower": fit.life_lower(threshold, storage, confidence),
        "bound_method": "oven_temperature" if fit.status == "one_temperature" else "profile",
        "limit_reached": bool((np.sign(fit.best.span) * (batches["mean"] - threshold) >= 0).any()),
    }
    if fit.status != "ok":
        return found
    life = fit.life(threshold, storage)
    if math.isnan(life):
        return found | {"status": "limit_out_of_reach", "reason": "the fitted life is too long to compute"}
    return found | {"life": life, "times_longest_test": life / batches["age"].max()}


def _seen_to_last(batches: pd.DataFrame, question: Question, side: int) -> Json:
    """With no usable path: the longest ageing, if every batch clears the limit by more than they scatter.

    It assumes only that heat does not slow ageing.
    """
    warm = batches[batches["temperature_c"] >= question.storage_temperature_c]
    if len(batches) < 3 or warm.empty or question.threshold is None:
        return {}
    margin = special.stdtrit(len(batches) - 1, question.confidence) * batches["mean"].std()
    if (side * (batches["mean"] - question.threshold)).max() + margin >= 0:
        return {}
    return {"life_lower": float(warm["age"].max()), "bound_method": "longest_test"}
