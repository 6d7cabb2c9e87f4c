"""The words that the strength findings and tables share."""

from collections.abc import Sequence

from lotwatch.schemas.results.strength.sample import Outlier
from lotwatch.wording import counted, number

DISTRIBUTIONS = {"weibull": "Weibull", "normal": "Normal", "lognormal": "Lognormal"}
BASIS_METHODS = {
    "normal": "normal",
    "lognormal": "lognormal",
    "weibull": "Weibull",
    "anova": "ANOVA",
    "hanson_koopmans": "Hanson–Koopmans",
    "order_statistic": "order statistic",
    "": "none",
}
LAW_NAMES = {"weakest_link": "Weakest link", "free_exponent": "Free exponent", "multi_step": "Multi-step"}
RISK_MODELS = {
    **{key: f"{name} fit" for key, name in DISTRIBUTIONS.items()},
    "qualification_shape": "Weibull fit, shape shared with qualification",
    "count": "Count of vessels, no distribution assumed",
}

_MAX_NAMED_OUTLIERS = 5
_SMALLEST_SHOWN = 1e-12


def outliers_text(outliers: Sequence[Outlier], unit: str) -> str:
    named = [f"{one['label']} ({number(one['value'], unit=unit)})" for one in outliers[:_MAX_NAMED_OUTLIERS]]
    more = f" and {len(outliers) - len(named)} more" if len(outliers) > len(named) else ""
    return f"{counted(len(outliers), 'outlier')}: {', '.join(named)}{more}"


def probability_text(value: float | None, exact: bool = False) -> str:
    if value is not None and value < _SMALLEST_SHOWN:
        return "0" if exact else f"below {_SMALLEST_SHOWN:g}"
    return number(value, 2)
