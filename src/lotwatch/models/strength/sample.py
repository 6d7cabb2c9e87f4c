"""A sample of strengths, some of which may be right-censored, and why one cannot be fitted."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

MIN_FAILURES = 3
# A relative spread below this is rounding in a unit conversion, not scatter.
MIN_SPREAD = 1e-12

REASONS = {
    "too_few": f"A fit needs at least {MIN_FAILURES} failures.",
    "no_variation": "All the failures have the same strength, so the scatter cannot be estimated.",
    "not_converged": "The likelihood has no maximum that could be found.",
}


def checked(values: ArrayLike, censored: ArrayLike | None = None) -> tuple[Floats, Flags]:
    """The strengths, and which of them are failures."""
    strengths = np.asarray(values, dtype=float)
    if strengths.ndim != 1:
        raise ValueError("strengths must be a one-dimensional array")
    return strengths, failure_mask(strengths, censored)


def failure_mask(strengths: Floats, censored: ArrayLike | None) -> Flags:
    if strengths.size and not (strengths.min() > 0 and strengths.max() < np.inf):
        place = np.argwhere(~((strengths > 0) & np.isfinite(strengths)))[0]
        value = strengths[tuple(place)]
        raise ValueError(f"strengths must be finite and above zero, but index {place.tolist()} is {value}")
    if censored is None:
        return np.ones(strengths.shape, dtype=bool)
    failed = ~np.asarray(censored, dtype=bool)
    if failed.shape != strengths.shape:
        raise ValueError("censored must have one flag for each strength")
    return failed


def state_of(failures: Floats) -> str:
    """Whether these failure strengths can be fitted: "ok", or a key of REASONS."""
    if failures.size < MIN_FAILURES:
        return "too_few"
    highest = failures.max()
    return "no_variation" if highest - failures.min() <= MIN_SPREAD * highest else "ok"


def check_level(name: str, level: float) -> None:
    if not 0 < level < 1:
        raise ValueError(f"{name} must be between 0 and 1, not {level}")
