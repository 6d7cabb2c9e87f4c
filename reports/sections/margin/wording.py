"""Very small probabilities, and the reliabilities that go with them, as text."""

import decimal
import math

from lotwatch.wording import NO_VALUE

_MOST_DECIMALS = 14


def small(probability: float | None, digits: int = 3) -> str:
    if probability is None:
        return NO_VALUE
    if probability == 0:
        return "0"
    if probability < 1e-3:
        mantissa, exponent = f"{probability:.{digits - 1}e}".split("e")
        return f"{mantissa}e{int(exponent)}"
    return "above 0.999" if 0.999 < probability < 1 else f"{probability:#.{digits}g}"


def reliability(failure_probability: float | None) -> str:
    """Rounded down, so that it never reads as 1."""
    if failure_probability is None:
        return NO_VALUE
    decimals = max(3, 1 - math.floor(math.log10(failure_probability))) if failure_probability else math.inf
    if decimals > _MOST_DECIMALS:
        return f"1 − {small(failure_probability, 2)}"
    exact = 1 - decimal.Decimal(repr(failure_probability))
    return f"{exact.quantize(decimal.Decimal(10) ** -int(decimals), decimal.ROUND_DOWN):f}"


def amount(value: float | None, unit: str = "", digits: int = 5) -> str:
    """Without the trailing zeros that a chosen value never had."""
    return NO_VALUE if value is None else f"{value:.{digits}g} {unit}".rstrip()


def with_unit(label: str, unit: str) -> str:
    return f"{label} ({unit})" if unit else label
