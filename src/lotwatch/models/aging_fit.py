"""The released path of lotwatch.models.aging."""

from lotwatch.models.aging import fit_aging

__all__ = ["fit_aging"]
