"""A- and B-basis values: 95% lower confidence bounds on the strength that 99% and 90% of units exceed.

The CMH-17 procedure for one condition: screen for outliers, test whether the batches agree, and use ANOVA
if they do not; otherwise the first of normal, lognormal and Weibull to fit; otherwise a nonparametric bound.
"""

import functools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from lotwatch.models.strength import diagnostics as check
from lotwatch.models.strength.diagnostics import Diagnostic, Places
from lotwatch.models.strength.fit import StrengthFit
from lotwatch.models.strength.goodness import FITTERS, DistributionChoice, choose_distribution
from lotwatch.models.strength.nonparametric import nonparametric_bound, tolerance_rank
from lotwatch.models.strength.normal_bounds import tolerance_factor
from lotwatch.models.strength.printing import one_line
from lotwatch.models.strength.rounding import evenly_unrounded, step_of, unrounded_fit
from lotwatch.models.strength.sample import REASONS, Flags, Floats, checked, state_of

A_FRACTION = 0.01
B_FRACTION = 0.10
BASIS_CONFIDENCE = 0.95

_USUAL_BATCHES, _USUAL_SPECIMENS, _ANOVA_BATCHES = 3, 18, 5
_REFUSALS = {
    "batches_differ": "The batches differ, and the ANOVA method cannot take censored results.",
    "no_distribution_fits": "No distribution fits, and nonparametric bounds cannot take censored results.",
}


@dataclass(frozen=True)
class BasisValues:
    """A- and B-basis values, with the checks behind them.

    Attributes
    ----------
    status, reason : str
        "ok" or a named state, and why a value is missing.
    method : str
        normal, lognormal, weibull, anova, hanson_koopmans, order_statistic or a pooled or modified
        method; "" for none.
    a_basis, b_basis : float
        99% and 90% of units exceed these, with 95% confidence. NaN where there is no value.
    diagnostics : tuple of Diagnostic
        Each check's name, outcome and detail.
    outliers : tuple of int
        Places in the sample. They are flagged, and stay in the calculation.

    Examples
    --------
    >>> basis = basis_values([21.4, 22.0, 22.3, 22.9, 23.1])
    >>> basis.diagnostics[0].name, basis.diagnostics[0].outcome
    ('enough_data', 'failed')
    """

    status: str
    method: str
    a_basis: float
    b_basis: float
    diagnostics: tuple[Diagnostic, ...] = ()
    outliers: tuple[int, ...] = ()
    reason: str = ""

    def __repr__(self) -> str:
        failed = ", ".join(one.name for one in self.diagnostics if one.outcome == "failed")
        values = {"b_basis": self.b_basis, "a_basis": self.a_basis}
        return one_line(
            self, status=self.status, method=self.method, **values, failed_checks=failed, reason=self.reason
        )


_Method = tuple[str, Callable[[float, float], float] | None, list[Diagnostic]]


def basis_values(
    values: ArrayLike, batches: ArrayLike | None = None, censored: ArrayLike | None = None, seed: int = 1
) -> BasisValues:
    """A- and B-basis values for one condition, by the CMH-17 procedure.

    CMH-17 has no procedure for censored results: with those, the K-S test chooses the distribution.

    Parameters
    ----------
    values : array_like
        Strengths above zero, in any one unit.
    batches : array_like, optional
        A batch label for each value.
    censored : array_like of bool, optional
        True where the unit had not failed at its value.
    seed : int
        For the simulated Kolmogorov–Smirnov test.

    Returns
    -------
    BasisValues

    References
    ----------
    CMH-17, the Composite Materials Handbook.

    Examples
    --------
    >>> basis_values([21.4, 22.0, 22.3, 22.9, 23.1])
    BasisValues(status='ok', method='normal', b_basis=19.997, a_basis=18.392, failed_checks='enough_data')
    """
    strengths, failed = checked(values, censored)
    return handbook_basis(strengths, failed, batches, lambda: choose_distribution(strengths, ~failed, seed))


def handbook_basis(
    strengths: Floats, failed: Flags, batches: ArrayLike | None, choice: Callable[[], DistributionChoice]
) -> BasisValues:
    """`choice` is called only for censored results."""
    status = state_of(strengths[failed])
    if status != "ok":
        return BasisValues(status, "", math.nan, math.nan, reason=REASONS[status])
    groups, step = batch_places(batches, failed), step_of(strengths, failed)
    within, in_batches = check.screen_outliers("no_outliers_within_batches", strengths, groups, step)
    overall, in_all = check.screen_outliers("no_outliers", strengths, [np.flatnonzero(failed)], step)
    agree = check.batches_agree([strengths[places] for places in groups])
    if agree.outcome == "failed":
        overall, in_all = Diagnostic("no_outliers", "not_run", "the batches are not pooled"), []
        method, bound, own = _by_batches([strengths[places] for places in groups], bool(failed.all()))
    else:
        method, bound, own = _complete(strengths, step) if failed.all() else _censored(choice())
    diagnostics = (_enough_data(int(failed.sum()), len(groups)), within, agree, overall, *own)
    outliers = tuple(sorted({*in_batches, *in_all}))
    if bound is None:
        return BasisValues(
            method, "", math.nan, math.nan, diagnostics, outliers, (REASONS | _REFUSALS)[method]
        )
    a_basis, b_basis = (bound(fraction, BASIS_CONFIDENCE) for fraction in (A_FRACTION, B_FRACTION))
    return usable(method, a_basis, b_basis, diagnostics, outliers)


