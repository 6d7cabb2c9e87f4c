"""Strength distributions, design allowables and the size effect."""

from lotwatch.models.strength.fit import StrengthFit
from lotwatch.models.strength.normal import LognormalFit, NormalFit, fit_lognormal, fit_normal
from lotwatch.models.strength.weibull import WeibullBatch, WeibullFit, fit_weibull, fit_weibull_batch

__all__ = [
    "LognormalFit",
    "NormalFit",
    "StrengthFit",
    "WeibullBatch",
    "WeibullFit",
    "fit_lognormal",
    "fit_normal",
    "fit_weibull",
    "fit_weibull_batch",
]
