"""Go/no-go reliability."""

from lotwatch.models.oneshot.fit import OneShotFit, fit_oneshot

__all__ = ["OneShotFit", "fit_oneshot"]
