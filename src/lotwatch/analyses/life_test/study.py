"""One set of life tests, fitted and checked, as it is stored."""

import dataclasses
from typing import cast

import numpy as np

from lotwatch.analyses.life_test.findings import study_findings
from lotwatch.models.life_test import diagnostics
from lotwatch.models.life_test.fit import LifeTestFit, Sample, fit_level, fit_sample
from lotwatch.models.life_test.likelihood import Distribution
from lotwatch.plain import finite
from lotwatch.schemas.results.common import stored_findings
from lotwatch.schemas.results.life_test import LifeCurve, LifeQuantile, LifeStudy, RatioTest, StressLevel

FRACTIONS = (0.01, 0.1, 0.5)
_MOST_POINTS = 100


def study_of(
    fit: LifeTestFit, use_stress: float | None, confidence: float, time_unit: str, stress_unit: str
) -> LifeStudy:
    sample, is_ok = fit.sample, fit.status == "ok"
    shape_test, line_test = diagnostics.shape_and_law_tests(sample, fit.distribution)
    levels = diagnostics.levels_of(sample)
    study: LifeStudy = {
        "status": fit.status,
        "reason": fit.reason or None,
        "distribution": fit.distribution,
        "law": sample.law,
        "confidence": confidence,
        "time_unit": time_unit,
        "stress_unit": stress_unit,
        "units": int(sample.failures.sum() + sample.survivors.sum()),
        "failures": int(sample.failures.sum()),
        "use_stress": use_stress,
        "intercept": finite(fit.intercept),
        "log_likelihood": finite(fit.log_likelihood),
        "life": _quantiles(fit, use_stress if is_ok else None, confidence),
        "levels": [_level(one, rows, fit.distribution, confidence) for one, rows in levels.items()],
        "common_shape": _stored(shape_test),
        "straight_line": _stored(line_test),
    }
    sigma = fit.sigma
    if is_ok:
        study["curve"] = _curve(fit, use_stress, confidence)
        other = fit_sample(sample, "lognormal" if fit.distribution == "weibull" else "weibull")
        if other.status == "ok":
            b10 = None if use_stress is None else finite(other.life(0.1, use_stress)[0])
            study["other_distribution"] = {"log_likelihood": other.log_likelihood, "b10": b10}
    elif nearest := nearest_level(fit, use_stress):
        stress, own = nearest
        study["nearest_level"] = {"stress": stress, "life": _quantiles(own, stress, confidence)}
        sigma = own.sigma if fit.status == "one_stress" else sigma
        if stress == use_stress:
            study["life"] = study["nearest_level"]["life"]
    if fit.distribution == "weibull":
        study["shape"] = finite(1 / sigma)
    else:
        study["sigma"] = finite(sigma)
    if sample.law == "power":
        study["exponent"] = finite(fit.slope)
    else:
        study["activation_energy_ev"] = finite(fit.slope)
    study["findings"] = stored_findings(study_findings(study, fit))
    return study


def nearest_level(fit: LifeTestFit, use_stress: float | None) -> tuple[float, LifeTestFit] | None:
    """The stress nearest to use, or else the mildest, that can be fitted on its own."""
    levels = diagnostics.levels_of(fit.sample)
    for stress in sorted(levels, key=lambda one: one if use_stress is None else abs(one - use_stress)):
        if (own := fit_level(levels[stress], fit.distribution)).status == "ok":
            return stress, own
    return None


def sorted_sample(sample: Sample) -> Sample:
    """So that the order of a file's rows changes no digit."""
    return sample.where(np.lexsort((sample.survivors, sample.failures, sample.time, sample.stress)))


def _quantiles(fit: LifeTestFit, stress: float | None, confidence: float) -> list[LifeQuantile]:
    lives = [(np.nan, np.nan) if stress is None else fit.life(one, stress, confidence) for one in FRACTIONS]
    return [
        {"fraction": fraction, "estimate": finite(estimate), "lower": finite(lower)}
        for fraction, (estimate, lower) in zip(FRACTIONS, lives, strict=True)
    ]


def _stored(test: diagnostics.RatioTest | None) -> RatioTest | None:
    return None if test is None else cast(RatioTest, dataclasses.asdict(test))


def _level(stress: float, rows: Sample, distribution: Distribution, confidence: float) -> StressLevel:
    times, fractions = diagnostics.plotting_positions(rows)
    kept = np.linspace(0, len(times) - 1, min(len(times), _MOST_POINTS)).round().astype(int)
    shown_time, fraction_upper = diagnostics.fraction_shown(rows, confidence) or (None, None)
    return {
        "stress": stress,
        "units": int(rows.failures.sum() + rows.survivors.sum()),
        "failures": int(rows.failures.sum()),
        "longest_time": float(rows.time.max()),
        "longest_survivor": float(rows.time[rows.survivors > 0].max()) if rows.survivors.any() else None,
        "shown_time": shown_time,
        "fraction_upper": fraction_upper,
        "sigma": finite(fit_level(rows, distribution).sigma),
        "times": times[kept].tolist(),
        "fractions": [float(f"{one:.6g}") for one in fractions[kept]],
    }


def _curve(fit: LifeTestFit, use_stress: float | None, confidence: float) -> LifeCurve:
    ends = np.append(fit.sample.stress, [] if use_stress is None else [use_stress])
    spaced = np.geomspace if fit.sample.law == "power" else np.linspace
    stresses = spaced(ends.min(), ends.max(), 9).tolist()
    b10 = [fit.life(0.1, stress, confidence) for stress in stresses]
    return {
        "stresses": stresses,
        "b10": [finite(estimate) for estimate, _ in b10],
        "b10_lower": [finite(lower) for _, lower in b10],
        "b50": [finite(fit.life(0.5, stress)[0]) for stress in stresses],
    }
