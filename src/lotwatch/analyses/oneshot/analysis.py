"""An item's go/no-go reliability against age, and what it means for each lot."""

import functools
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from lotwatch.analyses.contract import ItemData, Job, outlook_of
from lotwatch.plain import Json, plain
from lotwatch.schemas.results.common import Outlook
from lotwatch.schemas.settings.function import FunctionSettings

if TYPE_CHECKING:
    from lotwatch.analyses.oneshot.curve import AgeTrend

_COLUMNS = ["lot", "test_date", "stimulus", "trials", "failures", "age_years", "simulated"]
_WORSE_THAN_ITEM_LEVEL = 0.01
_OUTLOOK_POINTS = 20


def jobs(data: ItemData) -> Iterator[Job]:
    tests = data.tables.get("function")
    if tests is None or tests.empty:
        return
    settings = data.settings.function or FunctionSettings()
    lots = data.lots[["lot", "storage_temperature_c"] if settings.arrhenius else ["lot"]]
    if settings.required_reliability is None:
        lots = lots[lots["lot"].isin(tests["lot"])]
    options = {
        "settings": settings,
        "confidence": data.settings.confidence,
        "storage_temperature_c": data.settings.storage_temperature_c if settings.arrhenius else None,
    }
    yield Job(None, {"function": tests[_COLUMNS], "lots": lots}, options)


def run(job: Job) -> Json:
    from lotwatch.analyses.oneshot.curve import AgeTrend

    settings: FunctionSettings = job.options["settings"]
    confidence, item_temperature = job.options["confidence"], job.options["storage_temperature_c"]
    temperatures = _lot_temperatures(job.tables["lots"], item_temperature)
    tests = _tests(job.tables["function"], settings, temperatures)
    fitted = tests[tests["left_out"] == ""]
    common = {
        "confidence": confidence,
        "age_unit": "years",
        "required_reliability": settings.required_reliability,
        "source": settings.source,
        "stimulus": settings.stimulus,
    }
    left_out = tests[tests["left_out"] != ""].groupby("left_out")["trials"].sum().to_dict()
    trend = None
    if fitted.empty:
        result: Json = {
            "status": "no_usable_tests",
            "reason": "every test is " + " or ".join(map(str, left_out)),
        }
    else:
        columns = ["age", "trials", "failures", *["temperature_c"] * settings.arrhenius]
        trend = AgeTrend(fitted[columns], settings.distribution, confidence, settings.cautious)
        if item_temperature is None or len(trend.temperatures_c) == 1:
            item_temperature = max(trend.temperatures_c, default=None)
        result = trend.summary((), item_temperature)

    @functools.cache
    def outlook_at(temperature_c: float | None) -> Json:
        outlook: Json = plain(_outlook(trend, settings, confidence, temperature_c))
        return outlook

    required = settings.required_reliability is not None
    parts = {}
    own_tests = _tests_by_lot(tests, trend, confidence)
    for lot, temperature in temperatures.items():
        parts[lot] = part = common | _lot_part(own_tests.get(lot, []), settings, confidence)
        if required:
            part |= _lot_outlook(part, outlook_at(temperature))
    return (
        result
        | common
        | {
            "left_out": left_out,
            "outlook": outlook_at(item_temperature) if required else None,
            "worse_lots": [lot for lot, part in parts.items() if part["worse_than_item"]],
            "lots": parts,
        }
    )


def _lot_temperatures(lots: pd.DataFrame, item_temperature_c: float | None) -> dict[str, float | None]:
    own = lots.get("storage_temperature_c", [None] * len(lots))
    pairs = zip(lots["lot"], own, strict=True)
    return {lot: item_temperature_c if pd.isna(given) else given for lot, given in pairs}


def _tests(
    rows: pd.DataFrame, settings: FunctionSettings, temperatures: dict[str, float | None]
) -> pd.DataFrame:
    """One row for each lot, date and stimulus. `left_out` says why the curve cannot use it."""
    tests = rows.groupby(["lot", "test_date", "stimulus"], dropna=False, as_index=False).agg(
        trials=("trials", "sum"), failures=("failures", "sum"), age=("age_years", "first")
    )
    # Three digits are plenty, and keep the distinct ages few however many lots there are.
    tests["age"] = [float(f"{age:.3g}") for age in tests["age"]]
    tests["temperature_c"] = tests["lot"].map(temperatures).astype(float)
    stimulus = tests["stimulus"]
    tests["judged"] = stimulus.isna() if settings.stimulus is None else stimulus == settings.stimulus
    reasons = {
        "at a set stimulus" if settings.stimulus is None else "not at the chosen stimulus": ~tests["judged"],
        "of unknown age": tests["age"].isna(),
        "of unknown storage temperature": tests["temperature_c"].isna() & settings.arrhenius,
    }
    tests["left_out"] = np.select(list(reasons.values()), list(reasons), "")
    return tests


