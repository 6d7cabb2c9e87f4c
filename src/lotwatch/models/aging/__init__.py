"""Accelerated ageing."""

from lotwatch.models.aging.fit import fit_aging

__all__ = ["fit_aging"]
