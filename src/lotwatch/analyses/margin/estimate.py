"""A device's failure probability: the direct estimate, its bound, and the normal fit beside it."""

import functools
import math
from collections.abc import Mapping

import numpy as np
from scipy import special

from lotwatch.models import binomial
from lotwatch.models.margin import (
    Device,
    FittedInput,
    NormalMargin,
    TailEstimate,
    estimate_tail,
    failure_probability_bound,
    fit_normal_margin,
    interference_probability,
)
from lotwatch.models.margin.device import stress_strength_model
from lotwatch.models.margin.quadrature import cannot_fail
from lotwatch.plain import finite
from lotwatch.schemas.results.common import Result
from lotwatch.schemas.results.margin import BoundBasis, Bounds, Estimate, Histograms, NormalFit, Spread

_LEAST_TAIL_RUNS = 40_000
_DISAGREEMENT_FACTOR = 2.0
_REASONS = {
    "imprecise": "The search for failure regions was cut short, few samples carry the estimate, or a check "
    "on it failed. Its error may be understated: use more samples.",
    "no_failure_found": "No failure was found, even with the scatter of every input widened 17 times. "
    "That is no estimate: only a bound can be given.",
    "no_success_found": "The device never worked, even with the scatter of every input widened 17 times.",
    "no_overlap": "The least possible strength is above the greatest possible stress, so the failure "
    "probability is zero by the stated bounds alone, and the index is unbounded.",
    "no_scatter": "Every input is a constant, so the device always works or always fails, and has no "
    "reliability. Give the inputs their tolerances.",
}

# Lots with no measurements of their own share the nominal device's numbers.
_cached_tail = functools.lru_cache(maxsize=256)(estimate_tail)
_cached_normal_fit = functools.lru_cache(maxsize=64)(fit_normal_margin)


def estimate(
    device: Device, fits: Mapping[str, FittedInput], samples: int, seed: int, confidence: float
) -> Estimate:
    normal = _cached_normal_fit(device, samples, seed)
    tail = _cached_tail(device, max(samples, _LEAST_TAIL_RUNS), seed)
    pair = device.model is stress_strength_model
    exact = interference_probability(device.inputs["strength"], device.inputs["stress"]) if pair else None
    status = _status(device, tail, normal, exact)
    certain = status == "no_overlap"
    state: Result = {"status": status} if status == "ok" else {"status": status, "reason": _REASONS[status]}
    return {
        **state,
        "failure_probability": 0.0 if certain else finite(tail.failure_probability),
        "standard_error": 0.0 if certain else finite(tail.standard_error),
        "reliability_index": finite(tail.reliability_index),
        "index_standard_error": finite(tail.index_standard_error),
        "confidence": confidence,
        **_widened_by_fits(_bounds(status, tail, normal, confidence), device, fits, confidence, seed),
        "seed": seed,
        "model_runs": tail.runs + normal.samples,
        "tail_runs": tail.runs,
        "unfinished": tail.unfinished + normal.unfinished,
        "unfinished_probability": finite(tail.unfinished_probability),
        "quadrature_failure_probability": exact if exact or certain else None,
        "estimates_disagree": disagree(tail, normal),
        "normal_fit": _stored_fit(normal),
        "ranking": [
            {"input": name, "share": one.share, "shift_sd": one.shift_sd}
            for name, one in tail.influences.items()
        ],
    }


def histograms(device: Device, samples: int, seed: int) -> Histograms:
    bins = _cached_normal_fit(device, samples, seed).histograms
    strength, stress = ([rounded(share) for share in side] for side in (bins.strength, bins.stress))
    return {"edges": bins.edges.tolist(), "strength": strength, "stress": stress}


def rounded(value: float) -> float:
    """To the six digits that a figure needs."""
    return float(f"{value:.6g}")


def _stored_fit(fit: NormalMargin) -> NormalFit:
    strength, stress, margin = (
        Spread(mean=finite(one.mean), sd=finite(one.sd)) for one in (fit.strength, fit.stress, fit.margin)
    )
    return {
        "status": fit.status,
        "samples": fit.samples,
        "failures": fit.failures,
        "unfinished": fit.unfinished,
        "strength": strength,
        "stress": stress,
        "margin": margin,
        "reliability_index": finite(fit.reliability_index),
        "index_standard_error": finite(fit.index_standard_error),
        "failure_probability": finite(fit.failure_probability),
    }


def _status(device: Device, tail: TailEstimate, normal: NormalMargin, exact: float | None) -> str:
    if not device.random_names:
        return "no_scatter"
    if exact == 0 and cannot_fail(device.inputs["strength"], device.inputs["stress"]):
        return "no_overlap"
    if tail.status == "no_failure_found" and normal.failures:
        return "imprecise"
    p, error = tail.failure_probability, tail.standard_error
    if tail.status == "ok":
        # Two checks that share nothing with the search for failure regions.
        if exact is not None and abs(p - exact) > 6 * error + 1e-3 * exact:
            return "imprecise"
        if binomial.lower_bound(normal.failures, normal.samples, 1 - 1e-7) > p + 6 * error:
            return "imprecise"
    return tail.status


def _bounds(
    status: str, tail: TailEstimate, normal: NormalMargin, confidence: float
) -> tuple[float, float, BoundBasis]:
    """One-sided bounds for inputs that are known, and which uncertainty they allow for."""
    if status == "no_overlap":
        return 0.0, 0.0, "bounds"
    if status == "no_scatter":
        known = math.nan if normal.unfinished or not normal.failures else 1.0
        return known, known, "bounds"
    # Runs that could not be integrated count as failures in the upper bound, but prove none in the lower.
    if status == "ok":
        p, reach = tail.failure_probability, float(special.ndtri(confidence)) * tail.standard_error
        return max(p - reach - tail.unfinished_probability, 0.0), min(p + reach, 1.0), "sampling"
    lower = binomial.lower_bound(normal.failures - normal.unfinished, normal.samples, confidence)
    return lower, binomial.upper_bound(normal.failures, normal.samples, confidence), "count"


def _widened_by_fits(
    bounds: tuple[float, float, BoundBasis],
    device: Device,
    fits: Mapping[str, FittedInput],
    confidence: float,
    seed: int,
) -> Bounds:
    lower, upper, basis = bounds
    if fits:
        low, high = (
            failure_probability_bound(device, fits, level, seed) for level in (1 - confidence, confidence)
        )
        basis = basis if basis == "count" and high < upper else "fit"
        lower, upper = np.minimum(lower, low), np.maximum(upper, high)
    result: Bounds = {
        "failure_probability_lower": finite(lower),
        "failure_probability_upper": finite(upper),
        "bound_basis": basis,
    }
    if fits and math.isnan(lower + upper):
        result["bound_reason"] = "Failure is too remote, or the measurements too few, for both bounds."
    return result


def disagree(tail: TailEstimate, normal: NormalMargin) -> bool:
    """By more than a factor of two in the rarer outcome, and by more than sampling can explain."""
    direct, fitted = tail.reliability_index, normal.reliability_index
    side = -math.copysign(1, direct)
    log_ratio = special.log_ndtr(side * direct) - special.log_ndtr(side * fitted)
    noise = math.hypot(tail.index_standard_error, normal.index_standard_error)
    return bool(abs(log_ratio) > math.log(_DISAGREEMENT_FACTOR) and abs(direct - fitted) > 3 * noise)
