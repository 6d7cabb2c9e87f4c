"""How a result prints."""

import math


def one_line(result: object, **figures: float | str) -> str:
    """The result's class and these figures, less any that is NaN or empty."""
    shown = (
        f"{name}={value:.5g}" if isinstance(value, float) else f"{name}={value!r}"
        for name, value in figures.items()
        if value != "" and not (isinstance(value, float) and math.isnan(value))
    )
    return f"{type(result).__name__}({', '.join(shown)})"
