"""The scatter, the misfires and the control lot in a forecast of firings: their stored parts and findings."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lotwatch.analyses.drift.findings import named
from lotwatch.analyses.drift.parts import BAND, rounded
from lotwatch.analyses.storage_life.velocity_failure import FirstFailure
from lotwatch.models.grade.growth import SHOWN_SUPPORT, Growth
from lotwatch.schemas.results.common import Finding
from lotwatch.schemas.results.grade import unknown_control_text
from lotwatch.schemas.results.storage_life.velocity import AGEING_WORDS, Ageing, ControlChart, Trend
from lotwatch.wording import counted


def growths(failure: FirstFailure) -> Iterator[tuple[Ageing, Growth]]:
    """Those that some requirement depends on."""
    if failure.scatter and failure.scatter_counts:
        yield "scatter", failure.scatter
    if failure.misfires and failure.misfires_count:
        yield "misfires", failure.misfires


def trend(growth: Growth, tests: pd.DataFrame) -> Trend:
    ages = np.linspace(0, 1.15 * tests["age_years"].max(), 20)
    low, median, high = (rounded(row, 3) for row in np.quantile(growth.paths(None, ages), BAND, axis=0))
    return {
        "age": rounded(tests["age_years"], 4),
        "value": rounded(tests["value"], 3),
        "band": {"age": rounded(ages, 4), "low": low, "median": median, "high": high},
        "support": rounded([growth.support], 2)[0],
    }


def control_chart(days: pd.DataFrame, true_m_s: float) -> ControlChart | None:
    own = days[(days["control"] == "itself") & (days["measured"] > 0)]
    if own.empty:
        return None
    return {
        "lot": own["lot"].iloc[0],
        "true_m_s": true_m_s,
        "date": _dates(own),
        "mean_m_s": rounded(own["tame_mean_m_s"]),
        "error_m_s": rounded(own["shared_sd_m_s"], 3),
        "missing": _dates(days[days["control"] == "missing"]),
    }


def growth_findings(failure: FirstFailure, title: str) -> Iterator[Finding]:
    for what, growth in growths(failure):
        if growth.shown:
            text = f"{title}: {AGEING_WORDS[what]} with age. The life allows for it."
            yield Finding("info", f"{what}_growth", text, f"Shown at a Bayes factor of {SHOWN_SUPPORT:g}.")
    if failure.required_reliability and failure.most_misfires is None:
        text = f"{title}: misfires show no growth with age, so the life ignores the required reliability."
        yield Finding("info", "misfires_not_forecast", text)


def outlying_findings(failure: FirstFailure, title: str, lot: int | None = None) -> Iterator[Finding]:
    """Of one lot, or else of the item."""
    for what, growth in growths(failure):
        if odd := [failure.names[one] for one in sorted(growth.outlying) if lot in (None, one)]:
            text = f"{title}: far more {what} than in others of that age: {named(odd)}. "
            text += "Such a lot is forecast on its own results, and does not move the others."
            yield Finding("warn", f"outlying_{what}", text)


def control_findings(days: pd.DataFrame, control_lot: str | None, title: str) -> Iterator[Finding]:
    if control_lot is None:
        return
    if (days["control"] == "unknown").any():
        yield Finding("warn", "control_unknown", unknown_control_text(control_lot))
    elif missing := _dates(days[days["control"] == "missing"]):
        text = (
            f"{title}: the control lot {control_lot} was not fired on {counted(len(missing), 'firing day')}, "
        )
        text += f"the last on {missing[-1]}. Those velocities are not corrected."
        yield Finding("warn", "no_control", text)


def _dates(days: pd.DataFrame) -> list[str]:
    return [str(day) for day in np.unique(days["test_date"].to_numpy("datetime64[D]"))]
