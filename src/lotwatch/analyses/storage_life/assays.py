"""The forecast of each naturally aged assay that has a limit."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from lotwatch.analyses.contract import ItemData
from lotwatch.analyses.drift import fit_item
from lotwatch.analyses.drift.findings import named
from lotwatch.analyses.drift.outlooks import past_limit
from lotwatch.analyses.drift.sample import in_sample, lots_to_forecast
from lotwatch.analyses.storage_life.characteristic import Forecast, forecast_of
from lotwatch.analyses.storage_life.samples import WILD_SDS, as_tests, wild_samples
from lotwatch.errors import LotwatchError
from lotwatch.models.drift import DriftOptions
from lotwatch.models.drift.outliers import MATTERS
from lotwatch.schemas.results.common import Finding
from lotwatch.schemas.results.storage_life.characteristic import Limit, title
from lotwatch.schemas.settings.assay import AssaySettings
from lotwatch.wording import amount, name_key, percent

_COLUMNS = ["lot", "test_date", "age_years", "sample", "value", "qualifier", "simulated"]
_KJ_PER_MOL_IN_EV = 96.485
# About 290 kJ/mol, which is more than any ageing in storage needs.
_MOST_ENERGY_EV = 3.0
_WILD_RULE = (
    f"A sample is suspect if it is {WILD_SDS} SDs from the rest of its test, and {percent(MATTERS)} or more "
    "of the allowed change."
)


def inputs(data: ItemData) -> Iterator[tuple[Limit, pd.DataFrame]]:
    """Results in another unit than the limit's are left to the model `assay`, which reports them."""
    if (assays := data.tables.get("assay")) is None:
        return
    natural = assays[assays["aging_temperature_c"].isna()]
    for name, settings in sorted(data.settings.assays.items()):
        _check_energy(data.item, name, settings)
        rows = natural[natural["characteristic"] == name]
        unit = settings.unit or min(rows["unit"].mode(), default="")
        others = [one for one in rows["unit"].dropna().unique() if name_key(one) not in ("", name_key(unit))]
        if (rows := rows[~rows["unit"].isin(others)]).empty:
            continue
        about: Limit = {
            "characteristic": name,
            "unit": unit,
            "limit": settings.limit,
            "fails": settings.fails,
            "source": settings.source,
            "initial": settings.initial,
        }
        if settings.activation_energy_ev is not None:
            about["activation_energy_ev"] = settings.activation_energy_ev
        if settings.test_error_sd:
            about["test_error_sd"] = settings.test_error_sd
        yield about, rows[_COLUMNS]


def _check_energy(item: str, name: str, settings: AssaySettings) -> None:
    if (energy := settings.activation_energy_ev) is not None and energy > _MOST_ENERGY_EV:
        unit, in_ev = ("kJ/mol", 1) if energy < 1000 else ("J/mol", 1000)
        raise LotwatchError(
            f'activation_energy_ev under [items."{item}".assays."{name}"] is {energy:g}, which looks like '
            f"{unit}. Give it in eV: {energy:g} {unit} is {energy / in_ev / _KJ_PER_MOL_IN_EV:.3g} eV."
        )


def forecast(
    about: Limit, rows: pd.DataFrame, tables: Mapping[str, pd.DataFrame], confidence: float
) -> Forecast:
    sampled = in_sample(rows, tables)
    allowed = _allowed_change(about, sampled["value"])
    is_content = about["limit"] > 0 and sampled["value"].min() > -MATTERS * allowed
    floor = 0.0 if is_content else None
    # Scatter is pooled apart for the lots outside a sample, so that they cannot move its fit.
    apart = [sampled] if len(sampled) == len(rows) else [sampled, rows.drop(sampled.index)]
    marked = [(some, np.asarray(wild_samples(some, allowed))) for some in apart]
    suspect = pd.concat([some[wild] for some, wild in marked])
    tests = pd.concat(
        [
            as_tests(some[~wild], allowed, floor if about["fails"] == "above" else None)
            for some, wild in marked
        ],
        ignore_index=True,
    )
    tests["standard_error"] = np.hypot(tests["standard_error"], about.get("test_error_sd", 0))
    energy_ev = about.get("activation_energy_ev")
    options = DriftOptions(
        about["fails"], allowed, about.get("initial"), 0, floor, energy_ev, shared_days=True
    )
    fit = fit_item(tests, tables, options)
    found = forecast_of(
        about, fit, past_limit(about["limit"], about["fails"]), confidence, tests, lots_to_forecast(tables)
    )
    suspect = suspect[suspect["lot"].isin(list(found.lots))]
    for lot, day, sample, value in suspect[["lot", "test_date", "sample", "value"]].itertuples(index=False):
        text = (
            f"{title(about)}: sample {sample} of {day:%Y-%m-%d} reads {amount(value, about['unit'])}, "
            "far from the rest of its test, so no forecast uses it. Check it, and withdraw it if it is wrong."
        )
        found.lots[lot].findings.append(Finding("warn", "suspect_result", text, _WILD_RULE))
    if len(suspect):
        lots = named(sorted(set(suspect["lot"])))
        text = f"{title(about)}: a suspect sample is left out of the fit, in {lots}."
        found.findings.append(Finding("warn", "suspect_result", text, _WILD_RULE))
    return found


def _allowed_change(about: Limit, values: "pd.Series[float]") -> float:
    """From new to the limit. With no stated start, the better results stand in for it."""
    if (initial := about.get("initial")) is not None:
        return abs(initial - about["limit"])
    low, high = values.quantile(0.15, "higher"), values.quantile(0.85, "lower")
    return float(max(high - low, abs((high if about["fails"] == "below" else low) - about["limit"]))) or 1.0
