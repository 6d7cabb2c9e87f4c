"""A life from two drift fits: one of each test's centre, and one of its log spread."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from lotwatch.analyses.drift import fit_item, item_findings, item_part, lot_findings, lot_part, outlook
from lotwatch.analyses.drift.parts import BAND, Show, chart_ages, quantiles, rounded, share_lives
from lotwatch.models.centre_and_spread import PRIOR_SD, Floats, Summary
from lotwatch.models.drift import DRAWS, DriftOptions, LotDrift, first_crossing
from lotwatch.schemas.results.centre_and_spread import AgeingItem, AgeingLot, Followed
from lotwatch.schemas.results.common import Finding, stored_findings
from lotwatch.schemas.results.drift import DriftBand
from lotwatch.wording import number, percent

# A spread that grows by this much, as a logarithm, is taken to use up a margin.
_ALLOWED_SPREAD_CHANGE = 0.7
# The least change of the centre that is taken to use one up, in spreads.
_LEAST_ALLOWED_CHANGE = 3.0

# Lot, date, age in years, its numbers, and ">" where the centre is only known to be higher.
TestRow = tuple[str, str, float, Summary, str]


@dataclass(frozen=True)
class Requirement:
    """A lot fails where `measure(centre, spread)` is on the `worse` side of `limit`, as is its centre.

    The two functions `show` take a centre and a measure to the units in which they are shown.
    """

    characteristic: str
    followed: Followed
    measure: Callable[[Floats, Floats], Floats]
    limit: float
    worse: Literal["above", "below"]
    show_centre: Show = np.asarray
    show_measure: Show = np.asarray

    def margin(self, centre: Floats, spread: Floats) -> Floats:
        return (self.measure(centre, spread) - self.limit) * (1 if self.worse == "below" else -1)


class Ageing:
    """`tables` holds those of `lot_tables`."""

    def __init__(
        self,
        tests: Sequence[TestRow],
        usual_spread: float,
        requirement: Requirement,
        tables: Mapping[str, pd.DataFrame],
        confidence: float,
    ) -> None:
        self._requirement, self._confidence = requirement, confidence
        facts = pd.DataFrame([test[:3] for test in tests], columns=["lot", "test_date", "age_years"])
        centres, errors, logs, log_errors = np.array([test[3] for test in tests], float).reshape(-1, 4).T
        change = _allowed_change(requirement, centres, usual_spread)
        self._centre = fit_item(
            facts.assign(level=centres, standard_error=errors, qualifier=[test[4] for test in tests]),
            tables,
            DriftOptions(requirement.worse, change),
        )
        self._spread = fit_item(
            facts.assign(level=logs, standard_error=log_errors),
            tables,
            DriftOptions("above", _ALLOWED_SPREAD_CHANGE, seed=1),
        )
        self._pooled_log_spread = _pooled_draws(logs, log_errors, usual_spread)
        # With no date of manufacture, a lot has no age at which a forecast could place it.
        self._dated = sorted(tables["lots"]["lot"][tables["lots"]["manufactured"].notna()])
        self._title = requirement.characteristic.capitalize()

    def result(self, notes: Sequence[Finding] = ()) -> AgeingItem:
        centre, spread, confidence = self._centre, self._spread, self._confidence
        lead = replace(centre, status="ok") if centre.fitted and spread.status == "ok" else centre
        part = item_part(centre, self._of_untested, confidence, self._requirement.show_centre)
        if lead is not centre:
            part["life"] = share_lives(lead, self._of_untested, confidence)
        _, b10, b50 = part["life"]
        result: AgeingItem = {
            "status": lead.status,
            "reason": lead.reason,
            "followed": self._requirement.followed,
            "centre": part,
            "spread": {**item_part(spread, _oldest_tested, confidence, np.exp), "life": []},
            "headline": [
                {
                    "characteristic": self._requirement.characteristic,
                    "b10_lower_years": b10["lower"],
                    "b10_years": b10["estimate"],
                    "b50_years": b50["estimate"],
                }
            ],
            "lots": {name: self._lot_result(name) for name in self._dated},
        }
        if centre.fitted:
            result["band"] = self._band(centre.lot(), spread.lot(), self._of_untested(centre.lot()))
        return result | {"findings": stored_findings([*self._item_findings(result), *notes])}

    def _item_findings(self, result: AgeingItem) -> Iterator[Finding]:
        if result["status"] != "ok":
            yield self._no_life(result["status"], result["reason"])
        elif (lower := result["headline"][0]["b10_lower_years"]) is not None:
            fits = {"the typical unit": self._centre, "the spread between units": self._spread}
            ageing = " and ".join(name for name, fit in fits.items() if fit.status == "ok")
            text = (
                f"{self._title}: the tests show ageing in {ageing}. Nine lots in ten keep the margin "
                f"for at least {number(lower, 3, 'years')} (one-sided {percent(self._confidence)})."
            )
            yield Finding("info", "item_life", text)
        yield from item_findings(self._centre, self._title)
        yield from item_findings(self._spread, f"{self._title}, spread")

    def _no_life(self, status: str, reason: str | None) -> Finding:
        return Finding("info", status, f"{self._title}: there is no trend to forecast. {reason}")

    def _lot_result(self, name: str) -> AgeingLot:
        centre, spread = self._centre.lot(name), self._spread.lot(name)
        failure_ages = self._failure_ages(centre, spread) if self._centre.fitted else None
        shown = centre.shows_ageing or spread.shows_ageing
        found = outlook(centre, failure_ages, self._requirement.characteristic, self._confidence, shown)
        findings = [*lot_findings(centre, self._title), *lot_findings(spread, f"{self._title}, spread")]
        if found["life_lower_years"] is None:
            findings.append(self._no_life(found["status"], found["basis"]))
        own = lot_part(centre, failure_ages, self._requirement.show_centre)
        own.pop("band", None)
        part: AgeingLot = {
            "status": found["status"],
            "followed": self._requirement.followed,
            "centre": own,
            "outlooks": [found],
            "findings": stored_findings(findings),
        }
        if failure_ages is not None:
            part["band"] = self._band(centre, spread, failure_ages)
        return part

    def _of_untested(self, centre: LotDrift) -> Floats:
        """Lots are ranked by their spread only where that ages."""
        share = centre.worst_share and (centre.worst_share if self._spread.status == "ok" else 0.5)
        return self._failure_ages(centre, replace(self._spread.lot(), worst_share=share))

    def _failure_ages(self, centre: LotDrift, spread: LotDrift) -> Floats:
        margin = self._requirement.margin(centre.levels(), self._spreads(spread, centre.ages))
        return first_crossing(centre.ages, margin)

    def _spreads(self, spread: LotDrift, ages: Floats) -> Floats:
        if spread.posterior is None:
            return np.exp(self._pooled_log_spread)[:, None] * np.ones(len(ages))
        # The spread is measured so roughly that a trend which is not shown would swamp the forecast.
        reach = np.inf if spread.shows_ageing else max(spread.reach_years, spread.last_age)
        known, place = np.unique(np.minimum(ages, reach), return_inverse=True)
        return np.asarray(np.exp(np.clip(spread.levels(known), -200, 200))[:, place])

    def _band(self, centre: LotDrift, spread: LotDrift, failure_ages: Floats) -> DriftBand:
        ages = chart_ages(spread if spread.shows_ageing else centre, failure_ages)
        measure = self._requirement.measure(centre.levels(ages), self._spreads(spread, ages))
        low, median, high = (
            rounded(row, 4) for row in self._requirement.show_measure(quantiles(measure, BAND))
        )
        return {"age": rounded(ages, 4), "low": low, "median": median, "high": high}


def _oldest_tested(lot: LotDrift) -> Floats:
    """In place of ages at failure: the spread has no limit of its own, and its chart ends with the tests."""
    return np.full(DRAWS, lot.reach_years)


def _allowed_change(requirement: Requirement, centres: Floats, spread: float) -> float:
    """From the better tests' centre to the first that fails."""
    if not len(centres):
        return 1.0
    way = 1 if requirement.worse == "above" else -1
    changes = spread * np.geomspace(_LEAST_ALLOWED_CHANGE, 100, 60)
    start = way * np.quantile(way * centres, 0.25)
    failed = requirement.margin(start + way * changes, np.full(len(changes), spread)) < 0
    return float(changes[failed].min(initial=changes[-1]))


def _pooled_draws(logs: Floats, errors: Floats, usual_spread: float) -> Floats:
    """Of the log spread, where too few tests measure it for a fit against age."""
    known = np.isfinite(logs)
    weights = np.append(errors[known], PRIOR_SD) ** -2
    mean = np.average(np.append(logs[known], math.log(usual_spread)), weights=weights)
    scores = np.random.default_rng(1).permutation(special.ndtri((np.arange(DRAWS) + 0.5) / DRAWS))
    return np.asarray(mean + scores / math.sqrt(weights.sum()))
