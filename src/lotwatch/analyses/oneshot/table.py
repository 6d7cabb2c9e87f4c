"""Go/no-go reliability from one table of counts, for `analyze oneshot`."""

from collections.abc import Sequence

import pandas as pd

from lotwatch.analyses.oneshot.curve import AgeTrend
from lotwatch.analyses.oneshot.findings import trend_findings
from lotwatch.schemas.results.common import stored_findings
from lotwatch.schemas.results.oneshot import Distribution, Trend


def table_result(
    rows: pd.DataFrame,
    age_unit: str,
    *,
    ages: Sequence[float],
    distribution: Distribution,
    confidence: float,
    cautious: bool,
    storage_temperature_c: float | None,
) -> Trend:
    """With no `storage_temperature_c`, the result is for the coolest temperature tested."""
    groups = rows.filter(["age", "trials", "failures", "temperature_c"])
    trend = AgeTrend(groups, distribution, confidence, cautious)
    if storage_temperature_c is None:
        storage_temperature_c = min(trend.temperatures_c, default=None)
    result = trend.summary(ages, storage_temperature_c, age_unit)
    return result | {"findings": stored_findings(trend_findings(result))}
