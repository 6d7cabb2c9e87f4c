"""A sample of strengths, some of which may be right-censored, and why one cannot be fitted."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

MIN_FAILURES = 3
MAX_UNITS = 1_000_000
# A relative spread below this is rounding in a unit conversion, not scatter.
MIN_SPREAD = 1e-12

REASONS = {
    "too_few": f"A fit needs at least {MIN_FAILURES} failures.",
    "no_variation": "All the failures have the same strength, so the scatter cannot be estimated.",
    "not_converged": "The likelihood has no maximum that could be found.",
}


def checked(
    values: ArrayLike, censored: ArrayLike | None = None, counts: ArrayLike | None = None
) -> tuple[Floats, Flags]:
    """The strengths, one for each unit, and which of them are failures."""
    strengths = np.asarray(values, dtype=float)
    if strengths.ndim != 1:
        raise ValueError("strengths must be a one-dimensional array")
    failed = failure_mask(strengths, censored)
    if counts is None:
        return strengths, failed
    repeats = np.asarray(counts, dtype=float)
    if repeats.shape != strengths.shape or not ((repeats >= 0) & (repeats == np.round(repeats))).all():
        raise ValueError("counts must have one whole number, zero or more, for each strength")
    if repeats.sum() > MAX_UNITS:
        raise ValueError(f"counts may add up to at most {MAX_UNITS:,} units")
    return np.repeat(strengths, repeats.astype(int)), np.repeat(failed, repeats.astype(int))


def open_share(hazards: Floats, strengths: Floats, failed: Flags) -> float:
    """The share of the cumulative hazard borne by units that held a set load, and not the last failure's."""
    held = ~failed & (strengths != strengths[failed].max())
    return float(hazards[held].sum() / hazards.sum())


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
