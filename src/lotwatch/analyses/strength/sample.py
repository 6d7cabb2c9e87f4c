"""One sample of strengths: the three fits, their tests, basis values, and the points of its plot."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from lotwatch.models.strength import BasisValues, StrengthFit, basis_values, choose_distribution
from lotwatch.models.strength.basis import A_FRACTION, B_FRACTION, BASIS_CONFIDENCE
from lotwatch.models.strength.goodness import FitTest, anderson_darling, plotting_positions
from lotwatch.models.strength.sample import Flags, Floats
from lotwatch.plain import Json, plain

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


def sample_result(sample: Sample, confidence: float, seed: int) -> Json:
    choice = choose_distribution(sample.values, sample.censored, seed)
    result: Json = {
        "status": "ok" if choice.tests else choice.status,
        "name": sample.name,
        "unit": sample.unit,
        "count": sample.values.size,
        "censored": int(sample.censored.sum()),
        "lowest": min(sample.values[~sample.censored], default=None),
        "confidence": confidence,
        "seed": seed,
    }
    if not choice.tests:
        return result | {"reason": choice.fit.reason, **dict.fromkeys([*choice.fits, "preferred", "basis"])}
    basis = basis_values(sample.values, sample.batches, sample.censored, seed)
    return result | {
        **{name: _fit_result(fit, choice.tests[name], confidence) for name, fit in choice.fits.items()},
        "preferred": choice.fit.distribution if choice.status == "ok" else None,
        "basis": basis_result(basis, sample),
        "plot": _plot(choice.fits["weibull"], confidence),
    }


def basis_result(basis: BasisValues, sample: Sample) -> Json:
    outliers = [{"label": sample.labels[at], "value": sample.values[at]} for at in basis.outliers]
    return {**plain(basis), "outliers": outliers}


def plotted_points(values: Floats, censored: Flags) -> Json:
    """A large sample keeps both its tails, and an even share of the rest."""
    strengths, fractions = plotting_positions(values, ~censored)
    if strengths.size > _MAX_POINTS:
        middle = np.linspace(50, strengths.size - 21, _MAX_POINTS - 70).astype(int)
        kept = np.concatenate([np.arange(50), middle, np.arange(-20, 0)])
        strengths, fractions = strengths[kept], fractions[kept]
    return {"strength": rounded(strengths), "fraction": rounded(fractions)}


def _fit_result(fit: StrengthFit, test: FitTest, confidence: float) -> Json:
    bounds = fit.parameter_bounds(confidence)
    darling = anderson_darling(fit)
    return {
        **{name: getattr(fit, name) for name in bounds},
        "bounds": {name: {"lower": lower, "upper": upper} for name, (lower, upper) in bounds.items()},
        "log_likelihood": fit.log_likelihood,
        "median": float(fit.quantile(0.5)),
        "tenth_percentile": float(fit.quantile(B_FRACTION)),
        "a_basis": fit.quantile_lower(A_FRACTION, BASIS_CONFIDENCE),
        "b_basis": fit.quantile_lower(B_FRACTION, BASIS_CONFIDENCE),
        "kolmogorov_smirnov": {**plain(test), "passed": test.passed},
        "anderson_darling": {
            "statistic": darling.statistic if darling else math.nan,
            "p_value": darling.p_value if darling else math.nan,
            "reason": "" if darling else "The test needs 4 results and no censoring.",
        },
    }


def _plot(fit: StrengthFit, confidence: float) -> Json:
    points = plotted_points(fit.strengths, ~fit.failed)
    fractions = [min(PLOTTED_FRACTIONS[0], points["fraction"][0]), *PLOTTED_FRACTIONS[1:]]
    return {
        "points": points,
        "fraction": fractions,
        "estimate": rounded(fit.quantile(fractions)),
        "lower": rounded(fit.quantile_lower(fraction, confidence) for fraction in fractions),
        "upper": rounded(fit.quantile_upper(fraction, confidence) for fraction in fractions),
    }
