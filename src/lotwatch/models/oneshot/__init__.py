"""Go/no-go reliability."""

from lotwatch.models.oneshot.fit import fit_oneshot

__all__ = ["fit_oneshot"]
