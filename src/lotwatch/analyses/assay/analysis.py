"""A lot's naturally aged assays against their limits, on its own results alone."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TypedDict

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lotwatch.analyses.assay.findings import check_of, findings_of
from lotwatch.analyses.contract import ItemData, Job
from lotwatch.analyses.same_test import number_tests
from lotwatch.models.assay.bounds import lower_bound, upper_bound
from lotwatch.plain import finite
from lotwatch.schemas.results.assay import AssayLimit, AssayResult, AssayTest, Characteristic
from lotwatch.schemas.results.common import Outcome, stored_findings
from lotwatch.schemas.settings.assay import AssaySettings
from lotwatch.wording import name_key

_COLUMNS = ["test_date", "characteristic", "value", "qualifier", "unit", "simulated"]
# Assumed test error: a share of the limit, or if that is less, of the change that the limit allows.
_ERROR_OF_LIMIT, _ERROR_OF_CHANGE = 0.02, 0.05
_MOST_DECIMALS = 16


class AssayOptions(TypedDict):
    """`units` gives the unit of each limit: that of the settings, or else the commonest in the item."""

    limits: dict[str, AssayLimit]
    units: dict[str, str]
    confidence: float


@dataclass(frozen=True)
class _Results:
    dates: NDArray[np.datetime64]
    values: NDArray[np.float64]
    qualifiers: NDArray[np.str_]

    def __getitem__(self, rows: NDArray[np.bool_]) -> "_Results":
        return _Results(self.dates[rows], self.values[rows], self.qualifiers[rows])


def jobs(data: ItemData) -> Iterator[Job[AssayOptions]]:
    if (assays := data.tables.get("assay")) is None:
        return
    natural = assays[assays["aging_temperature_c"].isna()]
    options: AssayOptions = {
        "limits": {name: limit_of(settings) for name, settings in data.settings.assays.items()},
        "units": {
            name: settings.unit or min(natural["unit"][natural["characteristic"] == name].mode(), default="")
            for name, settings in data.settings.assays.items()
        },
        "confidence": data.settings.confidence,
    }
    for lot, rows in natural[_COLUMNS].groupby(natural["lot"]):
        yield Job(str(lot), {"assay": rows}, options)


def run(job: Job[AssayOptions]) -> AssayResult:
    parts, confidence = list(_characteristics(job.tables["assay"], job.options)), job.options["confidence"]
    has_limits = bool(job.options["limits"])
    return {
        "status": "ok",
        "confidence": confidence,
        "characteristics": parts,
        "checks": [check_of(part) for part in parts if part["limit"]],
        "findings": stored_findings(
            one for part in parts for one in findings_of(part, confidence, has_limits)
        ),
    }


def limit_of(settings: AssaySettings) -> AssayLimit:
    assumed = _ERROR_OF_LIMIT * abs(settings.limit)
    if settings.initial is not None:
        assumed = min(assumed, _ERROR_OF_CHANGE * abs(settings.initial - settings.limit))
    return {
        "limit": settings.limit,
        "fails": settings.fails,
        "source": settings.source,
        "test_error_sd": assumed if settings.test_error_sd is None else settings.test_error_sd,
        "test_error_assumed": settings.test_error_sd is None,
    }


def _characteristics(rows: pd.DataFrame, options: AssayOptions) -> Iterator[Characteristic]:
    names, units, qualifiers = (
        rows[column].to_numpy(dtype=object, na_value="").astype(str)
        for column in ("characteristic", "unit", "qualifier")
    )
    results = _Results(rows["test_date"].to_numpy("datetime64[D]"), rows["value"].to_numpy(float), qualifiers)
    for name in sorted(set(names.tolist())):
        limit, limit_unit = options["limits"].get(name), options["units"].get(name, "")
        spelt = np.array(
            [unit if name_key(unit) not in ("", name_key(limit_unit)) else limit_unit for unit in units]
        )
        for unit in sorted(set(spelt[names == name].tolist())):
            own = results[(names == name) & (spelt == unit)]
            part = _characteristic(
                name, unit, own, limit if unit == limit_unit else None, options["confidence"]
            )
            if limit is None:
                part["reason"] = "no limit is set for it"
            elif unit != limit_unit:
                part["reason"] = f"its limit is in {limit_unit}, and these results are in {unit}"
            yield part


def _characteristic(
    name: str, unit: str, results: _Results, limit: AssayLimit | None, confidence: float
) -> Characteristic:
    numbers = number_tests(results.dates)
    tests = [_test(results[numbers == number], limit, confidence) for number in range(numbers.max() + 1)]
    part: Characteristic = {
        "characteristic": name,
        "unit": unit,
        "decimals": _decimals(results.values),
        "limit": limit,
        "tests": tests,
    }
    earlier_failures = [number for number, test in enumerate(tests[:-1]) if test.get("outcome") == "failed"]
    if earlier_failures and tests[-1]["outcome"] != "failed":
        pools = [_test(results[numbers >= number], limit, confidence) for number in earlier_failures]
        part["pooled"] = next((pool for pool in pools if pool["outcome"] == "failed"), pools[0])
    return part


def _test(results: _Results, limit: AssayLimit | None, confidence: float) -> AssayTest:
    values, signs = results.values, set(results.qualifiers.tolist()) - {""}
    test: AssayTest = {
        "first_date": str(results.dates.min()),
        "last_date": str(results.dates.max()),
        "samples": len(values),
        "mean": float(np.sort(values).mean()),
        "least": float(values.min()),
        "most": float(values.max()),
        "qualifier": signs.pop() if len(signs) == 1 else None,
    }
    if limit is None:
        return test
    # A content below its detection limit is still no less than zero.
    least = np.where(results.qualifiers == "<", np.where(values > 0, 0.0, -np.inf), values)
    most = np.where(results.qualifiers == ">", np.inf, values)
    lower = lower_bound(np.sort(least), limit["test_error_sd"], confidence)
    upper = upper_bound(np.sort(most), limit["test_error_sd"], confidence)
    return {**test, "lower": finite(lower), "upper": finite(upper), "outcome": _outcome(lower, upper, limit)}


def _outcome(lower: float, upper: float, limit: AssayLimit) -> Outcome:
    is_above, is_below = lower >= limit["limit"], upper <= limit["limit"]
    if is_above != is_below:
        return "failed" if is_above == (limit["fails"] == "above") else "met"
    # With no test error, a result exactly on the limit is not beyond it.
    return "met" if is_above else "doubtful"


def _decimals(values: NDArray[np.float64]) -> int:
    """As many as were recorded, but no more than five significant digits."""
    largest = float(np.abs(values).max()) or 1.0
    most = int(np.clip(4 - np.floor(np.log10(largest)), 0, _MOST_DECIMALS))
    return next(
        (places for places in range(most) if np.allclose(values.round(places), values, 1e-9, 0)), most
    )
