"""One sample of strengths: the three fits, their tests, basis values, and the points of its plot."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import cast

import numpy as np

from lotwatch.models.strength import (
    BasisValues,
    DistributionChoice,
    NormalFit,
    StrengthFit,
    WeibullFit,
    choose_distribution,
    modified_cv_basis_values,
)
from lotwatch.models.strength.basis import A_FRACTION, B_FRACTION, BASIS_CONFIDENCE, handbook_basis
from lotwatch.models.strength.either import cautious_basis
from lotwatch.models.strength.goodness import anderson_darling, plotting_positions
from lotwatch.models.strength.sample import Flags, Floats
from lotwatch.schemas.results.strength.sample import (
    Basis,
    FitResult,
    NormalResult,
    PlottedPoints,
    SampleResult,
    WeibullPlot,
)

PLOTTED_FRACTIONS = (0.005, 0.02, 0.1, 0.3, 0.5, 0.7, 0.9, 0.995)
_MAX_POINTS = 200


@dataclass(frozen=True)
class Sample:
    """`labels` name the results, so that an outlier can be found."""

    name: str
    unit: str
    values: Floats
    censored: Flags
    labels: list[str]
    batches: list[str] | None = None


def rounded(values: Iterable[float]) -> list[float]:
    return [float(f"{value:.7g}") for value in values]


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def sample_result(
    sample: Sample, confidence: float, seed: int, known: DistributionChoice | None = None
) -> SampleResult:
    """`known` is the sample's choice of distribution, if that has been made already."""
    choice = known or choose_distribution(sample.values, sample.censored, seed)
    result: SampleResult = {
        "status": "ok" if choice.tests else choice.status,
        "name": sample.name,
        "unit": sample.unit,
        "count": sample.values.size,
        "censored": int(sample.censored.sum()),
        "lowest": min(sample.values[~sample.censored].tolist(), default=None),
        "confidence": confidence,
        "seed": seed,
        "reason": choice.fit.reason,
        "weibull": None,
        "normal": None,
        "lognormal": None,
        "preferred": choice.fit.distribution if choice.status == "ok" else None,
        "basis": None,
    }
    if not choice.tests:
        return result
    del result["reason"]
    weibull = cast(WeibullFit, choice.fits["weibull"])
    figures = _fit_result(weibull, choice, confidence)
    result["weibull"] = {"shape": weibull.shape, "scale": weibull.scale, **figures}
    result["normal"], result["lognormal"] = (
        _normal_result(cast(NormalFit, choice.fits[name]), choice, confidence)
        for name in ("normal", "lognormal")
    )
    basis = handbook_basis(sample.values, ~sample.censored, sample.batches, lambda: choice)
    a_basis, b_basis = cautious_basis(choice, basis)
    result["basis"] = basis_result(basis, sample)
    result["cautious_basis"] = {"a_basis": finite(a_basis), "b_basis": finite(b_basis)}
    result["resolution"] = choice.resolution or None
    result["plot"] = _plot(weibull, confidence)
    return result


def with_modified_cv(result: SampleResult, sample: Sample) -> SampleResult:
    if result["basis"] is None or sample.censored.any():
        return result
    modified = modified_cv_basis_values(sample.values, sample.batches)
    return {**result, "modified_cv_basis": basis_result(modified, sample)}


def basis_result(basis: BasisValues, sample: Sample) -> Basis:
    return {
        "status": basis.status,
        "method": basis.method,
        "a_basis": finite(basis.a_basis),
        "b_basis": finite(basis.b_basis),
        "diagnostics": [
            {"name": check.name, "outcome": check.outcome, "detail": check.detail}
            for check in basis.diagnostics
        ],
        "outliers": [
            {"label": sample.labels[at], "value": float(sample.values[at])} for at in basis.outliers
        ],
        "reason": basis.reason,
    }


def plotted_points(values: Floats, censored: Flags) -> PlottedPoints:
    """A large sample keeps both its tails, and an even share of the rest."""
    strengths, fractions = plotting_positions(values, ~censored)
    if strengths.size > _MAX_POINTS:
        middle = np.linspace(50, strengths.size - 21, _MAX_POINTS - 70).astype(int)
        kept = np.concatenate([np.arange(50), middle, np.arange(-20, 0)])
        strengths, fractions = strengths[kept], fractions[kept]
    return {"strength": rounded(strengths), "fraction": rounded(fractions)}


def _normal_result(fit: NormalFit, choice: DistributionChoice, confidence: float) -> NormalResult:
    return {"mu": fit.mu, "sigma": fit.sigma, **_fit_result(fit, choice, confidence)}


def _fit_result(fit: StrengthFit, choice: DistributionChoice, confidence: float) -> FitResult:
    bounds = fit.parameter_bounds(confidence)
    test, darling = choice.tests[fit.distribution], anderson_darling(choice.tested[fit.distribution])
    return {
        "bounds": {name: {"lower": lower, "upper": upper} for name, (lower, upper) in bounds.items()},
        "log_likelihood": fit.log_likelihood,
        "median": float(fit.quantile(0.5)),
        "tenth_percentile": float(fit.quantile(B_FRACTION)),
        "a_basis": fit.quantile_lower(A_FRACTION, BASIS_CONFIDENCE),
        "b_basis": fit.quantile_lower(B_FRACTION, BASIS_CONFIDENCE),
        "kolmogorov_smirnov": {
            "statistic": test.statistic,
            "p_value": test.p_value,
            "simulations": test.simulations,
            "passed": test.passed,
        },
        "anderson_darling": {
            "statistic": darling.statistic if darling else None,
            "p_value": darling.p_value if darling else None,
            "reason": "" if darling else "The test needs 4 results and no censoring.",
        },
    }


def _plot(fit: StrengthFit, confidence: float) -> WeibullPlot:
    points = plotted_points(fit.strengths, ~fit.failed)
    fractions = [min(PLOTTED_FRACTIONS[0], points["fraction"][0]), *PLOTTED_FRACTIONS[1:]]
    return {
        "points": points,
        "fraction": fractions,
        "estimate": rounded(fit.quantile(fractions)),
        "lower": rounded(fit.quantile_lower(fraction, confidence) for fraction in fractions),
        "upper": rounded(fit.quantile_upper(fraction, confidence) for fraction in fractions),
    }
