"""Accelerated ageing."""

from lotwatch.models.aging.curve import AgingFit
from lotwatch.models.aging.fit import fit_aging

__all__ = ["AgingFit", "fit_aging"]
