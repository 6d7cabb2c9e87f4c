"""The forecast of mean velocity, for each firing condition."""

from collections.abc import Iterator, Mapping

import pandas as pd

from lotwatch.analyses.contract import ItemData
from lotwatch.analyses.drift import fit_item
from lotwatch.analyses.drift.outlooks import past_limit
from lotwatch.analyses.storage_life.characteristic import Forecast, forecast_of
from lotwatch.analyses.storage_life.samples import as_tests
from lotwatch.models.drift import DriftOptions
from lotwatch.schemas.results.storage_life.characteristic import Limit, Refusal

_COLUMNS = ["lot", "test_date", "age_years", "simulated"]


def inputs(data: ItemData) -> Iterator[tuple[Refusal | Limit, pd.DataFrame]]:
    if "firing" not in data.tables:
        return
    firings, settings = data.tables["firing"], data.settings.velocity
    conditions = firings["condition"].fillna("")
    known = frozenset(condition or None for condition in conditions.unique())
    for condition in sorted(conditions.unique()):
        rows = firings[(conditions == condition) & firings["velocity_m_s"].notna()]
        rows = rows[_COLUMNS].assign(value=rows["velocity_m_s"])
        name = f"velocity ({condition})" if condition else "velocity"
        limits = settings.limits_for(condition or None, known) if settings else None
        if limits is None:
            table = f'[items."{data.item}".velocity' + (
                f'.conditions."{condition}"]' if condition and len(known) > 1 else "]"
            )
            reason = f"No limit is set. Give reference_m_s and max_sd_m_s under {table}."
            yield {"characteristic": name, "unit": "m/s", "status": "no_limit", "reason": reason}, rows
            continue
        limit: Limit = {
            "characteristic": name,
            "unit": "m/s",
            "limit": limits.failure_limit_m_s,
            "fails": "below" if limits.failure_limit_m_s < limits.reference_m_s else "above",
            "source": limits.source,
            "limit_rule": "a loss of 6 × the largest allowed SD" if limits.limit_m_s is None else "",
            "reference": limits.reference_m_s,
            "reference_sd": limits.max_sd_m_s,
        }
        yield limit, rows


def forecast(
    about: Limit, rows: pd.DataFrame, tables: Mapping[str, pd.DataFrame], confidence: float
) -> Forecast:
    allowed_m_s = abs(about["reference"] - about["limit"])
    tests = as_tests(rows, allowed_m_s)
    fit = fit_item(tests, tables, DriftOptions(about["fails"], allowed_m_s, shared_days=True))
    return forecast_of(
        about, fit, past_limit(about["limit"], about["fails"]), confidence, tests, tables["lots"]
    )
