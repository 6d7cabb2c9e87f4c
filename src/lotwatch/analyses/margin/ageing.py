"""An item's measured strengths against age, and the life that the device's requirement gives each lot."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from lotwatch.analyses.centre_and_spread import Ageing, Requirement, TestRow
from lotwatch.analyses.margin.device import bounds_of, fitted_family, nominal_law
from lotwatch.analyses.same_test import number_tests
from lotwatch.models.centre_and_spread import Floats, summarise
from lotwatch.models.margin import Distribution, interference_probability
from lotwatch.models.margin.device import Mask
from lotwatch.models.margin.fitted import FittedFamily
from lotwatch.schemas.device import DeviceFile, same_unit
from lotwatch.schemas.results.centre_and_spread import AgeingItem
from lotwatch.schemas.results.common import Finding
from lotwatch.schemas.results.margin import CHARACTERISTIC
from lotwatch.wording import counted, with_unit

_CENTRES = {"normal": "Mean strength", "lognormal": "Median strength", "weibull": "Weibull scale of strength"}
# The SD of the logarithm of a Weibull variable, times its shape.
_WEIBULL_LOG_SD = math.pi / math.sqrt(6)
# The table of indices: the asinh of the distance from stress to strength, and the log of the spread's ratio.
_DISTANCES, _SPREADS = np.linspace(-3, 5, 49), np.linspace(-2, 2.5, 19)


@dataclass(frozen=True)
class _Test:
    """`values` are logarithms, unless the strength is normal."""

    lot: str
    date: str
    age_years: float
    values: Floats
    held: Mask


def can_be_followed(file: DeviceFile) -> bool:
    """Whether lots differ in their measured strength alone, and have a requirement to keep."""
    if file.model != "stress-strength" or file.requirement is None or file.inputs["stress"].measured:
        return False
    stress = nominal_law(file, "stress")
    return bool(file.inputs["strength"].measured and stress and stress.value_at(2.0) > 0)


def ageing_result(file: DeviceFile, tables: Mapping[str, pd.DataFrame], confidence: float) -> AgeingItem:
    family, stress, records = (
        fitted_family(file.inputs["strength"]),
        nominal_law(file, "stress"),
        tables["strength"],
    )
    assert stress is not None and file.requirement is not None
    usable = _usable(file, family, records)
    tests = list(_tests(usable, family))
    usual = _usual_spread(tests, family)
    required = float(special.ndtri(file.requirement.reliability))
    unit = file.physical("strength").unit
    requirement = Requirement(
        CHARACTERISTIC,
        {
            "measure": "Reliability index",
            "limit": required,
            "centre": with_unit(_CENTRES[family], unit),
            "spread": {"normal": with_unit("SD", unit), "lognormal": "SD of ln strength"}.get(
                family, "1 / shape"
            ),
        },
        _index_table(family, stress, usual),
        required,
        "below",
        np.asarray if family == "normal" else lambda logs: np.exp(np.clip(logs, -200, 200)),
    )
    notes = []
    if left_out := len(records) - sum(len(test.values) for test in tests):
        text = (
            f"The trend with age leaves out {counted(left_out, 'strength')}. It takes only "
            "possible values in the device's unit, of lots with a date of manufacture, "
            "from tests in which some unit broke."
        )
        notes.append(Finding("info", "left_out_of_trend", text))
    rows = [_row(test, family, usual) for test in tests]
    return Ageing(rows, usual, requirement, tables, confidence).result(notes)


def _usable(file: DeviceFile, family: FittedFamily, records: pd.DataFrame) -> pd.DataFrame:
    usable = records["age_years"].notna() & records["value"].between(*bounds_of(file, "strength"))
    if family != "normal":
        usable &= records["value"] > 0
    if "unit" in records and len(stated := records["unit"].dropna()):
        unit = file.physical("strength").unit or min(stated.mode())
        usable &= ~records["unit"].isin([one for one in stated.unique() if not same_unit(one, unit)])
    return records[usable]


def _tests(records: pd.DataFrame, family: FittedFamily) -> Iterator[_Test]:
    dates, ages = records["test_date"].to_numpy("datetime64[D]"), records["age_years"].to_numpy(float)
    values = (
        records["value"].to_numpy(float) if family == "normal" else np.log(records["value"].to_numpy(float))
    )
    held = records["censored"].to_numpy(bool) if "censored" in records else np.zeros(len(records), bool)
    for lot, found in records.groupby("lot").indices.items():
        of_lot = np.asarray(found)[np.lexsort((held[found], values[found]))]
        numbers = number_tests(dates[of_lot])
        for rows in (of_lot[numbers == number] for number in range(numbers.max() + 1)):
            if not held[rows].all():
                yield _Test(str(lot), str(dates[rows].max()), ages[rows].max(), values[rows], held[rows])


def _usual_spread(tests: list[_Test], family: FittedFamily) -> float:
    """Where no test has two different values, the scatter between tests has to serve."""
    broke = [test.values[~test.held] for test in tests]
    spreads = [values.std(ddof=1) for values in broke if np.ptp(values) > 0]
    spread = float(np.median(spreads) if spreads else np.std([values[0] for values in broke] or [0])) or 1.0
    return spread / _WEIBULL_LOG_SD if family == "weibull" else spread


def _row(test: _Test, family: FittedFamily, usual: float) -> TestRow:
    broke = ~test.held

    def log_likelihood(scores: Floats, log_spread: Floats) -> Floats:
        if family == "weibull":
            height = scores[..., broke].sum(axis=-1) - np.exp(np.minimum(scores, 300)).sum(axis=-1)
        else:
            height = special.log_ndtr(-scores[..., test.held]).sum(axis=-1)
            height -= (scores[..., broke] ** 2).sum(axis=-1) / 2
        return np.asarray(height - broke.sum() * log_spread)

    centre = np.quantile(test.values, 0.63 if family == "weibull" else 0.5)
    spread = max(_usual_spread([test], family), usual / 3) if np.ptp(test.values[broke]) else usual
    summary = summarise(test.values, log_likelihood, broke.sum(), (float(centre), spread), usual)
    return test.lot, test.date, test.age_years, summary, ""


def _index_table(
    family: FittedFamily, stress: Distribution, usual: float
) -> Callable[[Floats, Floats], Floats]:
    """The reliability index for any centre and spread of strength, interpolated between quadratures."""
    high, higher = stress.value_at([2.0, 3.0]) if family == "normal" else np.log(stress.value_at([2.0, 3.0]))

    def index(distance: float, spread: float) -> float:
        centre = high + math.sinh(distance) * math.hypot(spread, higher - high)
        if family == "normal":
            strength = Distribution(family, centre, spread)
        else:
            shape = 1 / spread if family == "weibull" else spread
            strength = Distribution(family, 0.0, math.exp(np.clip(centre, -200, 200)), shape)
        return float(np.clip(-special.ndtri(interference_probability(strength, stress, 129)), -8, 37))

    table = np.array(
        [[index(distance, usual * math.exp(log)) for log in _SPREADS] for distance in _DISTANCES]
    )

    def look_up(centre: Floats, spread: Floats) -> Floats:
        from scipy import ndimage

        distance = np.arcsinh((centre - high) / np.hypot(spread, higher - high))
        places = [
            (value - grid[0]) / (grid[1] - grid[0])
            for value, grid in ((distance, _DISTANCES), (np.log(spread / usual), _SPREADS))
        ]
        return np.asarray(ndimage.map_coordinates(table, places, order=1, mode="nearest"))

    return look_up
