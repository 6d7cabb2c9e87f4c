"""Fit an oven study whose results may lie beyond a detection limit."""

import math
from dataclasses import dataclass, field
from typing import TypedDict

import numpy as np
import pandas as pd

from lotwatch.analyses.storage_history import USUAL_ENERGY_EV
from lotwatch.models.aging import AgingFit, fit_aging
from lotwatch.models.aging.paths import Errors, Path


class FixedTerms(TypedDict, total=False):
    """The parts of the model that the user gives. The rest are fitted."""

    initial: float | None
    time_power: float | None
    path: Path | None
    errors: Errors | None


@dataclass(frozen=True)
class Fitted:
    """`samples` are those that were fitted."""

    fit: AgingFit
    samples: pd.DataFrame
    fixed: FixedTerms = field(default_factory=lambda: FixedTerms())
    censored_left_out: int = 0
    censored_at_limit: int = 0

    @property
    def energy_ev(self) -> float:
        """For weighing a store's temperatures: the fitted energy, or an assumed one where there is none."""
        return self.fit.activation_energy_ev if self.fit.status == "ok" else USUAL_ENERGY_EV

    def without_hottest_oven(self) -> AgingFit | None:
        """The same path through the other ovens, if they show ageing that heat speeds up."""
        aged, temperatures = self.samples["age"] > 0, self.samples["temperature_c"]
        kept = self.samples[~aged | (temperatures < temperatures[aged].max())]
        same: FixedTerms = {**self.fixed, "path": self.fit.best.path, "errors": self.fit.best.batches.errors}
        cooler = _fit(kept.drop(columns="unit", errors="ignore"), same)
        return cooler if cooler.status in ("ok", "energy_unbounded") else None


def fit_samples(samples: pd.DataFrame, fixed: FixedTerms) -> Fitted:
    """`samples` has temperature_c, age and value, and may have unit and qualifier.

    A batch with a censored result is left out whole, since its other results alone would be biased. Where
    the path through the rest then contradicts such a batch, it is fitted at its detection limit.
    """
    signs = samples.get("qualifier", pd.Series(index=samples.index, dtype=object)).map({"<": -1.0, ">": 1.0})
    batch = [samples["temperature_c"].where(samples["age"] > 0, 0.0), samples["age"]]
    side = signs.astype(float).groupby(batch).transform("mean").fillna(0)
    censored = signs.notna().groupby(batch).transform("any").astype(bool)
    fit = _fit(samples[~censored], fixed)
    if not censored.any() or not fit.paths:
        return Fitted(fit, samples[~censored], fixed, int(censored.sum()))
    path, means = fit.mean(batch[0], batch[1]), samples["value"].groupby(batch).transform("mean")
    scatter = math.sqrt(fit.variance) * (np.abs(path) if fit.best.batches.errors == "proportional" else 1)
    contradicted = side * (means - path) > 2 * scatter
    kept = samples[~censored | contradicted]
    fit = _fit(kept, fixed) if contradicted.any() else fit
    return Fitted(fit, kept, fixed, len(samples) - len(kept), int(contradicted.sum()))


def _fit(samples: pd.DataFrame, fixed: FixedTerms) -> AgingFit:
    units = None
    if "unit" in samples:
        # A reading with no name is of a unit of its own.
        numbers = pd.factorize(samples["unit"], sort=True)[0]
        units = np.where(numbers < 0, -1 - np.arange(len(numbers)), numbers)
    return fit_aging(samples["temperature_c"], samples["age"], samples["value"], units=units, **fixed)
