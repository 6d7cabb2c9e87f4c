"""The released path of lotwatch.models.aging."""

from lotwatch.models.aging import AgingFit, fit_aging

__all__ = ["AgingFit", "fit_aging"]
