"""A lot's standing from all its measurements: the latest govern, and no failure is forgotten."""

import math
from collections.abc import Callable, Iterator, Mapping

import pandas as pd
from scipy import special

from lotwatch.analyses.margin.inputs import FUNCTION, latest_rows
from lotwatch.analyses.margin.outcome import measured_inputs, worse_tests
from lotwatch.analyses.same_test import number_tests
from lotwatch.schemas.device import DeviceFile
from lotwatch.schemas.results.common import Check, Outcome
from lotwatch.schemas.results.margin import CHARACTERISTIC, Prediction

Tables = Mapping[str, pd.DataFrame]
_FEWEST_VALUES, _MOST_VALUES = 10, 200
_POWER_Z = 0.84


def latest_tables(file: DeviceFile, tables: Tables) -> dict[str, pd.DataFrame]:
    """Of go/no-go tests, only those of the lot as it is."""
    latest = {}
    for name, rows in tables.items():
        if name == FUNCTION:
            if len(rows := rows[rows["stimulus"].isna()]):
                numbers = number_tests(rows["test_date"])
                latest[name] = rows[numbers == numbers.max()]
        elif len(rows) and (source := file.inputs[name].measured):
            latest[name] = latest_rows(source, rows)
    return latest


def check_of(
    result: Prediction, file: DeviceFile, tables: Tables, fails: Callable[[Tables], bool]
) -> Check | None:
    """None where the prediction is the design's, and no test of the lot speaks against it."""
    outcome: Outcome = result["judged"]["outcome"]
    failures = list(_earlier_failures(file, tables, fails))
    latest, own = latest_tables(file, tables), measured_inputs(result)
    if not (own or failures or worse_tests(result) or "failures" in result["judged"]):
        return None
    # The prediction is only as fresh as the oldest test behind it.
    tested = min((_first_test_end(latest[name]) for name in own), default=_last_date(tables))
    check: Check = {
        "requirement": "device.requirement",
        "characteristic": CHARACTERISTIC,
        "outcome": outcome,
        "tested": tested,
    }
    if failures or outcome == "failed":
        check["failed_on"] = _last_date(failures[0] if failures else latest)
    if failures and outcome != "failed":
        stands = outcome == "doubtful" or any(fails(_with_later(one, tables, latest)) for one in failures)
        check["outcome"] = "failed" if stands else "doubtful"
        check["settled_by"] = "Find out why the lot's tests disagree. If one was faulty, withdraw it."
    elif outcome in ("open", "doubtful"):
        check["settled_by"] = _settling_test(result)
    return check


def _earlier_failures(file: DeviceFile, tables: Tables, fails: Callable[[Tables], bool]) -> Iterator[Tables]:
    """What was known of the lot after each earlier test, where that failed."""
    if not tables:
        return
    dates = pd.concat([rows["test_date"] for rows in tables.values()], ignore_index=True)
    for end in dates.groupby(number_tests(dates)).max().iloc[:-1]:
        then = latest_tables(file, {name: rows[rows["test_date"] <= end] for name, rows in tables.items()})
        if then and fails(then):
            yield then


def _with_later(failure: Tables, tables: Tables, latest: Tables) -> Tables:
    pooled = dict(latest)
    for name, failed in failure.items():
        rows = tables[name][tables[name]["test_date"] >= failed["test_date"].min()]
        pooled[name] = rows[rows["stimulus"].isna()] if name == FUNCTION else rows
    return pooled


def _last_date(tables: Tables) -> str:
    return str(max(rows["test_date"].max() for rows in tables.values()).date())


def _first_test_end(rows: pd.DataFrame) -> str:
    return str(rows["test_date"][number_tests(rows["test_date"]) == 0].max().date())


def _settling_test(result: Prediction) -> str:
    """Enough values for 80% power, if the bound closes on the estimate as 1/√n."""
    own, required = measured_inputs(result), result["requirement"]
    if worse_tests(result) or not own or required is None:
        return "Find out why more units failed than the model allows, and repeat the go/no-go test."
    count = min(lot["count"] for row in result["inputs"] if (lot := row["lot_records"]))
    index, upper, needed = result["reliability_index"], result["judged"]["upper"], 0.0
    if index is not None and upper and upper < 1 and result["bound_basis"] == "fit":
        gap = abs(index - special.ndtri(required["reliability"])) + 1e-9
        widths = 1 + _POWER_Z / special.ndtri(result["confidence"])
        needed = count * (widths * (index + special.ndtri(upper)) / gap) ** 2
    values = max(_FEWEST_VALUES, 5 * math.ceil(min(needed, _MOST_VALUES) / 5))
    too_near = " The lot is so near the requirement that even this may not settle it."
    return f"Measure {' and '.join(own)} on {values} units in one test.{too_near if needed > values else ''}"
