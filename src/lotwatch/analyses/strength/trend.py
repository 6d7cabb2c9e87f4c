"""One quantity against age, across an item's lots: its Weibull scale drifts, and its shape is shared."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import ndtri

from lotwatch.analyses.drift import fit_item
from lotwatch.analyses.same_test import number_tests
from lotwatch.analyses.strength.floors import Floor, floors_of
from lotwatch.analyses.strength.quantities import Quantity
from lotwatch.analyses.strength.records import Tables
from lotwatch.models.drift import DRAWS, DriftFit, DriftOptions, LotDrift
from lotwatch.models.drift.fit import REASONS
from lotwatch.models.strength.rounding import evenly_unrounded, step_of
from lotwatch.models.strength.sample import Floats
from lotwatch.models.strength.scatter import Scatter, fit_scatter
from lotwatch.schemas.settings.strength import StrengthSettings

# In ln(strength). With no requirement, or little room above it, this sets what change matters.
_LEAST_ALLOWED_CHANGE, _USUAL_ALLOWED_CHANGE = 0.1, 0.2
_ONE_AGE_YEARS = 0.25


@dataclass(frozen=True, eq=False)
class Trend:
    """`tests` has a row for each entry of `scatter`. `fit` follows ln(scale)."""

    quantity: str
    tests: pd.DataFrame
    scatter: Scatter | None
    fit: DriftFit
    floors: list[Floor]
    seed: int

    @cached_property
    def reason(self) -> str | None:
        """Why no ageing is shown."""
        if len(self.tests) and np.ptp(self.tests["age_years"].to_numpy()) < _ONE_AGE_YEARS:
            return REASONS["one_age"]
        if len(self.tests) and self.scatter is None:
            return "Too few units were taken to failure."
        return self.fit.reason

    @cached_property
    def too_scattered(self) -> dict[str, int]:
        """The lots whose latest test scatters too widely to share the shape, and that test's row."""
        latest = {lot: row for row, lot in enumerate(self.tests["lot"].tolist())}
        return {lot: row for lot, row in latest.items() if self.scatter and self.scatter.apart[row]}

    def log_shapes(self, lot: str | None, ages: Floats) -> Floats:
        """Draws of ln(shape): a row for each draw, and a column for each age or one for all."""
        assert self.scatter is not None
        line, scores = self.scatter.line, self._scores
        if (row := self.too_scattered.get(lot or "")) is not None:
            return np.asarray(
                self.scatter.log_shapes[row] + scores[:, :1] / np.sqrt(self.scatter.failures[row])
            )
        if not self.scatter.grows:
            return np.asarray(line[0] + scores[:, :1] * np.sqrt(self.scatter.covariance[0, 0]))
        lines = line + scores @ np.linalg.cholesky(self.scatter.covariance).T
        return np.maximum(lines[:, :1] + lines[:, 1:] * ages, -3)

    def failure_ages(self, lot: LotDrift, name: str | None = None) -> Floats:
        """Draws of the age at which the lot first fails any requirement; inf for never."""
        if not self.floors:
            return np.full(DRAWS, np.inf)
        log_shapes = self.log_shapes(name, lot.ages)
        return lot.first_past(low=np.max([floor.log_scale(log_shapes) for floor in self.floors], axis=0))

    @cached_property
    def _scores(self) -> Floats:
        rng, even = np.random.default_rng([self.seed, 1]), ndtri((np.arange(DRAWS) + 0.5) / DRAWS)
        return np.column_stack([rng.permutation(even), rng.permutation(even)])


def fit_trend(
    quantity: Quantity, reference: Quantity | None, tables: Tables, settings: StrengthSettings, seed: int
) -> Trend:
    """`quantity` has all the item's lots, and `tables` those of `lot_tables`."""
    rows, sample = quantity.rows, quantity.history.sample
    dated = rows["age_years"].notna().to_numpy()
    rows, values, failed = rows[dated], sample.values[dated], ~sample.censored[dated]
    dates, within_lot = quantity.history.dates[dated], np.zeros(len(rows), dtype=np.intp)
    for places in rows.groupby("lot").indices.values():
        within_lot[places] = number_tests(dates[places])
    grouped = rows.groupby([rows["lot"].to_numpy(), within_lot])
    tests = grouped.agg(lot=("lot", "first"), test_date=("test_date", "max"), age_years=("age_years", "mean"))
    tests, numbers = tests.reset_index(drop=True), np.asarray(grouped.ngroup(), dtype=np.intp)
    if step := step_of(values, failed):
        for places in grouped.indices.values():
            values[places] = evenly_unrounded(values[places], failed[places], step)
    ages = tests["age_years"].to_numpy(float)
    scatter = fit_scatter(values, failed, numbers, ages) if failed.any() else None
    usual_count = int(np.median(np.bincount(numbers))) if len(rows) else 1
    floors = list(floors_of(quantity.specimen_type, reference, usual_count, settings))
    tests = tests.assign(level=np.nan, standard_error=np.nan, qualifier="")
    allowed = _USUAL_ALLOWED_CHANGE
    if scatter:
        held = scatter.failures == 0
        tests = tests.assign(
            level=scatter.levels, standard_error=scatter.errors, qualifier=np.where(held, ">", "")
        )
        if floors:
            least = max(float(floor.log_scale(scatter.line[:1])[0]) for floor in floors)
            allowed = max(float(np.quantile(scatter.levels[~held], 0.75)) - least, _LEAST_ALLOWED_CHANGE)
    fit = fit_item(tests, tables, DriftOptions("below", allowed, seed=seed))
    if fit.status == "ok":
        # Once ageing is shown there is no false alarm to fear, and growth that is missed overstates lives.
        scatter = fit_scatter(values, failed, numbers, ages, growth_level=0.05)
    return Trend(quantity.name, tests, scatter, fit, floors, seed)
