"""Which of an item's life tests are fitted together, and which lots are set apart."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lotwatch.analyses.life_test.table import sample_of
from lotwatch.models.life_test.diagnostics import outlying_lots
from lotwatch.models.life_test.fit import Law, LifeTestFit, fit_sample
from lotwatch.models.life_test.likelihood import Distribution
from lotwatch.plain import finite
from lotwatch.schemas.results.common import Finding, StoredFinding, stored_findings

# Assumed: temperatures this close count as one.
SAME_TEMPERATURE_C = 5.0
_COLUMNS = {"power": "pressure_mpa", "arrhenius": "temperature_c"}


@dataclass(frozen=True)
class Evidence:
    """`fit` leaves out the lots that differ. Each short-lived lot has a fit with its own scale."""

    fit: LifeTestFit
    short_lived: Mapping[str, LifeTestFit]
    long_lived: tuple[str, ...]
    temperature_c: float | None

    def findings(self) -> list[StoredFinding]:
        return stored_findings(
            Finding(
                "warn",
                "lots_differ",
                f"The fit leaves out these lots, which failed much {when} than the rest: {', '.join(lots)}.",
            )
            for lots, when in ((tuple(self.short_lived), "sooner"), (self.long_lived, "later"))
            if lots
        )


def choose_rows(tests: pd.DataFrame, is_under_pressure: bool) -> tuple[pd.DataFrame, Law]:
    """The tests, with `left_out` saying why a row is not fitted. One law is fitted, to one stress."""
    rows = tests.assign(
        count=tests["count"].to_numpy(float, na_value=1.0), failed=tests["failed"].astype(bool)
    )
    rows = rows.sort_values(["pressure_mpa", "temperature_c", "time_h", "failed", "count", "lot"])
    pressure, temperature = rows["pressure_mpa"], rows["temperature_c"]
    if not is_under_pressure and pressure.nunique() < min(2, temperature.nunique()):
        return rows.assign(left_out=np.where(temperature.isna(), "no temperature is given", "")), "arrhenius"
    why = np.where(pressure.isna(), "no pressure is given", "")
    known = rows[pressure.notna() & temperature.notna()]
    if len(known):
        # The temperature with most failures, then with most units, then the hottest.
        totals = known.assign(failed=known["failed"] * known["count"]).groupby("temperature_c")
        usual_c = totals[["failed", "count"]].sum().sort_values(["failed", "count"], kind="stable").index[-1]
        is_apart = pressure.notna() & ((temperature - usual_c).abs() > SAME_TEMPERATURE_C)
        why = np.where(is_apart, f"the tests that are fitted were at {usual_c:g} °C", why)
    return rows.assign(left_out=why), "power"


def evidence_of(rows: pd.DataFrame, law: Law, distribution: Distribution) -> Evidence:
    sample = sample_of(rows, law, "time_h", _COLUMNS[law])
    names, lots = np.unique(rows["lot"].to_numpy(str), return_inverse=True)
    fit = fit_sample(sample, distribution)
    apart = outlying_lots(sample, lots, distribution) if np.isfinite(fit.slope) else {}
    is_usual = ~np.isin(lots, list(apart))
    short_lived = {}
    for lot in sorted(lot for lot, is_short in apart.items() if is_short):
        used = is_usual | (lots == lot)
        short_lived[str(names[lot])] = fit_sample(sample.where(used), distribution, is_usual[used])
    return Evidence(
        fit_sample(sample.where(is_usual), distribution) if apart else fit,
        short_lived,
        tuple(str(names[lot]) for lot in sorted(apart) if not apart[lot]),
        finite(rows["temperature_c"].mean()),
    )
