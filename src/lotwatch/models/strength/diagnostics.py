"""The checks that CMH-17 makes before it computes a basis value."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import fdtrc, stdtrit

from lotwatch.models.resolution import spread_ties
from lotwatch.models.strength.fit import StrengthFit
from lotwatch.models.strength.goodness import SIGNIFICANCE, anderson_darling
from lotwatch.models.strength.sample import Floats, state_of

Places = NDArray[np.intp]


@dataclass(frozen=True)
class Diagnostic:
    """`detail` gives the figures behind the outcome, or why the check was not run."""

    name: str
    outcome: Literal["passed", "failed", "not_run"]
    detail: str


def verdict(name: str, passed: bool, detail: str) -> Diagnostic:
    return Diagnostic(name, "passed" if passed else "failed", detail)


def places_by_label(labels: ArrayLike) -> dict[str, Places]:
    """Where each label occurs, in order of first appearance."""
    places: dict[str, list[int]] = {}
    for place, label in enumerate(np.asarray(labels).tolist()):
        places.setdefault(str(label), []).append(place)
    return {label: np.array(found) for label, found in places.items()}


def find_outliers(values: Floats) -> list[int]:
    """Places flagged by the maximum normed residual, max |x − mean|/s, at 5%, repeated on what remains."""
    places, found = np.arange(values.size), []
    while state_of(values[places]) == "ok":
        count, rest = places.size, values[places] / values[places].max()
        residuals = np.abs(rest - rest.mean()) / rest.std(ddof=1)
        t = stdtrit(count - 2, 1 - SIGNIFICANCE / (2 * count))
        if residuals.max() <= (count - 1) / math.sqrt(count) * math.sqrt(t * t / (count - 2 + t * t)):
            break
        found.append(int(places[residuals.argmax()]))
        places = np.delete(places, residuals.argmax())
    return found


def screen_outliers(
    name: str, values: Floats, groups: Sequence[Places], step: float = 0.0
) -> tuple[Diagnostic, list[int]]:
    if not any(places.size >= 3 for places in groups):
        return Diagnostic(name, "not_run", "no batch has 3 results" if groups else "no batches given"), []
    found = [int(places[at]) for places in groups for at in find_outliers(spread_ties(values[places], step))]
    return verdict(name, not found, f"{len(found)} flagged and kept" if found else "none at 5%"), found


def k_sample_anderson_darling(samples: Sequence[Floats]) -> tuple[float, float]:
    """Scholz and Stephens's statistic over k − 1, with midranks for ties, and its critical value at 2.5%."""
    distinct, ties = np.unique(np.concatenate(samples), return_counts=True)
    n, k = int(ties.sum()), len(samples)
    ranks = np.cumsum(ties) - ties / 2
    weights = ties / (ranks * (n - ranks) - n * ties / 4)
    total = 0.0
    for sample in map(np.sort, samples):
        own = (np.searchsorted(sample, distinct, "left") + np.searchsorted(sample, distinct, "right")) / 2
        total += float(weights @ (n * own - sample.size * ranks) ** 2) / sample.size
    harmonic = np.cumsum(1 / np.arange(1, n))
    h, inverse = harmonic[-1], sum(1 / sample.size for sample in samples)
    g = ((h - harmonic[:-1]) / (n - np.arange(1, n - 1))).sum()
    coefficients = (
        (4 * g - 6) * (k - 1) + (10 - 6 * g) * inverse,
        (2 * g - 4) * k**2 + 8 * h * k + (2 * g - 14 * h - 4) * inverse - 8 * h + 4 * g - 6,
        (6 * h + 2 * g - 2) * k**2 + (4 * h - 4 * g + 6) * k + (2 * h - 6) * inverse + 4 * h,
        (2 * h + 6) * k**2 - 4 * h * k,
    )
    spread = math.sqrt(np.polyval(coefficients, float(n)) / ((n - 1) * (n - 2) * (n - 3))) / (k - 1)
    critical = 1 + spread * (1.96 + 1.149 / math.sqrt(k - 1) - 0.391 / (k - 1))
    return total * (n - 1) / (n * n * (k - 1)), critical


def batches_agree(samples: Sequence[Floats], name: str = "batches_agree") -> Diagnostic:
    count = sum(sample.size for sample in samples)
    if len(samples) < 2:
        return Diagnostic(name, "not_run", "fewer than 2 batches")
    if count < len(samples) + 2 or state_of(np.concatenate(samples)) != "ok":
        return Diagnostic(name, "not_run", "too few distinct results in the batches")
    statistic, critical = k_sample_anderson_darling(samples)
    return verdict(name, statistic <= critical, f"ADK {statistic:.3f}, critical {critical:.3f} at 2.5%")


def mean_squares(samples: Sequence[Floats]) -> tuple[float, float]:
    """Between the samples, and within them."""
    pooled = np.concatenate(samples)
    within = sum(float(((sample - sample.mean()) ** 2).sum()) for sample in samples)
    between = sum(sample.size * float(sample.mean() - pooled.mean()) ** 2 for sample in samples)
    return between / (len(samples) - 1), within / (pooled.size - len(samples))


def equal_variances(samples: Sequence[Floats]) -> Diagnostic:
    """Levene's test, on distances from each sample's median."""
    between, within = mean_squares([np.abs(sample - np.median(sample)) for sample in samples])
    if within <= 1e-20 * between:
        return Diagnostic("equal_variances", "not_run", "too few distinct results")
    count = sum(sample.size for sample in samples)
    p_value = float(fdtrc(len(samples) - 1, count - len(samples), between / within))
    return verdict(
        "equal_variances", p_value > SIGNIFICANCE, f"Levene F {between / within:.3f}, p {p_value:.3g}"
    )


def distribution_fits(fit: StrengthFit) -> Diagnostic:
    name, test = f"{fit.distribution}_fits", anderson_darling(fit) if fit.status == "ok" else None
    if test is None:
        return Diagnostic(name, "not_run", "Anderson–Darling needs 4 results and no censoring")
    return verdict(name, test.passed, f"Anderson–Darling OSL {test.p_value:.3g}")
