"""Reliability against age from a table of go/no-go counts: what `analyze oneshot` and the pipeline share."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from lotwatch.models import binomial
from lotwatch.models.oneshot.fit import OneShotFit, fit_oneshot
from lotwatch.plain import finite
from lotwatch.schemas.results.common import Result
from lotwatch.schemas.results.oneshot import (
    AgeGroup,
    Counts,
    Curve,
    Distribution,
    DistributionFit,
    Parameters,
    ReliabilityAtAge,
    Trend,
)

_CURVE_POINTS = 14
_AGE_CLASSES = 20


class AgeTrend:
    """`groups` has age, trials, failures, and temperature_c where temperature is to be fitted."""

    def __init__(
        self, groups: pd.DataFrame, distribution: Distribution, confidence: float, cautious: bool
    ) -> None:
        self.groups = groups.sort_values(list(groups.columns), ignore_index=True)
        self.confidence, self.cautious = confidence, cautious
        temperatures = self.groups.get("temperature_c")
        self.fit = self._fitted(distribution)
        aged = self.groups[self.groups["age"] > 0]
        self.youngest = float(aged["age"].min()) if len(aged) else 0.0
        self.oldest = float(self.groups["age"].max())
        self.temperatures_c = [] if temperatures is None else sorted(set(aged["temperature_c"]))

    def summary(self, ages: Sequence[float], temperature_c: float | None, age_unit: str) -> Trend:
        """With no `ages`, reliability is given at ages that were tested."""
        observed = self._observed()
        ages = ages or sorted({group["age"] for group in observed} | {self.oldest})
        new = self.groups[self.groups["age"] == 0]
        return {
            **self.state(temperature_c),
            "confidence": self.confidence,
            "distribution": self.fit.distribution,
            "trials": int(self.groups["trials"].sum()),
            "failures": int(self.groups["failures"].sum()),
            "failures_at_age_zero": int(new["failures"].sum()),
            "oldest_age": self.oldest,
            "temperature_c": temperature_c,
            "temperatures_c": self.temperatures_c,
            "activation_energy_ev": finite(self.fit.activation_energy_ev),
            "fit_p_value": finite(self.fit.fit_p_value),
            "dispersion": self.fit.dispersion,
            "cautious": self.cautious,
            "poor_fit": self.fit.fits_poorly,
            "wears_out": self.fit.wears_out,
            "weibull": self._parameters("weibull", max(ages), temperature_c),
            "lognormal": self._parameters("lognormal", max(ages), temperature_c),
            "exponential": self._parameters("exponential", max(ages), temperature_c),
            "reliability": [self.reliability(age, temperature_c) for age in ages],
            "observed": observed,
            "curve": self._curve(max(*ages, self.oldest), temperature_c),
            "age_unit": age_unit,
        }

    def state(self, temperature_c: float | None) -> Result:
        if self.fit.has_curve and not self.has_curve_at(temperature_c):
            reason = (
                f"every unit was kept at {self.temperatures_c[0]:g} °C, so no other temperature can be fitted"
            )
            return {"status": "one_temperature", "reason": reason}
        state: Result = {"status": self.fit.status}
        return state | {"reason": self.fit.reason} if self.fit.reason else state

    def has_curve_at(self, temperature_c: float | None) -> bool:
        return self.fit.has_curve and self._reaches(temperature_c)

    def reliability(self, age: float, temperature_c: float | None) -> ReliabilityAtAge:
        exact = self.exact_lower(age, temperature_c)
        row: ReliabilityAtAge = {
            "age": age,
            "extrapolated": age > self.oldest,
            "lower_exact": exact,
            "estimate": None,
            "lower": exact,
            "bound_method": "exact_binomial",
        }
        if self.has_curve_at(temperature_c):
            estimate, lower = self._on_curve(age, temperature_c)
            return row | {"estimate": estimate, "lower": lower, "bound_method": "likelihood_ratio"}
        untested = "; no unit this old was tested" + " at this temperature or above" * bool(
            self.temperatures_c
        )
        return row | {"reason": f"{self.state(temperature_c)['reason']}{untested if exact is None else ''}"}

    def exact_lower(self, age: float, temperature_c: float | None) -> float | None:
        """From units at least this old and this warm, which are no more reliable. It assumes no curve."""
        harsher = self.groups["age"].to_numpy() >= age
        if "temperature_c" in self.groups and temperature_c is not None:
            harsher &= self.groups["temperature_c"].to_numpy() >= temperature_c
        trials, failures = (
            int(self.groups[name].to_numpy()[harsher].sum()) for name in ("trials", "failures")
        )
        return binomial.lower_bound(trials - failures, trials, self.confidence) if trials else None

    def _reaches(self, temperature_c: float | None) -> bool:
        return len(self.temperatures_c) != 1 or temperature_c == self.temperatures_c[0]

    def _held(self, age: float) -> float:
        # Before the first test the curve would climb to 1 by assumption alone: units can be duds when new.
        return max(age, self.youngest)

    def _on_curve(self, age: float, temperature_c: float | None) -> tuple[float, float]:
        """The estimate and its lower bound."""
        fit, held = self.fit, self._held(age)
        return fit.reliability(held, temperature_c), fit.reliability_lower(
            held, self.confidence, temperature_c
        )

    def _fitted(self, distribution: Distribution) -> OneShotFit:
        ages, trials, failures = (self.groups[name] for name in ("age", "trials", "failures"))
        return fit_oneshot(
            ages, trials, failures, self.groups.get("temperature_c"), distribution, cautious=self.cautious
        )

    def _parameters(
        self, distribution: Distribution, age: float, temperature_c: float | None
    ) -> DistributionFit:
        fit = self._fitted(distribution)
        fitted = fit.has_curve and self._reaches(temperature_c)
        scale = fit.scale(temperature_c) if fitted else math.nan
        named: dict[Distribution, Parameters] = {
            "weibull": {"shape": finite(fit.shape), "scale": finite(scale)},
            "lognormal": {"mu": finite(math.log(scale)), "sigma": finite(1 / fit.shape)},
            "exponential": {"mean": finite(scale)},
        }
        held = self._held(age)
        return {
            **named[distribution],
            "status": fit.status if self._reaches(temperature_c) else "one_temperature",
            "activation_energy_ev": finite(fit.activation_energy_ev),
            "log_likelihood": finite(fit.log_likelihood),
            "age": age,
            "lower": fit.reliability_lower(held, self.confidence, temperature_c) if fitted else None,
        }

    def _observed(self) -> list[AgeGroup]:
        """The counts by age and temperature, with ages gathered into classes where there are many."""
        ages = self.groups["age"]
        many = ages.nunique() > _AGE_CLASSES
        classes = np.ceil(ages / self.oldest * _AGE_CLASSES - 1e-9) if many else ages
        keys = [self.groups["temperature_c"], classes] if "temperature_c" in self.groups else [classes]
        observed: list[AgeGroup] = []
        for _, rows in self.groups.groupby(keys):
            trials, failures = int(rows["trials"].sum()), int(rows["failures"].sum())
            age = (
                float(f"{np.average(rows['age'], weights=rows['trials']):.3g}")
                if many
                else rows["age"].iloc[0]
            )
            observed.append(
                {
                    "age": min(float(age), self.oldest),
                    "temperature_c": rows["temperature_c"].iloc[0] if "temperature_c" in rows else None,
                    **counts_with_bounds(trials, failures, self.confidence),
                }
            )
        return observed

    def _curve(self, last_age: float, temperature_c: float | None) -> Curve | None:
        if not self.has_curve_at(temperature_c):
            return None
        ages = np.linspace(self.youngest, last_age, _CURVE_POINTS).tolist()
        rows = [(age, *self._on_curve(age, temperature_c)) for age in ages]
        age, estimate, lower = (
            [float(f"{value:.7g}") for value in column] for column in zip(*rows, strict=True)
        )
        return {"age": age, "estimate": estimate, "lower": lower}


def counts_with_bounds(trials: int, failures: int, confidence: float) -> Counts:
    return {
        "trials": trials,
        "failures": failures,
        "lower": binomial.lower_bound(trials - failures, trials, confidence),
        "upper": binomial.upper_bound(trials - failures, trials, confidence),
    }
