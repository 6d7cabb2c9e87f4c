"""One sample of strengths: the three fits, their tests, basis values, and the points of its plot."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import cast

import numpy as np
from numpy.typing import NDArray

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
from lotwatch.models.strength.suspects import suspect_places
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
    # Each requirement and the report look at the same tests, so these keep what has been worked out.
    _parts: dict[bytes, "Sample"] = field(default_factory=dict, init=False, repr=False, compare=False)
    _choices: dict[int, DistributionChoice] = field(
        default_factory=dict, init=False, repr=False, compare=False
    )

    def part(self, chosen: Flags | NDArray[np.intp]) -> "Sample":
        places = np.arange(self.values.size)[chosen]
        if (key := places.tobytes()) not in self._parts:
            self._parts[key] = replace(
                self,
                values=self.values[places],
                censored=self.censored[places],
                labels=[self.labels[at] for at in places],
                batches=self.batches and [self.batches[at] for at in places],
            )
        return self._parts[key]

    def choice(self, seed: int) -> DistributionChoice:
        if seed not in self._choices:
            self._choices[seed] = choose_distribution(self.values, self.censored, seed)
        return self._choices[seed]

    @cached_property
    def suspects(self) -> tuple[int | None, int | None]:
        """The places of a result that is far too low, and of one that is far too high."""
        return suspect_places(self.values, ~self.censored)

    @property
    def without_high_suspect(self) -> "Sample":
        """A result that is far too high would fail a lot by its scatter. It counts as held at the next."""
        if (place := self.suspects[1]) is None:
            return self
        values, censored = self.values.copy(), self.censored.copy()
        values[place], censored[place] = np.delete(values, place).max(), True
        return replace(self, values=values, censored=censored)


def rounded(values: Iterable[float]) -> list[float]:
    return [float(f"{value:.7g}") for value in values]


def finite(value: float) -> float | None:
    return value if math.isfinite(value) else None


def sample_result(sample: Sample, confidence: float, seed: int) -> SampleResult:
    choice = sample.choice(seed)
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
