"""Strength distributions, design allowables and the size effect."""

from lotwatch.models.strength.acceptance import Acceptance, acceptance_test
from lotwatch.models.strength.basis import BasisValues, basis_values
from lotwatch.models.strength.bundle import Bundle, Dimensions, multi_step_laminate, multi_step_vessel
from lotwatch.models.strength.fit import StrengthFit
from lotwatch.models.strength.goodness import DistributionChoice, choose_distribution
from lotwatch.models.strength.modified_cv import modified_cv_basis_values
from lotwatch.models.strength.netting import WoundCylinder
from lotwatch.models.strength.normal import LognormalFit, NormalFit, fit_lognormal, fit_normal
from lotwatch.models.strength.pooled_basis import pooled_basis_values
from lotwatch.models.strength.size_law import SizeLaw, fit_size_law
from lotwatch.models.strength.size_law_checks import size_law_tests
from lotwatch.models.strength.weibull import WeibullBatch, WeibullFit, fit_weibull, fit_weibull_batch

__all__ = [
    "Acceptance",
    "BasisValues",
    "Bundle",
    "Dimensions",
    "DistributionChoice",
    "LognormalFit",
    "NormalFit",
    "SizeLaw",
    "StrengthFit",
    "WeibullBatch",
    "WeibullFit",
    "WoundCylinder",
    "acceptance_test",
    "basis_values",
    "choose_distribution",
    "fit_lognormal",
    "fit_normal",
    "fit_size_law",
    "fit_weibull",
    "fit_weibull_batch",
    "modified_cv_basis_values",
    "multi_step_laminate",
    "multi_step_vessel",
    "pooled_basis_values",
    "size_law_tests",
]
