"""Bounds on a lot's true mean that a worse sample can never raise."""

import numpy as np
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[np.float64]

_CAPS_TRIED = 64


def lower_bound(values: Floats, test_error_sd: float, confidence: float) -> float:
    """A one-sided bound on the mean: Student's t for the samples' scatter, and normal for their shared error.

    A plain t bound falls when one sample is very high, since that widens the scatter. This is the highest
    bound that the samples give with their high values capped, so it rises with every sample.
    """
    if np.isneginf(values).any():
        return -np.inf
    shared = float(special.ndtri(confidence)) * test_error_sd
    if len(values) == 1:
        return float(values[0]) - shared
    caps = np.quantile(values, np.linspace(0, 1, _CAPS_TRIED))
    capped = np.minimum(values, caps[:, None])
    scatter = special.stdtrit(len(values) - 1, confidence) * capped.std(axis=1, ddof=1) / np.sqrt(len(values))
    return float(np.max(capped.mean(axis=1) - np.hypot(scatter, shared)))


def upper_bound(values: Floats, test_error_sd: float, confidence: float) -> float:
    return -lower_bound(-values, test_error_sd, confidence)