def usable(
    method: str,
    a_basis: float,
    b_basis: float,
    diagnostics: tuple[Diagnostic, ...],
    outliers: tuple[int, ...],
) -> BasisValues:
    reason = ""
    if math.isnan(a_basis + b_basis):
        reason = "The lowest results are tied, so the Hanson–Koopmans bound is undefined."
    elif min(a_basis, b_basis) <= 0:
        reason = "The bound falls to zero or below: the data are too few or too scattered to give a value."
    a_basis, b_basis = (value if value > 0 else math.nan for value in (a_basis, b_basis))
    status = "ok" if b_basis > 0 else "no_usable_value"
    return BasisValues(status, method, a_basis, b_basis, diagnostics, outliers, reason)


def batch_places(batches: ArrayLike | None, failed: Flags) -> list[Places]:
    """The places of each batch's failures."""
    if batches is None:
        return []
    if np.shape(batches) != failed.shape:
        raise ValueError("batches must have one label for each strength")
    groups = (places[failed[places]] for places in check.places_by_label(batches).values())
    return [places for places in groups if places.size]


def anova_bound(samples: Sequence[Floats], probability: float, confidence: float) -> float:
    """Vangel's tolerance bound for the one-way random-effects model."""
    sizes = np.array([sample.size for sample in samples])
    count, batches = int(sizes.sum()), len(samples)
    between, within = check.mean_squares(samples)
    effective = (count - float(sizes @ sizes) / count) / (batches - 1)
    spread = math.sqrt((between + (effective - 1) * within) / effective)
    weight = math.sqrt(between / (between + (effective - 1) * within) if between > within else 1 / effective)
    pooled, by_batch = (tolerance_factor(n, probability, confidence) for n in (count, batches))
    root = math.sqrt(effective)
    factor = (pooled - by_batch / root + (by_batch - pooled) * weight) / (1 - 1 / root)
    return float(np.concatenate(samples).mean()) - factor * spread


def _enough_data(count: int, batches: int) -> Diagnostic:
    detail = (
        f"{count} results, {f'{batches} batches' if batches > 1 else 'one batch or none named'}; "
        f"a handbook B-basis value needs {_USUAL_SPECIMENS} from {_USUAL_BATCHES}"
    )
    return check.verdict("enough_data", count >= _USUAL_SPECIMENS and batches >= _USUAL_BATCHES, detail)


def _by_batches(samples: Sequence[Floats], complete: bool) -> _Method:
    if not complete:
        return "batches_differ", None, []
    detail = f"{len(samples)} batches; with fewer than {_ANOVA_BATCHES} the value is very conservative"
    enough = check.verdict("enough_batches_for_anova", len(samples) >= _ANOVA_BATCHES, detail)
    return "anova", functools.partial(anova_bound, samples), [check.equal_variances(samples), enough]


def _complete(strengths: Floats, step: float) -> _Method:
    failed = np.ones(strengths.size, dtype=bool)
    fits = [FITTERS[name](strengths, ~failed) for name in ("normal", "lognormal", "weibull")]
    tests = [check.distribution_fits(unrounded_fit(FITTERS[fit.distribution], fit, step)) for fit in fits]
    spread = evenly_unrounded(strengths, failed, step)
    for fit, test in zip(fits, tests, strict=True):
        if test.outcome == "passed":
            # A few coarse readings can hide scatter.
            wider = FITTERS[fit.distribution](spread, ~failed)
            bound = functools.partial(_lower_of, fit, wider) if step else fit.quantile_lower
            return fit.distribution, bound, tests
    large = tolerance_rank(strengths.size, B_FRACTION, BASIS_CONFIDENCE) > 0
    return (
        "order_statistic" if large else "hanson_koopmans",
        functools.partial(nonparametric_bound, spread),
        tests,
    )


def _lower_of(one: StrengthFit, other: StrengthFit, probability: float, confidence: float) -> float:
    return min(fit.quantile_lower(probability, confidence) for fit in (one, other))


def _censored(choice: DistributionChoice) -> _Method:
    tests = [
        check.verdict(f"{name}_fits", test.passed, f"censored, so Kolmogorov–Smirnov: p {test.p_value:.3g}")
        for name, test in choice.tests.items()
    ]
    if choice.status != "ok":
        return choice.status, None, tests
    return choice.fit.distribution, choice.fit.quantile_lower, tests
