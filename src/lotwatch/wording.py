"""Numbers as a reader wants them."""

import decimal
import math
import unicodedata

NO_VALUE = "–"
_MOST_DECIMALS = 14


def number(value: float | None, digits: int = 4, unit: str = "", missing: str = NO_VALUE) -> str:
    """`value` to `digits` significant digits; whole digits are never cut."""
    if value is None or not math.isfinite(value):
        return missing
    if value == 0:
        text = "0"
    elif 1e-4 <= abs(value) < 1e9:
        decimals = max(0, digits - 1 - math.floor(math.log10(abs(value))))
        text = f"{value:,.{decimals}f}" if abs(value) >= 1e4 else f"{value:.{decimals}f}"
    else:
        text = f"{value:.{min(digits, 4) - 1}e}"
    return f"{text} {unit}".rstrip()


def fixed(value: float | None, decimals: int = 1, unit: str = "", missing: str = NO_VALUE) -> str:
    return missing if value is None else f"{value:.{decimals}f} {unit}".rstrip()


def percent(level: float) -> str:
    """A chosen level, exactly: 0.999 is 99.9%."""
    return f"{100 * level:.10g}%"


def chance(probability: float | None) -> str:
    """An estimated probability, never rounded to a certainty."""
    if probability is None:
        return NO_VALUE
    if probability < 0.001:
        return "below 0.1%"
    if probability > 0.999:
        return "above 99.9%"
    return f"{100 * probability:.{0 if 0.1 <= probability <= 0.9 else 1}f}%"


def month(date: str | None) -> str | None:
    """A forecast date, which is not known to the day."""
    return date and date[: len("YYYY-MM")]


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def name_key(name: str) -> str:
    """The same for names that differ only in case and spacing."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def first_sentence(text: str) -> str:
    end = text.find(". ")
    return text if end < 0 else text[: end + 1]


def state_words(status: str) -> str:
    return status.replace("_", " ")


def small(probability: float | None, digits: int = 3) -> str:
    """A probability that may be far too small for a percentage."""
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
