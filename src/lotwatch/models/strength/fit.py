"""What the three fitted distributions have in common."""

import abc
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Protocol

from numpy.typing import ArrayLike

from lotwatch.models.strength.sample import REASONS, Flags, Floats, check_level


class Pivot(Protocol):
    def quantile_bound(self, probability: float, confidence: float) -> float: ...

    def probability_bound(self, strength: float, confidence: float) -> float: ...


@dataclass(frozen=True, eq=False)
class StrengthFit(abc.ABC):
    """A maximum-likelihood fit of any of the three distributions. Every `confidence` is one-sided.

    Attributes
    ----------
    status : str
        ok, too_few, no_variation or not_converged. Unless "ok", the parameters are NaN and bounds raise.
    strengths, failed : ndarray
        The data, and which of them are failures.
    log_likelihood : float
        On the scale of the strengths.

    Examples
    --------
    >>> from lotwatch.models.strength import fit_weibull
    >>> fit_weibull([21.4, 22.0]).reason
    'A fit needs at least 3 failures.'
    """

    distribution: ClassVar[str]

    status: str
    strengths: Floats = field(repr=False)
    failed: Flags = field(repr=False)
    log_likelihood: float

    @property
    def reason(self) -> str:
        return REASONS.get(self.status, "")

    @abc.abstractmethod
    def cdf(self, strength: ArrayLike) -> Floats:
        """The chance of failing at or below `strength`."""

    @abc.abstractmethod
    def scores(self, strength: ArrayLike) -> Floats:
        """Standardised strengths: the vertical scale of this distribution's probability plot."""

    @abc.abstractmethod
    def quantile(self, probability: ArrayLike) -> Floats:
        """The strength at which this fraction has failed."""

    @abc.abstractmethod
    def parameter_bounds(self, confidence: float = 0.95) -> dict[str, tuple[float, float]]:
        """A lower and an upper bound for each parameter, by name."""

    @property
    @abc.abstractmethod
    def _pivots(self) -> Sequence[Pivot]:
        """The conditional method's, and with censoring also one that allows for one more failure.

        A test stopped at a set load gives a whole number of failures, and the next might have come just
        beyond it. As with Clopper and Pearson's bounds, each side takes the wider of the two.
        """

    def quantile_lower(self, probability: float, confidence: float = 0.95) -> float:
        """A lower tolerance bound: the B-basis value at probability 0.10, the A-basis value at 0.01."""
        self._require_fit(confidence)
        check_level("probability", probability)
        bounds = [pivot.quantile_bound(probability, confidence) for pivot in self._pivots]
        return min(bounds) if confidence >= 0.5 else max(bounds)

    def quantile_upper(self, probability: float, confidence: float = 0.95) -> float:
        return self.quantile_lower(probability, 1 - confidence)

    def cdf_upper(self, strength: float, confidence: float = 0.95) -> float:
        """An upper bound on the chance of failing at or below `strength`."""
        self._require_fit(confidence)
        if not strength > 0:
            raise ValueError(f"strength must be above zero, not {strength}")
        bounds = [pivot.probability_bound(strength, confidence) for pivot in self._pivots]
        return max(bounds) if confidence >= 0.5 else min(bounds)

    def cdf_lower(self, strength: float, confidence: float = 0.95) -> float:
        return self.cdf_upper(strength, 1 - confidence)

    def _require_fit(self, confidence: float) -> None:
        check_level("confidence", confidence)
        if self.status != "ok":
            raise ValueError(f"there are no bounds without a fit ({self.status}): {self.reason}")