def _tests_by_lot(tests: pd.DataFrame, trend: "AgeTrend | None", confidence: float) -> dict[str, list[Json]]:
    from lotwatch.analyses.oneshot.curve import counts_with_bounds

    counts = functools.cache(counts_with_bounds)

    @functools.cache
    def failing_share(age: float, temperature_c: float | None) -> float | None:
        if trend is None or not trend.fit.has_curve:
            return None
        return 1 - trend.fit.reliability(max(age, trend.youngest), temperature_c)

    by_lot = defaultdict(list)
    for test in plain(tests.to_dict("records")):
        share = None if test["left_out"] else failing_share(test["age"], test["temperature_c"])
        by_lot[test["lot"]].append(
            {key: test[key] for key in ("test_date", "age", "stimulus", "judged")}
            | counts(test["trials"], test["failures"], confidence)
            | {"expected_failures": None if share is None else float(f"{share * test['trials']:.4g}")}
        )
    return by_lot


def _lot_part(tests: list[Json], settings: FunctionSettings, confidence: float) -> Json:
    from lotwatch.models import binomial

    compared = [test for test in tests if test["expected_failures"] is not None]
    # The latest test is also taken alone, so that years of good results cannot hide a bad one.
    worse = any(_exceeds_expectation(some) for some in (compared, compared[-1:]) if some)
    part: Json = {"status": "ok", "tests": tests, "worse_than_item": worse}
    judged = [test for test in tests if test["judged"]]
    if not judged:
        return part | {"status": "not_tested", "reason": "this lot has no function test to be judged by"}
    latest, required = judged[-1], settings.required_reliability
    if required is None:
        return part | {"latest": latest, "verdict": None}
    verdict = (
        "met" if latest["lower"] >= required else "not_met" if latest["upper"] < required else "undecided"
    )
    needed = binomial.demonstration_size(required, confidence, latest["failures"])
    return part | {"latest": latest, "verdict": verdict, "trials_needed": needed}


def _lot_outlook(part: Json, outlook: Json) -> Json:
    """The item's outlook, unless the lot's own tests contradict it."""
    life = outlook["life_lower_years"]
    refuted = life and part.get("verdict") == "not_met" and life >= (part["latest"]["age"] or 0)
    if part["worse_than_item"] or refuted:
        withheld = outlook_of("function", "worse_than_item", "the item's forecast does not apply to this lot")
        return {"worse_than_item": True, "outlooks": [plain(withheld)]}
    return {"outlooks": [outlook]}


def _exceeds_expectation(tests: list[Json]) -> bool:
    from lotwatch.models import binomial

    trials, failures, expected = (
        sum(test[key] for test in tests) for key in ("trials", "failures", "expected_failures")
    )
    return bool(binomial.lower_bound(failures, trials, 1 - _WORSE_THAN_ITEM_LEVEL) > expected / trials)


def _outlook(
    trend: "AgeTrend | None", settings: FunctionSettings, confidence: float, temperature_c: float | None
) -> Outlook:
    required = settings.required_reliability
    assert required is not None
    basis = (
        f"the item's reliability is at least {required:g}, with {100 * confidence:g}% one-sided confidence"
    )
    if trend is None:
        return outlook_of("function", "no_usable_tests", basis)
    if settings.arrhenius and temperature_c is None:
        return outlook_of("function", "no_storage_temperature", basis)
    horizon = settings.max_extrapolation * trend.oldest
    life = trend.shown_until(required, horizon, temperature_c)
    if not trend.has_curve_at(temperature_c):
        if trend.fit.status == "all_failed" and trend.exact_lower(0, temperature_c) == 0:
            return outlook_of("function", "all_failed", basis, 0.0, retest_age_years=0.0)
        basis += ", by an exact bound that ends where the tests run out, not where failures are forecast"
        return outlook_of(
            "function", trend.state(temperature_c)["status"], basis, life, retest_age_years=life
        )
    status, median = "ok", trend.fit.age_at(required, temperature_c)
    if life == horizon:
        status = "beyond_horizon"
        basis += f", and no life is claimed past {settings.max_extrapolation:g} times the oldest age tested"
    elif life is None and trend.fit.reliability(trend.youngest, temperature_c) < required:
        status, life = "below_requirement", 0.0
    elif life is None:
        status = "not_demonstrated"
    last = min(max(horizon, 2 * median), 3 * horizon) if median > 0 else horizon
    ages = np.unique(np.r_[np.linspace(0, last, _OUTLOOK_POINTS), life or 0].round(4))
    chances = np.maximum.accumulate([trend.chance_below(required, age, temperature_c) for age in ages])
    known_median = median if trend.youngest <= median <= horizon and not trend.fit.wears_out else None
    return outlook_of(
        "function", status, basis, life, known_median, life, tuple(ages), tuple(chances.round(4))
    )
