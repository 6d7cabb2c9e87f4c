"""An input fitted to measurements, and the other parameters that those measurements would also allow.

The other parameters follow the conditional (fiducial) distribution of a location-scale fit, with density
likelihood · dμ · dσ/σ. For one complete sample, its quantiles give the exact tolerance bounds.
"""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from lotwatch.models.margin.device import Mask
from lotwatch.models.margin.distribution import Array, Distribution
from lotwatch.models.strength import fit_lognormal, fit_normal, fit_weibull
from lotwatch.models.strength.goodness import kolmogorov_smirnov
from lotwatch.models.strength.normal_bounds import censored_pivot
from lotwatch.models.strength.weibull_bounds import weibull_pivot

FittedFamily = Literal["normal", "lognormal", "weibull"]
Parameters = Callable[[Array, Array], dict[str, Array]]


@dataclass(frozen=True)
class FittedInput:
    """An input fitted to measurements.

    Attributes
    ----------
    status, reason : str
        "ok", or a named state and why there is no fit.
    count : int
        The number of measurements.
    distribution : Distribution or None
        None unless `status` is ok.
    p_value : float
        Of a Kolmogorov–Smirnov test, simulated to allow for the fitting.

    Examples
    --------
    >>> fit_input("normal", [561, 574, 583, 590, 596, 603, 611, 624])
    FittedInput: normal, mean 592.8, SD 19, from 8 values (test of fit: p = ...)
    """

    status: str
    reason: str
    count: int
    distribution: Distribution | None = None
    p_value: float = math.nan
    _parameters: Parameters | None = dataclasses.field(default=None, repr=False, compare=False)

    def alternatives(self, spread_levels: Array, centre_levels: Array) -> list[Distribution]:
        """A distribution for each pair of uniform numbers."""
        if self.distribution is None or self._parameters is None:
            raise ValueError(f"there is no fit ({self.status}): {self.reason}")
        columns = self._parameters(spread_levels, centre_levels)
        fixed = dataclasses.asdict(self.distribution)
        return [
            Distribution(**fixed | dict(zip(columns, row, strict=True)))
            for row in zip(*(column.tolist() for column in columns.values()), strict=True)
        ]

    def __repr__(self) -> str:
        if (law := self.distribution) is None:
            return f"FittedInput: {self.status}. {self.reason}"
        return (
            f"FittedInput: {law.family}, mean {law.mean:.4g}, SD {law.sd:.3g}, from {self.count} values "
            f"(test of fit: p = {self.p_value:.2g})"
        )


def fit_input(
    family: FittedFamily,
    values: ArrayLike,
    censored: ArrayLike | None = None,
    bounds: tuple[float, float] = (-math.inf, math.inf),
) -> FittedInput:
    """Fit an input's distribution to measurements, by maximum likelihood.

    Parameters
    ----------
    family : str
        normal, lognormal or weibull.
    values : array_like
        The measurements.
    censored : array_like of bool, optional
        True where the real value is above the one given.
    bounds : (float, float)
        They truncate the fitted distribution. The fit itself takes them as remote.

    Returns
    -------
    FittedInput
        The fit, or a named state.

    References
    ----------
    Lawless's conditional method, for the other parameters that the values allow; see
    docs/methods/margin.md, "Method".

    Examples
    --------
    >>> fit_input("normal", [561, 574, 583, 590, 596, 603, 611, 624]).distribution.mean
    592.75
    """
    x = np.asarray(values, dtype=float)
    failed = np.ones(len(x), dtype=bool) if censored is None else ~np.asarray(censored, dtype=bool)
    if ((x < bounds[0]) | (x > bounds[1])).any() or (family != "normal" and (x <= 0).any()):
        return FittedInput("out_of_bounds", "A value lies outside what the input can physically be.", len(x))
    if family == "weibull":
        weibull = fit_weibull(x, ~failed)
        if weibull.status != "ok":
            return FittedInput(weibull.status, weibull.reason, len(x))
        law = Distribution("weibull", 0.0, weibull.scale, weibull.shape, *bounds)
        return FittedInput(
            "ok",
            "",
            len(x),
            law,
            kolmogorov_smirnov(weibull).p_value,
            _weibull_parameters(x, failed, weibull.shape),
        )
    # The strength fits take positive values only, and a normal sample can be shifted.
    shift = 0.0 if (x > 0).all() else float(2 * np.abs(x).max()) or 1.0
    fit = (fit_normal if family == "normal" else fit_lognormal)(x + shift, ~failed)
    if fit.status != "ok":
        return FittedInput(fit.status, fit.reason, len(x))
    mu, sigma = fit.mu - shift, fit.sigma
    scores = ((x if family == "normal" else np.log(x)) - mu) / sigma

    def parameters(spread_levels: Array, centre_levels: Array) -> dict[str, Array]:
        centres, spreads = _normal_draws(scores, failed, spread_levels, centre_levels)
        if family == "normal":
            return {"location": mu + sigma * centres, "scale": sigma * spreads}
        return {
            "scale": np.exp(np.clip(mu + sigma * centres, -200, 200)),
            "shape": np.minimum(sigma * spreads, 15),
        }

    if family == "normal":
        law = Distribution("normal", mu, sigma, 1.0, *bounds)
    else:
        law = Distribution("lognormal", 0.0, math.exp(mu), sigma, *bounds)
    return FittedInput("ok", "", len(x), law, kolmogorov_smirnov(fit).p_value, parameters)


def _weibull_parameters(values: Array, failed: Mask, shape: float) -> Parameters:
    def parameters(spread_levels: Array, centre_levels: Array) -> dict[str, Array]:
        pivot = weibull_pivot(values, failed, shape)
        levels = np.cumsum(pivot.weights) - pivot.weights / 2
        shapes = np.maximum(np.interp(spread_levels, levels, pivot.shapes), 0.02)
        log_sums = np.interp(shapes, pivot.shapes, pivot.log_sums)
        log_scales = (log_sums - np.log(special.gammaincinv(pivot.failures, centre_levels))) / shapes
        return {"shape": shapes, "scale": pivot.unit * np.exp(np.clip(log_scales, -200, 200))}

    return parameters


def _normal_draws(
    scores: Array, failed: Mask, spread_levels: Array, centre_levels: Array
) -> tuple[Array, Array]:
    """μ and σ, on the scale of `scores`."""
    if failed.all():
        count = len(scores)
        sigmas = np.sqrt(count / special.chdtri(count - 1, spread_levels))
        return sigmas * special.ndtri(centre_levels) / math.sqrt(count), sigmas
    pivot = censored_pivot(scores, failed)
    rows = np.minimum(np.searchsorted(np.cumsum(pivot.weights), spread_levels), len(pivot.sigmas) - 1)
    steps = [
        np.interp(level, pivot.cumulative[row], pivot.steps)
        for row, level in zip(rows, centre_levels, strict=True)
    ]
    return pivot.sigmas[rows] * (pivot.centres[rows] + steps), pivot.sigmas[rows]
