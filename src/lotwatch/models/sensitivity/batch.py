"""Many fits of P(go at x) = F((x − μ)/σ) at once, as for a simulation or a bootstrap.

The states and the Newton steps are those of a single fit, taken for a block of tests together.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lotwatch.models.sensitivity.fit import fit_sensitivity
from lotwatch.models.sensitivity.links import Floats, Link, LinkName, link_named
from lotwatch.models.sensitivity.newton import LAST_DECREMENT, MAX_FULL_STEPS
from lotwatch.models.sensitivity.shots import BAD_COUNTS, BAD_STIMULUS, ROUNDING

# Blocks of this many numbers stay in the processor's cache.
_BLOCK_CELLS = 12_000
_STATES = np.array(
    [
        "all_go",
        "all_no_go",
        "single_level",
        "no_overlap",
        "point_overlap",
        "reversed_response",
        "flat_response",
        "ok",
    ]
)
_OK = len(_STATES) - 1


@dataclass(frozen=True)
class SensitivityBatch:
    """Many fits, as arrays with one entry for each test.

    Attributes
    ----------
    status
        As in `SensitivityFit`. The numbers are NaN wherever it is not "ok".
    mu, sigma, se_mu, se_sigma, cov_mu_sigma
        The estimates, their standard errors and their covariance, on the fitted scale.

    Examples
    --------
    >>> fit_sensitivity_batch([1, 2, 3], [[1, 4, 7], [8, 8, 8]], 8)
    SensitivityBatch(2 tests: 1 all_go, 1 ok)
    """

    status: NDArray[np.str_]
    mu: Floats
    sigma: Floats
    se_mu: Floats
    se_sigma: Floats
    cov_mu_sigma: Floats

    def __repr__(self) -> str:
        states = zip(*np.unique(self.status, return_counts=True), strict=True)
        return f"SensitivityBatch({len(self.status)} tests: {', '.join(f'{n} {name}' for name, n in states)})"


def fit_sensitivity_batch(
    stimulus: ArrayLike,
    successes: ArrayLike,
    trials: ArrayLike = 1,
    *,
    link: LinkName = "probit",
    log: bool = False,
) -> SensitivityBatch:
    """Fit many tests at once, each as `fit_sensitivity` would.

    Parameters
    ----------
    stimulus, trials : array_like
        Broadcast against `successes`. Pad a shorter test with levels of zero trials.
    successes : array_like
        How many went: a row for each test, and a column for each level.
    link : {"probit", "logit"}
        Whether the thresholds are normal or logistic.
    log : bool
        Fit on log10 of the stimulus.

    Returns
    -------
    SensitivityBatch
        In the order of the rows.

    References
    ----------
    Choi (2012), doi:10.6108/KSPE.2012.16.4.016.

    Examples
    --------
    >>> fit_sensitivity_batch([1, 2, 3], [[1, 4, 7], [8, 8, 8]], 8).mu.round(3).tolist()
    [2.0, nan]
    """
    curve = link_named(link)
    x, goes, counts = _checked(stimulus, successes, trials, log)
    states, numbers = np.empty(len(goes), int), np.full((5, len(goes)), np.nan)
    rows = max(1, _BLOCK_CELLS // goes.shape[1])
    with np.errstate(all="ignore"):
        for first in range(0, len(goes), rows):
            block = slice(first, first + rows)
            # With the tests along the last axis, a sum over levels adds whole rows, which is far quicker.
            by_level = [np.ascontiguousarray(part[block].T) for part in (x, goes, counts)]
            states[block], numbers[:, block] = _fit_block(curve, *by_level)
    for row in np.flatnonzero((states == _OK) & ~np.isfinite(numbers).all(axis=0)):
        fit = fit_sensitivity(x[row], goes[row], counts[row], link=link)
        numbers[:, row] = fit.mu, fit.sigma, fit.se_mu, fit.se_sigma, fit.cov_mu_sigma
    return SensitivityBatch(_STATES[states], *numbers)


def _checked(stimulus: ArrayLike, successes: ArrayLike, trials: ArrayLike, log: bool) -> tuple[Floats, ...]:
    x, goes, counts = (np.asarray(part, float) for part in (stimulus, successes, trials))
    if goes.ndim != 2 or not goes.shape[1]:
        raise ValueError("successes must have a row for each test, and a column for each level")
    if not np.isfinite(x).all() or (log and (x <= 0).any()):
        raise ValueError(BAD_STIMULUS)
    whole = (np.rint(goes) == goes).all() and (np.rint(counts) == counts).all() and np.isfinite(counts).all()
    if not (whole and (goes >= 0).all() and (goes <= counts).all()):
        raise ValueError(BAD_COUNTS)
    x, counts = (np.broadcast_to(part, goes.shape) for part in (np.log10(x) if log else x, counts))
    if not counts.any(axis=1).all():
        raise ValueError("a test has no shots")
    return x, goes, counts


def _fit_block(link: Link, x: Floats, goes: Floats, trials: Floats) -> tuple[NDArray[np.int_], Floats]:
    no_goes = trials - goes
    # NaN where there is no such shot, which fmin and fmax pass over.
    at_go, at_no_go = x * (goes / goes), x * (no_goes / no_goes)
    lowest_go, highest_no_go = np.fmin.reduce(at_go), np.fmax.reduce(at_no_go)
    low, high = np.fmin(lowest_go, np.fmin.reduce(at_no_go)), np.fmax(highest_no_go, np.fmax.reduce(at_go))
    rounding, overlap = ROUNDING * np.maximum(-low, high), highest_no_go - lowest_go
    centre = (lowest_go + highest_no_go) / 2
    x = x - centre
    go_count, no_go_count = goes.sum(axis=0), no_goes.sum(axis=0)
    go_mean, no_go_mean = _dot(goes, x) / go_count, _dot(no_goes, x) / no_go_count
    rise = go_mean - no_go_mean
    tests = [no_go_count == 0, go_count == 0, high - low <= rounding]
    tests += [overlap < -rounding, overlap <= rounding, rise < -rounding, rise <= rounding]
    states = np.select(tests, range(_OK), _OK)

    within = _dot(trials * x, x) - go_count * go_mean**2 - no_go_count * no_go_mean**2
    slope = rise * (go_count + no_go_count) / within
    start = np.stack([np.log(go_count / no_go_count) - slope * (go_mean + no_go_mean) / 2, slope])
    a, b = _newton(link, x, goes, no_goes, start / link.logit_ratio, states == _OK)

    weights = trials * link.information(a + b * x)
    i0, i1, i2 = _moments(weights, x)
    height, var_sigma = a + b * i1 / i0, 1 / ((i2 - i1 * i1 / i0) * b**4)
    se_mu = np.sqrt(1 / (i0 * b * b) + height**2 * var_sigma)
    return states, np.stack([centre - a / b, 1 / b, se_mu, np.sqrt(var_sigma), -height * var_sigma])


def _newton(
    link: Link, x: Floats, goes: Floats, no_goes: Floats, line: Floats, going: NDArray[np.bool_]
) -> Floats:
    """Intercepts and slopes of the tests marked `going`; NaN for any that full steps do not settle."""
    settled, tests = np.full_like(line, np.nan), np.arange(len(going))
    for _ in range(MAX_FULL_STEPS):
        if going.mean() < 0.8:
            x, goes, no_goes, line, tests = (
                part.compress(going, axis=-1) for part in (x, goes, no_goes, line, tests)
            )
            going = going[going]
        if not going.any():
            break
        pull, weights = link.derivatives(line[0] + line[1] * x, goes, no_goes)
        g0, g1 = pull.sum(axis=0), _dot(pull, x)
        h0, h1, h2 = _moments(weights, x)
        determinant = h0 * h2 - h1 * h1
        step = np.stack([h2 * g0 - h1 * g1, h0 * g1 - h1 * g0]) / determinant
        line = line + step
        done = going & (determinant > 0) & (step[0] * g0 + step[1] * g1 < LAST_DECREMENT)
        settled[:, tests[done]] = line[:, done]
        going = going & ~done & (determinant > 0)
    return settled


def _dot(left: Floats, right: Floats) -> Floats:
    return np.asarray(np.einsum("ij,ij->j", left, right))


def _moments(weights: Floats, x: Floats) -> tuple[Floats, Floats, Floats]:
    weighted = weights * x
    return weights.sum(axis=0), weighted.sum(axis=0), _dot(weighted, x)
