"""The 50% level and the spread of an item's drop tests against age, and each lot's life."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lotwatch.analyses.centre_and_spread import Ageing, Requirement, TestRow
from lotwatch.analyses.sensitivity.margin import rated_stimulus
from lotwatch.analyses.sensitivity.series import Series, Shots
from lotwatch.models.centre_and_spread import Floats, Summary, summarise
from lotwatch.models.sensitivity import SensitivityFit
from lotwatch.models.sensitivity.links import LINKS
from lotwatch.schemas.results.centre_and_spread import AgeingItem
from lotwatch.schemas.results.common import Finding, stored_findings
from lotwatch.schemas.results.sensitivity.words import CHARACTERISTIC, setup
from lotwatch.schemas.settings.drop import DropSettings
from lotwatch.wording import counted, percent, with_unit

# These shots have no 50% level, nor any sign that it lies high.
_SAY_NOTHING = ("all_go", "reversed_response")
_NOT_TESTED = Finding(
    "warn", "not_checked", "The all-fire margin is not checked: this lot has no drop tests."
)


@dataclass(frozen=True)
class _Test:
    lot: str
    age_years: float
    series: Series
    fit: SensitivityFit


def ageing_result(
    tables: Mapping[str, pd.DataFrame], settings: DropSettings, confidence: float
) -> AgeingItem:
    every = list(_tests(tables["drop"], settings))
    tests = _of_commonest_setup([test for test in every if math.isfinite(test.age_years)])
    tests = [test for test in tests if test.fit.status not in _SAY_NOTHING]
    usual = _usual_spread([test.fit for test in tests])
    rows = [_row(test, usual) for test in tests]
    requirement = _requirement((tests or every)[0].series if every else None, settings)
    notes = []
    if left_out := len(every) - len(tests):
        text = (
            f"The trend with age leaves out {counted(left_out, 'drop test')}. "
            "It takes only those of lots with a date of manufacture, with some no-goes, and of one set-up"
        )
        text += f" ({setup(tests[0].series.described())})." if tests else "."
        notes.append(Finding("info", "left_out_of_trend", text))
    result = Ageing(rows, usual, requirement, tables, confidence).result(notes)
    for lot in result["lots"].keys() - set(tables["drop"]["lot"]):
        result["lots"][lot]["findings"][:0] = stored_findings([_NOT_TESTED])
    return result


def _tests(records: pd.DataFrame, settings: DropSettings) -> Iterator[_Test]:
    """Those that the requirement applies to."""
    shots, ages = Shots(records), records["age_years"].to_numpy(float)
    dates = records["test_date"].to_numpy("datetime64[D]").astype(str)
    for lot, rows in records.groupby("lot").indices.items():
        age_on = dict(zip(dates[rows], ages[rows], strict=True))
        for test in shots.history(settings.campaign_days, np.asarray(rows)):
            for series in test:
                if series.dates and rated_stimulus(series, settings) and series.can_be_fitted(settings):
                    yield _Test(str(lot), age_on[series.dates[-1]], series, series.fit(settings))


def _of_commonest_setup(tests: list[_Test]) -> list[_Test]:
    """Equal energies from different drop masses need not act alike."""
    alike: dict[str, list[_Test]] = {}
    for test in tests:
        alike.setdefault(f"{test.series.quantity} {test.series.drop_mass_kg}", []).append(test)
    return max(alike.values(), key=len, default=[])


def _usual_spread(fits: list[SensitivityFit]) -> float:
    """Where no test has an estimate, the step between levels, which testers choose to be about σ."""
    spreads = [fit.sigma for fit in fits if fit.status == "ok"]
    spreads = spreads or [float(np.diff(fit.levels.x).min()) for fit in fits if len(fit.levels.x) > 1]
    return float(np.median(spreads or [abs(fit.levels.x[0]) / 10 or 1.0 for fit in fits] or [1.0]))


def _row(test: _Test, usual: float) -> TestRow:
    fit, link, date = test.fit, LINKS[test.fit.link], (test.series.dates or [""])[-1]
    x, goes, no_goes = fit.levels.arrays()
    if fit.status == "all_no_go":
        beyond = Summary(x[-1], usual / math.sqrt(no_goes[-1]), math.nan, math.nan)
        return test.lot, date, test.age_years, beyond, ">"

    def log_likelihood(scores: Floats, _: Floats) -> Floats:
        went, failed = goes > 0, no_goes > 0
        return np.asarray(
            link.log_cdf(scores[..., went]) @ goes[went]
            + link.log_cdf(-scores[..., failed]) @ no_goes[failed]
        )

    guess = (fit.levels.lowest_go + fit.levels.highest_no_go) / 2, usual
    if fit.status == "ok" and fit.se_sigma < fit.sigma / 2:
        guess = fit.mu, fit.sigma
    shots = goes.sum() + no_goes.sum()
    return test.lot, date, test.age_years, summarise(x, log_likelihood, shots, guess, usual), ""


def _requirement(series: Series | None, settings: DropSettings) -> Requirement:
    """With no series, there is nothing to fit and so no need of a limit."""
    assert settings.requirement is not None
    allowed = ((series and rated_stimulus(series, settings)) or 1.0) / settings.requirement.min_ratio
    unit, score = series.unit if series else "", LINKS[settings.link].quantile(settings.all_fire_probability)

    def show(level: Floats) -> Floats:
        return 10 ** np.clip(level, -300, 300) if settings.log else level

    return Requirement(
        CHARACTERISTIC,
        {
            "measure": with_unit(f"{percent(settings.all_fire_probability)} all-fire level", unit),
            "limit": allowed,
            "centre": with_unit("50% level", unit),
            "spread": with_unit("Spread σ", "log10" if settings.log else unit),
        },
        lambda median, spread: median + score * spread,
        math.log10(allowed) if settings.log else allowed,
        "above",
        show,
        show,
    )
