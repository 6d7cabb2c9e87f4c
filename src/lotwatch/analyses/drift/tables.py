"""From an item's tables to a drift fit."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from lotwatch.analyses.contract import ItemData
from lotwatch.analyses.drift.sample import in_sample, screened_among
from lotwatch.models.drift import DriftFit, DriftOptions, Storage, Tests, fit_drift
from lotwatch.models.drift.fit import with_other_lots
from lotwatch.models.drift.inputs import Indices
from lotwatch.models.drift.storage import Climate
from lotwatch.wording import name_key


def lot_tables(data: ItemData) -> dict[str, pd.DataFrame]:
    """What a job needs to know of the lots themselves."""
    used = set(data.stays["place"].dropna())
    readings = [
        (place, *pair)
        for place, pairs in sorted(data.temperatures_c.items())
        if place in used
        for pair in pairs
    ]
    return {
        "lots": data.lots[["lot", "manufactured", "manufacturer"]],
        "stays": data.stays,
        "temperatures": pd.DataFrame(readings, columns=["place", "temperature_c", "share"]),
    }


def fit_item(tests: pd.DataFrame, tables: Mapping[str, pd.DataFrame], options: DriftOptions) -> DriftFit:
    """`tests` has lot, test_date, age_years, level, standard_error, and perhaps qualifier.

    Rows with no age, level or error are left out. `tables` holds those of `lot_tables`.
    """
    names = sorted(tables["lots"]["lot"])
    numbers = tests[["age_years", "level", "standard_error"]].to_numpy(float)
    usable = np.isfinite(numbers).all(axis=1)
    signs = _texts(tests["qualifier"]) if "qualifier" in tests else [""] * len(tests)
    censored = np.array([{">": 1, "<": -1}.get(sign, 0) for sign in signs])
    lot = pd.Index(names).get_indexer(pd.Index(tests["lot"]))
    day = pd.to_datetime(tests["test_date"]).to_numpy("datetime64[D]").astype(np.intp)
    age, level, error = numbers[usable].T
    known = Tests.of(lot[usable], day[usable], np.maximum(age, 0), level, error, censored[usable])
    fitted = np.isin(known.lot, sampled_lots(tables, names))
    fit = fit_drift(known[fitted], names, options, _makers(tables["lots"], names), storage_of(tables, names))
    return fit if fitted.all() else with_other_lots(fit, known[~fitted], screened_among(tables))


def sampled_lots(tables: Mapping[str, pd.DataFrame], names: Sequence[str]) -> Indices:
    return pd.Index(names).get_indexer(pd.Index(in_sample(tables["lots"], tables)["lot"]))


def storage_of(tables: Mapping[str, pd.DataFrame], names: list[str]) -> Storage:
    climates: dict[str, list[tuple[float, float]]] = {}
    for place, temperature_c, share in tables["temperatures"].itertuples(index=False):
        climates.setdefault(place, []).append((temperature_c, share))
    stays: dict[str, list[tuple[float, Climate | None]]] = {name: [] for name in names}
    rows = tables["stays"]
    for lot, age, place in zip(rows["lot"], rows["from_age_years"], _texts(rows["place"]), strict=True):
        stays[lot].append((age, climates.get(place)))
    return Storage.of(list(stays.values()))


def _makers(lots: pd.DataFrame, names: list[str]) -> list[str]:
    """Spellings that differ only in case and spacing are one maker."""
    made_by = dict(zip(lots["lot"], _texts(lots["manufacturer"]), strict=True))
    spelling = {name_key(maker): maker for maker in sorted(set(made_by.values()), reverse=True)}
    return [spelling[name_key(made_by[name])] for name in names]


def _texts(column: "pd.Series[str]") -> list[str]:
    return [text if isinstance(text, str) else "" for text in column.tolist()]
