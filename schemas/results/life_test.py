"""Life tests under stress, and the chance that a stored vessel ruptures."""

from typing import Literal, NotRequired, TypedDict

from lotwatch.schemas.results.common import Result
from lotwatch.wording import amount, number


class LifeQuantile(TypedDict):
    fraction: float
    estimate: float | None
    lower: float | None


class StressLevel(TypedDict):
    """The units at one stress. With no model, at most `fraction_upper` fail by `shown_time`.

    `sigma` is that of this stress alone. `times` and `fractions` are its points on the probability plot.
    """

    stress: float
    units: int
    failures: int
    longest_time: float
    longest_survivor: float | None
    shown_time: float | None
    fraction_upper: float | None
    sigma: float | None
    times: list[float]
    fractions: list[float]


class RatioTest(TypedDict):
    chi_square: float
    degrees_of_freedom: int
    p_value: float


class LevelLife(TypedDict):
    """Lives at one tested stress, from its units alone."""

    stress: float
    life: list[LifeQuantile]


class OtherDistribution(TypedDict):
    log_likelihood: float
    b10: float | None


class LifeCurve(TypedDict):
    stresses: list[float]
    b10: list[float | None]
    b10_lower: list[float | None]
    b50: list[float | None]


class LifeStudy(Result):
    """Log life = intercept + slope * x + sigma * error.

    The slope is `exponent`, with x the log of the stress, or `activation_energy_ev`, with x = 1/kT. A Weibull
    fit has `shape`, which is 1/sigma. A "stress" is a temperature in °C under Arrhenius' law.
    """

    distribution: Literal["weibull", "lognormal"]
    law: Literal["power", "arrhenius"]
    confidence: float
    time_unit: str
    stress_unit: str
    units: int
    failures: int
    use_stress: float | None
    intercept: float | None
    log_likelihood: float | None
    shape: NotRequired[float | None]
    sigma: NotRequired[float | None]
    exponent: NotRequired[float | None]
    activation_energy_ev: NotRequired[float | None]
    life: list[LifeQuantile]
    levels: list[StressLevel]
    common_shape: RatioTest | None
    straight_line: RatioTest | None
    nearest_level: NotRequired[LevelLife]
    other_distribution: NotRequired[OtherDistribution]
    curve: NotRequired[LifeCurve]


class TestedRows(TypedDict):
    """A lot's life tests under one condition. `left_out` says why they are not fitted."""

    pressure_mpa: float | None
    temperature_c: float | None
    units: int
    failures: int
    longest_h: float
    left_out: str | None


class Rupture(TypedDict):
    """The chance that a vessel that was whole on `survived_to` ruptures within each of `years` from then."""

    pressure_mpa: float
    limit: float | None
    confidence: float
    survived_to: str
    years: list[float]
    chance: list[float]
    upper: list[float]


class LotLifeTests(Result):
    tests: list[TestedRows]
    rupture: NotRequired[Rupture]


class ItemLifeTests(Result):
    study: LifeStudy | None
    lots: dict[str, LotLifeTests]


def stress_text(study: LifeStudy, stress: float | None) -> str:
    return amount(stress, study["stress_unit"]) if study["stress_unit"] else f"a stress of {amount(stress)}"


def time_text(study: LifeStudy, time: float | None) -> str:
    """To three digits, since a fitted life is known no better."""
    return number(time and float(f"{time:.3g}"), 3, study["time_unit"])
