"""What an item's go/no-go tests say together, and the reasons to doubt their curve."""

from collections.abc import Iterator, Sequence

from lotwatch.schemas.results.common import Finding, Level, Outlook
from lotwatch.schemas.results.oneshot import (
    DISTRIBUTION_NAMES,
    NO_LIFE,
    ItemResult,
    Trend,
    age_words,
    at_temperature,
    level_words,
    reliability_words,
    requirement_words,
)
from lotwatch.wording import counted

_MAX_LOTS_NAMED = 10
# A log-likelihood this close to the chosen curve's is no evidence against another.
_AS_LIKELY = 1.0


def item_findings(result: ItemResult) -> Iterator[Finding]:
    if "reliability" not in result:
        text = f"No curve of reliability against age: {result['reason']}."
        yield Finding(_left_out_level(list(result["left_out"])), result["status"], text)
        return
    outlook = result["outlook"]
    yield from _conclusions(result)
    if outlook:
        yield _life(outlook, result)
    yield from _doubts(result, outlook["life_lower_years"] if outlook else None)
    if result["reference_temperature_c"] is not None:
        text = "Each lot ages at the temperatures of its stores. The activation energy is assumed to lie "
        text += "between 0.2 and 1.4 eV, and the lives allow for each value that the tests leave open."
        yield Finding("warn", "activation_energy_assumed", text)
    if worse := result["worse_lots"]:
        named = ", ".join(worse[:_MAX_LOTS_NAMED]) + ", …" * (len(worse) > _MAX_LOTS_NAMED)
        text = f"{counted(len(worse), 'lot')} worse than the item: {named}."
        yield Finding("warn", "worse_than_item", text)
    for cause, trials in result["left_out"].items():
        text = f"The curve leaves out {counted(trials, 'unit')} {cause}."
        yield Finding(_left_out_level([cause]), "function_tests_left_out", text)


def trend_findings(trend: Trend) -> list[Finding]:
    return [*_conclusions(trend), *_doubts(trend, None)]


def _left_out_level(causes: Sequence[str]) -> Level:
    return "info" if all("stimulus" in cause for cause in causes) else "warn"


def _life(outlook: Outlook, result: ItemResult) -> Finding:
    life, rule = outlook["life_lower_years"], requirement_words(result)
    if life is None:
        return Finding("info", "function_life", f"No life is given: {NO_LIFE[outlook['status']]}.", rule)
    stored_c = result["reference_temperature_c"]
    lot = "an untested lot" + ("" if stored_c is None else f" stored at {stored_c:g} °C")
    if life == 0:
        text = f"The data do not show that {lot} meets the requirement even when new."
        return Finding("warn", "function_life", text, rule)
    return Finding(
        "info", "function_life", f"For {lot}, up to age {life:.1f} years, {outlook['basis']}.", rule
    )


def _conclusions(trend: Trend) -> Iterator[Finding]:
    if trend["status"] != "ok":
        level: Level = "info" if trend["status"] == "no_failures" else "warn"
        yield Finding(level, trend["status"], f"No trend with age is fitted: {trend['reason']}.")
    text = f"{trend['failures']:,} of {counted(trend['trials'], 'unit')} failed."
    bounded = [row for row in trend["reliability"] if row["lower"] is not None]
    if bounded:
        row = max(bounded, key=lambda row: row["age"])
        text += f" At age {age_words(trend, row['age'])}{at_temperature(trend)}, reliability is at least "
        text += f"{reliability_words(row['lower'])} ({level_words(trend)})."
    yield Finding("info", "function_reliability", text)


def _doubts(trend: Trend, life: float | None) -> Iterator[Finding]:
    if max(life or 0, *(row["age"] for row in trend["reliability"])) > trend["oldest_age"]:
        text = f"No unit older than {age_words(trend, trend['oldest_age'])} has been tested."
        text += " Past that age, results rest on the form of the curve." * bool(trend["curve"])
        yield Finding("warn", "extrapolated", text)
    if trend["poor_fit"]:
        text = (
            f"The counts scatter {trend['dispersion']:.1f} times as much as they should about the curve: "
            "lots differ, or the curve has the wrong form. The widened bounds are for the average lot."
        )
        yield Finding("warn", "poor_fit", text)
    if trend["wears_out"]:
        text = "Failures rise faster at old ages than the curve does. The bounds allow for that, but the "
        yield Finding("warn", "late_wear_out", text + "estimates are too high at old ages.")
    yield from _rivals(trend)
    if duds := trend["failures_at_age_zero"]:
        text = f"{counted(duds, 'unit')} failed when new. The curve cannot use age 0."
        yield Finding("warn", "failures_at_age_zero", text)


def _rivals(trend: Trend) -> Iterator[Finding]:
    chosen = trend[trend["distribution"]]
    if chosen["lower"] is None or chosen["log_likelihood"] is None:
        return
    for key, name in DISTRIBUTION_NAMES.items():
        lower, likelihood = trend[key]["lower"], trend[key]["log_likelihood"]
        if lower is None or likelihood is None or likelihood < chosen["log_likelihood"] - _AS_LIKELY:
            continue
        if 1 - lower > 1.5 * (1 - chosen["lower"]):
            text = f"The {name} curve fits about as well or better, and its bound at age "
            text += f"{age_words(trend, chosen['age'])} is only {reliability_words(lower)}."
            yield Finding("warn", "curve_matters", text)
