"""Numbers as a reader wants them."""

import math

NO_VALUE = "–"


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


def state_words(status: str) -> str:
    return status.replace("_", " ")
