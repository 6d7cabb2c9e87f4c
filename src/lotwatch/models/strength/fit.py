"""What the three fitted distributions have in common."""

import abc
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
    def _pivot(self) -> Pivot: ...

    def quantile_lower(self, probability: float, confidence: float = 0.95) -> float:
        """A lower tolerance bound: the B-basis value at probability 0.10, the A-basis value at 0.01."""
        self._require_fit(confidence)
        check_level("probability", probability)
        return self._pivot.quantile_bound(probability, confidence)

    def quantile_upper(self, probability: float, confidence: float = 0.95) -> float:
        return self.quantile_lower(probability, 1 - confidence)

    def cdf_upper(self, strength: float, confidence: float = 0.95) -> float:
        """An upper bound on the chance of failing at or below `strength`."""
        self._require_fit(confidence)
        if not strength > 0:
            raise ValueError(f"strength must be above zero, not {strength}")
        return self._pivot.probability_bound(strength, confidence)

    def cdf_lower(self, strength: float, confidence: float = 0.95) -> float:
        return self.cdf_upper(strength, 1 - confidence)

    def _require_fit(self, confidence: float) -> None:
        check_level("confidence", confidence)
        if self.status != "ok":
            raise ValueError(f"there are no bounds without a fit ({self.status}): {self.reason}")
